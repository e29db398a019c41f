"""Keeping the steps of a run must not change which points it evaluates."""

import pytest

from hybrid_engine import registry
from hybrid_problems import Problem
from tests.support import finished

OPEN = Problem(lambda x: float(((x - [900, -4000]) ** 2).sum()), [(None, None)] * 2, x0=[1, 1])
ALGORITHMS = [each for each in registry.algorithms().values() if not registry.refusal(OPEN, each)]


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.name)
def test_a_run_is_the_same_unwatched_while_its_working_box_grows(algorithm):
    watched, unwatched = (
        finished(OPEN, algorithm, max_evaluations=400, keep_steps=keep).record.tape
        for keep in (True, False)
    )
    assert [point.at.tolist() for point in unwatched] == [point.at.tolist() for point in watched]
