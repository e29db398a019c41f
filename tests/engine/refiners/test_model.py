import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

from hybrid_engine import Run
from hybrid_engine.refiners.model.integers import best_lattice_point
from hybrid_engine.refiners.model.interpolation import Interpolation
from hybrid_engine.refiners.model.region import Region
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.subproblem import Quadratics, ball_step, best_step
from hybrid_problems import InputError, Problem, get_problem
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
