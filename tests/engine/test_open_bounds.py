"""Bounds that are open, missing or needlessly wide."""

import math

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import rosen

from hybrid_engine import Run, minimize, scipy_method
from hybrid_engine.logs import read_log, replay
from hybrid_problems import InputError, Problem


@pytest.mark.parametrize("bounds", [None, [(None, 5), (0, math.inf)], [(-1e9, 1e9)]])
def test_a_start_gives_the_scale(bounds):
    result = minimize(rosen, bounds, x0=[-1.2, 1], target=1e-10, rng=1)
    assert result.success
    assert result.nfev < 200


def test_scipy_needs_no_bounds():
    result = scipy.optimize.minimize(rosen, [-1.2, 1], method=scipy_method, options={"maxfev": 300})
    assert result.x == pytest.approx([1, 1], abs=1e-4)


def test_an_open_bound_needs_a_start():
    with pytest.raises(InputError, match="x2 has an open bound"):
        minimize(rosen, [(0, 1), (0, None)])
    with pytest.raises(InputError, match="Give bounds, or a starting point"):
        minimize(rosen)


@pytest.mark.parametrize("algorithm", ["auto", "gps", "nelder-mead", "sqp"])
def test_the_scale_grows_to_reach_a_far_minimum(algorithm):
    def far(x):
        return (x[0] - 1e6) ** 2 + (x[1] - 2) ** 2

    assert minimize(far, x0=[1, 0], algorithm=algorithm, target=1e-4, max_evaluations=900).success


@pytest.mark.parametrize("fall", [lambda x: -x, lambda x: -(x**2), lambda x: -math.exp(x)])
def test_an_unbounded_problem_ends_promptly_and_says_so(fall):
    result = minimize(lambda x: fall(x[0]) + (x[1] - 2) ** 2, x0=[1, 0], rng=1)
    assert (result.success, result.stop_reason) == (False, "unbounded")
    assert result.nfev < 300


@pytest.mark.parametrize("answer", [1, 3e-30])
def test_a_tiny_start_gives_the_scale_only_if_it_matters(answer):
    def bowl(x):
        return (x[0] / answer - 1) ** 2 + (x[1] - 2) ** 2

    assert minimize(bowl, x0=[1e-30, 1], target=1e-12, max_evaluations=150, rng=1).success


def test_wide_finite_bounds_are_still_searched():
    def two_basins(x):
        return min(x[0] ** 2, (x[0] / 1e5 - 7) ** 2 - 5)

    # Only a share of the random points look beyond the working box.
    ends = (minimize(two_basins, [(0, 1e6)], x0=[0], rng=seed).fun for seed in range(10))
    assert pytest.approx(-5) in ends


def test_a_log_keeps_open_bounds(tmp_path):
    problem = Problem(rosen, [(None, None), (0, None)])
    Run(problem, "auto", x0=[30, 1], max_evaluations=60, log=tmp_path / "a.jsonl").finish()
    record = read_log(tmp_path / "a.jsonl").record
    assert record.problem.bounds == [(-np.inf, np.inf), (0, np.inf)]
    assert replay(record, problem) is None
