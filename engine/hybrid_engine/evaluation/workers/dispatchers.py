"""A `Dispatcher` for each form of `workers`: a number, an executor, a Dask client or a `map`."""

import numbers
import reprlib
import sys
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, cast

from hybrid_engine.evaluation.dispatch import Dispatcher, Failure, InProcess, Request, Result
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.workers.cluster import Cluster
from hybrid_engine.evaluation.workers.executor import WorkerLost, Workers
from hybrid_engine.evaluation.workers.pool import MAX_JOBS, Pool, usable_cores
from hybrid_engine.evaluation.workers.serialisation import PickledCall, RemoteCall
from hybrid_engine.evaluation.workers.vectorized import VectorizedObjective
from hybrid_problems import InputError, Problem
from hybrid_problems.problem import Values
from hybrid_problems.processes import WAKE_SECONDS
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.programs.program import count_mismatch_text

ALL_CORES = -1
"""As in SciPy."""


def dispatcher_for(
    problem: Problem, workers: Any, batch: int | None, timeout: float | None
) -> Dispatcher | None:
    """None if the run is to make its own calls."""
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        jobs = usable_cores() if workers == ALL_CORES else int(workers)
        if not 1 <= jobs <= MAX_JOBS:
            raise InputError(
                f"The workers must number from 1 to {MAX_JOBS}, or be -1 for one on each core, "
                f"not {workers}."
            )
        workers = None if jobs == 1 else jobs
    if isinstance(problem, ProgramProblem) and not isinstance(workers, Dispatcher):
        return _for_program(problem, workers, batch, timeout)
    if timeout is None:
        return None if workers is None else _on_workers(RemoteCall(problem), workers, batch)
    if workers is None and isinstance(problem.fun, VectorizedObjective):
        raise InputError(
            "`timeout` is for the call of one point, so it cannot go with `vectorized`."
        )
    if workers is not None and type(workers) is not int:
        raise InputError(
            "`timeout` ends the process that makes a call, which must be our own: leave it out, "
            "or give a number as the workers (--jobs)."
        )
    return PoolDispatcher(RemoteCall(problem).pickled, workers or 1, timeout)


def _for_program(
    problem: ProgramProblem, workers: Any, batch: int | None, timeout: float | None
) -> Dispatcher | None:
    """A program is a process already, so a timeout can end it on any workers, or without them."""
    if workers is None:
        return None if timeout is None else InProcess(problem.with_timeout(timeout))
    problem = problem.with_timeout(timeout).for_concurrent_calls()
    problem.program.count = None  # No worker sees all of the calls.
    dispatcher = _on_workers(RemoteCall(problem), workers, batch)
    return dispatcher if problem.program.labels else OutputCountCheck(dispatcher, problem)


def _on_workers(call: RemoteCall, workers: Any, batch: int | None) -> Dispatcher:
    if isinstance(workers, Dispatcher):
        return workers
    if type(workers) is int:
        return PoolDispatcher(call.pickled, workers)
    if (dask := sys.modules.get("distributed")) and isinstance(workers, dask.Client):
        workers = Cluster(workers)
    if isinstance(workers, Workers):
        return ExecutorDispatcher(call.pickled, workers, workers.capacity())
    if isinstance(workers, Executor):
        return ExecutorDispatcher(call, workers, _size_of(workers) or batch or usable_cores())
    if callable(workers):
        return MapDispatcher(call, workers, _size_of(getattr(workers, "__self__", None)))
    raise InputError(
        "`workers` must be a number, a function like `map`, an Executor or a Dask client, "
        f"not {reprlib.repr(workers)}."
    )


def _size_of(pool: object) -> int | None:
    """The number of workers, for which the standard pools have no public attribute."""
    sizes = (getattr(pool, name, None) for name in ("_max_workers", "_processes"))
    return next((size for size in sizes if isinstance(size, int)), None)


class ExecutorDispatcher(Dispatcher):
    """An executor that belongs to somebody else, and is left running."""

    remote = True

    def __init__(self, call: Callable[..., Result], executor: Executor | None, size: int) -> None:
        self._call, self._executor, self.batch = call, executor, size
        self._numbers: dict[Future[Result], int] = {}

    def capacity(self) -> int:
        return self._executor.capacity() if isinstance(self._executor, Workers) else self.batch

    def start(self, requests: Sequence[Request]) -> None:
        assert self._executor is not None
        for number, at in requests:
            self._numbers[self._executor.submit(self._call, at)] = number

    def collect(self) -> Iterator[tuple[int, Result]]:
        done: set[Future[Result]] = set()
        while self._numbers and not done:
            done = wait(self._numbers, WAKE_SECONDS, FIRST_COMPLETED).done
        executor_error = None
        for future in sorted(done, key=self._numbers.__getitem__):
            number = self._numbers.pop(future)
            try:
                result = self._result(future)
            except Exception as error:  # Raised once the other results are passed on.
                executor_error = error
            else:
                yield number, result
        if executor_error:
            raise executor_error

    def close(self) -> None:
        while self._numbers:
            self._numbers.popitem()[0].cancel()

    def _result(self, future: Future[Result]) -> Result:
        if not isinstance(self._executor, Workers):
            return future.result()
        try:
            return self._executor.result(future)
        except WorkerLost as lost:
            return Failure(str(lost))


class PoolDispatcher(ExecutorDispatcher):
    """Processes that start with the first call, and end with the run."""

    def __init__(self, call: PickledCall, jobs: int, timeout: float | None = None) -> None:
        super().__init__(call, None, jobs)
        self._timeout, self._load = timeout, call.load

    def start(self, requests: Sequence[Request]) -> None:
        idle = 0
        if self._executor is None:
            idle = self.batch - len(requests)
            self._executor = Pool(self.batch, timeout=self._timeout, prepare=self._load)
            # A caller may leave its loop early, and never end the run.
            self._shutdown = weakref.finalize(self, self._executor.shutdown, wait=False)
        super().start(requests)
        cast(Pool, self._executor).warm_up(idle)

    def close(self) -> None:
        super().close()
        if self._executor is not None:
            self._shutdown.detach()
            self._executor.shutdown()
            self._executor = None


class MapDispatcher(Dispatcher):
    """A function like `map`. If its size is known it gets so many at a time, and else all."""

    in_rounds = remote = True

    def __init__(
        self, call: RemoteCall, mapper: Callable[..., Iterable[Any]], size: int | None
    ) -> None:
        self._call, self._mapper, self._size = call, mapper, size
        self.batch = size or (1 if mapper is map else usable_cores())
        self._requests: list[Request] = []
        self._results: Iterator[Any] | None = None

    def capacity(self) -> int:
        return self._size or sys.maxsize

    def start(self, requests: Sequence[Request]) -> None:
        self._requests, self._results = list(reversed(requests)), None

    def collect(self) -> Iterable[tuple[int, Result]]:
        if self._results is None:
            points = [at.copy() for _, at in reversed(self._requests)]
            self._results = iter(self._mapper(self._call, points))
        result = next(self._results, None)
        if not isinstance(result, Values | Failure):
            raise InputError(
                "`workers(function, points)` must give the function's result for each point, "
                "in their order, as `map` does."
            )
        return [(self._requests.pop()[0], result)]

    def close(self) -> None:
        self._results = None  # An executor's `map` cancels the rest once its iterator is dropped.


class OutputCountCheck(Dispatcher):
    """Fails each call in which a program gives another count of numbers than in the first.

    The first is by the order of the requests, since a call that breaks off also ends early. So
    until the count is known, results are held back and passed on in that order.
    """

    def __init__(self, workers: Dispatcher, problem: ProgramProblem) -> None:
        self._workers, self._problem = workers, problem
        self.batch, self.in_rounds, self.remote = workers.batch, workers.in_rounds, workers.remote
        self._record: Record | None = None
        self._count: int | None = None
        self._results: dict[int, Result | None] = {}
        """The calls not yet passed on, in the order asked. None while one is under way."""

    def attach(self, record: Record) -> None:
        self._record = record
        self._workers.attach(record)

    def capacity(self) -> int:
        return self._workers.capacity()

    def start(self, requests: Sequence[Request]) -> None:
        if self._count is None and self._record is not None:
            called = (p for p in self._record.tape if p.failure is None and p.source != "given")
            self._count = next((self._problem.output_count(p.parts, p.ineq) for p in called), None)
        self._workers.start(requests)
        self._results |= dict.fromkeys(number for number, _ in requests)

    def collect(self) -> Iterator[tuple[int, Result]]:
        for number, result in self._workers.collect():
            self._results[number] = result
            for each, waiting in list(self._results.items()):
                if waiting is not None:
                    del self._results[each]
                    yield each, self._checked(waiting)
                elif self._count is None:
                    break

    def close(self) -> None:
        self._results.clear()
        self._workers.close()

    def _checked(self, result: Result) -> Result:
        if isinstance(result, Failure):
            return result
        count = self._problem.output_count(result.parts, result.ineq)
        if self._count is None:
            self._count = count
        if count == self._count:
            return result
        return Failure(f"{self._problem.program.name} {count_mismatch_text(count, self._count)}.")
