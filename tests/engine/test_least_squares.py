import numpy as np
import pytest
from scipy.optimize import curve_fit

from hybrid_engine import Run, least_squares, registry
from hybrid_engine.logs import read_log
from hybrid_problems import InputError, Problem

T = np.linspace(0, 4, 15)
Y = 3 * np.exp(-0.7 * T) + 0.5 + np.random.default_rng(1).normal(0, 0.02, len(T))
BOX, LOCAL = [(0, 10), (0, 3), (-2, 2)], {"algorithm": "sqp", "rng": 1}


def curve(t, a, b, c):
    return a * np.exp(-b * t) + c


def decay(p):
    return curve(T, *p) - Y


def test_the_result_is_scipys_and_every_call_is_counted():
    calls = []
    r = least_squares(lambda p: calls.append(p) or decay(p), [1, 1, 0], BOX, **LOCAL)
    x, covariance = curve_fit(curve, T, Y, [1, 1, 0])
    assert r.x == pytest.approx(x, rel=1e-5)
    assert r.stderr == pytest.approx(covariance.diagonal() ** 0.5, rel=1e-4)
    assert r.fun == pytest.approx(decay(r.x))
    assert r.cost == pytest.approx(r.fun @ r.fun / 2)
    assert r.nfev == len(calls)


def test_standard_errors_keep_to_the_budget_and_the_bounds():
    calls = []
    box = [(0, 2), (0, 3), (0.4, 0.4)]
    r = least_squares(lambda p: calls.append(p) or decay(p), [1, 1, 0.4], box, **LOCAL)
    assert r.x[0] == pytest.approx(2)
    assert max(p[0] for p in calls) <= 2
    assert r.stderr[2] == 0 < r.stderr[0]
    r = least_squares(decay, bounds=BOX, algorithm="pso", max_evaluations=30, rng=1)
    assert r.nfev == 30
    assert np.isnan(r.stderr).all()
    assert "budget left no evaluations" in r.message


def test_parameters_that_cannot_be_told_apart_are_named():
    r = least_squares(lambda p: p[0] * p[1] * T + p[2] - Y, [1, -2, 0], (-9, 9), **LOCAL)
    assert np.isinf(r.stderr).tolist() == [True, True, False]
    assert r.stderr[2] == pytest.approx(np.polyfit(T, Y, 1, cov=True)[1][1, 1] ** 0.5, rel=1e-4)
    assert "cannot be told apart: the data do not determine x1, x2." in r.message


def test_complex_residuals_come_back_complex():
    seen = np.array([1 + 2j, 1.2 + 2.2j])
    r = least_squares(lambda p: p[0] + 1j * p[1] - seen, [0, 0], (-9, 9), **LOCAL)
    assert r.fun == pytest.approx([0.1 + 0.1j, -0.1 - 0.1j], abs=1e-6)
    assert r.cost == pytest.approx(0.02)


@pytest.mark.parametrize(
    "bounds", [([0, 1], [2, 3]), [(0, 2), (1, 3)], (0, [2, 3])], ids=["scipy", "pairs", "mixed"]
)
def test_bounds_in_scipys_form_or_ours(bounds):
    assert least_squares(lambda p: p - 9, [1, 2], bounds, **LOCAL).x == pytest.approx([2, 3])


@pytest.mark.parametrize("name", registry.algorithms())
def test_every_algorithm_runs_on_residuals(name):
    problem = Problem(decay, BOX, squares=True, relaxable=True, integrality=[1, 0, 0])
    if registry.refusal(problem, registry.get_algorithm(name)):
        problem = Problem(decay, BOX, squares=True)
    best = Run(problem, name, rng=1, max_evaluations=40).finish().best
    assert best.parts == pytest.approx(decay(best.at))
    assert best.f == pytest.approx(sum(np.square(best.parts)))


def test_a_log_keeps_the_residuals(tmp_path):
    r = least_squares(decay, [1, 1, 0], BOX, log=tmp_path / "fit.jsonl", **LOCAL)
    record = read_log(tmp_path / "fit.jsonl").record
    assert record.problem.squares
    assert record.best.parts == tuple(r.fun)


@pytest.mark.parametrize(
    ("residuals", "keywords", "cause"),
    [(lambda p: [], {}, "no residuals"), (decay, {"maximize": True}, "drop `maximize`")],
)
def test_bad_input_is_named(residuals, keywords, cause):
    with pytest.raises(InputError, match=cause):
        least_squares(residuals, bounds=BOX, **keywords)
