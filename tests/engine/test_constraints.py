"""Constraints in any units, kept feasible, or answering only yes or no."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

from hybrid_engine import Run, minimize
from hybrid_engine.evaluation.tolerances import Tolerances
from hybrid_engine.logs import read_log, replay
from hybrid_problems import InputError, Problem


def wire(unit, **more):
    area = {"type": "eq", "fun": lambda x: unit * (x[0] * x[1] - 2e-5)}
    return minimize(sum, [(1e-3, 2e-2)] * 2, constraints=area, rng=1, max_evaluations=100, **more)


@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1, 1e9])
def test_units_change_neither_answer_nor_verdict(unit):
    result = wire(unit)
    assert result.success
    assert result.fun == pytest.approx(2 * math.sqrt(2e-5), rel=1e-5)
    assert result.maxcv == abs(unit * (result.x.prod() - 2e-5))
    never = {"type": "ineq", "fun": lambda x: -unit * (1 + x[0] ** 2)}
    assert not minimize(sum, [(-1, 1)], constraints=never, max_evaluations=50).success


def test_a_tolerance_that_is_given_is_absolute():
    assert wire(1, options={"eq_tolerance": 1e-4}).x.prod() < 1e-5


@pytest.mark.parametrize(
    ("holds", "bound"),
    [
        (lambda x: 1 - x[0] ** 8, 1e3),
        (lambda x: 1 - math.exp(90 * (x[0] - 1)), 2),
        (lambda x: 1 - x[0] if x[0] < 1.5 else -1e20, 2),
    ],
)
@pytest.mark.parametrize("algorithm", ["auto", "pso"])
def test_huge_values_elsewhere_do_not_loosen_a_constraint(holds, bound, algorithm):
    limit = {"type": "ineq", "fun": holds}
    result = minimize(
        lambda x: -x[0],
        [(-bound, bound)],
        constraints=limit,
        algorithm=algorithm,
        max_evaluations=600,
        rng=1,
    )
    assert result.x[0] < 1 + 1e-6 or not result.success


@pytest.mark.parametrize(
    ("zero", "bound"),
    [
        (lambda x: x.sum(), 2),
        (lambda x: 1e9 * x.sum(), 2),
        (lambda x: 1e-9 * x.sum(), 2000),
        (lambda x: x[0] * x[1] + x.sum(), 2),
    ],
)
def test_a_rounding_error_is_forgiven_where_no_point_is_near(zero, bound):
    tolerances = Tolerances(None, None, np.zeros(2, bool))
    tolerances.rescale(np.full(2, 2.0 * bound))
    for x in np.random.default_rng(0).uniform(-bound, bound, (40, 2)):
        tolerances.observe(x, (), (zero(x),))

    def holds(offset):
        x = np.array([offset * bound, 0])
        return tolerances.rank(x, 0, (), (zero(x),))[0] == 0

    assert holds(1e-15)
    assert not holds(1e-6)


@pytest.mark.parametrize("algorithm", ["auto", "pso"])
@pytest.mark.parametrize("zero", [lambda x: x[0] ** 9 - 1, lambda x: x[0] * x[1] ** 5 - 1])
def test_a_real_violation_is_not_forgiven_for_being_tiny_beside_other_values(zero, algorithm):
    r = minimize(
        lambda x: x @ x,
        [(-1e3, 1e3)] * 2,
        x0=[0, 0],
        constraints={"type": "eq", "fun": zero},
        algorithm=algorithm,
        options={"rescale": False},
        max_evaluations=100,
        rng=1,
    )
    assert r.maxcv < 1e-4 or not r.success


@pytest.mark.parametrize("free", [[], [(0, 1)]])
@pytest.mark.parametrize(("limit", "holds"), [(0.3, True), (0.3 - 1e-9, False)])
def test_a_constraint_on_fixed_variables_holds_to_rounding(free, limit, holds):
    within = {"type": "ineq", "fun": lambda x: limit - (x[0] + x[1])}
    bounds = [(0.1, 0.1), (0.2, 0.2), *free]
    r = minimize(sum, bounds, constraints=within, max_evaluations=100, rng=1)
    assert ("No feasible point" not in r.message) == holds


CONFLICTS = [
    lambda x: [x[1] - x[0] - 1, x[0] - x[1]],
    lambda x: [1 - (x - 2) @ (x - 2), 1 - (x + 2) @ (x + 2)],
]


@pytest.mark.slow
@pytest.mark.parametrize(("holds", "more"), [(CONFLICTS[0], {}), (CONFLICTS[1], {"noisy": True})])
def test_constraints_that_cannot_all_hold_end_the_search_promptly(holds, more):
    never = {"type": "ineq", "fun": holds}
    r = minimize(lambda x: 4 * x[1] - x[0], [(-5, 5)] * 2, constraints=never, rng=1, **more)
    assert not r.success
    assert r.nfev < 3000


@pytest.mark.parametrize("scope", ["local", "global"])
def test_a_conflict_is_given_a_small_share_of_the_patience(scope):
    never, options = {"type": "ineq", "fun": CONFLICTS[0]}, {"scope": scope, "patience": 1000}
    r = minimize(sum, [(-5, 5)] * 2, constraints=never, options=options, rng=1)
    assert (r.success, r.stop_reason) == (False, "finished")
    assert r.nfev < 500


def test_a_kept_constraint_may_move_the_trials_of_an_axis_search_onto_each_other():
    enough = NonlinearConstraint(lambda x: x[0] + x[1], 3, np.inf, keep_feasible=True)
    r = minimize(
        lambda x: np.sum((x - 0.6) ** 2),
        [(-6, 6)] * 2,
        integrality=[True, False],
        constraints=enough,
        max_evaluations=100,
        rng=1,
    )
    assert r.fun == pytest.approx(2.12)


def test_a_rounding_error_at_the_start_is_forgiven(tmp_path):
    start, path = np.array([0.1, 0.2]), tmp_path / "run.jsonl"
    problem = Problem(lambda x: sum((x - start) ** 2), [(0, 1)] * 2, eq=lambda x: x.sum() - 0.3)
    last = Run(problem, "auto", x0=start, max_evaluations=30, log=path).finish()
    assert (last.best.feasible, last.best.f) == (True, 0)
    record = read_log(path).record
    assert record.best.rank == last.best.rank
    assert replay(record, problem) is None


@pytest.mark.parametrize(
    "truth", [lambda x: x[0] > 2, lambda x: [1.0, bool(x[0] > 2)], lambda x: x > 2]
)
def test_true_or_false_is_refused(truth):
    for given in ({"type": "ineq", "fun": truth}, NonlinearConstraint(truth, 0, np.inf)):
        with pytest.raises(InputError, match="True or False"):
            minimize(sum, [(-9, 9)], constraints=given)
    with pytest.raises(InputError, match="True or False"):
        Problem(sum, [(-9, 9)], ineq=truth)([0])


def test_true_or_false_is_enforced_where_the_limits_tell_them_apart():
    far = NonlinearConstraint(lambda x: x[0] > 2, 1, 1)
    result = minimize(sum, [(-9, 9)], constraints=far, rng=1, max_evaluations=200)
    assert result.success
    assert result.x[0] > 2


@pytest.mark.parametrize("algorithm", ["auto", "sqp", "model"])
def test_a_search_slides_along_a_constraint_that_is_kept(algorithm):
    calls = []

    def inside_only(x):
        calls.append(math.sqrt(2 - x @ x))
        return x[0] + x[1]

    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 2, keep_feasible=True)
    result = minimize(
        inside_only,
        [(-3, 3)] * 2,
        x0=[3, -2],
        constraints=disc,
        algorithm=algorithm,
        target=-2 + 1e-6,
        max_evaluations=300,
        rng=1,
    )
    assert result.success
    assert result.nfev == len(calls)


def test_nothing_is_called_if_no_point_may_be():
    never = LinearConstraint([[1]], 5, 6, keep_feasible=True)
    with pytest.raises(InputError, match="kept feasible"):
        minimize(lambda x: 1 / 0, [(0, 1)], constraints=never, integrality=True)


def test_a_callback_hears_every_new_best_and_is_never_silent_for_long():
    values, heard = [], {0: math.inf}

    def hear(intermediate_result):
        heard[intermediate_result.nfev] = intermediate_result.fun

    minimize(
        lambda x: values.append(rosen(x)) or values[-1],
        [(-3, 3)] * 8,
        algorithm="pso",
        options={"population": 120},
        callback=hear,
        max_evaluations=300,
        rng=1,
    )
    assert np.diff(list(heard)).max() <= 50
    assert set(np.minimum.accumulate(values)) <= set(heard.values())


def test_a_stop_iteration_of_the_objective_arrives_as_itself():
    values = iter([3.0, 2.0])
    with pytest.raises(StopIteration) as caught:
        minimize(lambda x: next(values), [(0, 1)])
    assert caught.value.result.fun == 2


@pytest.mark.slow
def test_a_rugged_constraint_is_not_taken_for_a_conflict():
    def holds(x):
        return -1e-3 - np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))

    rugged, options = {"type": "ineq", "fun": holds}, {"patience": 1000}
    box = [(-5, 5)] * 2
    runs = (minimize(sum, box, constraints=rugged, options=options, rng=s) for s in range(10))
    assert any(r.nfev > 1000 for r in runs)
