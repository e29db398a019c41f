"""A result says what happened, and never calls a wrong answer right."""

import math
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import rosen

from hybrid_engine import Run, least_squares, minimize, registry
from hybrid_engine.logs import read_log
from hybrid_problems import InputError, Integer, Problem, Real, load_problem
from tests.support import Spy, bowl, slow_except

BOX = [(-3, 3)] * 2
T = np.linspace(0, 6, 25)
LOCAL = [*registry.refiners(), "auto"]


@pytest.mark.parametrize("algorithm", LOCAL)
@pytest.mark.parametrize("limit", ["budget", "time"])
def test_a_local_search_that_is_cut_short_has_not_converged(algorithm, limit, monkeypatch):
    spy = Spy(rosen)
    monkeypatch.setattr(time, "monotonic", lambda: float(len(spy.points)))
    cut = {"max_evaluations": 10} if limit == "budget" else {"max_time": 10}
    r = minimize(spy, x0=[-1.2, 1], algorithm=algorithm, rng=1, **cut)
    assert (r.success, r.status, r.stop_reason) == (False, 1, limit)
    assert "had not converged" in r.message


@pytest.mark.parametrize("algorithm", slow_except(LOCAL, "auto", "nelder-mead"))
def test_a_local_search_that_ends_by_itself_has_succeeded(algorithm):
    r = minimize(bowl, x0=[-1.2, 1], algorithm=algorithm, rng=1)
    assert (r.success, r.stop_reason) == (True, "finished")
    assert r.x == pytest.approx([1.3, 1.3], abs=0.01)


def test_a_global_search_may_spend_its_budget_but_not_in_its_final_local_search():
    assert minimize(rosen, BOX, algorithm="pso", max_evaluations=50, rng=1).success
    assert not minimize(rosen, BOX, max_evaluations=9, rng=1).success
    assert minimize(bowl, BOX, max_evaluations=50, batch=4, rng=1).success
    hybrid = {"algorithm": "pso", "options": {"iterations": 2}, "rng": 1}
    budget = minimize(rosen, BOX, **hybrid).nfev + 5
    hybrid["options"]["final_refiner"] = "nelder-mead"
    assert not minimize(rosen, BOX, max_evaluations=budget, **hybrid).success


@pytest.mark.parametrize("algorithm", ["auto", "pso", "hsaps", "sqp"])
@pytest.mark.parametrize("place", [{"bounds": BOX}, {"x0": [1, 2]}], ids=["box", "start"])
def test_a_constant_is_named_and_soon_given_up(algorithm, place):
    r = minimize(lambda x: 512.0, algorithm=algorithm, rng=1, **place)
    assert (r.success, r.status) == (False, 2)
    assert "never changed: it had the same value, 512," in r.message
    assert r.nfev < 400


def test_a_constant_serves_to_find_a_feasible_point_and_a_target_keeps_a_search_going():
    far = {"type": "ineq", "fun": lambda x: x[0] - 2.9}
    r = minimize(lambda x: 0.0, BOX, constraints=far, rng=1)
    assert (r.success, r.maxcv, r.nfev < 400) == (True, pytest.approx(0, abs=1e-6), True)
    for patient in ({"target": 0}, {"options": {"give_up": False}}):
        assert minimize(lambda x: 1.0, BOX, max_evaluations=400, rng=1, **patient).nfev == 400


@pytest.mark.parametrize("place", [{"bounds": [(0, 3)] * 2}, {"x0": [2, 2]}], ids=["box", "start"])
@pytest.mark.parametrize("kind", [float, complex])
def test_a_residual_that_is_nan_everywhere_is_named(place, kind):
    seen = np.where(T == 1, np.nan, np.exp(-T)).astype(kind)
    r = least_squares(lambda p: p[0] * np.exp(-p[1] * T) - seen, rng=1, **place)
    assert (r.success, r.stop_reason, r.nfev) == (False, "undefined", 300)
    assert "Residual 5 was NaN" in r.message


def test_a_constraint_that_is_nan_everywhere_is_named():
    broken = {"type": "ineq", "fun": lambda x: [1, math.nan]}
    r = minimize(bowl, x0=[0, 0], constraints=broken, algorithm="pso", rng=1)
    assert (r.status, r.nfev < 400) == (2, True)
    assert "Constraint 2 was NaN" in r.message


class Licensed:
    def __init__(self, calls):
        self.left, self.calls = calls, 0

    def __call__(self, x):
        self.calls += 1
        if self.calls > self.left:
            raise OSError("no licence")
        return rosen(x)


@pytest.mark.parametrize("algorithm", ["auto", "sqp", "nelder-mead", "pso", "gps"])
@pytest.mark.parametrize("retries", [0, 1])
def test_an_outage_ends_the_run_and_costs_a_resumed_one_nothing(algorithm, retries, tmp_path):
    setup = {"algorithm": algorithm, "on_error": "skip", "retries": retries, "rng": 1}
    setup |= {"bounds": BOX, "max_evaluations": 150}
    logged = {"log": tmp_path / "run.jsonl", "resume": True}
    r = minimize(f := Licensed(15), **setup, **logged)
    assert (r.success, r.status, r.stop_reason) == (False, 99, "outage")
    assert r.nfev == f.calls == 15 + r.nfailed < 100
    assert f"{r.nfailed} of {r.nfev} calls failed" in r.message
    assert "no licence" in r.message
    resumed, unbroken = minimize(rosen, **setup, **logged), minimize(rosen, **setup)
    assert (resumed.fun, resumed.nfev, resumed.nfailed) == (unbroken.fun, unbroken.nfev, 0)


@pytest.mark.parametrize("algorithm", ["auto", "sqp", "pso"])
@pytest.mark.parametrize("place", [{"bounds": BOX}, {"x0": [-1.2, 1]}], ids=["box", "start"])
def test_an_outage_that_gives_nan_is_one_too(algorithm, place):
    spy = Spy(lambda x: rosen(x) if len(spy.points) <= 20 else math.nan)
    r = minimize(spy, algorithm=algorithm, rng=1, **place)
    assert (r.success, r.stop_reason, r.nfev < 100) == (False, "outage", True)
    assert f"The last {r.nfev - 20} calls in a row failed or gave NaN" in r.message


def test_a_large_region_that_fails_is_no_outage_but_is_reported():
    def narrow(x):
        if abs(x).max() > 0.3:
            raise OSError("the mesh folded")
        return bowl(x)

    setup = {"algorithm": "ga", "on_error": "skip", "max_evaluations": 300, "rng": 1}
    r = minimize(narrow, BOX, x0=[0, 0], **setup)
    assert r.stop_reason == "budget"
    assert f"{r.nfailed} of 300 calls failed" in r.message


@pytest.mark.parametrize("algorithm", ["auto", "nelder-mead", "hooke-jeeves", "sqp"])
def test_sampling_noise_that_was_not_declared_is_named(algorithm):
    named = 0
    for seed in range(8):
        draws = np.random.default_rng(seed)
        r = minimize(
            lambda x, draws=draws: np.mean((x[0] - draws.normal(1, 1, 200)) ** 2) + x[1] ** 2,
            BOX,
            algorithm=algorithm,
            rng=seed,
        )
        named += "noisy=True" in r.message and not r.success
        assert r.nfev < 5000
    assert named >= 7


def test_a_noisy_answer_whose_fresh_samples_fail_keeps_its_own_value():
    known = ([[1, 1]], [5.0])
    r = minimize(lambda x: 1 / 0, BOX, known=known, noisy=True, on_error="skip", max_evaluations=1)
    assert (r.x.tolist(), r.fun, r.nfailed) == ([1, 1], 5, 1)


def test_among_equal_minima_the_answer_is_the_nearest_to_the_start():
    for seed in range(4):
        r = minimize(lambda x: np.sin(x[0]), [(-20, 20)], x0=[4.5], rng=seed)
        assert r.x == pytest.approx([1.5 * np.pi], abs=1e-4)
        r = least_squares(lambda p: [np.sin(p).sum() - 0.5], [0.2, 0.25], (-9, 9), rng=seed)
        assert r.x == pytest.approx([0.25, 0.25], abs=0.2)


def test_a_slightly_lower_minimum_wins_even_beside_a_huge_penalty():
    def tilted(x):
        return 1e30 if x[0] > 5.5 else np.sin(x[0]) + 1e-7 * x[0]

    r = minimize(spy := Spy(tilted), [(-10, 9)], x0=[5.6], rng=1)
    assert r.fun == pytest.approx(min(spy.values), abs=1e-12)


@pytest.mark.parametrize(
    "bounds", [[(0, 0), (1, 5)], [[0, 0], [1, 5]], ([0, 1], [0, 5]), np.array([[0, 0], [1, 5]])]
)
@pytest.mark.parametrize("start", [[0, 2], None])
def test_a_parameter_with_equal_bounds_stays_fixed(bounds, start):
    setup = {"max_evaluations": 30, "rng": 1}
    assert least_squares(lambda p: p[0] + p[1] * T - 0.7 - 2 * T, start, bounds, **setup).x[0] == 0


def test_a_start_away_from_a_fixed_value_is_refused():
    with pytest.raises(InputError, match="fix a parameter at another value"):
        least_squares(lambda p: p - 1, [0.5, 2], [(0, 0), (1, 5)])


def test_a_stated_optimum_does_not_stop_at_the_wrong_integer():
    can = load_problem(str(Path(__file__).parents[2] / "examples/tin-can.toml"))
    radius = math.sqrt(330 / (7 * math.pi))
    assert can.optimum < can.target < can([radius, 7]) < 1.0001 * can.optimum
    assert 1e5 < Problem(sum, [Integer(0, 9)], optimum=1e5).target < 1e5 + 1
    assert Problem(sum, [(0, 9)], optimum=1e5).target == pytest.approx(1.0001e5)


@pytest.mark.parametrize(("algorithm", "batch"), [("auto", 1), ("auto", 4), ("pso", 4), ("gps", 1)])
def test_a_logarithmic_point_is_paid_for_once(algorithm, batch):
    setup = {"algorithm": algorithm, "batch": batch, "max_evaluations": 80}
    for seed in range(4):
        spy = Spy(lambda x: (x[0] - 0.7) ** 2)
        r = minimize(spy, [Real(1e-6, 10, log=True)], rng=seed, **setup)
        assert len({x[0] for x in spy.points}) == len(spy.points) == r.nfev


def test_a_fit_is_judged_by_its_gradient():
    def line(p):
        return p[0] * T + p[1] - np.sin(T)

    assert least_squares(line, [1, 1]).message.startswith("The fit converged.")
    # Jennrich and Sampson's Jacobian is singular at the minimum, where the residuals are large.
    i = np.arange(1, 11)
    with np.errstate(over="ignore"):
        r = least_squares(lambda p: 2 + 2 * i - np.exp(np.outer(i, p)).sum(1), [0.3, 0.4])
    assert r.success
    lazy = {"algorithm": "pso", "options": {"iterations": 2}, "rng": 1}
    r = least_squares(line, bounds=BOX, **lazy)
    assert (r.success, r.stop_reason) == (False, "finished")
    assert "still falls" in r.message


def test_a_fit_in_single_precision_converges():
    single, converged = np.float32, 0
    for seed in range(8):
        y = 3 * np.exp(-0.5 * T) + 0.02 * np.random.default_rng(seed).normal(size=len(T))
        r = least_squares(lambda p, y=y: single(p[0]) * np.exp(-single(p[1] * T)) - y, [1, 1])
        converged += r.success
    assert converged >= 6


def test_the_log_and_the_run_hold_the_verdict_of_minimize(tmp_path):
    setup = {"x0": [-1.2, 1], "max_evaluations": 10, "rng": 1}
    r = minimize(rosen, BOX, algorithm="sqp", log=tmp_path / "run.jsonl", **setup)
    (run := Run(Problem(rosen, BOX), "sqp", **setup)).finish()
    for outcome in (read_log(tmp_path / "run.jsonl").record.outcome, run.record.outcome):
        assert (outcome.success, outcome.status, outcome.message) == (False, 1, r.message)
