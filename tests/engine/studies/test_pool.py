import os
import sys
import threading
import time
from dataclasses import replace

import pytest

from hybrid_engine import Run
from hybrid_engine.evaluation.workers.executor import Halted, WorkerLost
from hybrid_engine.evaluation.workers.pool import MAX_JOBS, Pool
from hybrid_problems import InputError
from tests.engine.studies.support import (
    NOTES_PID_AND_HANGS,
    alive,
    at_the_start_of,
    noted_pids,
    plan,
    python_problem,
    run_study,
    wait_for,
)
from tests.process_groups import DEAF_TO_CTRL_C, windows_creation_flags
from tests.support import bowl_problem


@pytest.fixture(scope="module")
def pool():
    with Pool(2) as workers:
        yield workers


def test_results_depend_neither_on_the_workers_nor_on_the_order(pool):
    here, _ = run_study(plan("FI6,FM1", "hsaps,hbds", 5))
    there, _ = run_study(plan("FM1,FI6", "hbds,hsaps", 5), pool)
    assert here == there[::-1]


@pytest.mark.slow
def test_noise_and_state_in_a_users_file_are_the_same_on_any_worker(pool, tmp_path):
    noisy = python_problem(tmp_path, "x += np.random.normal(size=2) + len(calls) / 50")
    study = plan(noisy, runs=6, max_evaluations=30)
    with Pool(1) as alone:
        assert run_study(study, alone) == run_study(study, pool)


@pytest.mark.parametrize("jobs", [0, MAX_JOBS + 1])
def test_the_number_of_jobs_has_limits(jobs):
    with Pool(MAX_JOBS) as largest:  # No process starts before its first task.
        assert largest.capacity() == MAX_JOBS
    with pytest.raises(InputError, match=f"from 1 to {MAX_JOBS}, not {jobs}"):
        Pool(jobs)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has an affinity.")
@pytest.mark.parametrize(("cores", "jobs"), [(3, 3), (MAX_JOBS + 1, MAX_JOBS)])
def test_by_default_there_is_a_job_for_each_core_that_we_may_use(monkeypatch, cores, jobs):
    monkeypatch.setattr(os, "sched_getaffinity", {0: range(cores)}.__getitem__)
    with Pool() as workers:
        assert workers.capacity() == jobs
    assert Run(bowl_problem(), "pso", workers=-1).settings.batch == jobs


def test_a_worker_is_kept_until_it_dies_and_its_task_is_then_worth_retrying():
    with Pool(1, timeout=600) as workers:
        first, second = (workers.submit(os.getpid).result() for _ in range(2))
        with pytest.raises(WorkerLost, match=r"died \(exit status 7\)") as lost:
            workers.submit(os._exit, 7).result()
        assert first == second != workers.submit(os.getpid).result()
    assert lost.value.worth_retrying


def test_a_task_that_timed_out_is_not_worth_retrying():
    with Pool(1, timeout=0.01) as workers, pytest.raises(WorkerLost, match="timed out") as lost:
        workers.submit(time.sleep, 100).result()
    assert not lost.value.worth_retrying


def test_a_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with Pool(1) as workers:
        assert workers.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"
    assert os.environ["OPENBLAS_NUM_THREADS"] == "8"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raise ValueError('too far')", "ValueError: too far"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        pytest.param("raise KeyboardInterrupt", "Its worker died", marks=pytest.mark.slow),
        ("input()", "EOFError"),
        pytest.param("os._exit(7)", "Its worker died (exit status 7)", marks=pytest.mark.slow),
    ],
)
def test_a_failing_run_is_reported_and_the_rest_go_on(pool, tmp_path, fault, message):
    faulty = python_problem(tmp_path, f"if {at_the_start_of(2)}: {fault}")
    (user, other), told = run_study(plan(f"{faulty},FI6", "nelder-mead", 4), pool)
    assert (user.runs, user.failed_runs, user.successes) == (4, 1, 3)
    assert (other.runs, other.failed_runs) == (4, 0)
    assert told[-1].startswith("nelder-mead on user, seed 2 failed.")
    assert message in told[-1]


@pytest.mark.slow
def test_a_worker_killed_by_accident_changes_no_result(pool, tmp_path):
    once = (
        "if not (here / 'died').exists():\n    (here / 'died').touch()\n    os.kill(os.getpid(), 9)"
    )
    (hit,), told = run_study(plan(python_problem(tmp_path, once, "hit")), pool)
    (calm,), _ = run_study(plan(python_problem(tmp_path)), pool)
    assert replace(hit, problem="user") == calm
    cause = "exit status 9" if sys.platform == "win32" else "killed"
    assert told[0].endswith(f"Its worker died ({cause}). It runs once more.")


def test_shutting_down_ends_the_runs_in_hand(tmp_path):
    workers, pids = Pool(2), []
    stopper = threading.Thread(
        target=lambda: (pids.extend(noted_pids(tmp_path, 2)), workers.shutdown())
    )
    stopper.start()
    with pytest.raises(Halted):
        run_study(plan(python_problem(tmp_path, NOTES_PID_AND_HANGS), runs=50), workers)
    stopper.join()
    assert len(pids) == 2
    wait_for(lambda: not any(map(alive, pids)))


def test_on_windows_a_worker_gets_a_process_group():
    with windows_creation_flags() as flags, Pool(1) as workers:
        pid = workers.submit(os.getpid).result()
    assert flags[0] == DEAF_TO_CTRL_C
    wait_for(lambda: not alive(pid))
