"""On a real Dask cluster of two processes, which listens on loopback only."""

import os
import socket
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import psutil
import pytest
from distributed import Client, LocalCluster

from hybrid_engine import minimize
from hybrid_engine.evaluation.workers import cluster as cluster_module
from hybrid_engine.evaluation.workers.cluster import Cluster
from hybrid_engine.evaluation.workers.executor import Halted
from hybrid_engine.studies.study import Study
from hybrid_problems import InputError
from tests.engine.studies.support import (
    at_the_start_of,
    noted_pids,
    plan,
    python_problem,
    run_study,
)

LOOPBACK = "127.0.0.1"


def local_cluster(workers, folder):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=LOOPBACK,
        dashboard_address=None,
        # Without it, the workers of older releases serve HTTP on every interface.
        worker_dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"allowed_failures": 1, "dashboard_address": f"{LOOPBACK}:0"},
        local_directory=str(folder),
        silence_logs=100,
    )


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with local_cluster(2, tmp_path_factory.mktemp("dask")) as cluster:
        ours = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = [each for process in ours for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {LOOPBACK}
        yield cluster.scheduler_address


def test_a_cluster_takes_a_task_for_each_thread_and_has_nothing_to_tell(address):
    told = []
    with Cluster(address, told.append) as workers:
        assert (workers.capacity(), workers.queue_depth(), told) == (2, 8, [])


def test_a_cluster_gives_the_results_of_one_process(address):
    study = plan("FI6,FM1", "hsaps,hbds", 5, shift=True)
    with Cluster(address) as workers:
        assert run_study(study, workers) == run_study(study)


@pytest.mark.slow
def test_the_loss_of_a_worker_changes_no_result(address, tmp_path):
    hangs_once = (
        "import contextlib\n"
        "with contextlib.suppress(FileExistsError):\n"
        "    (here / 'hung').mkdir()\n"
        "    (here / f'{os.getpid()}.pid').touch()\n"
        "    time.sleep(600)"
    )
    killer = threading.Thread(target=lambda: psutil.Process(noted_pids(tmp_path, 1)[0]).kill())
    killer.start()
    with Cluster(address) as workers:
        (hit,), _ = run_study(plan(python_problem(tmp_path, hangs_once, "hit"), runs=8), workers)
    killer.join()
    (calm,), _ = run_study(plan(python_problem(tmp_path), runs=8))
    assert replace(hit, problem="user") == calm


@pytest.mark.slow
def test_a_run_that_kills_every_worker_fails_alone(address, tmp_path):
    deadly = python_problem(tmp_path, f"if {at_the_start_of(2)}: os._exit(1)")
    with Client(address, set_as_default=False) as client:
        # Dask also blames a task that only queued behind the deadly one, so none may queue.
        client.wait_for_workers(2)
        with Cluster(client) as workers:
            (summary,), told = run_study(plan(deadly, "nelder-mead", 2), workers)
    assert (summary.successes, summary.failed_runs) == (1, 1)
    assert told[-1] == "nelder-mead on user, seed 2 failed. Every worker that took it died."


@pytest.mark.slow
def test_leaving_with_runs_in_flight_is_quiet(address, caplog):
    with Cluster(address) as workers:
        study = Study(plan(runs=100, max_evaluations=1))
        assert len(list(islice(study.run(workers), 30))) == study.done == 30
    # The scheduler logs here too, but a user would not see that.
    assert {r.name for r in caplog.records if r.levelname == "ERROR"} <= {"distributed.scheduler"}


@pytest.mark.slow
def test_the_loss_of_the_scheduler_halts_the_study_and_fails_no_run(tmp_path):
    cluster, told = local_cluster(0, tmp_path), []
    closer = threading.Timer(0.5, cluster.close)
    study = Study(plan())

    def tell(sentence):
        told.append(sentence)
        closer.start()

    with Cluster(cluster.scheduler_address, tell) as workers, pytest.raises(Halted, match="gone"):
        list(study.run(workers))
    closer.join()
    assert told == ["The cluster has no workers; waiting for one."]
    assert study.done == study.failed == 0


def test_an_address_where_nobody_answers_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind((LOOPBACK, 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            Cluster(f"tcp://{LOOPBACK}:{silent.getsockname()[1]}")
    with pytest.raises(InputError, match="address is empty"):
        Cluster("")


def test_a_closed_client_is_bad_input(address):
    (client := Client(address, set_as_default=False)).close()
    with pytest.raises(InputError, match="client is closed"):
        Cluster(client)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"hybrid-tui\[dask\]"):
        Cluster("")


@pytest.mark.slow
def test_a_run_loses_a_worker_in_mid_batch_and_is_the_same_run(address, tmp_path):
    def f(x):
        if x[0] < -1:
            with suppress(FileExistsError):
                (tmp_path / "died").mkdir()
                os._exit(1)
        return float(x @ x)

    setup = {"bounds": [(-5, 5)] * 2, "algorithm": "pso", "rng": 1, "max_evaluations": 40}
    with Client(address, set_as_default=False) as client:
        r = minimize(f, workers=client, **setup)
        assert client.status == "running"
    assert (tmp_path / "died").exists()
    assert (r.fun, r.nfev, r.nfailed) == (minimize(f, **setup).fun, 40, 0)
