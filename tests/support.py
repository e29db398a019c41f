"""Small tools that many tests share."""

import os

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.own.harness import bowl, trace
from hybrid_problems import Problem, get_problem

__all__ = ["bowl", "trace"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="It needs POSIX.")


def slow_except(values, *quick):
    """Parameters of a test, all marked slow but the quick ones. A tuple is several arguments."""
    values = list(values)
    assert all(each in values for each in quick), "A quick case is not among the values."

    def slow(value):
        arguments = value if isinstance(value, tuple) else (value,)
        return pytest.param(*arguments, marks=pytest.mark.slow)

    return [value if value in quick else slow(value) for value in values]


class Spy:
    """An objective that notes every call, as seen from outside the engine."""

    def __init__(self, fun):
        self.fun, self.points, self.values = fun, [], []

    def __call__(self, x):
        self.points.append(np.array(x))
        self.values.append(self.fun(x))
        return self.values[-1]


def bowl_problem(n=2, **more):
    return Problem(bowl, [(-5, 5)] * n, **more)


def finished(problem, algorithm, **settings):
    """A run that has come to its end. The problem may be a catalogue name."""
    problem = get_problem(problem) if isinstance(problem, str) else problem
    run = Run(problem, algorithm, **{"rng": 1, **settings})
    run.finish()
    return run


def steps_of(problem, algorithm, **settings):
    return finished(problem, algorithm, **settings).record.steps


def successes(problem, algorithm, seeds, **settings):
    """The evaluations of each seed's run, for those that reached the target."""
    runs = (finished(problem, algorithm, rng=seed, **settings) for seed in range(seeds))
    return [run.evaluations for run in runs if run.record.outcome.reached_target]
