import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from hybrid_engine import Run
from hybrid_engine.refiners.model.first_points import probe_axes, recall, scale_reached
from hybrid_engine.refiners.model.integers import best_lattice_point, integer_step
from hybrid_engine.refiners.model.interpolation import Interpolation
from hybrid_engine.refiners.model.method import LoweredResolution, ModelDescent, ReplacedFarPoint
from hybrid_engine.refiners.model.region import KinkDetector, Region
from hybrid_engine.refiners.model.surrogate import Surrogate
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.subproblem import Quadratics, ball_step, best_step
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from hybrid_problems import InputError, Problem, get_problem
from tests.engine.refiners.searching import at, search_of, task_at
from tests.support import bowl, bowl_problem, finished, successes

SEEDS = st.integers(0, 10**6)
NO_BOUNDS = np.zeros((0, 2)), np.zeros(0)


def random_quadratics(rng, count, n):
    halves = rng.normal(size=(count, n, n))
    return Quadratics(
        rng.normal(size=count), rng.normal(size=(count, n)), halves + halves.transpose(0, 2, 1)
    )


@given(SEEDS, st.integers(1, 5))
def test_enough_points_reproduce_every_quadratic_whatever_came_before(seed, n):
    rng = np.random.default_rng(seed)
    true, offsets = random_quadratics(rng, 3, n), rng.normal(size=(n * (n + 3) // 2, n))
    earlier = random_quadratics(rng, 3, n).hessians
    fitted = Interpolation(offsets).fit(true.values, true.at_each(offsets).T, earlier)
    assert fitted.jacobian == pytest.approx(true.jacobian, abs=1e-3)
    assert fitted.hessians == pytest.approx(true.hessians, abs=1e-3)


def test_too_few_points_are_still_passed_through_and_keep_a_hessian_that_was_right():
    rng = np.random.default_rng(0)
    true, offsets = random_quadratics(rng, 1, 5), rng.normal(size=(10, 5))
    values, system = true.at_each(offsets).T, Interpolation(offsets)
    fresh = system.fit(true.values, values, np.zeros((1, 5, 5)))
    assert pytest.approx(values) == fresh.at_each(offsets).T
    assert not np.allclose(fresh.hessians, true.hessians, atol=0.1)
    for too_high in (1, 100):
        fitted = system.fit(true.values, values, too_high * true.hessians)
        assert fitted.hessians == pytest.approx(true.hessians, abs=1e-6)


@given(SEEDS, st.integers(1, 4))
def test_no_point_of_the_ball_beats_the_step(seed, n):
    rng = np.random.default_rng(seed)
    model, others = random_quadratics(rng, 1, n), rng.normal(size=(300, n))
    others /= np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1)
    step = ball_step(model.jacobian[0], model.hessians[0])
    assert np.linalg.norm(step) <= 1 + 1e-9
    assert model.at(step)[0] <= model.at_each(others).min() + 1e-4


def test_the_step_leaves_a_saddle():
    assert abs(ball_step(np.zeros(2), np.diag([1.0, -1.0]))) == pytest.approx([0, 1])


def test_the_step_minimises_the_largest_part_under_the_constraint():
    # max(−x − y, x − y − 0.4) with y ≤ 0.5: the parts meet at x = 0.2.
    jacobian = np.array([[-1.0, -1], [1, -1], [0, 1]])
    found = best_step(
        Quadratics(np.array([0, -0.4, -0.5]), jacobian, np.zeros((3, 2, 2))), 2, *NO_BOUNDS
    )
    assert found.feasible
    assert found.step == pytest.approx([0.2, 0.5], abs=1e-6)
    assert found.multipliers == pytest.approx([0.5, 0.5, 1], abs=1e-6)


def test_a_constraint_out_of_reach_draws_the_step_towards_it():
    models = Quadratics(np.array([0.0, 5]), np.array([[1.0, 0], [-1, 0]]), np.zeros((2, 2, 2)))
    found = best_step(models, 1, *NO_BOUNDS)
    assert not found.feasible
    assert found.step == pytest.approx([1, 0], abs=1e-4)


@pytest.mark.parametrize(
    ("ratio", "length", "radius"),
    [(0.9, 1, 2), (0.9, 0.1, 0.5), (0.3, 0.8, 0.8), (0.05, 0.8, 0.4), (-3, 0.01, 0.1)],
)
def test_the_region_grows_and_shrinks_by_the_ratio_but_not_below_its_resolution(
    ratio, length, radius
):
    region = Region(np.array([1.0, 10.0]))
    region.resolution = 0.1
    region.resize(ratio, length)
    assert region.reach == pytest.approx([radius, 10 * radius])


def test_the_region_stretches_along_a_valley_and_keeps_its_volume():
    region = Region(np.ones(2))
    region.align(np.diag([1.0, 16.0]), 1)
    assert region.reach == pytest.approx([2, 0.5])
    assert region.basis @ region.inverse == pytest.approx(np.eye(2))


def test_the_lattice_search_follows_a_diagonal_and_skips_what_is_known():
    def score(rows):
        return 10 * (rows[:, 0] - rows[:, 1]) ** 2 + (rows[:, 0] - 2.9) ** 2

    start, integer = np.zeros(2), np.ones(2, dtype=bool)
    assert best_lattice_point(start, integer, score, lambda x: True).tolist() == [3, 3]
    assert best_lattice_point(start, integer, score, lambda x: x[0] != 3).tolist() == [2, 2]


def test_on_a_bowl_the_first_prediction_is_exact():
    step = finished(bowl_problem(3), "model", x0=[-4, 4, -4]).record.steps[2]
    assert (step.move.name, step.evaluations) == ("good-step", 8)
    assert step.facts["actual"] == pytest.approx(step.facts["predicted"])
    assert len(step.facts["interpolated"]) == 7


def test_each_verdict_follows_from_its_ratio():
    limits = {"good-step": (0.7, np.inf), "fair-step": (0.1, 0.7), "poor-step": (-np.inf, 0.1)}
    steps = [s for s in finished("rosenbrock-2", "model").record.steps if s.move.name in limits]
    assert {step.move.name for step in steps} == set(limits)
    for step in steps:
        low, high = limits[step.move.name]
        assert low <= step.facts["actual"] / step.facts["predicted"] < high


def test_points_on_the_tape_save_the_probes():
    def saves_them(seed):
        run = Run(bowl_problem(), "nelder-mead", rng=seed)
        while run.evaluations < 15:
            next(run)
        run.swap_refiner("model")
        paid, step = run.evaluations, next(run)
        return step.facts["recalled"] >= 4 and step.evaluations == paid

    assert sum(map(saves_them, range(30))) >= 5  # Only points that lie well apart will do.


def test_a_mixed_problem_ends_on_the_best_integers_with_the_real_variable_exact():
    problem = Problem(
        bowl, [(-20, 20)] * 3, integrality=[True, True, False], ineq=lambda x: [x.sum() - 3.1]
    )
    assert finished(problem, "model").best.at == pytest.approx([1, 1, 1.1], abs=1e-5)


def test_conflicting_constraints_do_not_keep_it_going():
    problem = bowl_problem(ineq=lambda x: [x[0] ** 2 - 1, 3 - x[0] + x[1] ** 2])
    assert finished(problem, "model", max_evaluations=400).record.outcome.reason == "finished"


def test_too_many_variables_are_refused():
    with pytest.raises(InputError, match="at most 100 variables"):
        Run(get_problem("sphere-101"), "model")


def test_blas_has_one_thread_for_the_algebra_and_the_users_number_for_the_objective():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with algebra():
        pass
    seen = []
    problem = Problem(lambda x: seen.append(threads()) or bowl(x), [(-5, 5)] * 2)
    with threadpool_limits(2):
        users = threads()
        with algebra():
            assert threads() <= {1}
        finished(problem, "model", max_evaluations=8)
    assert seen == [users] * 8


@pytest.mark.parametrize(
    ("name", "most"),
    [("FI3", 40), ("FI7", 12), ("FM3", 20), ("G6", 20), ("G7", 50), ("rosenbrock-2", 120)],
)
def test_results_over_seeds(name, most):
    costs = successes(name, "model", 5)
    assert len(costs) == 5
    assert np.mean(costs) < most


def test_swapping_it_into_a_hybrid_saves_most_of_the_evaluations():
    ours, papers = (
        successes("FM1", "hsaps", 3, refiner=name) for name in ("model", "hooke-jeeves")
    )
    assert len(ours) == 3
    assert 5 * np.mean(ours) < np.mean(papers)


def test_the_lattice_search_also_moves_two_variables_in_opposite_directions():
    def score(rows):
        return 10 * rows.sum(axis=1) ** 2 + (rows[:, 0] - 2.9) ** 2

    found = best_lattice_point(np.zeros(2), np.ones(2, dtype=bool), score, lambda x: True)
    assert found.tolist() == [3, -3]


@pytest.mark.parametrize(("max_units", "step"), [(np.inf, [4, -1]), (2, [2, 0])])
def test_a_worked_integer_step(max_units, step):
    # Maximise 3x + 2y subject to 2x + 2y ≤ 7, from a point whose f plays no part.
    values, jacobian = np.array([50.0, -7]), np.array([[-3.0, -2], [2, 2]])
    limits, integer = np.array([1.0, 2, 4, 9]), np.ones(2, dtype=bool)
    assert integer_step(values, jacobian, 1, integer, limits, max_units) == pytest.approx(step)


def test_an_integer_step_balances_the_parts_with_its_real_variable():
    # max(4 − x − y, 2y) with x ≤ 1.5.
    values, jacobian = np.array([4.0, 0]), np.array([[-1.0, -1], [0, 2]])
    step = integer_step(values, jacobian, 2, np.array([True, False]), np.full(4, 1.5), np.inf)
    assert step == pytest.approx([1, 1])


def test_sigma_is_the_factor_on_the_determinant_when_a_point_is_replaced():
    def determinant(y):
        return np.linalg.det(np.block([[(y @ y.T) ** 2 / 2, y], [y.T, np.zeros((2, 2))]]))

    offsets, new = np.array([[1.0, 0], [-2, 0], [0, 1], [0, -0.5]]), np.array([0.7, 0.6])
    sigma, beta = Interpolation(offsets).denominators(np.array([new, [0.5, 0]]))
    swapped = [determinant(np.where(row[:, None], new, offsets)) for row in np.eye(4, dtype=bool)]
    assert sigma[:, 0] == pytest.approx(np.array(swapped) / determinant(offsets))
    # Only the cross term is still unknown, and a point on an axis says nothing of it.
    assert beta == pytest.approx([2 * (0.7 * 0.6) ** 2 / (new @ new) ** 2, 0], abs=1e-9)


def test_the_regions_rules_for_short_steps_and_far_points():
    region = Region(np.ones(1))
    region.radius, region.resolution = 2.0, 0.1
    short = [region.is_short(TrialStep(np.zeros(1), length, 1.0)) for length in (0.024, 0.026)]
    assert short == [True, False]
    assert (region.is_far(1.9), region.is_far(2.1)) == (False, True)
    assert [region.shrink_without_step() or region.radius for _ in range(2)] == [0.2, 0.1]
    assert (region.is_far(3.9), region.is_far(4.1)) == (False, True)


@pytest.mark.parametrize(("power", "kink"), [(1, True), (2, False)])
def test_a_kink_is_where_the_hessian_grows_as_the_radius_shrinks(power, kink):
    detector, found = KinkDetector(2), []
    for radius in 0.5 ** np.arange(12):
        detector.observe(radius, radius**power)
        found.append(detector.found)
    assert (any(found[:5]), found[-1]) == (False, kink)


def descent_at(search, *x):
    parameters, every = {"points": 66, "final_radius": 1e-8}, np.ones(search.n, dtype=bool)
    descent = ModelDescent(search, parameters, task_at(search, *x), every, np.inf)
    list(descent.build_first_model())
    descent.surrogate.fit()
    return descent


def test_accurate_predictions_are_counted_until_one_is_over_a_tenth_out():
    search, counts = search_of(lambda x: x[0], 1), []
    descent = descent_at(search, 4)
    for x, predicted in ((1, 2.1), (-1, 1.9), (-3, 2.3), (-5, 2)):
        descent.update_model(at(search, x), TrialStep(np.array([x]), 1.0, predicted))
        counts.append(descent.accurate_in_a_row)
    assert counts == [1, 2, 0, 1]


@pytest.mark.parametrize(("accurate", "event"), [(1, ReplacedFarPoint), (2, LoweredResolution)])
def test_models_that_were_accurate_twice_keep_their_far_points(accurate, event):
    descent = descent_at(search_of(lambda x: x @ x), 0, 0)
    descent.region.radius = descent.region.resolution = 0.1
    descent.accurate_in_a_row = accurate
    assert descent.solve_subproblem() is None
    assert [type(each.event) for each in descent.improve_model_or_stop(None)] == [event]


def test_a_short_step_is_tried_only_by_trusted_models_and_a_new_resolution_restores_trust():
    descent = descent_at(search_of(lambda x: x @ x), 0.01, 0)
    descent.trusted, descent.accurate_in_a_row = False, 3
    assert descent.solve_subproblem() is None
    list(descent.lower_resolution())
    assert descent.solve_subproblem().x == pytest.approx([0, 0], abs=1e-9)
    assert descent.accurate_in_a_row == 1


def test_a_full_set_drops_its_far_point():
    search = search_of(lambda x: x @ x, 1)
    surrogate = descent_at(search, 0).surrogate
    surrogate.add(at(search, 4), instead_of=0)
    surrogate.fit()
    assert surrogate.furthest() == (1, pytest.approx(4))
    assert surrogate.add(at(search, 0.5)) == -0.25
    assert [point.x[0] for point in surrogate.others] == [-1, 0.5]


def test_a_batch_tries_other_radii_and_is_filled_with_points_round_the_step():
    search = search_of(lambda x: (x[0] + 4.5) ** 2 + x[1] ** 2, batch=12)
    descent = descent_at(search, 1, 0)
    before, step = len(search.tape), descent.solve_subproblem()
    batch = np.array([point.x for point in search.tape[before:]])
    assert batch[:4] == pytest.approx(np.outer([-1, -2, -0.5, -4], [1, 0]), abs=1e-6)
    assert np.linalg.norm(batch[4:] - batch[0], axis=1) == pytest.approx([0.5] * 5)
    assert (step.length, step.predicted) == pytest.approx((4, 20))


def test_probes_turn_inwards_at_a_bound_and_pass_over_values_that_are_not_finite():
    search = search_of(lambda x: -x[0] + abs(x[1]) if x[1] < 0.7 else np.nan)
    probes = probe_axes(search, at(search, 5, 0), np.ones(2), np.ones(2, dtype=bool))
    assert [p.x.tolist() for p in probes] == [[4, 0], [3, 0], [5, 1], [5, -1], [5, 2], [5, -2]]


def test_recalled_points_are_neither_near_nor_far_nor_better_and_must_span_the_space():
    search, scale, every = (
        search_of(lambda x: x @ x - 9 * (x[0] == 0.5)),
        np.ones(2),
        np.ones(2, bool),
    )
    start, good = at(search, 0, 0), [(1, 0), (-1, 0), (0, 1), (0, -1.5)]
    for x in (*good[:3], (0.1, 0.1), (2, 1), (0.5, 0.5)):
        at(search, *x)
    assert not recall(search, start, scale, every, 5)[1]
    at(search, *good[3])
    points, enough = recall(search, start, scale, every, 5)
    assert ({tuple(point.x) for point in points}, enough) == (set(good), True)
    assert scale_reached(search, start, 2 * scale) == pytest.approx(scale)


@pytest.mark.parametrize(
    ("fun", "finding"), [(bowl, "minimum"), (lambda x: abs(x - 0.3).sum(), "kink"), (len, None)]
)
def test_what_it_finds(fun, finding):
    search = search_of(fun)
    findings = {action.state.finding for action in descent_at(search, 2.2, -3.1).run()}
    assert finding in findings
    assert finding == "kink" or findings <= {finding, None}


@pytest.mark.parametrize(("resolution", "length"), [(0.01, 0.5), (0.8, 0.8)])
def test_a_geometry_step_is_half_the_radius_or_else_the_resolution(resolution, length):
    descent = descent_at(search_of(lambda x: x @ x), 0, 0)
    descent.region.resolution = resolution
    assert descent.surrogate.geometry_step(0).length == pytest.approx(length)


@pytest.mark.parametrize(("asked", "held"), [(3, 7), (8, 8), (66, 10)])
def test_the_set_holds_from_2n_plus_1_points_to_those_of_a_full_quadratic(asked, held):
    search, every = search_of(sum, 3), np.ones(3, dtype=bool)
    assert Surrogate(search, every, at(search, 0, 0, 0), np.ones(3), asked).capacity == held
