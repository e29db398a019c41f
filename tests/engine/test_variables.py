"""Logarithms, steps, lists, categories and names, from the call to the log."""

import json
import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from hybrid_engine import Run, minimize
from hybrid_engine.logs import read_log, replay, resume
from hybrid_problems import Choice, InputError, Integer, Problem, Real

PRICES = {"tin": 3, "zinc": 0, "lead": 1, "iron": 5}


def coil(turns, metal, gap, rate, wire, fixed):
    assert type(turns) is int
    assert (wire in (1.5, 2.5, 4), fixed) == (True, 7)
    misses = turns - 8, gap - 0.3, math.log10(rate / 2e-9), wire - 2.5
    return PRICES[metal] + sum(miss**2 for miss in misses)


def coil_bounds(metals=tuple(PRICES)):
    return {
        "turns": Integer(2, 21, step=2),
        "metal": Choice(metals),
        "gap": Real(0, 1, step=0.1),
        "rate": Real(1e-12, 1e-3, log=True),
        "wire": Choice([4, 1.5, 2.5]),
        "fixed": (7, 7),
    }


def test_named_variables_come_and_go_as_the_users_values():
    heard = []
    result = minimize(coil, coil_bounds(), target=1e-8, rng=1, callback=heard.append)
    rate = pytest.approx(2e-9, rel=1e-3)
    expected = {"turns": 8, "metal": "zinc", "gap": 0.3, "rate": rate, "wire": 2.5, "fixed": 7}
    assert result.named == expected
    assert list(result.x) == list(heard[-1]) == list(expected.values())


def test_the_order_of_categories_does_not_matter():
    first, second = (
        minimize(coil, coil_bounds(metals), max_evaluations=60, rng=2)
        for metals in (list(PRICES), list(PRICES)[::-1])
    )
    assert (first.named, first.fun) == (second.named, second.fun)


def test_any_object_can_be_a_category_and_start_a_run():
    bounds = [Choice([np.sin, np.cos]), Choice([3, 1, None]), (0, 1)]
    result = minimize(lambda x: x[0](x[2]), bounds, x0=[np.sin, 1, 0.5], max_evaluations=1)
    assert list(result.x) == [np.sin, 1, 0.5]


def test_the_start_and_the_bounds_of_a_logarithm_are_met_exactly():
    seen = []
    minimize(lambda x: seen.append(x[0]) or x[0], [Real(3e-7, 7, log=True)], x0=[0.3], rng=1)
    assert (seen[0], min(seen)) == (0.3, 3e-7)


def test_a_logarithm_needs_no_bounds():
    def f(k):
        return math.log(k / 3e-25) ** 2

    result = minimize(f, {"k": Real(log=True)}, x0={"k": 1}, target=1e-10, max_evaluations=80)
    assert result.success


@pytest.mark.parametrize(
    ("bound", "x0", "algorithm", "noticed"),
    [
        ((1, 1e15), [1e7], "auto", True),
        ((1e-9, 10), None, "auto", True),
        ((1e-9, 10), [2], "auto", False),
        ((1, 300), None, "auto", False),
        (Real(1, 1e15, log=False), None, "auto", False),
        ((1, 1e15), None, "pso", False),
    ],
)
def test_auto_notices_many_decades(bound, x0, algorithm, noticed):
    run = Run(Problem(sum, [bound]), algorithm, x0=x0)
    assert run.record.translation.logarithmic.tolist() == [noticed]


def test_a_log_holds_the_users_values_and_runs_again(tmp_path):
    path, problem = tmp_path / "coil.jsonl", Problem(coil, coil_bounds() | {"rate": (1e-12, 1e-3)})
    run = Run(problem, "auto", rng=1, x0={"metal": "tin"}, max_evaluations=50, log=path)
    run.finish()
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    assert next(line for line in lines if line["type"] == "evaluation")["x"][:2] == [10, "tin"]
    record = read_log(path).record
    assert [s.explanation for s in record.steps] == [s.explanation for s in run.record.steps]
    assert "(10, tin, 0.5" in record.steps[0].explanation
    assert replay(record, problem) is None
    resumed = resume(record, problem, 60)
    resumed.finish()
    assert resumed.record.tape[:50] == record.tape


def test_methods_are_told_of_categories_and_linear_constraints():
    told = []

    def spy(search):
        told.append((search.unordered, search.linear))
        yield search.start()

    bounds = [Integer(2, 20, step=3), (5, 5), Choice(["a", "b"]), Real(1, 9, log=True)]
    rows = LinearConstraint([[2, 1, 0, 0], [1, 0, 0, 1]], -np.inf, [30, 25])
    minimize(lambda x: 0, bounds, constraints=rows, algorithm=spy)
    unordered, linear = told[0]
    assert unordered.tolist() == [False, True, False]
    assert (linear.ineq_rows.tolist(), linear.ineq_limits.tolist()) == ([[6, 0, 0]], [21])
    assert not linear.complete


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(1, 2, log=True, step=0.5), "both steps and a log"),
        (lambda: Integer(1, 9, step=0.5), "whole number above 0"),
        (lambda: Choice([]), "from 1 to"),
        (lambda: Choice("tin"), "a list of values"),
        (lambda: Choice([1, 1.0]), "twice"),
    ],
)
def test_a_bad_variable_is_named(make, cause):
    with pytest.raises(InputError, match=cause):
        minimize(sum, [make()])
