"""Logged and known evaluations are never made again, even by a run that diverges from its log."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hybrid_engine import EvaluationFailed, Run, logs, minimize
from hybrid_engine.logs import on_divergence, read_log, replay, resume, write_log
from hybrid_problems import Choice, InputError, Integer, Problem, Real, get_problem, load_problem
from hybrid_tui.exports import export
from tests.support import Spy, bowl, finished, trace

BOX = [(-5, 5)] * 2


def rugged(x):
    return float(x @ x + 3 * np.sin(4 * x).sum())


@pytest.mark.parametrize("algorithm", ["auto", "fsa", "hcsnm", "nelder-mead"])
def test_a_run_that_diverges_keeps_it_all_and_can_be_resumed_again(tmp_path, algorithm):
    spy, path, told = Spy(rugged), tmp_path / "run.jsonl", []
    old = finished(Problem(rugged, BOX), algorithm, max_evaluations=60).record
    # As if another machine had rounded otherwise.
    old.tape[9] = replace(old.tape[9], at=(at := np.nextafter(old.tape[9].at, 0)), x=at)
    run = resume(old, Problem(spy, BOX), 75)
    on_divergence(run, lambda message: told.append((message, len(spy.points))))
    run.finish()
    assert [(message[:18], calls) for message, calls in told] == [("From evaluation 10", 0)]
    assert len(spy.points) == run.evaluations - len(old.tape) <= 75 - len(old.tape)
    assert run.best.f <= old.best.f
    write_log(run.record, path)
    log = read_log(path)
    assert log.notice is None
    assert [p.shown for p in log.record.tape[: len(old.tape)]] == [p.shown for p in old.tape]
    assert replay(log.record, Problem(rugged, BOX)) is None
    again = resume(log.record, Problem(lambda x: 1 / 0, BOX))
    again.finish()
    assert (trace(again), again.record.diverged_at) == (trace(run), None)
    assert trace(run.fork(len(run.record.steps) - 1)) == trace(run)


@pytest.mark.parametrize("algorithm", ["auto", "pso", "gps"])
def test_a_log_of_the_first_release_goes_on_under_any_algorithm(algorithm):
    record = read_log(Path(__file__).with_name("version-1.jsonl")).record
    record.settings = replace(record.settings, algorithm=algorithm, options={}, plan=())
    record.interventions.clear()
    run = resume(record, max_evaluations=len(record.tape) + 10)
    run.finish()
    assert {p.shown for p in record.tape} <= {p.shown for p in run.record.tape}
    assert run.evaluations <= len(record.tape) + 10
    assert run.best <= record.best


def test_a_run_stopped_while_it_repeats_its_log_is_no_worse_and_does_not_diverge():
    old = finished("FM1", "hsaps", max_evaluations=50).record
    run = resume(old, max_evaluations=70)
    next(run)
    run.stop()
    assert (run.best.f, run.evaluations) == (old.best.f, 50)
    again = resume(run.record)
    again.finish()
    assert trace(again) == trace(finished("FM1", "hsaps", max_evaluations=70))


def test_minimize_goes_on_from_its_log_with_one_call_to_check(tmp_path):
    spy, setup = Spy(rugged), {"log": tmp_path / "run.jsonl", "resume": True}
    seed = minimize(spy, BOX, max_evaluations=40, **setup).seed
    r = minimize(spy, BOX, max_evaluations=70, **setup)
    assert (r.fun, r.nfev) == (minimize(rugged, BOX, max_evaluations=70, rng=seed).fun, 70)
    assert len(spy.points) == 71
    with pytest.warns(UserWarning, match="other steps"):
        assert minimize(spy, BOX, algorithm="pso", max_evaluations=80, **setup).fun <= r.fun
    assert len(spy.points) == 82
    with pytest.raises(InputError, match="needs the `log`"):
        minimize(spy, BOX, resume=True)


@pytest.mark.parametrize("budget", [3, 300])
@pytest.mark.parametrize("other", [lambda x: 1.001 * bowl(x), lambda x: 1 / 0])
def test_another_function_is_refused_and_the_log_is_kept(tmp_path, budget, other):
    path, spy = tmp_path / "run.jsonl", Spy(other)
    minimize(bowl, BOX, rng=1, max_evaluations=budget, log=path)
    before = path.read_bytes()
    with pytest.raises((InputError, EvaluationFailed), match="does not give the values"):
        minimize(spy, BOX, log=path, resume=True)
    assert (len(spy.points), path.read_bytes()) == (1, before)
    assert minimize(
        lambda x: bowl(x) * (1 + 1e-12), BOX, log=path, resume=True, max_evaluations=300
    )


@pytest.mark.parametrize("declared", [True, False])
def test_noise_is_not_taken_for_another_function(declared):
    for seed in range(5):
        rng = np.random.default_rng(seed)

        def noisy(shift, rng=rng):
            return Problem(lambda x: bowl(x) + rng.normal(shift, 0.01), BOX, noisy=declared)

        record = finished(noisy(0), "nelder-mead", rng=seed, max_evaluations=150).record
        resume(record, noisy(0), 200, check=True).finish()
        with pytest.raises(InputError, match="does not give"):
            resume(record, noisy(5), check=True)


def test_the_earlier_public_names_are_aliases():
    assert (logs.parting, logs.on_parting) == (logs.divergence, logs.on_divergence)
    assert logs.Continuation is logs.InPlaceWriter
    assert all(hasattr(logs, name) for name in logs.__all__)


def test_known_points_cost_nothing_and_feed_the_models(tmp_path):
    points = np.random.default_rng(1).uniform(-1, 3, (30, 4))
    setup = {"bounds": [(-5, 5)] * 4, "rng": 1, "target": 1e-8}

    def f(x):
        return float(np.arange(1, 5) @ (x - 1) ** 2 + (x[0] - x[1]) ** 2)

    spy, path = Spy(f), tmp_path / "run.jsonl"
    r = minimize(spy, known=(points, list(map(f, points))), log=path, **setup)
    assert r.success
    assert len(spy.points) == r.nfev < minimize(f, x0=min(points, key=f), **setup).nfev - 5
    assert replay(read_log(path).record, Problem(f, setup["bounds"])) is None
    assert minimize(spy, log=path, resume="unchecked", **setup).nfev == len(spy.points)
    assert minimize(f, [(None, None)] * 4, known=(points, range(30)), max_evaluations=2).nfev == 2


@pytest.mark.parametrize(
    "problem",
    [
        get_problem("G6"),
        get_problem("FM1"),
        Problem(
            lambda f, n, c: f + n + len(c),
            {"f": Real(1e-3, 10, log=True), "n": Integer(2, 20, step=2), "c": Choice(["-a", "bb"])},
        ),
    ],
)
def test_our_own_export_is_known_again(tmp_path, problem):
    first = finished(problem, "pso", max_evaluations=30, target=None).record
    export(first, tmp_path / "points.csv", "evaluations")
    run = finished(problem, "auto", known=tmp_path / "points.csv", max_evaluations=5, target=None)
    assert (run.record.given, run.evaluations) == (30, 5)
    for old, new in zip(first.tape, run.record.tape, strict=False):
        assert (old.shown, old.f, old.parts, old.ineq) == (new.shown, new.f, new.parts, new.ineq)


@pytest.mark.parametrize(
    ("known", "words"),
    [
        (([[0, 0]], [1, 2]), "1 points, but 2 values"),
        (([[0, 0, 0]], [1]), "Known point 1 has 3 entries"),
        (([[0.5, 0]], [1]), "x1 = 0.5"),
        (([[0, 0]], ["low"]), "Known point 1: The objective"),
        (7, "must be"),
        ("absent.csv", "Cannot read"),
    ],
)
def test_bad_known_points_are_named(known, words):
    with pytest.raises(InputError, match=words):
        Run(Problem(bowl, BOX, integrality=[True, False]), "auto", known=known)


def test_known_points_outside_the_bounds_are_left_out():
    with pytest.warns(UserWarning, match="1 of the 2"):
        r = minimize(bowl, BOX, known=([[9, 0], [1, 1]], [-9, -1]), max_evaluations=3)
    assert r.fun == -1


def test_known_points_join_a_resumed_run_once(tmp_path):
    spy, setup = Spy(rugged), {"log": tmp_path / "run.jsonl", "resume": "unchecked", "rng": 1}
    minimize(spy, BOX, known=([[4, 4]], [rugged(np.array([4, 4]))]), max_evaluations=20, **setup)
    known = ([[4, 4], [1, 2]], [rugged(np.array([4, 4])), -99])
    for budget in (20, 30, 40):
        r = minimize(spy, BOX, known=known, max_evaluations=budget, **setup)
        assert (r.x.tolist(), r.fun, r.nfev, len(spy.points)) == ([1, 2], -99, budget, budget)
    record = read_log(setup["log"]).record
    assert (record.given, record.diverged_at, replay(record, Problem(rugged, BOX))) == (
        2,
        None,
        None,
    )
    with pytest.warns(UserWarning, match="another value at 1 of the known"):
        minimize(spy, BOX, known=([[1, 2]], [5]), max_evaluations=40, **setup)


def test_every_way_to_resume_takes_its_settings_from_the_log(tmp_path):
    def fragile(x):
        return rugged(x) if x[0] < 2 else 1 / 0

    setup = {"algorithm": "hsaps", "options": {"cooling": 0.5}, "on_error": "skip", "retries": 1}
    setup |= {"rng": 3, "x0": [1, 1], "batch": 2}
    minimize(fragile, BOX, max_evaluations=30, log=(path := tmp_path / "run.jsonl"), **setup)
    run = resume(read_log(path).record, Problem(fragile, BOX), 90)
    r = minimize(fragile, BOX, max_evaluations=90, log=path, resume=True)
    unbroken = minimize(fragile, BOX, max_evaluations=90, **setup)
    assert run.finish().best_f == r.fun == unbroken.fun
    assert len(run.record.failures) == r.nfailed == unbroken.nfailed


def test_a_fit_that_spent_its_budget_on_probes_resumes_without_diverging(tmp_path):
    tea = load_problem(str(Path(__file__).parents[3] / "examples/tea.toml"))
    first, unbroken = (
        finished(tea, "pso", max_evaluations=budget, standard_errors=True) for budget in (60, 120)
    )
    assert np.isfinite(first.record.outcome.errors.values).all()
    write_log(first.record, path := tmp_path / "run.jsonl")
    (run := resume(read_log(path).record, max_evaluations=120)).finish()
    assert (trace(run), run.record.diverged_at) == (trace(unbroken), None)
