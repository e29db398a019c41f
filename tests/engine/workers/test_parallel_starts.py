import copy
import threading

import numpy as np
import pytest

from hybrid_engine import Run
from hybrid_engine.logs import read_log, replay
from hybrid_problems import get_problem
from tests.support import bowl_problem, finished, trace


def walk(row, strides):
    def job(search):
        shares = []
        for column in range(strides):
            shares.append(search.batch)
            search.evaluate(np.array([row, column], dtype=float))
            yield
        return shares

    return job


def test_starts_share_each_round_and_inherit_the_workers_of_those_that_end():
    results = []

    def method(search):
        results.extend(search.in_parallel([walk(1, 1), walk(2, 3)]))
        yield "Both have ended."

    run = Run(bowl_problem(), method, batch=4)
    run.finish()
    assert [p.at.tolist() for p in run.record.tape] == [[1, 0], [2, 0], [2, 1], [2, 2]]
    assert results == [[2], [2, 2, 4]]


def several(**settings):
    return finished("shekel-5", "auto", batch=8, target=None, max_evaluations=900, **settings)


def test_auto_notes_a_minimum_for_each_of_its_simultaneous_starts():
    steps = several().record.steps
    first = next(step for step in steps if step.move.name == "restarts")
    notes = steps[first.index + 1 : first.index + 5]
    assert [step.fact("began") for step in notes] == list(first.fact("starts"))
    assert all(step.fact("current") < step.fact("began") for step in notes)


@pytest.mark.slow
def test_such_a_run_repeats_replays_and_forks(tmp_path):
    run = several(log=tmp_path / "run.jsonl")
    assert trace(several()) == trace(run)
    assert replay(read_log(tmp_path / "run.jsonl").record) is None
    fork = run.fork(len(run.record.steps) - 2)
    fork.finish()
    assert trace(fork) == trace(run)


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_no_thread_outlives_a_run_that_ends_among_its_starts(error):
    problem = copy.copy(get_problem("shekel-5"))
    objective = problem.fun

    def fragile(x):
        if any(thread.name == "parallel start" for thread in threading.enumerate()):
            raise error
        return objective(x)

    problem.fun = fragile
    with pytest.raises(error):
        finished(problem, "auto", batch=8, target=None)
    assert not any(thread.name == "parallel start" for thread in threading.enumerate())
