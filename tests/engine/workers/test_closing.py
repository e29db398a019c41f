"""Every dispatcher lets go of what it holds when it is closed, and can be started again."""

import threading
import time
from concurrent.futures import Executor, Future

import numpy as np
import psutil
import pytest

from hybrid_engine import Optimizer, Run
from hybrid_engine.evaluation.dispatch import ByHand, Dispatcher, InProcess
from hybrid_engine.evaluation.workers import dispatchers
from hybrid_engine.evaluation.workers.dispatchers import dispatcher_for
from hybrid_engine.evaluation.workers.vectorized import VectorizedDispatcher, VectorizedObjective
from hybrid_engine.logs import Lock
from hybrid_problems import InputError, Problem, load_problem

BOX = [(0, 9)]
LINE = Problem(lambda x: x[0], BOX)


class Queueing(Executor):
    """It makes a call at 0 at once, and leaves any other in its queue."""

    def __init__(self):
        self.futures = []

    def submit(self, fn, at):
        self.futures.append(future := Future())
        if at[0] == 0:
            future.set_result(fn(at))
        return future

    def queued(self):
        return [future for future in self.futures if not future.done()]


def on_an_executor(_):
    return dispatcher_for(LINE, executor := Queueing(), 3, None), executor.queued


def on_a_map(_):
    return dispatcher_for(LINE, (executor := Queueing()).map, 3, None), executor.queued


def on_our_pool(_):
    problem = Problem(lambda x: time.sleep(100 * x[0]) or 0.0, BOX)
    before = set(psutil.Process().children())
    return dispatcher_for(problem, 2, None, None), lambda: set(psutil.Process().children()) - before


def of_a_program(folder):
    (folder / "sim.py").write_text("print(0)")
    (folder / "p.toml").write_text('command = "sim.py {x}"\n[variables]\nx = [0, 9]')
    executor = Queueing()
    return dispatcher_for(load_problem(folder / "p.toml"), executor, 3, None), executor.queued


CASES = {
    dispatchers.ExecutorDispatcher: on_an_executor,
    dispatchers.MapDispatcher: on_a_map,
    dispatchers.PoolDispatcher: on_our_pool,
    dispatchers.OutputCountCheck: of_a_program,
    InProcess: lambda _: (InProcess(LINE), None),
    VectorizedDispatcher: lambda _: (VectorizedDispatcher(LINE, VectorizedObjective(LINE)), None),
}
"""Each gives a dispatcher, and a function that lists what it holds outside itself, if anything."""


def test_every_dispatcher_is_listed_here():
    """That of ask and tell serves one search, and has the last test below."""
    found = [Dispatcher]
    for each in found:
        found += each.__subclasses__()
    ours = {each for each in found[1:] if each.__module__.startswith("hybrid_engine")}
    assert {each for each in ours if not issubclass(each, ByHand)} == CASES.keys()


@pytest.mark.parametrize("kind", CASES)
def test_closing_abandons_the_calls_and_a_new_start_is_clean(kind, tmp_path):
    dispatcher, held = CASES[kind](tmp_path)
    assert type(dispatcher) is kind
    try:
        dispatcher.start([(number, np.array([number - 1.0])) for number in (1, 2, 3)])
        assert 1 in dict(dispatcher.collect())
        assert held is None or held()
        dispatcher.close()
        assert held is None or not held()
        dispatcher.start([(4, np.zeros(1))])
        assert [(number, result.f) for number, result in dispatcher.collect()] == [(4, 0)]
    finally:
        dispatcher.close()


@pytest.mark.parametrize("as_map", [False, True])
def test_an_interrupted_run_cancels_its_queued_calls(as_map):
    def three(search):
        search.evaluate_many([[0], [1], [2]])
        yield

    def interrupt():
        if not run.finished:
            raise KeyboardInterrupt

    executor = Queueing()
    run = Run(LINE, three, workers=executor.map if as_map else executor, batch=3)
    run.watch(interrupt)
    with pytest.raises(KeyboardInterrupt):
        run.finish()
    assert [future.cancelled() for future in executor.futures] == [False, True, True]


def test_a_closed_optimizer_has_no_thread_no_lock_and_no_open_request(tmp_path):
    before, log = set(threading.enumerate()), tmp_path / "lab.jsonl"
    with Optimizer(BOX, log=log) as opt:
        (x,) = opt.ask()
        assert set(threading.enumerate()) - before
    assert (set(threading.enumerate()) - before, opt.ask()) == (set(), [])
    Lock(log).release()
    with pytest.raises(InputError, match="is closed"):
        opt.tell(x, 1.0)
