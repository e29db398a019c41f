"""Worked examples of the parts of `regression`."""

import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from hybrid_engine.refiners.regression.bayesian_fit import BayesianFit, EmpiricalBayes, Prior
from hybrid_engine.refiners.regression.method import RegressionDescent
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.trust_region import TrialStep, Tried
from tests.engine.refiners.searching import at, search_of, task_at

OFFSETS = np.array([[0.0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [0.6, 0.8], [2, 1], [0.2, -0.1]])
CHANGES = np.array([0.0, 3, -1, 2, -2, 4, 9, 0.5])


def descent_at(search, *x, scale=1.0, signal=7):
    parameters = {"samples": 150, "signal": signal, "window": 90}
    descent = RegressionDescent(search, parameters, task_at(search, *x, scale=scale))
    list(descent.build_first_model())
    return descent


def test_the_fit_is_the_posterior_mean_of_a_gaussian_process():
    size, noise, cubic = 2, 0.4, 0.5  # The size is the median change on the boundary.
    dots, squares = OFFSETS @ OFFSETS.T, (OFFSETS**2).sum(axis=1)
    kernel = 10 + 10 * dots + 0.3 * dots**2 + np.outer(squares, squares) + cubic**2 * dots**3
    errors = (noise**2 + (0.02 * CHANGES) ** 2) / size**2
    covariance = kernel + np.diag(errors + (0.6 * cubic * squares**2) ** 2)
    dual = np.linalg.solve(covariance, CHANGES)

    fit = BayesianFit(OFFSETS, CHANGES, Prior(noise, cubic))
    models, fitted = fit.models(CHANGES[:, np.newaxis])
    assert fitted[:, 0] == pytest.approx(CHANGES - errors * dual)
    assert models.at_each(OFFSETS)[0] == pytest.approx((kernel - cubic**2 * dots**3) @ dual)
    density = multivariate_normal(cov=size**2 * covariance).logpdf(CHANGES)
    assert fit.log_likelihood == pytest.approx(density + len(CHANGES) * math.log(2 * math.pi) / 2)


def test_the_direction_without_samples_is_the_most_uncertain():
    fit = BayesianFit(OFFSETS[:3], CHANGES[:3], Prior(0.1))
    directions = np.array([[1.0, 0], [0, 1], [0.8, 0.6]])
    assert fit.by_uncertainty(directions) == pytest.approx(directions[[1, 2, 0]])


def test_the_noise_is_measured_by_the_latest_repeats_which_cap_its_estimate():
    learner = EmpiricalBayes([1.0, 4, 0])
    assert learner.prior.noise == pytest.approx(2.5)
    for _ in range(4):
        learner.measure(0.1 * 2**0.5)
    assert learner.fit(OFFSETS, CHANGES).prior.noise <= 1.5 * 0.1 + 1e-12


def test_exact_samples_of_a_bowl_give_its_variation_and_its_minimiser():
    surface = descent_at(search_of(lambda x: x @ x), 0.3, 0.4).surface
    assert surface.variation == pytest.approx(1 + 1, rel=0.05)
    step = surface.solve()
    assert step.x == pytest.approx([0, 0], abs=0.02)
    assert (step.length, step.predicted) == pytest.approx((0.5, 0.25), rel=0.05)


@pytest.mark.parametrize(("eigenvalue", "stretch"), [(-4, 4**0.1), (1e4, 1.3)])
def test_the_region_stretches_along_a_valley_by_a_limited_factor(eigenvalue, stretch):
    surface = descent_at(search_of(lambda x: x @ x), 0, 0).surface
    surface.models.hessians[0] = np.diag([1, eigenvalue])
    surface.resize(0.5)
    assert surface.reach == pytest.approx([0.5 * stretch, 0.5 / stretch])
    assert surface.basis @ surface.inverse == pytest.approx(np.eye(2))


@pytest.mark.parametrize(("integer", "least", "most"), [(False, 0, 5), (True, 0.7 * 2**0.5, 10)])
def test_the_region_is_limited_by_the_box_and_by_the_spacing_of_integers(integer, least, most):
    surface = descent_at(search_of(lambda x: x @ x, integrality=integer), 0, 0).surface
    surface.resize(1e3)
    assert surface.reach == pytest.approx([most, most])
    surface.resize(1e-9)
    assert surface.reach == pytest.approx([least, least], abs=1e-6)


@pytest.mark.parametrize(
    ("ratio", "length", "signal", "factor"),
    [
        (0.8, 1, 0, 1.5),
        (0.8, 0.8, 0, 1),
        (0.6, 1, 0, 1),
        (0.05, 1, 0, 0.7),
        (0.8, 0.2, 0, 0.7),
        (0.05, 1, 1e12, 1.1),
        (-math.inf, 1, 0, 0.8),
    ],
)
def test_the_radius_rule(ratio, length, signal, factor):
    descent = descent_at(search_of(lambda x: x @ x), 0, 0, signal=signal)
    descent.update_radius(Tried(None, TrialStep(np.zeros(2), length, 1.0), None, ratio, ratio))
    assert descent.surface.reach == pytest.approx([factor, factor])


@pytest.mark.parametrize(("signal", "points", "spent"), [(0, 2, 2), (1e12, 4, 5)])
def test_where_noise_is_the_limit_there_is_a_pair_for_every_three_variables(signal, points, spent):
    descent = descent_at(search_of(lambda x: x @ x, 4), 0, 0, 0, 0, signal=signal)
    assert (descent.sample_boundary().event.points, descent.spent) == (points, spent)


def test_with_an_integer_rounded_the_real_variable_meets_the_constraint_again():
    search = search_of(
        lambda x: -2 * x[0] - x[1], integrality=[True, False], ineq=lambda x: [x.sum() - 0.7]
    )
    step = descent_at(search, 0, 0).surface.solve()
    assert step.x == pytest.approx([1, -0.3], abs=0.02)


def test_the_answer_is_the_best_feasible_sample_if_the_centre_is_not_feasible():
    search = search_of(lambda x: x[0], 1, ineq=lambda x: [-1.5 - x[0]])
    surface = descent_at(search, 0).surface
    trial = at(search, -2)
    with algebra():
        assert surface.add_trial(trial) == pytest.approx(1, abs=0.05)
    assert (surface.centre.x, surface.answer().x) == ([-2], [-1])
