"""HSAPS, HCSNM and HBDS, and the plain methods that share their code."""

import math
from itertools import pairwise
from statistics import geometric_mean, mean

import numpy as np
import pytest

from hybrid_engine.algorithms.cuckoo.method import levy_steps
from hybrid_engine.studies.published import published_for
from hybrid_problems.catalogue import SUITES
from tests.engine.lines.watching import as_often_as
from tests.support import bowl_problem, finished, slow_except, steps_of, successes, trace


def own_steps(problem, algorithm, **settings):
    return [step for step in steps_of(problem, algorithm, **settings)[:-1] if step.slot is None]


@pytest.mark.parametrize(
    ("plain", "hybrid", "inner"),
    [
        ("annealing", "hsaps", "hooke-jeeves"),
        ("cuckoo", "hcsnm", "none"),
        ("bat", "hbds", "hooke-jeeves"),
    ],
)
def test_a_hybrid_is_its_plain_method_with_the_slots_filled(plain, hybrid, inner):
    filled = finished("FI3", plain, refiner=inner, final_refiner="nelder-mead")
    assert trace(filled)[0] == trace(finished("FI3", hybrid))[0]


def test_hsaps_makes_2_trials_at_each_of_44_temperatures():
    steps = own_steps(bowl_problem(), "hsaps")
    temperatures = [step.temperature for step in steps if "trial" in step.facts]
    assert temperatures == pytest.approx([0.9 * 0.9 ** (k // 2) for k in range(88)])


def test_annealing_follows_the_metropolis_and_radius_rules():
    options = {"temperature": 3, "trials": 20}
    steps = own_steps(bowl_problem(), "annealing", options=options)
    uphill = []
    for before, step in pairwise(steps):
        if "trial" not in step.facts:
            continue
        current, trial, radius = (
            before.facts["current"],
            step.facts["trial"],
            before.facts["radius"],
        )
        assert abs(trial.x - current.x).max() <= radius
        expected = radius * (1.6 if trial.f < current.f else 0.65)
        assert step.facts["radius"] == pytest.approx(min(max(expected, 10 / 50), 10 / 2))
        if trial.f <= current.f:
            assert step.facts["current"] is trial
        else:
            chance = math.exp((current.f - trial.f) / step.temperature)
            uphill.append((chance, step.facts["current"] is trial))
    chances, accepted = zip(*uphill, strict=True)
    assert as_often_as(accepted, np.array(chances))
    assert sum(accepted) > 40


def test_a_nest_only_ever_moves_to_its_own_egg_and_never_for_the_worse():
    steps = own_steps("rosenbrock-4", "hcsnm", options={"abandon": "all"})
    assert len(steps) == 1 + 2 * 3 * 4
    for before, step in pairwise(steps):
        nests = zip(before.facts["population"], step.trials, step.facts["population"], strict=True)
        assert all(new is (egg if egg.f <= old.f else old) for old, egg, new in nests)
    moved = [
        np.array([egg.x for egg in step.trials]) != before.population
        for before, step in pairwise(steps)
        if step.move.name == "rebuild"
    ]
    assert np.mean(moved) == pytest.approx(0.75 * 0.95, abs=0.06)


@pytest.mark.parametrize("keep_better", [False, True])
def test_the_worst_quarter_of_the_nests_walk_along_the_gap_between_two(keep_better):
    options = {"keep_better": keep_better, "iterations": 4}
    steps, losses = own_steps("rosenbrock-4", "hcsnm", options=options), 0
    assert [len(step.trials) for step in steps] == [20] + [20, 5] * 4
    for before, step in zip(steps[1::2], steps[2::2], strict=True):
        nests, x = sorted(before.facts["population"]), before.population
        walks = list(zip(nests[15:], step.trials, strict=True))
        kept = [min(new, old) if keep_better else new for old, new in walks]
        assert step.move.name == "rebuild"
        assert set(step.facts["population"]) == {*nests[:15], *kept}
        losses += sum(old < new for old, new in walks)
        gaps = (x[:, None] - x).reshape(-1, 4)
        gaps = gaps[gaps.all(axis=1)]
        for old, new in walks:
            shares = (new.x - old.x) / gaps
            along = (np.ptp(shares, axis=1) < 1e-9) & (abs(shares[:, 0] - 0.5) < 0.5)
            assert along.any() or np.isin(new.x, (-5, 10)).any()
    assert losses


@pytest.mark.parametrize(("discovery", "abandoned"), [(0, 0), (0.5, 10), (1, 19)])
def test_discovery_is_the_share_abandoned_and_spares_the_best(discovery, abandoned):
    _, flown, rebuilt = own_steps("branin", "hcsnm", options={"discovery": discovery})[:3]
    assert len(rebuilt.trials) == abandoned
    assert flown.facts["leader"] in rebuilt.facts["population"]


def test_bats_start_with_random_velocities():
    options = {"max_frequency": 0, "population": 200}
    start, flown = own_steps(bowl_problem(), "hbds", target=None, options=options)[:2]
    velocities = np.array([trial.x for trial in flown.trials]) - start.population
    assert (velocities.min(), velocities.max()) == pytest.approx((-1, 1), abs=0.05)


def test_levy_steps_have_a_power_law_tail():
    sizes = abs(levy_steps(np.random.default_rng(1), 1.5, (400_000,)))
    assert (sizes > 10).sum() / (sizes > 40).sum() == pytest.approx(4**1.5, rel=0.15)


def test_a_bat_first_flies_away_from_the_best_and_stays_unless_it_wins():
    start, flown = own_steps("rosenbrock-4", "hbds", options={"first_speed": 0})[:2]
    for bat, flight, after in zip(
        start.facts["population"], flown.trials, flown.facts["population"], strict=True
    ):
        assert ((flight.x - bat.x) * (bat.x - start.best.x) >= 0).all()
        assert after is (flight if flight < start.best else bat)


def test_hbds_refines_when_the_draw_beats_the_pulse_rate():
    steps = steps_of("sphere-10", "hbds", target=None, final_refiner="none")
    draws = [(a, b) for a, b in pairwise(steps) if "draw" in a.facts]
    assert len(draws) == 20
    for step, following in draws:
        assert (following.slot == "inner") == (step.facts["draw"] > step.facts["pulse_rate"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "ceiling"), [("hsaps", 0.7), ("hcsnm", 1.2), ("hbds", 0.5)])
def test_the_integer_suite_against_the_published_counts(name, ceiling):
    ratios = []
    for problem in SUITES["integer"]:
        evaluations = successes(problem, name, 20)
        assert len(evaluations) >= 18, problem
        ratios.append(mean(evaluations) / published_for(problem, name)[0].mean_evaluations)
    assert geometric_mean(ratios) <= ceiling


@pytest.mark.parametrize("name", ["hcsnm", "hbds"])
def test_restarts_go_on_until_forty_in_a_row_gain_nothing(name):
    """Twenty leave about one run in a hundred stalled on FI3."""
    steps = steps_of("FI7", name, target=None)
    failures = [step.facts["failures"] for step in steps if step.move.name == "restart"]
    assert failures[-40:] == list(range(40))


@pytest.mark.parametrize("name", ["hsaps", "hcsnm"])
@pytest.mark.parametrize("problem", slow_except(["FM1", "FM2", "FM3", "FM5"], "FM1"))
def test_minimax_problems(name, problem):
    assert len(successes(problem, name, 5)) == 5


@pytest.mark.parametrize("name", ["annealing", "cuckoo", "bat"])
def test_the_plain_methods_descend_by_themselves(name):
    runs = [finished(bowl_problem(4), name, rng=seed, max_evaluations=5000) for seed in range(3)]
    assert max(run.best.f for run in runs) < 0.05


def test_a_plain_bat_walks_near_the_best_as_often_as_its_pulse_rate_says():
    start, moved = steps_of("rosenbrock-4", "bat", options={"population": 1000, "pulse_rate": 0.3})[
        :2
    ]
    near = sum(abs(trial.x - start.best.x).max() <= 15 / 100 for trial in moved.trials)
    assert near == pytest.approx(moved.facts["walkers"], abs=1)
    assert near == pytest.approx(700, rel=0.1)
