"""A quick sample of benchmarks/thesis_methods.py, with room for other seeds."""

import statistics

import pytest

from hybrid_engine import Run
from hybrid_engine.studies.published import published_for
from hybrid_problems import get_problem
from tests.support import slow_except, successes

HYBRIDS = ["dssa", "scga", "sahps", "dts-nms", "dts-aps"]
MANY_BASINS = ["goldstein-price", "shubert", "shekel-7"]
SEEDS = 12


def solved(algorithm):
    return sum(len(successes(name, algorithm, SEEDS)) for name in MANY_BASINS)


@pytest.fixture(scope="module")
def by_the_final_refiner_alone():
    return solved("kelley")


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", HYBRIDS)
def test_a_hybrid_finds_the_best_basin_more_often(algorithm, by_the_final_refiner_alone):
    assert solved(algorithm) >= by_the_final_refiner_alone + 6


@pytest.mark.parametrize("algorithm", HYBRIDS)
@pytest.mark.parametrize("name", slow_except(["branin", "rosenbrock-2"], "branin"))
def test_easy_problems_cost_about_what_the_thesis_says(algorithm, name):
    counts = successes(name, algorithm, SEEDS)
    assert len(counts) == SEEDS
    assert statistics.mean(counts) < 1.4 * published_for(name, algorithm)[0].mean_evaluations


@pytest.mark.parametrize("algorithm", [*HYBRIDS, "ssa", "sds", "gps", "hps", "kelley"])
def test_explanations_fit_their_panel(algorithm):
    run = Run(get_problem("hartmann-6"), algorithm, rng=1, target=None, max_evaluations=1500)
    own = [step.explanation for step in run if step.method == algorithm]
    assert max(own, key=len)[190:] == ""
