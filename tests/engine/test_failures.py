import math
import time

import numpy as np
import pytest

from hybrid_engine import EvaluationFailed, Run, least_squares, minimize, registry
from hybrid_engine.logs import read_log, resume
from hybrid_problems import InputError, Problem

BOX = [(-2, 2)] * 2


class Fragile:
    """A bowl at (1, 1) that cannot be computed where x[0] < -0.5."""

    def __init__(self, parts=False):
        self.calls, self.crashes, self.parts = 0, 0, parts

    def __call__(self, x):
        self.calls += 1
        if x[0] < -0.5:
            self.crashes += 1
            raise OSError("the mesh folded")
        return (x - 1) ** 2 if self.parts else float(((x - 1) ** 2).sum())


@pytest.mark.parametrize("algorithm", sorted(set(registry.algorithms()) - {"branch-and-bound"}))
@pytest.mark.parametrize("kind", ["constrained", "minimax"])
def test_every_algorithm_goes_on_past_failed_points(algorithm, kind):
    f = Fragile(parts=kind == "minimax")
    more = {"minimax": True} if f.parts else {"ineq": lambda x: [x[0] + x[1] - 1.5]}
    problem = Problem(f, BOX, **more)
    run = Run(problem, algorithm, rng=2, x0=[-1, 0], max_evaluations=120, on_error="skip")
    run.finish()
    assert (run.evaluations, len(run.record.failures)) == (f.calls, f.crashes)
    assert f.crashes > 0
    assert run.best.feasible


def test_a_failed_point_is_logged_with_its_cause_and_not_paid_for_again(tmp_path):
    f, path = Fragile(), tmp_path / "run.jsonl"
    r = minimize(f, BOX, algorithm="pso", rng=1, max_evaluations=60, on_error="skip", log=path)
    record = read_log(path).record
    assert r.nfailed == f.crashes == len(record.failures) > 0
    assert all(math.isnan(p.f) and "OSError: the mesh folded" in p.failure for p in record.failures)
    run = resume(record, Problem(f, BOX), 80)
    run.finish()
    assert f.calls == run.evaluations == 80


def test_raising_is_the_default():
    with pytest.raises(OSError, match="mesh"):
        minimize(Fragile(), BOX, algorithm="pso", rng=1)


@pytest.mark.parametrize("on_error", ["raise", "skip"])
def test_a_retry_mends_a_passing_fault_and_is_counted(on_error):
    calls = []

    def flaky(x):
        calls.append(x)
        if len(calls) % 37 == 5:
            raise TimeoutError
        return float(x @ x)

    setup = {"algorithm": "nelder-mead", "x0": [1, 1]}
    r = minimize(flaky, BOX, retries=1, on_error=on_error, rng=1, **setup)
    plain = minimize(lambda x: float(x @ x), BOX, rng=1, **setup)
    assert (r.x == plain.x).all()
    assert r.nfev == len(calls) == plain.nfev + r.nfailed > plain.nfev


def test_retries_keep_within_the_budget_and_then_raise():
    f = Fragile()
    with pytest.raises(OSError, match="mesh"):
        minimize(f, BOX, x0=[-1, 0], retries=2)
    assert f.calls == 3
    r = minimize(f, BOX, x0=[-1, 0], retries=9, on_error="skip", max_evaluations=4)
    assert (f.calls, r.nfailed, r.success) == (7, 4, False)
    assert "the mesh folded" in r.message


def test_a_run_whose_first_points_all_fail_stops_with_the_cause():
    f = Fragile()
    with pytest.raises(EvaluationFailed, match=r"first 10 .*the mesh folded") as caught:
        minimize(f, [(-2, -1)] * 2, on_error="skip")
    assert f.calls == 10
    assert isinstance(caught.value.__cause__, OSError)


def test_no_call_begins_once_the_time_is_up(monkeypatch):
    calls = []
    monkeypatch.setattr(time, "monotonic", lambda: 60.0 * len(calls))
    r = least_squares(lambda x: calls.append(x) or np.sin(9 * x) + 2, [1, 1], BOX, max_time=270)
    assert (len(calls), r.nfev, r.stop_reason) == (5, 5, "time")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"on_error": "skpi"}, "Did you mean skip"),
        ({"retries": -1}, "retries"),
        ({"max_time": 0}, "time limit"),
        ({"batch": 2.5}, "batch size"),
    ],
)
def test_bad_settings_are_named(keywords, words):
    with pytest.raises(InputError, match=words):
        minimize(sum, BOX, **keywords)


def test_a_point_whose_error_the_method_handled_is_not_blamed_for_a_later_one():
    def method(search):
        with pytest.raises(ZeroDivisionError):
            search.evaluate([0.0])
        search.evaluate([1.0])
        yield
        raise KeyError("the method's own")

    run = Run(Problem(lambda x: 1 / float(x[0]), [(0, 1)]), method)
    with pytest.raises(KeyError):
        run.finish()
    assert run.record.outcome.failed_at is None


def test_a_stopped_method_cleans_up_before_the_outcome_is_written():
    outcomes = []

    def method(search):
        try:
            search.start()
            yield
        finally:
            outcomes.append(run.record.outcome)

    run = Run(Problem(sum, [(0, 1)]), method)
    next(run)
    run.stop()
    assert (outcomes, run.record.outcome.reason) == ([None], "stopped")
