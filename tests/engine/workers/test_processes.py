"""With real processes."""

import json
import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import psutil
import pytest

from hybrid_engine import Run, minimize
from hybrid_engine.logs import read_log
from hybrid_problems import InputError, Problem
from hybrid_problems.loading import load_problem
from tests.engine.studies.support import python_problem, wait_for
from tests.support import bowl, finished

BOX = [(-5, 5)] * 2
PSO = {"algorithm": "pso", "rng": 1, "max_evaluations": 45}


def test_a_closure_that_crashes_or_kills_its_worker_fails_its_point_alone():
    limit, before = 3, psutil.Process().children()

    def in_process(x):
        return float(x @ x) if abs(x[0]) < limit + 1 else 1 / 0

    def deadly(x):
        return os._exit(3) if x[0] > limit + 1.5 else in_process(x)

    run = Run(Problem(deadly, BOX), **PSO, workers=2, on_error="skip")
    run.finish()
    r = minimize(in_process, BOX, on_error="skip", **PSO)
    assert (run.best.f, len(run.record.failures)) == (r.fun, r.nfailed)
    causes = {point.failure.split(" (")[0] for point in run.record.failures}
    assert causes == {"Its worker died", "ZeroDivisionError: division by zero"}
    assert psutil.Process().children() == before


def test_a_file_s_function_and_its_exception_cross_a_standard_pool(tmp_path):
    problem = load_problem(python_problem(tmp_path, "if x[0] > 4: raise KeyError('mesh')"))
    with ProcessPoolExecutor(2) as pool:
        run = Run(problem, **PSO, workers=pool)
        with pytest.raises(KeyError, match="mesh"):
            run.finish()
        assert "user.py, line 7" in run.record.outcome.message
        assert minimize(lambda x: bowl(x), BOX, workers=pool.map, **PSO).nfev == 45


def test_what_cannot_be_sent_is_refused_before_any_call():
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to another process"):
        minimize(lambda x: lock.locked(), BOX, workers=2)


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
