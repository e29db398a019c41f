"""`auto` from a starting guess: one careful descent."""

import math

import numpy as np
import pytest
from scipy.optimize import least_squares as scipys
from scipy.optimize import rosen

from hybrid_engine import Run, least_squares, minimize
from hybrid_problems import Problem

LOCAL = {"scope": "local"}


def wells(x):
    return (x[0] ** 2 - 4) ** 2 + x[0]


def test_the_scope_is_local_when_a_bound_is_open_and_global_in_a_box():
    assert minimize(wells, None, x0=[2.5], rng=1).x > 0
    assert minimize(wells, [(-3, 3)], x0=[2.5], options=LOCAL, rng=1).x > 0
    assert minimize(wells, [(-3, 3)], x0=[2.5], max_evaluations=300, rng=1).x < 0


@pytest.mark.parametrize(
    ("fun", "x0"), [(rosen, [-1.2, 1, 0.5]), (lambda x: ((x - 1) ** 2).sum(), [3.0] * 10)]
)
def test_it_ends_soon_after_it_has_the_answer(fun, x0):
    values = []
    r = minimize(lambda x: values.append(fun(x)) or values[-1], None, x0=x0, rng=1)
    assert r.fun < 1e-10
    assert r.nfev <= 2 * (np.argmax(np.array(values) < 1e-6) + 1)


def test_a_descent_that_the_budget_cuts_short_is_no_success():
    r = minimize(rosen, None, x0=[-1.2, 1], max_evaluations=20, rng=1)
    assert (r.success, r.status) == (False, 1)
    assert "had not converged" in r.message


def test_at_a_kink_another_refiner_takes_over():
    kinked = Problem(lambda x: 10 * abs(x[1] - x[0] ** 2) + abs(1 - x[0]), [(-3, 3)] * 2)
    run = Run(kinked, "auto", x0=[0.3, 0.5], options=LOCAL, rng=1, target=1e-4)
    refiners = [step.facts["refiner"] for step in run if step.move.name == "descend"]
    assert refiners[:2] == ["model", "sqp"]
    assert run.best.f <= 1e-4


def test_a_symmetric_start_is_not_taken_for_a_minimum():
    disc = {"type": "ineq", "fun": lambda x: 4 - x @ x}
    r = minimize(lambda x: (x[0] - 1) ** 2 - x[1] ** 2, None, x0=[1, 0], constraints=disc, rng=1)
    assert r.fun == pytest.approx(-3.5, abs=1e-5)


def test_constraints_are_met_where_the_objective_is_level():
    circle = {"type": "eq", "fun": lambda x: [x @ x - 25, x[0] * x[1] - 12]}
    r = minimize(lambda x: 0.0, None, x0=[2, 1], constraints=circle, rng=1)
    assert r.success
    assert sorted(abs(r.x)) == pytest.approx([3, 4], abs=1e-4)


def test_a_fit_whose_parameters_differ_by_many_decades():
    t = np.linspace(0, 1e-4, 30)
    seen = 3e-9 * np.exp(-2e4 * t) + 4e-10
    r = least_squares(lambda p: p[0] * np.exp(-p[1] * t) + p[2] - seen, [1e-9, 5e3, 0], rng=1)
    assert r.x == pytest.approx([3e-9, 2e4, 4e-10], rel=1e-8, abs=0)
    assert r.nfev < 60


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_fit_that_comes_to_a_dead_end_starts_again():
    t = np.linspace(0, 100, 25)

    def residuals(p):
        return p[0] * np.exp(-p[1] * t) + p[2] - (2 * np.exp(-0.05 * t) + 1)

    assert scipys(residuals, [1, 12, 1]).cost > 1
    assert least_squares(residuals, [1, 12, 1], rng=1).x == pytest.approx([2, 0.05, 1])


def test_standard_errors_use_the_last_slopes_of_the_descent():
    t, seen = np.arange(6.0), np.array([0.1, 1.2, 1.9, 3.2, 3.9, 5.1])
    problem = Problem(lambda p: p[0] * t + p[1] - seen, [(None, None)] * 2, squares=True)
    r = least_squares(problem.fun, [2, 1], rng=1)
    assert r.nfev == Run(problem, "auto", x0=[2, 1], rng=1).finish().evaluations
    assert r.stderr == pytest.approx(np.polyfit(t, seen, 1, cov=True)[1].diagonal() ** 0.5)


def bowl(x):
    return (x[0] - 2) ** 2 + 9 * (x[1] + 2) ** 2


HARD_GROUND = {
    "wall": (lambda x: math.inf if x[1] < -3 else bowl(x), [0, -3]),
    "slanting wall": (lambda x: math.nan if x[1] < -2.5 - x[0] else bowl(x), [-4, 1.5]),
    "plateau": (lambda x: min(bowl(x), 4), [-3, -2]),
    "stairs": (lambda x: bowl(np.round(x)), [-3.2, 2.1]),
    "steep bound": (lambda x: 30 * math.sqrt(x[0] + 5) + (x[1] - 2) ** 2, [1, -3]),
}


@pytest.mark.parametrize("algorithm", ["auto", "model", "sqp", "secant"])
@pytest.mark.parametrize("ground", HARD_GROUND)
def test_no_descent_stops_where_it_could_go_on(algorithm, ground):
    fun, x0 = HARD_GROUND[ground]
    options = LOCAL if algorithm == "auto" else {}
    r = minimize(
        fun, [(-5, 5)] * 2, x0=x0, algorithm=algorithm, options=options, target=1e-5, rng=1
    )
    assert r.success


def test_a_very_narrow_valley_is_not_taken_for_a_minimum():
    def powell(x):
        return (1e4 * x[0] * x[1] - 1) ** 2 + (np.exp(-x).sum() - 1.0001) ** 2

    assert minimize(powell, None, x0=[0, 1], target=1e-6, rng=1).success


@pytest.mark.parametrize("algorithm", ["auto", "model", "sqp", "secant"])
def test_the_units_of_f_change_no_answer_from_high_on_a_steep_wall(algorithm):
    def answer(unit):
        def wall(x):
            return unit * (np.cosh(x - 1).sum() + x[0] * x[1] / 4)

        return minimize(wall, x0=[30, -20], algorithm=algorithm, rng=1).x

    assert answer(2.0**-40) == pytest.approx(answer(2.0**20), abs=1e-6)
