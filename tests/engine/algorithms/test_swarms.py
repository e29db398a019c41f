"""Particle swarm, firefly and grey wolf, and what all population methods promise."""

from itertools import islice, pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.algorithms.firefly.method import attracted
from hybrid_engine.algorithms.grey_wolf.method import encircled
from hybrid_engine.algorithms.pso.method import guides_of
from hybrid_engine.core.point import Point
from hybrid_problems import Problem
from tests.support import bowl, bowl_problem, finished, steps_of, successes

RIVALS = ["ga", "tabu", "pso", "firefly", "grey-wolf"]


def points(*pairs):
    return [Point(1, np.array([x]), np.array([x]), f, (0.0, f)) for x, f in pairs]


def own_steps(algorithm, problem=None, **options):
    return steps_of(problem or bowl_problem(3), algorithm, options=options)[:-1]


@pytest.mark.parametrize("algorithm", RIVALS)
def test_alone_it_spends_the_budget_and_with_refiners_it_reaches_both_slots(algorithm):
    assert (
        finished(bowl_problem(10), algorithm, max_evaluations=2500).record.outcome.reason
        == "budget"
    )
    steps = steps_of(bowl_problem(), algorithm, refiner="hooke-jeeves", final_refiner="kelley")
    assert {(step.slot, step.method) for step in steps} == {
        (None, algorithm),
        ("inner", "hooke-jeeves"),
        ("final", "kelley"),
    }


@pytest.mark.parametrize("algorithm", RIVALS)
def test_a_larger_budget_begins_with_the_same_points(algorithm):
    short, long = (finished("FM1", algorithm, max_evaluations=n).record.tape for n in (200, 400))
    assert [point.f for point in short] == [point.f for point in long[:200]]


@pytest.mark.parametrize("algorithm", ["ga", "pso", "grey-wolf"])
def test_the_refined_point_becomes_the_leader(algorithm):
    steps = steps_of(bowl_problem(), algorithm, refiner="sqp", options={"iterations": 2})
    after = next(step for last, step in pairwise(steps) if last.slot and not step.slot)
    assert after.facts["leader"].f < 1e-8


@pytest.mark.parametrize(
    ("algorithm", "name", "within"),
    [
        ("ga", "FI1", 2000),
        ("ga", "FI7", 1000),
        ("tabu", "FI4", 1000),
        ("tabu", "FI7", 1000),
        ("pso", "FI2", 2000),
        ("pso", "FM1", 4000),
        ("firefly", "FI2", 3000),
        ("firefly", "branin", 5000),
        ("grey-wolf", "FI1", 600),
        ("grey-wolf", "FI7", 1000),
    ],
)
def test_it_reaches_the_target(algorithm, name, within):
    """Most runs do, but not all: the swarm solves FM1 in about six runs of seven."""
    runs = (finished(name, algorithm, rng=seed, max_evaluations=within) for seed in range(12))
    reached = (run for run in runs if run.record.outcome.reached_target)
    assert len(list(islice(reached, 5))) == 5


def test_a_ring_hears_only_its_two_neighbours():
    bests = points((0, 5), (1, 6), (2, 7), (3, 8), (4, 1))
    assert [guide.f for guide in guides_of(bests, "ring")] == [1, 5, 6, 1, 1]
    assert [guide.f for guide in guides_of(bests, "global")] == [1] * 5


def test_a_ring_converges_more_slowly_than_the_whole_swarm():
    def costs(topology):
        return successes("FI2", "pso", 5, options={"topology": topology})

    assert len(costs("ring")) == 5
    assert sum(costs("ring")) > 1.2 * sum(costs("global"))


def test_a_particle_remembers_the_best_place_it_has_been():
    steps = own_steps("pso", iterations=10)
    for i, best in enumerate(steps[-1].facts["bests"]):
        assert best is min(step.facts["population"][i] for step in steps)


def test_without_pulls_a_particle_coasts_and_slows_by_its_inertia():
    x = [
        s.population for s in own_steps("pso", iterations=2, own_pull=0, social_pull=0, inertia=0.5)
    ]
    assert x[2] - x[1] == pytest.approx(0.5 * (x[1] - x[0]))
    assert (x[1] != x[0]).all()


def test_the_social_pull_moves_each_axis_a_random_share_towards_the_leader():
    first, second = own_steps("pso", iterations=1, inertia=0, own_pull=0, social_pull=1)
    gaps = first.facts["leader"].x - first.population
    shares = (second.population - first.population)[gaps != 0] / gaps[gaps != 0]
    assert 0 <= shares.min() < 0.2 < 0.8 < shares.max() <= 1


def test_fireflies_by_example():
    search = SimpleNamespace(width=np.array([10.0]), rng=np.random.default_rng(0))
    flies = points((10.0, 3), (0.0, 1), (5.0, 2))
    x = attracted(search, {"attraction": 0.5, "absorption": 4}, flies, randomness=0)[-1]
    halfway = 10 - 0.5 * np.exp(-1) * 5
    dimmest = halfway - 0.5 * np.exp(-4 * (halfway / 10) ** 2) * halfway
    assert x.ravel() == pytest.approx([dimmest, 0, 5 - 0.5 * np.exp(-1) * 5])


def test_equally_bright_fireflies_only_wander_and_the_wandering_fades():
    steps = own_steps("firefly", Problem(lambda x: 1, [(0, 100)] * 3), iterations=4, fading=0.5)
    for (last, step), span in zip(pairwise(steps), (20, 10, 5, 2.5), strict=True):
        assert 0.4 * span < abs(step.population - last.population).max() <= 0.5 * span


def test_a_swarm_of_fireflies_never_freezes():
    run = finished(bowl_problem(), "firefly", max_evaluations=3000, options={"fading": 0.5})
    assert run.record.outcome.reason == "budget"


def test_wolves_by_example():
    class Draws:
        def uniform(self, low, high, shape):
            return np.full(shape, low + 0.75 * (high - low))

    # A = 0.5 and C = 1.5, so the three points are 2 − 0.5·2, 4 − 0.5·5 and −6 − 0.5·10.
    moved = encircled(Draws(), np.array([[1.0]]), np.array([[2.0], [4.0], [-6.0]]), spread=1)
    assert moved.ravel() == pytest.approx([1, 1.5, -11])


def test_the_three_best_points_so_far_lead_while_a_falls():
    run = Run(bowl_problem(3), "grey-wolf", rng=1, options={"iterations": 4})
    steps = list(run)[:-1]
    assert [step.facts["spread"] for step in steps] == [2, 2, 1.5, 1, 0.5]
    for step in steps:
        assert list(step.facts["leaders"]) == sorted(run.record.tape[: step.evaluations])[:3]


def test_grey_wolf_keeps_its_pull_to_the_origin():
    def reached(centre):
        problem = Problem(lambda x: bowl(x - centre + 1.3), [(centre - 10, centre + 10)] * 4)
        return finished(problem, "grey-wolf", options={"iterations": 60}).best.f

    assert reached(0) < 1e-6 * reached(30)
