"""Worked examples of what the smooth refiners share."""

import math

import numpy as np
import pytest

from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.hidden_constraint import separating_plane, step_limits
from hybrid_engine.refiners.smooth.merit import Merit, Penalty, penalty_weights
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value, size_of_variables
from hybrid_engine.refiners.smooth.plateau import cross_plateau, plateau_axes
from hybrid_engine.refiners.smooth.subproblem import Quadratics, ball_step, best_step
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from tests.engine.refiners.searching import at, linear, search_of

NO_BOUNDS = np.zeros((0, 2)), np.zeros(0)
BOTH = np.ones(2, dtype=bool)


def test_the_outputs_are_the_parts_the_inequalities_and_both_sides_of_each_equality():
    search = search_of(lambda x: x, minimax=True, ineq=lambda x: [x[0] - 4], eq=lambda x: [x.sum()])
    point = at(search, 1, 2)
    outputs = Outputs(search, point)
    assert (outputs.parts, outputs.size, outputs.equalities) == (2, 5, 1)
    assert outputs.of(point) == pytest.approx([1, 2, -3, 3, -3], abs=1e-5)


def test_residuals_follow_the_other_outputs_and_a_huge_value_counts_as_infinite():
    search = search_of(lambda x: [x[0], 10 ** (20 * x[1])], squares=True)
    outputs = Outputs(search, at(search, 2, 0), residuals=True)
    assert outputs.of(at(search, 2, 0)) == pytest.approx([5, 2, 1])
    assert outputs.of(at(search, 2, 4)) is None


def test_a_variables_size_is_at_least_1_and_at_most_the_box():
    assert size_of_variables(search_of(sum, 3), np.array([0.1, -3, 40])) == pytest.approx(
        [1, 3, 10]
    )


@pytest.mark.parametrize(
    ("values", "size"), [((10, 2), 2), ((1003, 1000), 3), ((-1, -5), 4), ((1e9, 7, 0), 7e-6)]
)
def test_the_size_of_f_ignores_an_added_constant_and_a_very_high_start(values, size):
    search = search_of(lambda x: values[int(x[0])], 1)
    points = [at(search, i) for i in range(len(values))]
    assert size_of_value(search, points[0], points[-1]) == pytest.approx(size)


def test_the_merit_function_is_the_largest_part_plus_the_weighted_violations():
    values, weights = np.array([1.0, 4, 2, -7, 0.5]), np.array([3.0, 5, 10])
    assert Merit(2, weights)(values) == 4 + 6 + 5
    assert Merit(2, weights, restoring=True)(values) == 6


def test_penalty_weights_rise_at_once_and_fall_half_way():
    assert penalty_weights(np.array([1.0, 9]), np.array([2.0, 2])) == pytest.approx([3, 6])


def penalty_for(constraints):
    search = search_of(sum, ineq=lambda x: [0] * constraints)
    return Penalty(Outputs(search, at(search, 0, 0)))


def test_the_penalty_weight_follows_the_multiplier():
    # Minimise 2x subject to x ≥ 0.5.
    penalty = penalty_for(1)
    found = penalty.step(linear([0, 0.5], [[2, 0], [-1, 0]]), *NO_BOUNDS, False)
    assert found.step[0] == pytest.approx(0.5)
    assert (penalty.merit.weights, penalty.merit.restoring) == (pytest.approx([3]), False)


def test_the_weight_goes_up_until_a_step_that_raises_f_reduces_the_merit():
    # f = 4x − 3x² rises by 1.25 on the way to x = 0.5, where its multiplier is only 1.
    penalty, models = penalty_for(1), linear([0, 0.5], [[4, 0], [-1, 0]])
    models.hessians[0, 0, 0] = -6
    step = penalty.step(models, np.array([[1.0, 0]]), np.array([0.6]), False).step
    assert step[0] == pytest.approx(0.5)
    assert penalty.merit.weights * 0.5 == pytest.approx([2 * 1.25])


def test_where_f_is_constant_the_scaled_violation_judges_the_step():
    penalty = penalty_for(1)
    penalty.step(linear([7, 2], [[0, 0], [-4, 0]]), *NO_BOUNDS, False)
    assert penalty.merit(np.array([7.0, 2])) == pytest.approx(0.5)


def test_restoration_keeps_its_first_weights_and_takes_no_short_step_for_little():
    penalty, values = penalty_for(2), np.array([0.0, 10, 20])
    penalty.step(linear(values, [[1, 0], [-1, 0], [2, 0]]), *NO_BOUNDS, False)
    found = penalty.step(linear([0, 10, 18], [[1, 0], [-3, 0], [2, 0]]), *NO_BOUNDS, False)
    assert (penalty.merit.weights, penalty.merit.restoring) == (pytest.approx([1, 0.5]), True)
    assert found.step[0] == pytest.approx(0.25, abs=1e-6)  # Where 10 − 3x = 9 + x.
    assert not penalty.is_worth_trying(values, TrialStep(found.step, 0.5, 0.4))
    assert penalty.is_worth_trying(values, TrialStep(found.step, 0.5, 0.6))
    assert penalty.is_worth_trying(values, TrialStep(found.step, 1.0, 0.4))


def test_a_violation_beyond_the_models_range_is_never_a_reduction():
    penalty, models = penalty_for(1), linear([0, -1], [[1, 0], [0, 2]])
    assert penalty.reduction(models, models.values, np.array([-3, 1.9])) == 3
    assert penalty.reduction(models, models.values, np.array([-3, 2.1])) == -3


def test_quadratics_in_other_coordinates_and_their_variation():
    models = Quadratics(np.array([1.0]), np.array([[3.0, 4]]), np.array([[[6.0, 0], [0, 8]]]))
    origin, basis, y = np.array([1.0, -1]), np.array([[2.0, 1], [0, 3]]), np.array([0.5, 2])
    assert models.at(origin) == pytest.approx([7])
    assert models.moved(origin, basis).at(y) == pytest.approx(models.at(origin + basis @ y))
    assert models.variations() == pytest.approx([5 + 10 / 2])


@pytest.mark.parametrize(
    ("gradient", "eigenvalues", "step"),
    [
        ((-1, 2), (4, 8), (0.25, -0.25)),  # Newton's step.
        ((-1.8, 4), (1, 3), (0.6, -0.8)),  # On the boundary, with λ = 2.
        ((0, -1.8), (-1, 2), (0.8, 0.6)),  # The hard case, up to the sign of the first entry.
    ],
)
def test_worked_trust_region_subproblems(gradient, eigenvalues, step):
    found = ball_step(np.array(gradient, float), np.diag(np.array(eigenvalues, float)))
    assert [abs(found[0]), found[1]] == pytest.approx(step, abs=2e-3)


def test_a_step_slides_along_a_bound_however_steep_the_gradient_into_it():
    models = Quadratics(np.zeros(1), np.array([[1e12, -1]]), np.array([np.diag([0.0, 4])]))
    found = best_step(models, 1, np.array([[-3.0, 0], [0, 2]]), np.array([0.0, 1]))
    assert found.step == pytest.approx([0, 0.25], abs=1e-4)


def test_multipliers_are_in_the_outputs_own_units_and_zero_for_what_is_inactive():
    models = linear([9, -3, -50, -0.5], [[-20, -6], [10, 0], [1, 1], [0, 2]])
    found = best_step(models, 1, *NO_BOUNDS)
    assert found.step == pytest.approx([0.3, 0.25])
    assert found.multipliers == pytest.approx([1, 2, 0, 3])


def test_a_step_keeps_to_both_sides_of_an_equality():
    # The point nearest to (0.5, 0.5) on x + y = 0.2, given as two sides 1e-7 either way.
    models = linear([0, -0.2 - 1e-7, 0.2 - 1e-7], [[-1, -1], [1, 1], [-1, -1]])
    models.hessians[0] = 2 * np.eye(2)
    assert best_step(models, 1, *NO_BOUNDS, 1).step == pytest.approx([0.1, 0.1], abs=1e-6)


def differences_at(search, *x, central=False):
    point = at(search, *x)
    outputs = Outputs(search, point)
    differences = Differences(search, outputs)
    differences.central = central
    expected = differences.first_probes(point.x, BOTH)
    jacobian = differences.jacobian(point, outputs.of(point), BOTH) / search.width
    return jacobian, np.array([probe.x for probe in differences.probes]), np.array(expected)


@pytest.mark.parametrize(("central", "spacing"), [(False, 1.5e-8), (True, 1e-6)])
def test_the_jacobian_and_the_spacing_of_its_probes(central, spacing):
    search = search_of(lambda x: x[0] ** 2 * x[1], ineq=lambda x: [x[0] - 3 * x[1]])
    jacobian, probes, expected = differences_at(search, 2, 0.5, central=central)
    assert jacobian == pytest.approx(np.array([[2, 4], [1, -3]]))
    assert len(probes) == 2 + 2 * central
    assert abs(probes - [2, 0.5]).max(axis=0) == pytest.approx([2 * spacing, spacing])
    assert (probes == expected).all()


def test_the_spacing_widens_until_the_change_shows_above_rounding_error():
    jacobian, probes, _ = differences_at(search_of(lambda x: 1e9 + x[0] + 1e4 * x[1]), 0, 0)
    assert jacobian[0] == pytest.approx([1, 1e4], rel=1e-2)
    assert probes.sum(axis=1) == pytest.approx([1.5e-8, 1.5e-6, 1.5e-4, 1.5e-8])


def test_on_integers_the_differences_are_central_and_1_wide():
    search = search_of(lambda x: (x**3).sum(), integrality=True)
    assert differences_at(search, 2, 5)[0][0] == pytest.approx([(27 - 1) / 2, 125 - 64])


def test_without_failures_the_limits_on_a_step_are_the_bounds():
    search, basis = search_of(sum), np.array([[1.0, 2], [3, 4]])
    A_ub, b_ub = step_limits(search, at(search, 1, -2).x, BOTH, basis)
    assert (A_ub == np.vstack([-basis, basis])).all()
    assert b_ub == pytest.approx([6, 3, 4, 7])


def test_the_plane_lies_half_way_from_the_last_finite_point_to_the_first_other():
    search = search_of(lambda x: 0.0 if x[0] > -0.5 else math.nan, 1)
    centre, *_ = (at(search, x).x for x in (1, 0, -1))
    normal, distance = separating_plane(search, centre, BOTH[:1], np.array([[2.0]]))
    assert (normal[0], distance) == (pytest.approx([-1]), pytest.approx([0.75]))
    assert not separating_plane(search, centre, BOTH[:1], np.array([[0.5]]))[1].size  # Too far.


def test_a_plateau_takes_three_equal_values_along_an_axis():
    search = search_of(lambda x: x[1])
    for x in ((0, 0), (1, 0), (0, 1)):
        at(search, *x)
    assert not plateau_axes(search, 0).any()
    at(search, 2, 0)
    assert plateau_axes(search, 1).tolist() == [True, False]
    assert not plateau_axes(search, 2).any()


def test_a_plateau_is_crossed_in_growing_steps_and_a_side_that_rises_is_given_up():
    search = search_of(lambda x: (x[0] > 0.2) - 1.0 * (x[0] < -2), 1)
    found = cross_plateau(search, at(search, 0), BOTH[:1])
    tried = [64 * point.x[0] / 10 for point in search.tape[1:]]
    assert tried == pytest.approx([1, -1, 2, -2, -4, -8, -16])
    assert found is search.tape[-1]
