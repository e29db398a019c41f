import gc
import subprocess
import sys
import threading

import numpy as np
import pytest

from hybrid_engine import Optimizer, minimize, registry
from hybrid_problems import Choice, InputError, Integer
from tests.support import bowl

BOX = [(-5, 5)] * 2


def told_backwards(opt, f=bowl):
    count = 0
    while not opt.finished:
        points = opt.ask()
        assert 1 <= len(points) <= 4
        for x in reversed(points):
            opt.tell(x, f(x))
        count += len(points)
    return count


@pytest.mark.parametrize("algorithm", registry.algorithms())
def test_every_algorithm_gives_the_result_of_minimize(algorithm):
    setup = {"algorithm": algorithm, "batch": 4, "rng": 1, "max_evaluations": 50}
    setup |= {"integrality": [True, False], "relaxable": True}
    count, r = told_backwards(opt := Optimizer(BOX, **setup)), minimize(bowl, BOX, **setup)
    assert (opt.result.fun, opt.result.nfev, count) == (r.fun, r.nfev, r.nfev)
    assert opt.ask() == []


def test_named_variables_are_asked_and_told_by_name():
    bounds = {"turns": Integer(1, 9), "metal": Choice(["tin", "zinc"])}
    opt = Optimizer(
        bounds, rng=1, constraints={"type": "ineq", "fun": lambda turns, metal: turns - 4}
    )
    told_backwards(opt, lambda x: x["turns"] + (x["metal"] == "tin"))
    assert opt.result.named == {"turns": 4, "metal": "zinc"}


def test_a_slip_is_named_and_loses_nothing():
    with Optimizer(BOX, algorithm="pso", batch=4, rng=1) as opt:
        assert opt.result is None
        opt.tell(opt.ask()[0], 7.0)
        a, b, *rest = opt.ask()
        opt.tell(b, 5.0)
        with pytest.raises(InputError, match="told already"):
            opt.tell(b, 5.0)
        with pytest.raises(InputError, match="not asked for"):
            opt.tell(a + 0.01, 5.0)
        with pytest.raises(InputError, match="real numbers"):
            opt.tell(a, "five")
        assert np.array_equal(opt.ask(), [a, *rest])
        opt.tell([float(f"{v:.14g}") for v in a], 6.0)
        assert (opt.result.fun, opt.result.nfev, opt.finished) == (5.0, 3, False)
    assert (opt.result.fun, opt.result.nfev, opt.finished) == (5.0, 3, True)
    with pytest.raises(InputError, match="bound"):
        Optimizer([(1, 0)])


def test_an_exception_may_be_told_as_a_failure():
    opt = Optimizer(BOX, algorithm="pso", rng=1, max_evaluations=30, on_error="skip")
    told_backwards(opt, lambda x: OSError("spilt") if x[0] > 2 else bowl(x))
    assert 0 < opt.result.nfailed < opt.result.nfev == 30


def test_what_was_asked_today_can_be_told_tomorrow(tmp_path):
    setup = {"algorithm": "pso", "max_evaluations": 30, "log": tmp_path / "lab.jsonl"}
    waiting, told = [], 0
    while True:
        with Optimizer(BOX, resume=True, batch=None if waiting else 4, **setup) as opt:
            if waiting:
                opt.tell(waiting[-1], bowl(waiting[-1]))
                told += 1
            if opt.finished:
                break
            waiting = opt.ask()
    unbroken = minimize(bowl, BOX, algorithm="pso", max_evaluations=30, rng=opt.result.seed)
    assert (told, opt.result.fun) == (30, unbroken.fun)
    assert [path.name for path in tmp_path.iterdir()] == ["lab.jsonl"]


def test_an_abandoned_one_leaves_no_thread():
    before = set(threading.enumerate())
    opt = Optimizer(BOX, batch=4)
    opt.tell(opt.ask()[0], 1.0)
    del opt
    gc.collect()
    assert set(threading.enumerate()) <= before


@pytest.mark.slow
def test_an_open_one_does_not_keep_python_from_exiting():
    script = "from hybrid_engine import Optimizer; opt = Optimizer([(0, 1)]); opt.ask()"
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0
