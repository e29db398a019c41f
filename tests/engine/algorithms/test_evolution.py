"""Differential evolution and CMA-ES, by their results over seeds."""

import math

import numpy as np
import pytest

from hybrid_problems import Problem
from tests.support import bowl, bowl_problem, finished, successes


@pytest.mark.parametrize(
    ("algorithm", "name", "within"),
    [
        ("de", "branin", 1500),
        ("de", "FI7", 1000),
        ("cma-es", "branin", 600),
        ("cma-es", "FI4", 600),
    ],
)
def test_it_reaches_the_target(algorithm, name, within):
    assert len(successes(name, algorithm, 5, max_evaluations=within)) == 5


def test_the_best_member_as_base_goes_down_a_bowl_faster():
    def reached(base, seed):
        settings = {"rng": seed, "max_evaluations": 500, "options": {"base": base}}
        return finished(bowl_problem(3), "de", **settings).best.f

    best, rand = (np.median([reached(b, seed) for seed in range(9)]) for b in ("best", "rand"))
    assert best < rand / 10


def test_cma_es_learns_a_narrow_valley_that_lies_askew():
    problem = Problem(lambda x: (x[0] + x[1]) ** 2 + 1e6 * (x[0] - x[1] - 1) ** 2, [(-5, 5)] * 2)
    assert len(successes(problem, "cma-es", 5, target=1e-8, max_evaluations=1500)) >= 4


def test_cma_es_finds_a_minimum_on_a_face_of_the_box():
    problem = Problem(lambda x: float(((x - [-2, -1, 1, 2]) ** 2).sum()), [(0, 5)] * 4)
    assert len(successes(problem, "cma-es", 2, target=5 + 1e-6, max_evaluations=1500)) == 2


def test_cma_es_travels_far_from_its_start_where_the_bounds_are_open():
    problem = Problem(lambda x: bowl(x - 1000), [(0, math.inf), (-math.inf, math.inf)])
    assert successes(problem, "cma-es", 1, x0=[1, 1], target=1e-6, max_evaluations=1200)


def test_cma_es_survives_an_endless_slope():
    problem = Problem(np.sum, [(-math.inf, math.inf)] * 2)
    assert finished(problem, "cma-es", x0=[1, 1], max_evaluations=2000).best.f < -1e15


def test_with_very_many_variables_cma_es_learns_a_radius_for_each():
    first, *_, last, _ = finished(bowl_problem(101), "cma-es", max_evaluations=90).record.steps
    assert first.facts["ellipse"] == pytest.approx(np.full(101, 3.0))
    assert last.facts["ellipse"].shape == (101,)
    assert np.ptp(last.facts["ellipse"]) > 0
