import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid_engine.refiners.smooth.qp import solve_qp
from hybrid_engine.refiners.sqp.method import SqpDescent, sqp
from hybrid_engine.refiners.sqp.subproblem import QuasiNewton, linearised_step
from hybrid_problems import Problem
from tests.engine.refiners.searching import search_of, task_at
from tests.support import Spy, bowl, finished, successes

BOX = np.vstack([-np.eye(2), np.eye(2)])


def test_a_worked_qp():
    # Nocedal and Wright, example 16.4: the nearest point to (1, 2.5) in a pentagon.
    rows = np.array([[-1.0, 2], [1, 2], [1, -2], [-1, 0], [0, -1]])
    found = solve_qp(2 * np.eye(2), np.array([-2.0, -5]), rows, np.array([2.0, 6, 2, 0, 0]))
    assert found.step == pytest.approx([1.4, 1.7])
    assert found.multipliers == pytest.approx([0.8, 0, 0, 0, 0])


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 12))
def test_a_qp_answer_meets_the_optimality_conditions(seed, n, count):
    rng = np.random.default_rng(seed)
    root, rows, gradient = rng.normal(size=(n, n)), rng.normal(size=(count, n)), rng.normal(size=n)
    hessian, limits = root @ root.T + np.eye(n), rows @ rng.normal(size=n) + rng.random(count)
    step, multipliers = solve_qp(hessian, gradient, rows, limits)
    slack = limits - rows @ step
    assert slack.min() > -1e-8
    assert multipliers.min() >= 0
    assert multipliers @ slack == pytest.approx(0, abs=1e-7)
    assert hessian @ step + gradient + multipliers @ rows == pytest.approx(0, abs=1e-7)


def test_conflicting_constraints_have_no_answer():
    assert solve_qp(np.eye(1), np.zeros(1), np.array([[1.0], [-1]]), -np.ones(2)) is None


def test_a_minimax_step_goes_to_the_kink():
    values, jacobian = np.array([1.0, 0.0]), np.array([[-3.0, 0], [1, 0]])
    found = linearised_step(values, jacobian, 2, 1e-3 * np.eye(2), BOX, np.ones(4))
    assert found.step == pytest.approx([0.25, 0], abs=1e-6)
    assert found.multipliers == pytest.approx([0.25, 0.75], abs=1e-3)


@pytest.mark.parametrize(("change", "secant"), [([3.0, 1.0], True), ([-3.0, 1.0], False)])
def test_bfgs_matches_the_change_in_gradient_unless_that_would_make_it_indefinite(change, secant):
    estimate, step = QuasiNewton(1, 1, 0.1), np.array([1.0, 0.5])
    estimate.solve(np.ones(1), np.ones((1, 2)), np.ones(2), np.ones(2))
    estimate.update(step, np.array([change]))
    assert np.allclose(estimate.hessian @ step, change) == secant
    assert np.linalg.eigvalsh(estimate.hessian).min() > 0


def test_differences_are_evaluations_and_turn_inwards_at_a_bound():
    spy = Spy(bowl)
    run = finished(Problem(spy, [(-5, 5)] * 3), "sqp", x0=[5, 0, -5])
    step = run.record.steps[1]
    assert (step.move.name, step.evaluations) == ("differences", 4)
    assert np.sign(np.array(spy.points[1:4]) - [5, 0, -5]).tolist() == np.diag([-1, 1, 1]).tolist()


def test_the_line_search_takes_a_step_only_if_armijos_condition_holds():
    steps = finished("rosenbrock-2", "sqp").record.steps
    verdicts = {
        (step.move.name, step.facts["gain"] >= step.facts["needed"])
        for step in steps
        if "needed" in step.facts
    }
    assert verdicts == {("accept", True), ("backtrack", False)}


def test_an_equality_and_an_inequality():
    # Hock and Schittkowski, problem 71.
    problem = Problem(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        [(1, 5)] * 4,
        ineq=lambda x: [25 - x.prod()],
        eq=lambda x: [x @ x - 40],
    )
    run = finished(problem, "sqp", x0=[1, 5, 5, 1])
    assert run.best.at == pytest.approx([1, 4.743, 3.82115, 1.379408], abs=1e-3)
    assert run.record.outcome.reason == "finished"


def test_it_restores_feasibility_when_the_linearised_constraints_conflict():
    problem = Problem(lambda x: x[0], [(0, 3)], ineq=lambda x: [4 - x[0] ** 2])
    run = finished(problem, "sqp", x0=[0.1])
    assert "restore" in {step.move.name for step in run.record.steps}
    assert run.best.f == pytest.approx(2)


def test_a_mixed_problem_ends_on_the_best_integer_with_the_real_variable_exact():
    problem = Problem(bowl, [(-20, 20)] * 2, integrality=[True, False])
    assert finished(problem, "sqp").best.at == pytest.approx([1, 1.3], abs=1e-6)


def test_differences_turn_away_from_a_region_with_no_values():
    problem = Problem(lambda x: math.nan if x[0] > 4 else bowl(x), [(-5, 5)] * 2)
    assert finished(problem, "sqp", x0=[4, 4]).best.f < 1e-12


@pytest.mark.parametrize(
    ("name", "most"),
    [("FI2", 50), ("FM3", 90), ("FM4", 400), ("G5", 50), ("G7", 160), ("zakharov-10", 300)],
)
def test_results_over_seeds(name, most):
    costs = successes(name, "sqp", 5)
    assert len(costs) == 5
    assert np.mean(costs) < most


def test_the_first_hessian_makes_the_first_step_as_long_as_asked():
    bfgs = QuasiNewton(1, 1, 0.1)
    step, _, predicted = bfgs.solve(np.ones(1), np.array([[3.0, 4]]), BOX, np.ones(4))
    assert (step, predicted) == (pytest.approx([-0.06, -0.08]), pytest.approx(0.5))


def test_worked_bfgs_updates():
    bfgs, s = QuasiNewton(1, 1, 1.0), np.array([1.0, 0])
    bfgs.solve(np.ones(1), np.array([[1.0, 0]]), BOX, np.ones(4))
    # The first scales I by sᵀy, a later one only scales down, and negative curvature is damped.
    for y, diagonal in ((4, [4, 4]), (8, [8, 4]), (2, [2, 1]), (-2, [0.4, 1])):
        bfgs.update(s, np.array([[y, 0.0]]))
        assert bfgs.hessian == pytest.approx(np.diag(diagonal))


def test_a_second_order_correction_returns_to_a_curved_constraint():
    bfgs, jacobian = QuasiNewton(1, 2, 1.0), np.array([[-0.6, -0.8], [0, 1]])
    step, merit, _ = bfgs.solve(np.zeros(2), jacobian, BOX, np.ones(4))
    assert (step, merit.weights) == (pytest.approx([0.6, 0]), pytest.approx([1.5 * 0.8]))
    corrections = [
        bfgs.correct(step, np.array([-0.36, violation]), jacobian, BOX, np.ones(4))
        for violation in (0.1, 0.001, 0.9)
    ]
    assert corrections == [pytest.approx([0.6, -0.1]), None, None]


def test_restoration_makes_the_distances_to_conflicting_constraints_equal():
    # 2(x − 0.1) ≤ 0 and 10(0.5 − x) ≤ 0.
    values, jacobian = np.array([0, -0.2, 5]), np.array([[1.0, 0], [2, 0], [-10, 0]])
    step, merit, predicted = QuasiNewton(1, 3, 1.0).solve(values, jacobian, BOX, np.ones(4))
    assert merit.restoring
    assert (*step, predicted) == pytest.approx((0.3, 0, 0.3), abs=1e-6)


@pytest.mark.parametrize(
    ("fun", "more", "finding"),
    [
        (bowl, {}, "minimum"),
        (bowl, {"integrality": [True, False]}, None),
        (bowl, {"ineq": lambda x: [1 + x[0] ** 2]}, None),
        (lambda x: bowl(x) if x[0] < 1 else math.nan, {}, None),
    ],
)
def test_it_claims_a_minimum_only_where_nothing_stood_in_its_way(fun, more, finding):
    search = search_of(fun, **more)
    *_, last = sqp(search, {"step_tolerance": 1e-9}, task_at(search, -3, -2))
    assert (last.event, last.state.finding) == ("converged", finding)


def test_it_slides_along_a_hidden_constraint():
    problem = Problem(lambda x: bowl(x) if x[0] < 0 else math.nan, [(-5, 5)] * 2)
    run = finished(problem, "sqp", x0=[-1, -4])
    assert "blocked" in {step.move.name for step in run.record.steps}
    assert run.best.at == pytest.approx([0, 1.3], abs=0.1)


@pytest.mark.parametrize(
    ("alpha", "batch"),
    [(1, [1, 1, 1, 2, 0.25]), (0.5, [0.5, 0.25, 0.125, 0.5, 0.5]), (2, [2, 4, 5, 2, 2])],
)
def test_a_batch_holds_the_trial_its_probes_and_the_likely_next_trials(alpha, batch):
    search = search_of(bowl, batch=5)
    SqpDescent(search, task_at(search, 0, 0)).speculate(lambda a: np.array([a, 0.0]), alpha)
    assert [point.x[0] for point in search.tape[1:]] == pytest.approx(batch)
