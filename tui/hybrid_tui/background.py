"""Work in the background of which only the latest request matters."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from hybrid_engine.observing import fault_text
from hybrid_problems import InputError
from hybrid_tui.playback.turns import give_way
from hybrid_tui.trials.trial import Checkpoint

T = TypeVar("T")
Job = Callable[[Checkpoint], Iterator[T]]
"""Yields ever better results."""

REMEMBERED = 6
PATIENCE = 10.0
"""Seconds for a first result. A problem that takes longer is not one to play with."""
TOO_SLOW = f"One trial run takes over {PATIENCE:g} seconds, which is too slow to play with."
NAP = 0.01


class _Stale(Exception):
    pass


@dataclass(frozen=True, eq=False)
class JobResult(Generic[T]):
    key: object = None
    result: T | None = None
    done: bool = False
    fault: str = ""


class Errand(Generic[T]):
    """The screen asks, and reads `report`. It never waits."""

    def __init__(self, after: "Errand[Any] | None" = None, grace: float = 0.0) -> None:
        """It stands still while `after` works.

        A job may run for `grace` seconds even if it is stale. Otherwise a mouse that keeps moving
        would never see a result.
        """
        self.report: JobResult[T] = JobResult()
        """The newest, which may still be of an earlier request."""
        self.working = False
        self._after, self._grace = after, grace
        self._wanted: tuple[object, Job[T]] | None = None
        self._finished: deque[JobResult[T]] = deque(maxlen=REMEMBERED)
        self._lock = threading.Lock()

    def request(self, key: object, job: Job[T]) -> JobResult[T]:
        """`key` stands for the job: while it stays equal, nothing is done again."""
        with self._lock:
            if self._wanted is None or self._wanted[0] != key:
                self._wanted = (key, job)
                if known := self._known(key):
                    self.report = known
                elif not self.working:
                    self.working = True
                    threading.Thread(target=self._work, name="trials", daemon=True).start()
            return self.report

    def cancel(self) -> None:
        with self._lock:
            if self._wanted:
                self._wanted, self.report = None, JobResult()

    def _known(self, key: object) -> JobResult[T] | None:
        return next((each for each in self._finished if each.key == key), None)

    def _work(self) -> None:
        while wanted := self._next():
            try:
                self._carry_out(wanted)
            except _Stale:
                continue
            except Exception as error:  # No trial is worth the user's session.
                fault = str(error) if isinstance(error, InputError) else fault_text(error)
                self._publish(JobResult(wanted[0], None, True, fault))

    def _next(self) -> tuple[object, Job[T]] | None:
        with self._lock:
            self.working = self._wanted is not None and not self._known(self._wanted[0])
            return self._wanted if self.working else None

    def _carry_out(self, wanted: tuple[object, Job[T]]) -> None:
        (key, job), began = wanted, time.monotonic()
        report, waited = JobResult[T](key), 0.0

        def checkpoint() -> None:
            nonlocal waited
            now = time.monotonic()
            if self._wanted is not wanted and (not self._wanted or now >= began + self._grace):
                raise _Stale
            if report.result is None and now - began - waited > PATIENCE:
                raise InputError(TOO_SLOW)
            give_way()
            while self._after and self._after.working and self._wanted is wanted:
                time.sleep(NAP)
            waited += time.monotonic() - now

        for result in job(checkpoint):
            self._publish(report := JobResult(key, result))
        self._publish(replace(report, done=True))

    def _publish(self, report: JobResult[T]) -> None:
        with self._lock:
            if self._wanted and not self._known(self._wanted[0]):
                self.report = report
            if report.done:
                self._finished.append(report)
