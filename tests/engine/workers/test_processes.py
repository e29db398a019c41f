"""With real processes."""

import json
import os
import pickle
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import cloudpickle
import numpy as np
import psutil
import pytest

from hybrid_engine import Run, minimize
from hybrid_engine.evaluation.workers.dispatchers import dispatcher_for
from hybrid_engine.evaluation.workers.pool import Pool
from hybrid_engine.evaluation.workers.serialisation import RemoteCall
from hybrid_engine.logs import read_log, resume
from hybrid_problems import InputError, Problem
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.loading import load_problem
from tests.engine.studies.support import alive, noted_pids, python_problem, wait_for
from tests.support import bowl, finished, posix_only

BOX = [(-5, 5)] * 2
PSO = {"algorithm": "pso", "rng": 1, "max_evaluations": 45}


def test_a_closure_that_crashes_or_kills_its_worker_fails_its_point_alone():
    limit, before = 5, psutil.Process().children()

    def in_process(x):
        return float(x @ x) if -2 < x[0] < limit else 1 / 0

    def deadly(x):
        return os._exit(3) if x[0] == limit else in_process(x)

    run = Run(Problem(deadly, BOX), **PSO, x0=[limit, 0], workers=2, on_error="skip")
    run.finish()
    r = minimize(in_process, BOX, x0=[limit, 0], on_error="skip", **PSO)
    assert (run.best.f, len(run.record.failures)) == (r.fun, r.nfailed)
    causes = {point.failure.split(" (")[0] for point in run.record.failures}
    assert causes == {"Its worker died", "ZeroDivisionError: division by zero"}
    assert psutil.Process().children() == before


def test_a_file_s_function_and_its_exception_cross_a_standard_pool(tmp_path):
    problem = load_problem(python_problem(tmp_path, "if x[0] > 0: raise KeyError('mesh')"))
    with ProcessPoolExecutor(2) as pool:
        run = Run(problem, **PSO, workers=pool)
        with pytest.raises(KeyError, match="mesh"):
            run.finish()
        assert "user.py, line 7" in run.record.outcome.message
        assert minimize(lambda x: bowl(x), BOX, workers=pool.map, **PSO).nfev == 45


def test_sending_a_file_s_function_leaves_cloudpickle_as_it_was(tmp_path):
    before = cloudpickle.list_registry_pickle_by_value()
    call = pickle.loads(pickle.dumps(RemoteCall(load_problem(python_problem(tmp_path)))))
    assert call(np.array([1.3, 2.3])).f == pytest.approx(1)
    assert cloudpickle.list_registry_pickle_by_value() == before


def test_all_workers_start_with_the_first_call(monkeypatch):
    tasks = []

    def submit(_, *task):
        tasks.append(task)
        return Future()

    monkeypatch.setattr(Pool, "submit", submit)
    dispatcher = dispatcher_for(Problem(bowl, BOX), 4, None, None)
    for number, expected in ((1, 4), (2, 5)):
        dispatcher.start([(number, np.zeros(2))])
        assert len(tasks) == expected
    dispatcher.close()


def test_what_cannot_be_sent_is_refused_before_any_call():
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to another process"):
        minimize(lambda x: lock.locked(), BOX, workers=2)


@pytest.mark.slow
def test_a_call_past_its_timeout_has_failed_and_a_slow_start_does_not_count(tmp_path):
    class SlowToLoad:
        def __reduce__(self):
            return time.sleep, (1.5,)

    held = SlowToLoad()

    def hangs_once(x):
        if not (tmp_path / "hung").exists():
            (tmp_path / "hung").touch()
            time.sleep(100)
        return held or 7.0

    r = minimize(hangs_once, BOX, timeout=1, retries=1, max_evaluations=2)
    assert (r.fun, r.nfev, r.nfailed) == (7, 2, 1)


def test_a_timeout_ends_a_call_that_holds_the_interpreters_lock():
    before = psutil.Process().children()
    with pytest.raises(EvaluationFailed, match=r"timed out after 0\.1 s"):
        minimize(lambda x: sum(range(10**12)), BOX, timeout=0.1)
    assert psutil.Process().children() == before


@pytest.mark.parametrize(
    "how", [{"workers": map}, {"workers": ThreadPoolExecutor(1)}, {"vectorized": True}]
)
def test_a_timeout_that_cannot_be_kept_is_refused(how):
    with pytest.raises(InputError, match="`timeout`"):
        minimize(bowl, BOX, timeout=1, **how)


def program_problem(folder, script):
    (folder / "sim.py").write_text(f"import os, pathlib, sys, time\n{script}")
    (folder / "p.toml").write_text('command = "sim.py {x}"\n[variables]\nx = [0, 9]')
    return load_problem(folder / "p.toml")


@pytest.mark.parametrize("workers", [None, map])
def test_a_program_keeps_the_runs_timeout_on_any_workers(tmp_path, workers):
    problem = program_problem(tmp_path, "time.sleep(100)")
    with pytest.raises(EvaluationFailed, match=r"sim\.py timed out after 0\.05 s"):
        finished(problem, "pso", workers=workers, timeout=0.05)
    assert problem.program.timeout is None


def test_the_first_call_asked_for_sets_how_many_numbers_a_program_gives(tmp_path):
    def three(search):
        search.evaluate_many([[1], [2], [3]])
        yield

    def copies(function, points):  # As in processes, no call knows of another.
        return (pickle.loads(pickle.dumps(function))(point) for point in points)

    script = "print(*[0] if sys.argv[1] == '2.0' else (time.sleep(0.1) or 5, -1))"
    problem = program_problem(tmp_path, script)
    with ThreadPoolExecutor(3) as threads:
        for workers in (threads, copies):
            tape = finished(problem, three, workers=workers, on_error="skip").record.tape
            short = "sim.py gave a line of 1, where earlier calls had 2."
            assert [point.failure for point in tape] == [None, short, None]


def test_a_resumed_run_holds_a_program_to_its_logged_count_of_numbers(tmp_path):
    def two(search):
        for x in (1, 2):
            search.evaluate([x])
            yield

    problem = program_problem(tmp_path, "print(*[0] * int(float(sys.argv[1])))")
    first = finished(problem, two, max_evaluations=1, on_error="skip")
    (run := resume(first.record, max_evaluations=2, workers=map)).finish()
    longer = "sim.py gave a line of 2, where earlier calls had 1."
    assert [point.failure for point in run.record.tape] == [None, longer]


def test_a_pool_that_is_shut_down_has_ended_its_programs_and_deleted_their_folders(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    hangs = "pathlib.Path(__file__).with_name(f'{os.getpid()}.pid').touch(); time.sleep(100)"
    with Pool(1) as pool:
        pool.submit(RemoteCall(program_problem(tmp_path, hangs)), [1])
        (pid,) = noted_pids(tmp_path, 1)
        assert list(tmp_path.glob("hybrid-tui-call-*"))
    assert not list(tmp_path.glob("hybrid-tui-call-*"))
    wait_for(lambda: not alive(pid))


SCRIPT = """
import os, sys, time
import numpy as np
from hybrid_engine import minimize

def f(x):
    with open("calls.txt", "a") as calls:
        calls.write(f"{x.tolist()}\\n")
    time.sleep(0.04 * (x[0] * 1000 % 1))
    return float(np.sum((x - 1.3) ** 2))

minimize(f, [(-5, 5)] * 2, algorithm="pso", rng=1, max_evaluations=100, workers=3,
         log="run.jsonl", resume="unchecked")
"""


@pytest.mark.slow
@posix_only
def test_a_run_killed_at_random_moments_loses_nothing_and_pays_for_nothing_twice(tmp_path):
    rng, calls, path = random.Random(1), tmp_path / "calls.txt", tmp_path / "run.jsonl"
    calls.touch()
    logged, kills = set(), 3
    for sitting in range(kills + 1):
        before = len(calls.read_text().splitlines())
        process = subprocess.Popen([sys.executable, "-c", SCRIPT], cwd=tmp_path)
        if sitting < kills:
            moment = before + rng.randint(5, 20)
            wait_for(lambda moment=moment: calls.read_text().count("\n") >= moment)
            process.send_signal(signal.SIGKILL)
        assert process.wait() == (0 if sitting == kills else -signal.SIGKILL)
        made = [tuple(json.loads(line)) for line in calls.read_text().splitlines()]
        assert not logged & set(made[before:])
        record = read_log(path).record
        logged = {point.shown for point in (*record.tape, *record.early)}
        assert len(set(made) - logged) <= 3  # Those that were under way.
    assert len(made) <= 100 + 3 * kills
    problem = Problem(lambda x: float(np.sum((x - 1.3) ** 2)), BOX)
    unbroken = finished(problem, "pso", max_evaluations=100)
    assert [point.shown for point in record.tape] == [p.shown for p in unbroken.record.tape]
