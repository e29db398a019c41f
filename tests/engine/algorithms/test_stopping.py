"""When `auto` ends its global search, and what it then says that it found."""

import numpy as np
import pytest

from hybrid_engine import Run, logs, minimize
from hybrid_problems import get_problem


def solve(name, **settings):
    problem = get_problem(name)
    return minimize(problem, problem.bounds, rng=1, **settings)


def test_the_result_lists_each_distinct_minimum_once_and_best_first():
    r = solve("branin", options={"agreement": 12})
    places = sorted(each["x"].tolist() for each in r.minima)
    assert np.allclose(places, [[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]], atol=1e-3)
    assert r.minima[0]["fun"] == r.fun == min(each["fun"] for each in r.minima)
    assert sum(each["descents"] for each in r.minima) >= r.starts == 13
    assert "at most 0.024%. To look for a narrower one, raise `agreement`." in r.message


def test_starts_that_find_nothing_lower_end_the_search_with_a_bound_on_what_they_missed():
    def needle(x):
        return float(np.cos(9 * x).sum() + 0.01 * x @ x - 5 * np.exp(-1e3 * (x - 7) @ (x - 7)))

    r = minimize(needle, [(-9, 9)] * 2, x0=[7, 7], rng=1, options={"agreement": 1})
    assert "5 fresh starts in a row have found nothing lower" in r.message
    assert "With 95% confidence, under 45% of starts" in r.message


def test_once_a_third_of_the_starts_agree_the_other_tactics_wait():
    run = Run(get_problem("trid-6"), "auto", rng=1, target=None)
    run.finish()
    steps = [step for step in run.record.steps if step.method == "auto"]
    agreeing = [s.index for s in steps if (s.move.name, s.phase) == ("same-minimum", "restart")]
    assert len(agreeing) == 6
    assert {s.phase for s in steps if agreeing[1] < s.index <= agreeing[-1]} <= {
        "restart",
        "axis search",
    }


def test_sweeps_of_the_axes_end_the_search_of_a_large_separable_function():
    r = solve("rastrigin-10", options={"agreement": 3})
    assert "3 searches along every axis" in r.message
    assert r.fun < 1e-6


def test_a_search_that_the_budget_cuts_short_says_so():
    assert "A larger budget may" in solve("shubert", max_evaluations=200).message


def test_a_log_keeps_the_starts_and_the_minima(tmp_path):
    r = solve("branin", log=tmp_path / "run.jsonl")
    survey = logs.read_log(tmp_path / "run.jsonl").record.outcome.survey
    assert survey.starts == r.starts
    assert [each.point.f for each in survey.minima] == pytest.approx([m["fun"] for m in r.minima])
