import itertools
import math

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.algorithms.auto import actions, local_search, view
from hybrid_problems import Problem, get_problem
from hybrid_problems.shift import shifted
from tests.support import bowl, bowl_problem, finished, steps_of, successes, trace


def named(steps, move):
    return [step for step in steps if step.method == "auto" and step.move.name == move]


@pytest.mark.parametrize(
    ("name", "refiner", "reason"),
    [
        ("FI3", "model", "integers"),
        ("G6", "model", "constraint"),
        ("branin", "model", "few variables"),
        ("sphere-60", "sqp", "too large"),
    ],
)
def test_the_first_refiner_suits_the_shape_and_the_step_says_why(name, refiner, reason):
    steps = steps_of(name, "auto", max_evaluations=70)
    assert reason in steps[1].explanation
    assert steps[2].method == refiner


def test_sqp_takes_over_from_the_models_in_many_variables():
    steps = steps_of("rosenbrock-10", "auto", max_evaluations=150)
    assert [step.facts["refiner"] for step in named(steps, "descend")] == ["model", "sqp"]


def test_every_reason_has_its_words():
    assert set(view.REASONS) == {*actions.Rationale, *actions.DescentEnd, *actions.LocalEnd}
    assert set(view.GLOBAL_REASONS) == set(actions.GlobalEnd)


def test_a_local_search_doubles_each_refiners_budget_each_time_round(monkeypatch):
    budgets, calls = [], itertools.count()

    def one_step(search, turn, start, scale):
        budgets.append(turn[1])
        yield actions.Milestone((), search.evaluate(search.random_x()), "start")
        return search.best, None

    monkeypatch.setattr(local_search, "_take_turn", one_step)
    falling = Problem(lambda x: -next(calls), [(-5, 5)] * 2)
    finished(falling, "auto", max_evaluations=14, options={"scope": "local"})
    assert budgets[:12] == [each * 2**k for k in range(4) for each in (300, 240, 300)]


def test_the_start_is_random():
    starts = [next(Run(bowl_problem(), "auto", rng=seed)).best_x for seed in range(40)]
    assert np.std(starts, axis=0) == pytest.approx([10 / 12**0.5] * 2, rel=0.25)


def test_named_refiners_are_used_in_place_of_its_own():
    steps = steps_of(bowl_problem(), "auto", refiner="nelder-mead", final_refiner="hooke-jeeves")
    used = {(step.slot, step.method) for step in steps if step.slot}
    assert used == {("inner", "nelder-mead"), ("final", "hooke-jeeves")}


@pytest.mark.parametrize("after", [1, 2, 5], ids=["at its choice", "at once", "in mid-descent"])
def test_a_swap_holds_from_the_next_step_on(after):
    run = Run(get_problem("shubert"), "auto", rng=1, target=None, max_evaluations=300)
    for _ in range(after + 1):
        next(run)
    run.swap_refiner("hooke-jeeves")
    rest = list(run)
    assert rest[0].method == "hooke-jeeves"
    assert {step.method for step in rest} == {"auto", "hooke-jeeves"}


@pytest.mark.parametrize("name", ["booth", "branin", "FI6", "FM1", "G4"])
def test_with_no_target_it_solves_an_easy_problem_and_stops_by_itself(name):
    run = finished(name, "auto", target=None)
    assert run.best.f <= run.problem.target
    assert run.record.outcome.reason == "finished"
    assert run.evaluations < 1000
    assert "fresh starts" in named(run.record.steps, "stop")[0].explanation


def test_a_plateau_is_not_taken_for_agreement():
    spike = Problem(lambda x: 7 + (not x.any()), [(-5, 5)] * 2, x0=[0, 0])
    steps = steps_of(spike, "auto", options={"patience": 700})
    assert "no better minimum" in named(steps, "stop")[0].explanation


def test_a_small_lattice_is_not_searched_twice():
    run = finished(Problem(lambda x: 7, [(0, 1)] * 3, integrality=True), "auto")
    assert "every point" in named(run.record.steps, "stop")[0].explanation


@pytest.mark.parametrize(("name", "verdict"), [("rastrigin-3", "separate"), ("shubert", "coupled")])
def test_it_finds_out_whether_the_variables_act_separately(name, verdict):
    assert named(steps_of(name, "auto", target=None, max_evaluations=300), verdict)


@pytest.mark.slow
def test_descents_are_cut_short_in_known_and_in_hopeless_basins():
    steps = steps_of("shekel-10", "auto", target=None, max_evaluations=1500)
    reasons = " ".join(step.facts["reason"] for step in steps if "reason" in step.facts)
    assert "seen before" in reasons
    assert "too slowly" in reasons


@pytest.mark.slow
def test_every_strategy_gets_a_turn_and_a_longer_run_begins_the_same():
    short, long = (
        finished("rosenbrock-8", "auto", target=None, max_evaluations=budget)
        for budget in (2500, 3000)
    )
    assert {"restart", "hop", "axis search", "CMA-ES"} <= {s.phase for s in short.record.steps}
    assert trace(long)[0][:2500] == trace(short)[0]


@pytest.mark.slow
def test_cma_es_carries_on_where_steps_defeat_the_refiners():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0] * np.geomspace(1, 10, 6)
    stairs = Problem(lambda x: np.floor(20 * abs((x - 1.3) @ turn)).sum(), [(-5, 5)] * 6, optimum=0)
    assert finished(stairs, "auto", max_evaluations=8000).record.outcome.reached_target


@pytest.mark.slow
def test_one_variable_through_every_strategy():
    ripples = Problem(
        lambda x: bowl(x) - math.cos(40 * (x[0] - 1.3)), [(-5, 5)], ineq=lambda x: x - 4
    )
    run = finished(ripples, "auto", max_evaluations=1500, options={"agreement": 1000})
    assert named(run.record.steps, "generation")
    assert run.best.f == pytest.approx(-1)


BEST_PEERS = {
    "FI1": 474,
    "FI3": 580,
    "FM2": 65,
    "G10": 388,
    "pressure-vessel": 360,
    "easom": 860,
    "zakharov-20": 738,
    "rastrigin-10": 3677,
    "griewank-20": 1349,
}


@pytest.mark.slow
def test_it_beats_the_best_peers_with_the_optimum_moved():
    ratios = []
    for name, best_peer in BEST_PEERS.items():
        costs = successes(shifted(get_problem(name), 1), "auto", 3)
        assert len(costs) == 3, name
        ratios.append(np.median(costs) / best_peer)
    assert sum(ratio < 1 for ratio in ratios) >= len(ratios) - 2
    assert np.median(ratios) < 0.7
