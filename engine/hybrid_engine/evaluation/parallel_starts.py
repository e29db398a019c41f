"""Several searches at once, whose requests go out as one batch.

A method waits inside `evaluate`, so each lane needs a thread. Only one thread ever runs at a time,
and always in the same order, so the outcome does not depend on timing.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from threading import Thread
from typing import Any, Generic, TypeVar, cast

from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.evaluator import Evaluator

T = TypeVar("T")


class _Dropped(BaseException):
    """The run has ended while this lane was waiting."""


class _Lane(Generic[T]):
    """To its job it is the evaluator, with a share of the batch."""

    direct = False

    def __init__(self, evaluator: Evaluator, job: Callable[[Evaluator], T]) -> None:
        self._evaluator, self.batch = evaluator, 1
        self.wants: Sequence[bytes] = ()
        self.result: T
        self._answers: SimpleQueue[list[Point] | None] = SimpleQueue()
        self._pauses: SimpleQueue[BaseException | None] = SimpleQueue()
        self._thread = Thread(target=self._work, args=(job,), name="lane", daemon=True)
        self._thread.start()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._evaluator, name)

    def point(self, key: bytes, relaxed: bool = False) -> Point:
        return self.points([key])[0]

    def points(self, keys: Sequence[bytes], relaxed: bool = False) -> list[Point]:
        if all(map(self._evaluator.recalled, keys)):
            return self._evaluator.points(keys)
        self.wants = keys
        self._pauses.put(None)
        return self._answer()

    def resume(self, points: list[Point], batch: int) -> None:
        """Returns once the job wants more, or has ended."""
        self.wants, self.batch = (), batch
        self._answers.put(points)
        if error := self._pauses.get():
            raise error

    def close(self) -> None:
        self._answers.put(None)
        self._thread.join()

    def _answer(self) -> list[Point]:
        if (points := self._answers.get()) is None:
            raise _Dropped
        return points

    def _work(self, job: Callable[[Evaluator], T]) -> None:
        try:
            with suppress(_Dropped):
                self._answer()
                self.result = job(cast(Evaluator, self))
        except BaseException as error:
            self._pauses.put(error)
        else:
            self._pauses.put(None)


def in_lanes(evaluator: Evaluator, jobs: Sequence[Callable[[Evaluator], T]]) -> list[T]:
    """What each job returns. As jobs end, the others get their share of the batch."""
    lanes: list[_Lane[T]] = []
    try:
        lanes.extend(_Lane(evaluator, job) for job in jobs)
        going = lanes
        while going:
            points = iter(evaluator.points([key for lane in going for key in lane.wants]))
            share = max(evaluator.batch // len(going), 1)
            for lane in going:
                lane.resume(list(islice(points, len(lane.wants))), share)
            going = [lane for lane in going if lane.wants]
    finally:
        for lane in lanes:
            lane.close()
    return [lane.result for lane in lanes]
