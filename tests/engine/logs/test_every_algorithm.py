"""What a log promises, on every algorithm."""

import pytest

from hybrid_engine import Run
from hybrid_engine.core.settings import Intervention
from hybrid_engine.logs import read_log, replay, resume, write_log
from hybrid_engine.registry import algorithms
from hybrid_problems import Problem
from tests.records import contents, problem_for
from tests.support import Spy, bowl, finished, slow_except, trace

pytestmark = pytest.mark.parametrize("algorithm", algorithms())
FITS_ITS_SCHEDULE_TO_THE_BUDGET = {"fsa"}


def mixed_problem(fun=bowl):
    return Problem(
        fun,
        [(-5, 5), (2, 2), (-9, 9), (-5, 5)],
        integrality=[False, False, True, False],
        ineq=lambda x: [x[0] + x[2] - 1],
        relaxable=True,
    )


@pytest.mark.parametrize("name", slow_except(["FM1", "FI4", "G11"], "FI4"))
def test_a_log_holds_the_whole_record(algorithm, name, tmp_path):
    path = tmp_path / "run.jsonl"
    problem = problem_for(algorithm, name, "FI3")
    run = finished(problem, algorithm, max_evaluations=120, target=None, log=path)
    log = read_log(path)
    assert log.notice is None
    assert contents(log.record) == contents(run.record)


@pytest.mark.slow
def test_a_log_of_a_fork_replays(algorithm, tmp_path):
    first = Run(mixed_problem(), algorithm, rng=1, max_evaluations=150)
    next(first)
    first.swap_refiner("hooke-jeeves", "final")
    first.finish()
    fork = first.fork(max(1, len(first.record.steps) // 2))
    fork.swap_refiner("nelder-mead")
    fork.finish()
    write_log(fork.record, tmp_path / "fork.jsonl")
    record = read_log(tmp_path / "fork.jsonl").record
    assert replay(record, mixed_problem()) is None
    again = resume(record, mixed_problem(pytest.fail))
    again.finish()
    assert trace(again) == trace(fork)


def test_a_resumed_run_ends_as_an_unbroken_one(algorithm, tmp_path):
    def start(budget, **more):
        plan = [Intervention(60, "swap", "hooke-jeeves")]
        run = Run(mixed_problem(), algorithm, rng=2, max_evaluations=budget, plan=plan, **more)
        run.swap_refiner("nelder-mead", "final")
        run.finish()
        return run

    short, unbroken = start(47, log=tmp_path / "run.jsonl"), start(200)
    spy = Spy(bowl)
    resumed = resume(read_log(tmp_path / "run.jsonl").record, mixed_problem(spy), 200)
    resumed.finish()
    logged = {point.at.tobytes() for point in short.record.tape}
    assert not logged & {x.tobytes() for x in spy.points}
    assert len(spy.points) == resumed.evaluations - short.evaluations
    if algorithm not in FITS_ITS_SCHEDULE_TO_THE_BUDGET:
        assert trace(resumed) == trace(unbroken)
        assert resumed.record.interventions == unbroken.record.interventions
