"""Small tools that many tests share."""

import numpy as np

from hybrid_engine import Run
from hybrid_engine.own.trials import bowl, trace
from hybrid_problems import Problem, get_problem

__all__ = ["bowl", "trace"]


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
