"""A method's view only shows: it may run late or never, and the method knows nothing of it."""

import numpy as np
import pytest

from hybrid_engine import Run, registry
from hybrid_engine.observing import Point
from hybrid_problems import get_problem

PROBLEMS = ("branin", "FI3", "G6")


def plain(fact):
    if isinstance(fact, Point):
        return fact.number
    return [plain(each) for each in fact] if isinstance(fact, tuple | np.ndarray) else repr(fact)


def shown(steps):
    return [(s.move, {name: plain(fact) for name, fact in s.facts.items()}) for s in steps]


@pytest.mark.parametrize("algorithm", registry.algorithms().values(), ids=lambda each: each.name)
def test_steps_described_after_the_run_are_those_described_during_it(algorithm):
    problems = [
        each for each in map(get_problem, PROBLEMS) if not registry.refusal(each, algorithm)
    ]
    assert problems
    for problem in problems:
        kept, unkept = (
            list(Run(problem, algorithm, rng=1, max_evaluations=400, target=None, keep_steps=keep))
            for keep in (True, False)
        )
        assert shown(unkept[::-1]) == shown(kept[::-1])
