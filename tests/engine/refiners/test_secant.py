"""Worked examples of the parts of `secant`."""

import math

import numpy as np
import pytest

from hybrid_engine.refiners.secant.gauss_newton import least_squares_step
from hybrid_engine.refiners.secant.kriging import Secant, SecantModels, fit_secants
from hybrid_engine.refiners.secant.method import SecantDescent, secant
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.trust_region import TrialStep, Tried
from tests.engine.refiners.searching import at, search_of, task_at

NO_BOUNDS = np.zeros((0, 2)), np.zeros(0)
PARAMETERS = {"gain_tolerance": 1e-12}


def residuals(values, jacobian, weights=None):
    """Each residual has its weight times z₀z₁ as its quadratic term."""
    weights = np.array(weights or [0] * len(values), float)[:, np.newaxis]
    return SecantModels(
        np.array(values, float), np.array(jacobian, float), weights, *np.eye(2)[:, None]
    )


def descent_at(search, *x):
    task = task_at(search, *x)
    descent = SecantDescent(search, PARAMETERS, task, Outputs(search, task.start, residuals=True))
    list(descent.build_first_model())
    descent.solve_subproblem()
    return descent


def test_the_models_values_and_derivatives():
    models, z = residuals([1, 2], [[3, 4], [5, 6]], [7, -1]), np.array([2.0, 3])
    assert models.at(z) == pytest.approx([1 + 18 + 42, 2 + 28 - 6])
    assert models.jacobian_at(z) == pytest.approx(np.array([[24, 18], [2, 4]]))
    assert models.hessian(np.array([1.0, 2])) == pytest.approx(np.array([[0, 5], [5, 0]]))
    assert models.scaled(z).at(np.ones(2)) == pytest.approx(models.at(z))
    assert models.quadratics(2).at(z) == pytest.approx(models.at(z))


def test_a_sum_of_squares_takes_its_gradient_and_hessian_from_the_residuals():
    summed = residuals([4, 2], [[0, 0], [3, 1]], [0, 5]).quadratics(1)
    assert summed.jacobian[0] == pytest.approx([12, 4])
    assert summed.hessians[0] == pytest.approx(np.array([[18, 6 + 20], [6 + 20, 2]]))


def test_secants_near_the_centre_give_the_gradient_and_hessian_of_a_quadratic():
    gradient, hessian = np.array([1.0, -2]), np.array([[4.0, 1], [1, 2]])
    centre, scale = np.array([1.0, 2]), np.array([2.0, 0.5])

    def f(x):
        z = (x - centre) / scale
        return np.array([gradient @ z + z @ hessian @ z / 2])

    starts = centre + 0.02 * np.vstack([np.zeros(2), np.diag(scale), -np.diag(scale)])
    secants = [Secant(x, x + h, f(x + h) - f(x)) for x in starts for h in 1e-6 * np.eye(2)]
    models = fit_secants(secants, centre, f(centre), scale).quadratics(1)
    assert models.jacobian[0] == pytest.approx(gradient, abs=1e-4)
    assert models.hessians[0] == pytest.approx(hessian, abs=1e-2)


def test_where_secants_disagree_the_nearer_one_sets_the_gradient():
    near, far = (Secant(*np.array([[x], [x + 1e-6], [g * 1e-6]])) for x, g in ((0, 3), (2, -50)))
    models = fit_secants([near, far], np.zeros(1), np.zeros(1), np.ones(1))
    assert models.jacobian[0] == pytest.approx([3], abs=1e-3)


@pytest.mark.parametrize(
    ("values", "jacobian", "step"),
    [
        ([-0.1, -0.2, -0.6], [[1, 0], [0, 1], [1, 1]], [0.2, 0.3]),  # Gauss-Newton's.
        ([-1.8, 2.4], [[1, 0], [0, 2]], [0.6, -0.8]),  # On the boundary, with λ = 2.
        ([-1], [[3, 4]], [0.12, 0.16]),  # The shortest of many solutions.
    ],
)
def test_worked_levenberg_marquardt_steps(values, jacobian, step):
    assert least_squares_step(residuals(values, jacobian), *NO_BOUNDS) == pytest.approx(
        step, abs=2e-3
    )


def test_a_bound_stops_one_variable_and_the_other_makes_up_for_it():
    models = residuals([-0.1, -0.2, -0.6], [[1, 0], [0, 1], [1, 1]])
    assert least_squares_step(models, np.array([[1.0, 0]]), np.zeros(1)) == pytest.approx([0, 0.4])


def test_the_step_follows_the_residuals_quadratic_terms():
    models = residuals([-0.5, -0.6], [[1, 0], [0, 1]], [0, 1])
    assert least_squares_step(models, *NO_BOUNDS) == pytest.approx([0.5, 0.4], abs=1e-4)


def radius_after(descent, ratio, length, trial=None):
    step, trial = TrialStep(np.zeros(2), length, 1.0), trial or descent.start
    descent.update_radius(Tried(descent.snapshot(), step, trial, ratio, ratio))
    return descent.radius


@pytest.mark.parametrize(
    ("ratio", "length", "factor"),
    [(0.7, 0.8, 1.6), (0.7, 0.1, 0.5), (0.1, 0.8, 0.8), (0.09, 0.8, 0.4), (-1, 1.2, 0.5)],
)
def test_the_radius_follows_the_step(ratio, length, factor):
    descent = descent_at(search_of(sum), 1, 1)
    assert descent.radius == pytest.approx(0.25)
    assert radius_after(descent, ratio, length) == pytest.approx(0.25 * factor)


@pytest.mark.parametrize(("squares", "most"), [(False, 2), (True, 0.9)])
def test_the_radius_has_a_limit(squares, most):
    descent = descent_at(search_of(lambda x: x if squares else x.sum(), squares=squares), 1, 1)
    assert [radius_after(descent, 1, 1) for _ in range(5)][-1] == most


def test_with_an_old_jacobian_one_failure_halves_the_radius_and_two_call_for_differences():
    search, step = search_of(sum), TrialStep(np.zeros(2), 1.0, 1.0)
    descent = descent_at(search, 1, 1)
    assert descent.why_difference(None) is None
    descent.update_model(at(search, 0, 0), step)
    assert descent.why_difference(None) == "no step"
    assert (radius_after(descent, 0, 0.1), descent.why_difference(step)) == (0.125, None)
    assert (radius_after(descent, 0, 0.1), descent.why_difference(step)) == (0.125, "failures")


def test_differences_are_taken_after_4_steps_for_each_of_n_plus_1_and_6_rounds_are_kept():
    search, step = search_of(sum), TrialStep(np.zeros(2), 1.0, 1.0)
    descent, reasons = descent_at(search, 1, 1), []
    for i in range(20):
        descent.update_model(at(search, -i / 10, 0), step)
        reasons.append(descent.why_difference(step))
    assert reasons.index("age") + 1 == 12
    assert len(descent.surrogate.secants) == 18


@pytest.mark.parametrize(("rate", "why"), [(0.19, "slow"), (0.21, None)])
def test_a_fit_takes_differences_when_log_f_falls_at_a_fifth_of_its_rate(rate, why):
    search = search_of(lambda x: x, squares=True)
    descent = descent_at(search, math.exp(1.5), 0)
    descent.update_model(at(search, 1, 0), None)  # log f falls by 3 in three evaluations.
    assert descent.why_difference(TrialStep(np.zeros(2), 1.0, 1 - math.exp(-rate))) == why


def test_values_that_are_not_finite_leave_the_radius_for_3_trials_for_each_of_n_plus_1():
    search = search_of(lambda x: x.sum() if x[0] > 0 else math.nan)
    descent, failed = descent_at(search, 1, 1), at(search, -1, 0)
    assert [radius_after(descent, -math.inf, 1, failed) for _ in range(10)] == [0.25] * 9 + [0.125]


def test_in_a_fit_a_parameter_near_zero_is_scaled_by_its_effect():
    search = search_of(lambda x: [x[0] - 1, 10 * x[1] + 4], squares=True)
    surrogate = descent_at(search, 4, 0).surrogate
    assert surrogate.scale == pytest.approx([4, 0.3 * 5 / 10])
    assert surrogate.models.jacobian[1:] == pytest.approx(np.diag([4, 1.5]), abs=1e-5)


@pytest.mark.parametrize(
    ("fun", "squares", "finding"),
    [
        (lambda x: [x[0] - 2, x[1] - 3, 1], True, "minimum"),
        (lambda x: [x[0] + x[1] - 3, 2 * (x[0] + x[1]) - 1], True, "degenerate"),
        (lambda x: [x[0] - 2, 1], True, "dead end"),
        (lambda x: (x[0] - 2) ** 2 + (x[1] - 3) ** 2, False, "minimum"),
        (lambda x: x[0], False, "degenerate"),
    ],
)
def test_what_it_finds_at_its_end(fun, squares, finding):
    search = search_of(fun, squares=squares)
    actions = secant(search, PARAMETERS, task_at(search, 1, 1))
    assert next(each for each in actions if each.event == "converged").state.finding == finding


def test_with_many_variables_it_keeps_at_most_200_secants_more_than_n():
    search = search_of(sum, 40)
    surrogate = descent_at(search, *np.zeros(40)).surrogate
    for _ in range(6):
        surrogate.take_differences()
    assert len(surrogate.secants) == 240
