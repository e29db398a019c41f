"""`minimize`'s own promises, and SciPy's ways of calling it."""

import math

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from hybrid_engine import minimize, scipy_method
from hybrid_engine.logs import read_log
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import InputError, get_problem
from tests.support import Spy, bowl, bowl_problem, finished

BOX = [(-5, 5)] * 2
# A Python objective with integer variables is never called between them, which rules one out.
NAMES = [name for name, method in algorithms().items() if not refusal(bowl_problem(), method)]


def solve(fun=bowl, bounds=BOX, **more):
    return minimize(fun, bounds, **{"rng": 1, "max_evaluations": 150, **more})


@pytest.mark.parametrize("algorithm", NAMES)
class TestEveryAlgorithm:
    @pytest.mark.parametrize("budget", [1, 150])
    def test_the_result_is_the_best_of_all_calls(self, algorithm, budget):
        result = solve(spy := Spy(bowl), algorithm=algorithm, max_evaluations=budget)
        assert isinstance(result, OptimizeResult)
        assert result.nfev == len(spy.points) <= budget
        assert result.fun == bowl(result.x) == min(spy.values)
        assert result.x.flags.writeable
        assert result.success == (result.status == 0) == ("not converged" not in result.message)

    def test_no_success_without_a_finite_or_a_feasible_point(self, algorithm):
        result = solve(lambda x: math.nan, algorithm=algorithm, max_evaluations=30)
        assert not result.success
        assert "No finite value" in result.message
        impossible = NonlinearConstraint(bowl, -np.inf, -1)
        result = solve(algorithm=algorithm, constraints=impossible, max_evaluations=30)
        assert not result.success
        assert "No feasible point" in result.message
        assert result.maxcv == bowl(result.x) + 1

    def test_callbacks_get_points_that_stay_as_they_were(self, algorithm):
        points, results = [], []

        def scribble(xk):
            points.append(xk.copy())
            xk[:] = 99

        one = solve(algorithm=algorithm, callback=scribble)
        two = solve(
            algorithm=algorithm,
            callback=lambda intermediate_result: results.append(intermediate_result),
        )
        assert np.array_equal(points, [each.x for each in results])
        assert [each.fun for each in results] == list(map(bowl, points))
        assert one.fun == two.fun == results[-1].fun == solve(algorithm=algorithm).fun

    def test_stop_iteration_ends_the_run_at_once(self, algorithm):
        spy, calls = Spy(bowl), []

        def enough(xk):
            calls.append(len(spy.points))
            raise StopIteration

        result = solve(spy, algorithm=algorithm, callback=enough, max_evaluations=5000)
        assert calls == [result.nfev] == [len(spy.points)]
        assert (result.success, result.status, result.fun) == (False, 99, min(spy.values))
        assert "callback" in result.message


def test_it_is_the_same_run_as_run():
    slots = {"refiner": "nelder-mead", "final_refiner": "none"}
    result = solve(algorithm="HSAPS", options={"cooling": 0.5, **slots}, rng=None)
    settings = {"rng": result.seed, "max_evaluations": 150, "options": {"cooling": 0.5}}
    run = finished(bowl_problem(), "hsaps", **settings, **slots)
    assert (result.fun, result.nfev, result.nit) == (
        run.best.f,
        run.evaluations,
        run.last.iteration,
    )


def test_a_target_in_the_objectives_own_sense():
    met = solve(lambda x: 10 - bowl(x), maximize=True, target=9.9, max_evaluations=2000)
    assert (met.success, met.stop_reason) == (True, "target")
    assert 9.9 <= met.fun <= 10
    missed = solve(target=-1)
    assert (missed.success, missed.status) == (False, 1)
    assert "target was not reached" in missed.message


def test_minimax_integers_and_args():
    result = solve(
        lambda x, a, b: [abs(x[0] - a), abs(x[1] - b)],
        Bounds([-5, -5], [5, 5]),
        args=(1.3, 2.5),
        integrality=[True, False],
        minimax=True,
        max_evaluations=600,
    )
    assert (result.x[0], result.fun) == (1, pytest.approx(0.3))
    assert solve(lambda x, a: a, args=7, max_evaluations=1).fun == 7


def test_a_callback_that_returns_true_stops_the_run():
    assert solve(callback=lambda xk: True).stop_reason == "stopped"
    assert solve(callback=lambda xk: xk).stop_reason != "stopped"


AT = [2.0, -1.0]
SUM = np.array([[1.0, 1.0]])


@pytest.mark.parametrize(
    ("constraints", "violation"),
    [
        ({"type": "ineq", "fun": lambda x: x[0] - 5}, 3),
        ({"type": "ineq", "fun": lambda x: x[0] - 1}, 0),
        ([{"type": "EQ", "fun": lambda x, a: x - a, "args": [1.5], "jac": None}], 2.5),
        (LinearConstraint(SUM, 3, 4), 2),
        (LinearConstraint(scipy.sparse.csr_array(SUM), ub=0.25), 0.75),
        (LinearConstraint(np.eye(2), [2, -np.inf], [2, -3]), 2),
        (NonlinearConstraint(lambda x: x**2, 0, 3), 1),
        (NonlinearConstraint(lambda x: x**2, [9, 0], [9, np.inf]), 5),
        (NonlinearConstraint(lambda x: math.nan, 0, 1), math.inf),
        (Bounds([0, 0], [5, 5]), 1),
        ((LinearConstraint(SUM, 1, 1), {"type": "ineq", "fun": lambda x: x[1]}), 1),
        (None, 0),
    ],
)
def test_constraints_mean_what_they_mean_in_scipy(constraints, violation):
    result = solve(constraints=constraints, x0=AT, max_evaluations=1)
    assert (result.maxcv, result.status) == (violation, 2 if violation else 1)


def test_a_constraint_of_both_kinds_is_called_once_an_evaluation():
    both = Spy(lambda x: [x[0] + x[1], x[0]])
    result = solve(constraints=NonlinearConstraint(both, [1, 0], [1, np.inf]))
    assert len(both.points) == result.nfev


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"bounds": None}, "Give bounds"),
        ({"bounds": []}, "empty"),
        ({"bounds": [(0, 1), (0, None)]}, "x2"),
        ({"bounds": Bounds([0, 0], [1, np.inf])}, "x2"),
        ({"fun": lambda x: "1"}, "'1'"),
        ({"fun": 3}, "must be a function"),
        ({"constraints": bowl}, "Constraint 1 must be"),
        ({"constraints": [{"type": "<", "fun": bowl}]}, "'eq' or 'ineq'"),
        ({"constraints": LinearConstraint(np.eye(3), 0, 1)}, "3 columns for 2"),
        ({"constraints": NonlinearConstraint(bowl, 1, 0)}, "reversed"),
        ({"constraints": NonlinearConstraint(bowl, [0, 0], [1, 1])}, "1 values for 2"),
        ({"callback": lambda x, f, context: None}, "one argument"),
        ({"algorithm": "hsap"}, "hsaps"),
        ({"algorithm": "hsaps", "options": {"coling": 0.5}}, "cooling"),
        ({"options": ["cooling"]}, "must be a dict"),
        ({"x0": [9, 0]}, "outside its bounds"),
        ({"max_evaluations": 0}, "budget"),
    ],
)
def test_bad_input_is_named(given, cause):
    with pytest.raises(InputError, match=cause):
        solve(**given)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("place", ["fun", "callback"])
def test_an_exception_carries_the_best_point_and_leaves_a_whole_log(error, place, tmp_path):
    spy = Spy(bowl)

    def fragile(x):
        if len(spy.values) >= 20:
            raise error
        return spy(x) if place == "fun" else None

    with pytest.raises(error) as raised:
        solve(**{"fun": spy, place: fragile}, log=tmp_path / "run.jsonl")
    result, log = raised.value.result, read_log(tmp_path / "run.jsonl")
    assert (result.fun, result.nfev, result.success) == (min(spy.values), len(spy.values), False)
    assert repr(result.fun) in raised.value.__notes__[0]
    assert (log.notice, log.record.best.f) == (None, result.fun)
    assert log.record.outcome.reason == ("interrupted" if error is KeyboardInterrupt else "error")


def test_scipy_hands_over_everything_as_the_user_gave_it():
    seen = []
    result = scipy.optimize.minimize(
        spy := Spy(lambda x: (bowl(x), 2 * (x - 1.3))),
        [9, 0],
        method=scipy_method,
        jac=True,
        tol=1e-3,
        bounds=Bounds(-5, 5),
        constraints={"type": "ineq", "fun": lambda x: 1 - x[1]},
        callback=lambda intermediate_result: seen.append(intermediate_result.fun),
        options={"algorithm": "hsaps", "seed": 3, "maxfev": 400, "cooling": 0.5, "disp": True},
    )
    assert spy.points[0].tolist() == [5, 0]
    assert result.x == pytest.approx([1.3, 1], abs=0.02)
    limit = NonlinearConstraint(lambda x: 1 - x[1], 0, np.inf)
    settings = {"x0": [5, 0], "rng": 3, "max_evaluations": 400, "options": {"cooling": 0.5}}
    assert result.fun == seen[-1] == solve(algorithm="hsaps", constraints=limit, **settings).fun


def test_scipy_options_that_mean_nothing_here_get_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="xatol is ignored"):
        result = scipy.optimize.minimize(
            bowl, [0, 0], method=scipy_method, bounds=BOX, options={"xatol": 1, "maxfev": 9}
        )
    assert result.nfev == 9


@pytest.mark.parametrize(("name", "lost"), [("G6", "constraints"), ("FI3", "integer variables")])
def test_a_problem_is_not_quietly_cut_down_to_its_function(name, lost):
    problem = get_problem(name)
    with pytest.raises(InputError, match=f"would lose its {lost}"):
        minimize(problem, problem.bounds)


def test_a_masked_value_ranks_last():
    def root(x):
        return np.ma.sqrt(x).sum() + 1

    result = minimize(root, [(-1, 1)], algorithm="hsaps", x0=[-0.5], rng=1)
    assert (result.x[0] >= 0, result.fun) == (True, pytest.approx(1, abs=0.01))


def test_branch_and_bound_runs_when_the_function_is_relaxable():
    settings = {"algorithm": "branch-and-bound", "integrality": True, "rng": 1}
    assert minimize(bowl, [(-5, 5)] * 2, relaxable=True, **settings).x.tolist() == [1, 1]


@pytest.mark.parametrize("algorithm", ["hsaps", "hcsnm", "dssa"])
def test_a_small_island_of_finite_values_is_found(algorithm):
    def island(x):
        return bowl(x) if abs(x - 1.3).max() < 0.4 else np.nan

    assert minimize(island, [(-5, 5)] * 2, algorithm=algorithm, rng=1).fun < 1e-6


def test_arrays_serve_for_bounds_and_for_a_constraints_arguments():
    below = {"type": "ineq", "fun": lambda x, a, b: a + b - x[0], "args": np.array([0.25, 0.5])}
    result = minimize(bowl, np.array([[0, 2]]), x0=[0.5, 0.5], constraints=below, algorithm="sqp")
    assert result.x == pytest.approx([0.75, 1.3], abs=1e-4)


def test_bounds_too_close_to_compute_with_are_refused():
    with pytest.raises(InputError, match=r"x2, 0 and .* must be equal, or at least 1e-150 apart"):
        minimize(bowl, [(0, 1), (0, 5e-324)], algorithm="gps")


def test_a_start_in_scipys_place_is_pointed_to_x0():
    with pytest.raises(InputError, match="give them as x0="):
        minimize(sum, [1.3, 0.7])
