"""Several searches at once, whose requests go out as one batch.

A method waits inside `evaluate`, so each search needs a thread. Only one thread runs at a time,
and always in the same order, so the outcome does not depend on timing.
"""

from collections.abc import Callable, Sequence
from itertools import islice
from queue import SimpleQueue
from threading import Thread
from typing import Any, Generic, TypeVar, cast

from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.evaluator import Evaluator

T = TypeVar("T")


class _Cancelled(BaseException):
    """The run has ended while this search was waiting."""


class _ParallelStart(Generic[T]):
    """Runs one job on a thread, and stands in for its evaluator, with a share of the batch."""

    direct = False

    def __init__(self, evaluator: Evaluator, job: Callable[[Evaluator], T]) -> None:
        self._evaluator, self.batch = evaluator, 1
        self.requests: Sequence[bytes] = ()
        self.result: T
        self._answers: SimpleQueue[list[Point] | None] = SimpleQueue()
        self._pauses: SimpleQueue[BaseException | None] = SimpleQueue()
        self._thread = Thread(target=self._work, args=(job,), name="parallel start", daemon=True)
        self._thread.start()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._evaluator, name)

    def point(self, key: bytes, relaxed: bool = False) -> Point:
        return self.points([key])[0]

    def points(self, keys: Sequence[bytes], relaxed: bool = False) -> list[Point]:
        if all(map(self._evaluator.cached, keys)):
            return self._evaluator.points(keys)
        self.requests = keys
        self._pauses.put(None)
        return self._answer()

    def resume(self, points: list[Point], batch: int) -> None:
        """Returns once the job asks for more, or has ended."""
        self.requests, self.batch = (), batch
        self._answers.put(points)
        if error := self._pauses.get():
            raise error

    def close(self) -> None:
        self._answers.put(None)
        self._thread.join()

    def _answer(self) -> list[Point]:
        if (points := self._answers.get()) is None:
            raise _Cancelled
        return points

    def _work(self, job: Callable[[Evaluator], T]) -> None:
        try:
            self._answer()
            self.result = job(cast(Evaluator, self))
            self._pauses.put(None)
        except BaseException as error:  # Nobody reads it after `close`.
            self._pauses.put(error)


def run_in_parallel(evaluator: Evaluator, jobs: Sequence[Callable[[Evaluator], T]]) -> list[T]:
    """What each job returns. As jobs end, the others get their share of the batch."""
    starts: list[_ParallelStart[T]] = []
    try:
        starts.extend(_ParallelStart(evaluator, job) for job in jobs)
        going = starts
        while going:
            points = iter(evaluator.points([key for start in going for key in start.requests]))
            share = max(evaluator.batch // len(going), 1)
            for start in going:
                start.resume(list(islice(points, len(start.requests))), share)
            going = [start for start in going if start.requests]
    finally:
        for start in starts:
            start.close()
    return [start.result for start in starts]
