"""A run is the same in any thread, and leaves nothing in the process changed."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hybrid_engine.studies.entrant import read_entrants
from hybrid_engine.studies.plan import plan_study
from hybrid_engine.studies.result import run_once

SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits
from hybrid_engine import Run
from hybrid_problems import get_problem

def threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

def solve():
    run = Run(get_problem("spring"), "auto", rng=1, max_evaluations=60)
    run.finish()
    return [point.f for point in run.record.tape]

def limited():
    with threadpool_limits(1):
        return threads()

before, here = threads(), solve()
with ThreadPoolExecutor(1) as other:
    assert other.submit(solve).result() == here
    assert other.submit(limited).result() <= {1}
assert threads() == before
"""


@pytest.mark.slow
def test_blas_threads_are_given_back(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_noisy_runs_of_a_study_are_the_same_in_threads(tmp_path):
    (tmp_path / "noisy.py").write_text(
        "import time, numpy as np\nbounds = [(0, 1)]\n"
        "def f(x):\n    time.sleep(1e-4)\n    return x[0] + np.random.normal()\n"
    )
    plan = plan_study([f"{tmp_path / 'noisy.py'}:f"], read_entrants(["pso"]), 4, max_evaluations=30)
    [(pair, seeds)] = plan.seeds.items()
    before = repr(np.random.get_state())
    with ThreadPoolExecutor(2) as threads:
        together = list(threads.map(lambda seed: run_once(pair, seed), seeds))
    assert together == [run_once(pair, seed) for seed in seeds]
    assert repr(np.random.get_state()) == before
