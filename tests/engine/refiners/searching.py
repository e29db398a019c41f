"""A search that has not begun, for testing the parts of a refiner one at a time."""

import numpy as np

from hybrid_engine import Run
from hybrid_engine.method import Task
from hybrid_engine.refiners.smooth.subproblem import Quadratics
from hybrid_problems import Problem


def search_of(fun, n=2, batch=1, **more):
    """In a box of ±5."""
    return Run(Problem(fun, [(-5, 5)] * n, **more), "sqp", rng=1, batch=batch)._search


def at(search, *x):
    return search.evaluate(np.array(x, dtype=float))


def task_at(search, *x, scale=1.0):
    return Task(at(search, *x), np.full(search.n, scale), None)


def linear(values, jacobian):
    count, n = np.shape(jacobian)
    return Quadratics(np.array(values, float), np.array(jacobian, float), np.zeros((count, n, n)))
