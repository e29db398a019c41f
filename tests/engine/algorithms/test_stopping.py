"""When `auto` ends its global search, and what it then says that it found."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen

from hybrid_engine import Run, logs, minimize
from hybrid_problems import Problem, get_problem


def solve(name, **settings):
    problem = get_problem(name)
    return minimize(problem, problem.bounds, rng=1, **settings)


def test_the_result_lists_each_distinct_minimum_once_and_best_first():
    r = solve("branin", options={"agreement": 12})
    places = sorted(each["x"].tolist() for each in r.minima)
    assert np.allclose(places, [[-np.pi, 12.275], [np.pi, 2.275], [3 * np.pi, 2.475]], atol=1e-3)
    assert r.minima[0]["fun"] == r.fun == min(each["fun"] for each in r.minima)
    assert r.starts >= 1 + 4 + 12 <= sum(each["descents"] for each in r.minima)
    assert "12 fresh starts from random points" in r.message
    assert "raise `agreement`" in r.message


def test_starts_that_find_nothing_lower_end_the_search_and_no_chance_is_claimed():
    def needle(x):
        return float(np.cos(9 * x).sum() + 0.01 * x @ x - 5 * np.exp(-1e3 * (x - 7) @ (x - 7)))

    r = minimize(needle, [(-9, 9)] * 2, x0=[7, 7], rng=1, options={"agreement": 1})
    assert "5 fresh starts in a row have found nothing lower" in r.message
    assert "%" not in r.message


def test_once_a_third_of_the_starts_agree_the_other_strategies_wait():
    run = Run(get_problem("trid-6"), "auto", rng=1, target=None)
    run.finish()
    steps = [step for step in run.record.steps if step.method == "auto"]
    agreeing = [s.index for s in steps if (s.move.name, s.phase) == ("same-minimum", "restart")]
    assert len(agreeing) >= 2 + 6
    later = [s for s in steps if s.index > agreeing[1] and s.move.name == "restart"]
    assert {s.facts["count"] for s in later} == {1}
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
    survey = logs.read_log(tmp_path / "run.jsonl").record.outcome.multistart
    assert survey.starts == r.starts
    assert [each.point.f for each in survey.minima] == pytest.approx([m["fun"] for m in r.minima])


def high_rim(x):
    """Each basin is half of the box, and the lower one is higher nearly everywhere."""
    squared = (x[0] - 2.5) ** 2 + (x[1:] - 1) @ (x[1:] - 1)
    if x[0] < 0:
        return 0.1 * ((x[0] + 2.5) ** 2 + x[1:] @ x[1:])
    return 30 * squared / (1 + squared) - 1


def slow_valley(x):
    """The lower half is a curved valley, where a descent lags for long."""
    return (x[0] + 3) ** 2 + x[1] ** 2 if x[0] < 0 else rosen(np.array([x[0] - 2, x[1]])) - 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fun", "bounds", "more"),
    [
        (high_rim, [(-5, 5)] * 3, {}),
        (high_rim, [(-5, 5)] * 2, {"batch": 4}),
        (slow_valley, [(-5, 5)] * 2, {}),
        (lambda x: min(x[0] ** 2, (x[0] / 1e5 - 7) ** 2 - 5), [(0, 1e6)], {"x0": [0]}),
    ],
)
def test_a_lower_basin_that_covers_half_of_the_box_is_seldom_missed(fun, bounds, more):
    runs = [minimize(fun, bounds, rng=seed, target=-0.5, **more) for seed in range(40)]
    # The long steps that fill a batch leave a basin more often.
    assert sum(r.fun > -0.5 for r in runs) <= (8 if "batch" in more else 4)


@pytest.mark.parametrize("seed", range(3))
def test_it_does_not_stop_beside_a_better_whole_number(seed):
    r = minimize(
        lambda x: x[0] * (x[0] + x[1]),
        [(1, 10), (1, 30)],
        x0=[3.9, 7],
        integrality=[False, True],
        constraints=NonlinearConstraint(lambda x: np.pi * x[0] ** 2 * x[1], 330, np.inf),
        options={"patience": 1},
        rng=seed,
    )
    assert r.x[1] == 8


def is_unconverged(problem, budget, **settings):
    run = Run(problem, "auto", rng=1, max_evaluations=budget, **settings)
    run.finish()
    return run.record.outcome.multistart.must_converge


@pytest.mark.parametrize("scope", ["local", "global"])
def test_a_descent_that_the_budget_cuts_short_has_not_converged(scope):
    valley = Problem(rosen, [(-3, 3)] * 2, x0=[-1.2, 1])
    states = [is_unconverged(valley, most, options={"scope": scope}) for most in (1, 20, 300)]
    assert states == [True, True, False]


def test_only_a_later_descent_that_is_bettering_the_best_must_converge():
    def wells(x):
        return (x + 2) @ (x + 2) + 9 if x[0] < 1 else (x - 3) @ (x - 3)

    problem = Problem(wells, [(-5, 5)] * 2, x0=[-3, -3])
    run = Run(problem, "auto", rng=1, max_evaluations=1000)
    run.finish()
    first = next(step.evaluations for step in run.record.steps if step.move.name == "minimum")
    lower = next(point.number for point in run.record.tape if point.f < 8.9)
    assert first < lower
    assert is_unconverged(problem, lower)
    assert lower == first + 1 or not is_unconverged(problem, lower - 1)
