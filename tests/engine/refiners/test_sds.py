from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import rosen

from hybrid_engine import minimize
from tests.engine.refiners.handing import from_simplex
from tests.support import bowl_problem, finished, steps_of

CORNERS = [(0, 0), (2, 0), (0, 4)]


def one_iteration(centre):
    def distance(x):
        return float(np.sum((x - centre) ** 2))

    return from_simplex("sds", distance, CORNERS, 1, jitter=0)


def test_one_reflection_is_enough_if_it_beats_the_best():
    (step,) = one_iteration((0.5, -5))
    assert (step.move.name, step.facts["k"]) == ("reflect", 1)
    assert step.simplex.tolist() == [[2, -4], [0, 0], [2, 0]]


def test_beating_only_the_worst_is_not_enough_and_two_are_reflected():
    first, second = one_iteration((-3, -1.5))
    assert first.move.name == "reflect-failed"
    assert first.facts["trial"] < first.facts["simplex"][-1]
    assert second.facts["k"] == 2
    assert second.simplex.tolist() == [[-2, 0], [0, 0], [0, -4]]


def test_it_shrinks_when_every_reflection_fails():
    steps = one_iteration((0, 0))
    assert [step.move.name for step in steps] == ["reflect-failed", "reflect-failed", "shrink"]
    assert steps[-1].simplex.tolist() == [[0, 0], [1, 0], [0, 2]]


def test_a_reflection_bounces_off_a_bound():
    (step,) = from_simplex("sds", lambda x: -x[0], [(8,), (5,)], 1, jitter=0)
    assert step.simplex.tolist() == [[9], [8]]


def test_the_best_vertex_never_gets_worse():
    steps = [step for step in steps_of("rosenbrock-5", "sds") if "simplex" in step.facts]
    assert all(b.facts["simplex"][0] <= a.facts["simplex"][0] for a, b in pairwise(steps))


@pytest.mark.parametrize("seed", range(5))
def test_it_converges_on_a_bowl(seed):
    assert finished(bowl_problem(3), "sds", rng=seed).best.f < 1e-4


@pytest.mark.parametrize("bounds", [None, [(-1.2, 0.5)] * 4], ids=["free", "at a bound"])
def test_running_out_of_iterations_is_no_success(bounds):
    result = minimize(rosen, bounds, x0=[-1.2, 0.5] * 2, algorithm="sds", options={"iterations": 9})
    assert not result.success
