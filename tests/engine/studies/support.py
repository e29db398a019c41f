"""Tools for the tests of studies."""

import textwrap
import time
from concurrent.futures import Future

import psutil

from hybrid_engine.evaluation.workers.executor import Workers
from hybrid_engine.studies.entrant import read_entrants
from hybrid_engine.studies.plan import plan_study
from hybrid_engine.studies.statistics import compare
from hybrid_engine.studies.study import Study
from tests.support import bowl_problem, finished


class Inline(Workers):
    """Makes each run as it is submitted, in this process."""

    def __init__(self):
        self.submitted = 0

    def capacity(self):
        return 1

    def queue_depth(self):
        return 3

    def submit(self, fn, /, *args, **kwargs):
        self.submitted += 1
        future = Future()
        future.set_result(fn(*args, **kwargs))
        return future

    def result(self, future):
        return future.result()


def plan(problems="FI6", algorithms="hsaps", runs=3, **more):
    return plan_study(problems.split(","), read_entrants(algorithms.split(",")), runs, **more)


def run_study(plan, workers=None, store=None):
    """The study's summaries, and what it told the user."""
    told = []
    study = Study(plan, store, told.append)
    list(study.run(workers or Inline()))
    return compare(study.tallies.values()), told


def python_problem(folder, body="pass", name="user"):
    """A reference to a bowl whose objective first runs `body`, with `here` as its folder."""
    path = folder / f"{name}.py"
    path.write_text(
        "import os, pathlib, time\nimport numpy as np\nfrom hybrid_problems import Problem\n"
        "here, calls = pathlib.Path(__file__).parent, []\n"
        f"def fun(x):\n    calls.append(1)\n{textwrap.indent(body, '    ')}\n"
        "    return float(np.sum((x - 1.3) ** 2))\n"
        "problem = Problem(fun, [(-5, 5)] * 2, optimum=0)\n"
    )
    return f"{path}:problem"


NOTES_PID_AND_HANGS = "(here / f'{os.getpid()}.pid').touch()\ntime.sleep(600)"


def at_the_start_of(seed):
    """A condition for `python_problem` that holds only at Nelder-Mead's first point for a seed."""
    run = finished(bowl_problem(), "nelder-mead", rng=seed, max_evaluations=1)
    return f"len(calls) == 1 and x[0] == {run.best.shown[0]!r}"


def second_run_hangs():
    return f"if {at_the_start_of(2)}:\n" + textwrap.indent(NOTES_PID_AND_HANGS, "    ")


def noted_pids(folder, count):
    wait_for(lambda: len(list(folder.glob("*.pid"))) >= count)
    return [int(path.stem) for path in folder.glob("*.pid")]


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
