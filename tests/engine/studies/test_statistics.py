import math

import numpy as np
import pytest
from scipy import stats

from hybrid_engine.studies.result import Result, Tally
from hybrid_engine.studies.statistics import compare, share_solved, summarise, within_noise
from tests.engine.studies.support import plan

PAIRS = list(plan("FI6", "hsaps,hbds,hcsnm").seeds)


def tally(costs, pair=PAIRS[0], values=None):
    """A negative cost stands for a run that was not solved."""
    made = Tally(pair, range(len(costs)))
    for seed, cost in enumerate(map(int, costs)):
        f = 0.0 if values is None else values[seed]
        made.add(Result(seed, abs(cost), cost if cost > 0 else None, f, math.isfinite(f)))
    return made


def alike(first, second):
    return within_noise(PAIRS[0], tally(first).finished(), tally(second).finished())


def test_a_worked_example():
    summary = summarise(tally([100, -1000, 300, 200], values=[1.0, 7.0, math.inf, -2.0]))
    assert (summary.runs, summary.success_rate, summary.ert) == (4, 0.75, 1600 / 3)
    assert (summary.min_evaluations, summary.max_evaluations) == (100, 300)
    assert (summary.mean_evaluations, summary.sd_evaluations) == (200, 100)
    assert (summary.best_f, summary.worst_f, summary.feasible_runs) == (-2, 7, 3)
    assert summary.mean_f == pytest.approx(2)


def test_without_a_success_there_is_no_ert():
    summary = summarise(tally([-50, -50]))
    assert summary.success_rate == 0
    assert summary.ert is summary.ert_low is summary.mean_evaluations is None


def test_a_rare_success_leaves_the_interval_without_an_upper_end():
    summary = summarise(tally([10] + [-100] * 9))
    assert summary.ert_low < summary.ert == 910
    assert summary.ert_high is None


def test_huge_values_and_budgets_do_not_overflow():
    summary = summarise(tally([10**9] * 3, values=[1.7e308] * 3))
    assert (summary.mean_f, summary.ert, summary.ert_high) == (1.7e308, 1e9, 1e9)


def test_the_interval_is_scipys_percentile_bootstrap():
    rng = np.random.default_rng(1)
    costs = np.where(rng.random(80) < 0.7, rng.integers(100, 900, 80), -2000)
    theirs = stats.bootstrap(
        (costs,), lambda c, axis: abs(c).sum(axis) / (c > 0).sum(axis), method="percentile"
    ).confidence_interval
    summary = summarise(tally(costs))
    assert (summary.ert_low, summary.ert_high) == pytest.approx(theirs, rel=0.05)


def test_equal_algorithms_are_told_apart_about_one_time_in_twenty():
    rng = np.random.default_rng(2)

    def sample():
        return np.where(rng.random(12) < 0.8, rng.lognormal(6, 0.5, 12), -5000)

    assert 8 <= sum(not alike(sample(), sample()) for _ in range(400)) <= 32


def test_a_clear_gap_is_not_noise_but_three_runs_cannot_show_one():
    fast, slow = [100, 110, 90, 105, 95], [200, 210, 190, 205, 195]
    assert not alike(fast, slow)
    assert not alike(fast[:4], [-300] * 4)
    assert alike(fast[:3], slow[:3])
    assert alike(fast, fast)


def test_where_nobody_succeeds_final_values_decide():
    values = [[5, 6, 7, 8, 9], [0, 1, 2, 3, 4], [0.5, 1.5, 2.5, 3.5, math.inf]]
    tallies = [tally([-10] * 5, pair, each) for pair, each in zip(PAIRS, values, strict=True)]
    hsaps, hbds, hcsnm = compare(tallies)
    assert (hsaps.rank, hbds.rank, hcsnm.rank) == (3, 1, 2)
    assert hbds.within_noise_of == ("hcsnm",)


def test_the_share_solved_counts_unsolved_runs_too():
    counts, shares = share_solved([tally([30, -99]), tally([10, 30])])
    assert (counts.tolist(), shares.tolist()) == ([10, 30], [0.25, 0.75])
