"""HiGHS prints by itself, from C. That is not shown, and all of the user's output is."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize

from hybrid_engine import minimize
from hybrid_engine.refiners.model.integers import integer_step
from hybrid_problems import streams
from hybrid_problems.streams import c_libraries, flush_c_streams
from tests.support import posix_only

STRAY = b"HighsMipSolverData::transformNewIntegerFeasibleSolution tmpSolver.run();"

# The HiGHS of SciPy 1.17 prints on this step. Each row is a value and then its gradient.
LOUD_STEP = np.array(
    [
        [-0.49, -130.91, -6.68, 91.87, -1.5, -1.93, 0.86, 4.49],
        [-0.72, -62.25, 7.04, -82, -0.24, 0.25, -0.13, -17.61],
        [-0.51, -154.45, -14.82, -40.93, 1.71, -7.52, -1.03, -14.7],
        [-0.02, -24.16, 4.12, 146.27, -0.33, -3.8, -0.27, -15.58],
        [-0.8, 50.95, -1.63, 66.32, -0.03, 10.61, -0.58, -2.3],
        [-0.05, -48.2, -3.12, 15.77, 1.15, -4.8, 0.14, -6.4],
        [0.3, -91.47, 3.34, -63.66, 1.12, 5.9, -0.13, 0.78],
        [-0.82, 124, 2.22, -157.37, -0.54, -5.72, -1.03, 11.17],
        [1.35, -2.49, -2.92, -31.65, 0.95, 4.01, -0.38, -5.88],
    ]
)


def puts(text):
    c_libraries()[0].puts(text)


def loud_step():
    integer, room = np.arange(7) < 6, np.full(14, 5.0)
    return integer_step(LOUD_STEP[:, 0], LOUD_STEP[:, 1:], 6, integer, room, np.inf)


@pytest.fixture
def printed(capfd):
    def lines():
        flush_c_streams()
        return capfd.readouterr().out.splitlines()

    lines()
    return lines


@pytest.fixture
def during_milp(monkeypatch):
    """What is called at each `milp`. The first of them prints as HiGHS may."""
    actions, milp = [lambda: puts(STRAY)], scipy.optimize.milp

    def loud(*args, **keywords):
        for action in actions:
            action()
        return milp(*args, **keywords)

    monkeypatch.setattr(scipy.optimize, "milp", loud)
    return actions


@pytest.fixture(params=[1, pytest.param(2, marks=posix_only)], ids=["alone", "among threads"])
def threads(request, monkeypatch):
    monkeypatch.setattr(sys, "_current_frames", lambda: dict.fromkeys(range(request.param)))


def test_highs_itself_is_silent(threads, printed):
    assert loud_step() is not None
    assert printed() == []


def test_minimize_shows_what_the_objective_prints_and_no_more(threads, during_milp, printed):
    def f(x):
        puts(b"mine")  # It is still in C's buffer when HiGHS is called.
        return -x @ [3, 5, 4]

    solved = []
    during_milp.append(lambda: solved.append(True))
    weight = scipy.optimize.LinearConstraint([2, 4, 3], 0, 20)
    r = minimize(f, [(0, 9)] * 3, integrality=True, constraints=weight, max_evaluations=30, rng=1)
    assert solved
    assert printed() == ["mine"] * r.nfev


@posix_only
def test_what_another_thread_prints_meanwhile_is_all_shown(during_milp, printed):
    def talk():
        os.write(1, b"descriptor\n")
        puts(b"from C")
        children.append(subprocess.Popen("read go; echo child", shell=True, stdin=subprocess.PIPE))

    children = []
    with ThreadPoolExecutor(1) as other:
        other.submit(int).result()
        during_milp.append(lambda: other.submit(talk).result())
        loud_step()
        loud_step()
    for child in children:
        child.communicate(b"\n")
    assert sorted(printed()) == sorted(["descriptor", "from C", "child"] * 2)


def test_on_windows_both_c_libraries_are_flushed(monkeypatch):
    class Library:
        def __init__(self, name):
            self.fflush = lambda stream: flushed.append((name, stream))

    flushed = []
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(streams.ctypes, "CDLL", Library)
        windows.setattr(streams, "c_libraries", c_libraries.__wrapped__)
        flush_c_streams()
    assert flushed == [("ucrtbase", None), ("msvcrt", None)]
