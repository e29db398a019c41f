"""With noise, the value that a run reports is an estimate that luck has not chosen."""

import math

import numpy as np
import pytest

from hybrid_engine import Run, least_squares, logs, minimize
from hybrid_engine.registry import algorithms, refusal
from hybrid_problems import Problem
from tests.support import slow_except

BOX = [(-2, 2)] * 2


def bowl(x):
    return 1 + float((x - 0.5) @ (x - 0.5))


def noisy(fun=bowl, size=0.1, seed=0):
    rng = np.random.default_rng(seed)
    return lambda x: fun(x) + size * rng.normal()


def problem(**more):
    return Problem(noisy(), BOX, noisy=True, **more)


@pytest.mark.parametrize("name", algorithms())
def test_every_algorithm_reports_the_mean_of_fresh_samples_at_its_answer(name):
    if refusal(problem(), algorithms()[name]):
        pytest.skip("It refuses the problem.")
    run = Run(problem(), name, rng=1, max_evaluations=120)
    last, fresh = run.finish(), run.record.tape[-10:]
    error = run.record.outcome.estimate.error
    assert run.evaluations <= 120
    assert all((each.at == last.best_x).all() for each in fresh)
    assert last.best_f == run.best.f == pytest.approx(np.mean([each.f for each in fresh]))
    assert abs(last.best_f - bowl(last.best_x)) < 4 * error < 0.3
    assert "10 fresh samples put f at" in last.explanation


def test_the_truth_is_within_two_errors_19_times_in_20():
    settings = {"algorithm": "pso", "noisy": True, "max_evaluations": 30}
    results = [minimize(noisy(seed=seed), BOX, rng=seed, **settings) for seed in range(200)]
    assert 182 <= sum(abs(r.fun - bowl(r.x)) <= 2 * r.fun_error for r in results) <= 198


def test_a_maximum_keeps_its_sign():
    hill = noisy(lambda x: -bowl(x))
    r = minimize(hill, BOX, maximize=True, noisy=True, max_evaluations=100, rng=1)
    assert r.fun == pytest.approx(-1, abs=0.2)


def test_a_lucky_sample_does_not_reach_the_target():
    run = Run(problem(), "pso", rng=1, target=0.9, max_evaluations=1000)
    run.finish()
    assert min(run.record.tape).f < 0.9
    assert (run.record.outcome.reason, run.record.outcome.reached_target) == ("budget", False)


def test_a_target_that_fresh_samples_bear_out_ends_the_run():
    r = minimize(noisy(), BOX, algorithm="pso", noisy=True, target=1.3, rng=1)
    assert (r.success, r.stop_reason) == (True, "target")
    assert max(bowl(r.x), r.fun + 2 * r.fun_error) <= 1.3
    assert r.nfev < 300


@pytest.mark.parametrize("budget", [1, 2, 3, 6])
def test_a_tiny_budget_is_kept(budget):
    r = minimize(noisy(), BOX, noisy=True, max_evaluations=budget, rng=1)
    assert r.nfev == budget
    assert math.isnan(r.fun_error) == ("one noisy sample" in r.message) == (budget < 6)


def test_a_run_that_is_broken_off_says_that_its_value_is_one_sample():
    r = minimize(noisy(), BOX, noisy=True, callback=lambda x: True, rng=1)
    assert math.isnan(r.fun_error)
    assert "probably too good" in r.message


def test_noisy_residuals_give_an_error_of_the_cost_and_none_of_the_parameters():
    rng = np.random.default_rng(0)
    r = least_squares(
        lambda x: x - 1 + 0.01 * rng.normal(size=2), [0, 0], noisy=True, max_evaluations=80, rng=1
    )
    assert 0 < r.cost_error < r.cost
    assert np.isnan(r.stderr).all()


def test_a_log_keeps_the_estimate_and_a_resumed_run_repeats_it(tmp_path):
    run = Run(problem(), "auto", rng=1, max_evaluations=80, log=tmp_path / "run.jsonl")
    last = run.finish()
    record = logs.read_log(tmp_path / "run.jsonl").record
    assert record.problem.noisy
    assert record.outcome.estimate == run.record.outcome.estimate
    assert (record.best.f, record.steps[-1].explanation) == (last.best_f, last.explanation)
    assert logs.resume(record, Problem(pytest.fail, BOX, noisy=True)).finish().best_f == last.best_f


@pytest.mark.parametrize("name", ["auto", "model", "nelder-mead"])
def test_noise_that_was_not_declared_earns_a_note_and_repeats_no_call(name):
    seen, fun = [], noisy()
    r = minimize(
        lambda x: seen.append(tuple(x)) or fun(x), BOX, algorithm=name, max_evaluations=300, rng=1
    )
    assert "noisy=True" in r.message
    assert len(set(seen)) == len(seen)
    assert "fun_error" not in r


@pytest.mark.parametrize("seed", slow_except(range(4), 0))
@pytest.mark.parametrize(
    "sample",
    [
        lambda x, rng: np.mean((x[0] - rng.normal(0.5, 1, 200)) ** 2) + x[1] ** 2,
        lambda x, rng: rng.binomial(100, 0.9 - 0.6 / bowl(x)) / 100,
        lambda x, rng: 1e6 + bowl(x) + 0.05 * rng.normal(),
    ],
    ids=["mean", "share", "offset"],
)
def test_auto_notices_sampling_noise_and_soon_ends(sample, seed):
    rng = np.random.default_rng(seed)
    r = minimize(lambda x: sample(x, rng), BOX, rng=seed)
    assert "noisy=True" in r.message
    assert r.nfev < 2000


def test_slight_undeclared_noise_does_not_keep_auto_in_the_first_basin():
    wells = noisy(lambda x: float((x[0] ** 2 - 1) ** 2 + 0.3 * x[0]), 1e-4)
    assert minimize(wells, [(-1.5, 1.5)], x0=[1], rng=1).x == pytest.approx([-1.04], abs=0.1)


@pytest.mark.parametrize(
    "name", slow_except(["auto", "model", "nelder-mead", "sqp"], "sqp", "model")
)
@pytest.mark.parametrize(
    "fun",
    [
        bowl,
        lambda x: bowl(x) - 1,
        lambda x: float(np.sqrt(abs(x - 0.3)).sum()),
        lambda x: bowl(x) + (x[0] > 0.2),
        lambda x: float(np.floor(5 * x) @ np.floor(5 * x)),
        lambda x: float((abs(x - 0.3) ** 0.1).sum()),
        lambda x: bowl(x) + (7 * x % 1) @ [1, 2],
        lambda x: bowl(x) + 0.1 * np.sin(1e3 * x).sum(),
    ],
)
def test_a_cusp_or_a_jump_is_not_taken_for_noise(name, fun):
    assert "noisy" not in minimize(fun, BOX, algorithm=name, max_evaluations=300, rng=1).message


def valley(x):
    return 1 + 20 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


@pytest.mark.parametrize("seed", range(2))
def test_auto_gets_well_below_the_noise_from_a_start(seed):
    r = minimize(noisy(bowl, seed=seed), x0=[-1, 2], noisy=True, rng=seed)
    assert (r.stop_reason, r.starts) == ("finished", 1)
    assert bowl(r.x) < 1.02
    assert r.nfev < 600


def test_auto_follows_a_curved_valley_through_relative_noise():
    rng = np.random.default_rng(0)

    def fun(x):
        return (valley(x) - 1) * (1 + 0.02 * rng.normal())

    assert valley(minimize(fun, x0=[-1.2, 1], noisy=True, max_evaluations=300, rng=1).x) < 1 + 1e-6


def test_auto_leaves_a_false_basin_in_a_box():
    def wells(x):
        return float((x[0] ** 2 - 1) ** 2 + 0.3 * x[0])

    r = minimize(noisy(wells, 0.02), [(-1.5, 1.5)], x0=[1], noisy=True, rng=1)
    assert r.x == pytest.approx([-1.04], abs=0.1)
    assert [round(each["x"][0]) for each in r.minima] == [-1, 1]
    assert "6 fresh starts" in r.message


@pytest.mark.parametrize(
    ("more", "least"),
    [
        ({"constraints": {"type": "ineq", "fun": lambda x: 0.125 - x @ x}}, 1.125),
        ({"constraints": {"type": "eq", "fun": lambda x: x.sum()}}, 1.5),
        ({"integrality": [True, False]}, 1.25),
    ],
)
def test_auto_keeps_to_constraints_and_integers_under_noise(more, least):
    r = minimize(noisy(size=0.03), BOX, noisy=True, max_evaluations=150, rng=1, **more)
    assert r.success
    assert bowl(r.x) == pytest.approx(least, abs=0.02)
