import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_engine import Run
from hybrid_engine.algorithms.fsa.filter import Filter, FilterPoint, violation, worsening
from hybrid_engine.algorithms.fsa.view import MOST_SHOWN, sample_of
from hybrid_engine.core.point import Point
from hybrid_problems import Problem, get_problem
from tests.support import bowl, bowl_problem, finished, slow_except, steps_of

TRIALS = {"improve", "enter-filter", "downhill", "uphill", "reject"}


def point(f=0.0, ineq=(), eq=()):
    return Point(1, np.zeros(1), np.zeros(1), f, (0.0, f), (), ineq, eq)


def entry(g, f):
    return FilterPoint(g, f, point(f))


def measured(point):
    return violation(point, 1e-3), point.cost


@pytest.fixture(scope="module")
def steps():
    return steps_of("G6", "fsa", max_evaluations=12_000, target=None)


def test_violation_sums_squares_and_gives_equalities_slack():
    assert violation(point(ineq=(-5, 2, 3), eq=(-1.5, 0.25)), slack=0.5) == 4 + 9 + 1
    assert violation(point(ineq=(math.nan,)), 0) == violation(point(math.inf), 0) == math.inf
    assert violation(point(ineq=(1e200,)), 0) == math.inf


def test_worsening_is_the_rise_in_value_and_in_violation():
    assert worsening(entry(1, 10), entry(4, 8)) == (-2, 3)
    assert max(worsening(entry(math.inf, math.inf), entry(9, 9))) < 0


def test_the_filter_by_example():
    sieve = Filter(max_violation=100)
    offers = [(2, 5), (4, 3), (3, 6), (4, 3), (100, -9), (0, 9), (0, 9), (1, 20), (2, 2)]
    passed = []
    for g, f in offers:
        before, sieve = sieve, sieve.adding(entry(g, f))
        passed.append(sieve is not before)
    assert passed == [True, True, False, False, False, True, False, True, True]
    assert [each.pair for each in (sieve.feasible, *sieve.infeasible)] == [(0, 9), (1, 20), (2, 2)]
    assert [each.f for each in sample_of(sieve)[0]] == [9, 20, 2]


@given(st.lists(st.tuples(st.integers(1, 8), st.integers(0, 8)), max_size=25))
def test_the_filter_keeps_exactly_the_points_that_none_dominates(pairs):
    sieve, kept = Filter(max_violation=100), []
    for g, f in pairs:
        blockers = sum(old_g <= g and old_f <= f for old_g, old_f in kept)
        assert sieve.blockers(entry(g, f)) == blockers
        sieve = sieve.adding(entry(g, f))
        if not blockers:
            kept = [old for old in kept if old[0] < g or old[1] < f] + [(g, f)]
        assert [each.pair for each in sieve.infeasible] == sorted(kept)


def test_a_long_filter_is_shown_as_a_sample():
    sieve = Filter(max_violation=1e9)
    for g in range(1, 1001):
        sieve = sieve.adding(entry(g, -g))
    shown, _ = sample_of(sieve)
    assert len(sieve.infeasible) == 1000
    assert MOST_SHOWN // 2 <= len(shown) <= MOST_SHOWN
    assert shown[-1].f < -900


def test_the_diverse_set_is_more_even_than_chance():
    tape = finished(bowl_problem(40), "fsa", max_evaluations=1000).record.tape
    quarters = (np.array([point.x for point in tape[:50]]) + 5) // 2.5
    counts = np.array([(quarters == quarter).sum(axis=0) for quarter in range(4)])
    assert counts.var() < 0.6 * 50 * (1 / 4) * (3 / 4)


def test_it_starts_from_the_best_diverse_point_hot_enough_for_its_neighbour(steps):
    *scattered, neighbour = steps[0].trials
    current = steps[0].facts["current"]
    assert len(scattered) == 50
    assert current is min(scattered, key=measured)
    assert math.exp(-abs(neighbour.f - current.f) / steps[0].temperature) == pytest.approx(0.9)


def test_trials_are_judged_by_the_filter_and_then_by_metropolis(steps):
    seen = Counter()
    for last, step in pairwise(steps):
        if step.method != "fsa" or step.move.name not in TRIALS:
            continue
        facts, name = step.facts, step.move.name
        seen[name] += 1
        (g, f), (old_g, old_f) = measured(facts["trial"]), measured(facts["before"])
        assert facts["current"] is facts["before" if name == "reject" else "trial"]
        if last.facts["filter_size"] < MOST_SHOWN:
            peers = [
                each for each in map(measured, last.facts["filter"]) if bool(each[0]) == bool(g)
            ]
            blocked = any(peer_g <= g and peer_f <= f for peer_g, peer_f in peers)
            assert blocked == ("draw" in facts)
        if "draw" in facts:
            rise = facts["rise"]
            assert (rise > 0) == (f > old_f or g > old_g)
            assert rise > f - old_f if facts["on_scale"] else rise in (f - old_f, g - old_g)
            assert facts["chance"] == pytest.approx(math.exp(-max(rise, 0) / step.temperature))
            assert (facts["draw"] >= facts["chance"]) == (name == "reject")
    assert seen.keys() == TRIALS


def test_a_trial_that_crosses_the_boundary_gets_a_second_between_the_two():
    problem, crossings = bowl_problem(ineq=lambda x: [x.sum() - 1]), 0
    for step in steps_of(problem, "fsa", max_evaluations=3000):
        if step.method == "fsa" and step.move.name in TRIALS:
            before, far = step.facts["before"], step.trials[2]
            crossed = (before.ineq[0] > 0) != (far.ineq[0] > 0)
            assert len(step.trials) == 3 + crossed
            if crossed:
                crossings += 1
                shares = (step.trials[3].x - before.x) / (far.x - before.x)
                assert shares[0] == pytest.approx(shares[1], abs=1e-6)
                assert -1e-9 <= shares[0] <= 1 + 1e-9
    assert crossings > 20


@pytest.mark.parametrize(("ineq", "sense"), [(None, -1), (lambda x: [100 - x.sum()], 1)])
def test_trials_go_down_f_when_feasible_and_down_the_violation_when_not(ineq, sense):
    problem = Problem(lambda x: x.sum(), [(-5, 5)] * 3, ineq=ineq)
    inside = [
        step.facts["direction"].sum()
        for step in steps_of(problem, "fsa", max_evaluations=2000)
        if "direction" in step.facts and abs(step.facts["before"].x).max() < 4.9
    ]
    assert len(inside) > 30
    assert (sense * np.array(inside) > 0).all()


def test_reannealing_takes_the_farthest_diverse_point_and_empties_the_filter(steps):
    width = np.subtract(*np.transpose(get_problem("G6").bounds))
    jumps = [(last, step) for last, step in pairwise(steps) if step.move.name == "reanneal"]
    assert len(jumps) >= 3
    for last, step in jumps:
        here, waiting = last.facts["current"].x, last.facts["diverse"]
        farthest = max(waiting, key=lambda point: np.linalg.norm((point.x - here) / width))
        assert step.facts["current"] is farthest
        assert farthest not in step.facts["diverse"]
        assert [each for each in step.facts["filter"] if not each.feasible] in ([], [farthest])


def test_it_reanneals_after_eleven_rejections_in_a_row(steps):
    streak = stuck = 0
    for step in steps:
        # Once no diverse point is left, there is nowhere to re-anneal from.
        if step.phase == "annealing" and step.move.name != "cool" and step.facts["diverse"]:
            assert (streak == 11) <= (step.move.name == "reanneal")
            stuck += streak == 11
            streak = streak + 1 if step.move.name == "reject" else 0
    assert stuck


def test_with_budget_to_spare_it_keeps_the_thesis_schedule():
    run = finished(bowl_problem(1), "fsa", options={"diverse_set": 5})
    ratios = {
        (step.phase, round(step.temperature / step.facts["was"], 9))
        for step in run.record.steps
        if step.move.name == "cool"
    }
    assert ratios == {("annealing", 0.9), ("slow annealing", 0.99)}
    slow = next(step for step in run.record.steps if step.move.name == "intensify")
    assert slow.facts["diverse"] == ()
    assert run.settings.max_evaluations == 405_000


@pytest.mark.parametrize("name", ["G8", "shubert"])
def test_further_passes_spend_the_budget_on_the_unused_diverse_points(name):
    once, again = (
        steps_of(name, "fsa", max_evaluations=3000, target=None, options={"more_passes": more})
        for more in (False, True)
    )
    first, second = again[0], again[len(once) - 1]
    assert second.move.name == "new-pass"
    assert second.evaluations == once[-1].evaluations + 1 < 2700 < again[-1].evaluations
    assert second.facts["current"] in first.facts["diverse"]
    assert (second.facts["reach"] == first.facts["reach"]).all()
    rest = again[len(once) :]
    slow = next(step for step in rest if step.move.name == "intensify")
    best = slow.facts["current"]
    assert best.number > once[-1].evaluations or best in first.facts["diverse"]
    assert any(step.slot == "final" for step in rest)


def test_a_schedule_that_is_not_fitted_ignores_the_budget():
    steps = steps_of("G6", "fsa", max_evaluations=400, options={"fit_budget": False})
    assert steps[0].facts["size"] == 50
    assert steps[-1].phase == "annealing"
    cooled = [step.temperature / step.facts["was"] for step in steps if step.move.name == "cool"]
    assert cooled == pytest.approx([0.9] * max(len(cooled), 1))


def test_the_penalties_rise_from_the_size_of_the_best_value(steps):
    penalties = [step.facts["penalty"] for step in steps if step.move.name == "penalise"]
    size = abs(next(step for step in steps if step.move.name == "penalise").facts["current"].f)
    assert penalties[:4] == pytest.approx(0.3 * size * np.array([1e2, 1e4, 1e6, 1e10]))
    assert any("penalised" in step.explanation for step in steps if step.method == "kelley")


def test_without_repeats_each_penalty_is_used_once(steps):
    options = {"repeats": 0, "more_passes": False}
    plain = steps_of("G6", "fsa", max_evaluations=3000, target=None, options=options)
    assert sum(step.move.name == "build" for step in plain) == 4
    assert sum(step.move.name == "build" for step in steps) > 4


@pytest.mark.parametrize(("fit", "step"), [(False, [10, 10]), (True, [1, 100])])
def test_the_step_is_the_same_on_all_axes_unless_it_is_fitted(fit, step):
    run = Run(Problem(bowl, [(0, 1), (0, 10_000)]), "fsa", options={"fit_axes": fit})
    assert next(run).facts["reach"].tolist() == step


@pytest.mark.parametrize("name", ["G7", "G11", "FI3", "FI6", "FM1", "rastrigin-10"])
@pytest.mark.parametrize("budget", [150, 3000])
def test_it_reaches_its_final_stage_on_a_small_budget(name, budget):
    steps = steps_of(name, "fsa", max_evaluations=budget, target=None)
    assert steps[-1].evaluations <= budget
    assert next(step for step in steps if step.slot == "final").evaluations < 0.75 * budget


def test_an_empty_final_slot_leaves_out_the_penalties():
    steps = steps_of("G6", "fsa", max_evaluations=500, final_refiner="none")
    assert steps[-1].phase == "slow annealing"


@pytest.mark.parametrize("name", slow_except(["G4", "G5", "G6", "G8", "G11", "spring"], "G8"))
def test_it_solves_constrained_problems(name):
    """On a tenth or so of the thesis's budgets, about half of the runs solve G5."""
    problem = get_problem(name)
    runs = (
        finished(problem, "fsa", rng=seed, max_evaluations=12_000, keep_steps=False)
        for seed in range(12 if name == "G5" else 3)
    )
    assert any(
        run.best.feasible and run.best.f == pytest.approx(problem.optimum, rel=1e-3) for run in runs
    )
