"""Work behind the screen. Every thread of the front end is started here.

Threads share one interpreter with the screen, so they pause while it draws a frame.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from hybrid_engine.observing import fault_text
from hybrid_problems import InputError
from hybrid_tui.tuning import SWITCH_SECONDS_WHILE_DRAWING, switching_every

T = TypeVar("T")
Checkpoint = Callable[[], None]
"""A job calls it between pieces of work. It may wait, or raise to cancel the job."""
Job = Callable[[Checkpoint], Iterator[T]]
"""Yields ever better results."""

CACHED_RESULTS = 12
POLL_SECONDS = 0.01
LONGEST_FRAME = 0.2
"""A frame that is never painted, as on a hidden screen, must not stop the engine for good."""

_screen_is_idle = threading.Event()
_screen_is_idle.set()
begin_frame, end_frame = _screen_is_idle.clear, _screen_is_idle.set


def start_thread(work: Callable[[], object], name: str, daemon: bool = True) -> threading.Thread:
    """A daemon by default, so that quitting never waits for a slow objective."""
    thread = threading.Thread(target=work, name=name, daemon=daemon)
    thread.start()
    return thread


def wait_for_frame() -> None:
    """Called by background threads between pieces of work."""
    if not _screen_is_idle.is_set() and not _screen_is_idle.wait(LONGEST_FRAME):
        end_frame()


@contextmanager
def drawing() -> Iterator[None]:
    """Hold back the background threads while one panel is drawn, inside a frame or by itself."""
    alone = _screen_is_idle.is_set()
    begin_frame()
    try:
        with switching_every(SWITCH_SECONDS_WHILE_DRAWING):
            yield
    finally:
        if alone:
            end_frame()


class _Superseded(Exception):
    pass


@dataclass(frozen=True, eq=False)
class JobReport(Generic[T]):
    key: object = None
    result: T | None = None
    done: bool = False
    fault: str = ""


class BackgroundWorker(Generic[T]):
    """Runs only the latest job requested. The screen polls `report`, and never waits."""

    def __init__(
        self,
        after: "BackgroundWorker[Any] | None" = None,
        grace: float = 0.0,
        backoff: float = 0.0,
        timeout: float = math.inf,
    ) -> None:
        """It pauses while the worker `after` is busy.

        A superseded job has `grace` seconds to reach its first result, or a mouse that keeps
        moving would never see one. The worker then sleeps for `backoff` times that job's CPU time.
        A job fails if it has no result after `timeout` seconds.
        """
        self.report: JobReport[T] = JobReport()
        """The newest report, which may still answer an earlier request."""
        self.working = False
        self._after, self._grace, self._backoff, self._timeout = after, grace, backoff, timeout
        self._wanted: tuple[object, Job[T]] | None = None
        self._cache: deque[JobReport[T]] = deque(maxlen=CACHED_RESULTS)
        self._lock = threading.Lock()

    def request(self, key: object, job: Job[T]) -> JobReport[T]:
        """`key` identifies the job: a request with an equal key does not run it again."""
        with self._lock:
            if self._wanted is None or self._wanted[0] != key:
                self._wanted = (key, job)
                if cached := self._cached(key):
                    self.report = cached
                elif not self.working:
                    self.working = True
                    start_thread(self._work, "background job")
            return self.report

    def cancel(self) -> None:
        with self._lock:
            if self._wanted:
                self._wanted, self.report = None, JobReport()

    def _cached(self, key: object) -> JobReport[T] | None:
        return next((each for each in self._cache if each.key == key), None)

    def _work(self) -> None:
        while wanted := self._next():
            began = time.thread_time()
            try:
                self._run(wanted)
            except _Superseded:
                time.sleep(min(self._backoff * (time.thread_time() - began), 1))
            except Exception as error:  # A failed job must not end the app.
                fault = str(error) if isinstance(error, InputError) else fault_text(error)
                self._publish(JobReport(wanted[0], None, True, fault))

    def _next(self) -> tuple[object, Job[T]] | None:
        with self._lock:
            self.working = self._wanted is not None and not self._cached(self._wanted[0])
            return self._wanted if self.working else None

    def _run(self, wanted: tuple[object, Job[T]]) -> None:
        (key, job), began = wanted, time.monotonic()
        report, waited = JobReport[T](key), 0.0

        def checkpoint() -> None:
            nonlocal waited
            now, has_result = time.monotonic(), report.result is not None
            in_grace = self._wanted and not has_result and now < began + self._grace
            if self._wanted is not wanted and not in_grace:
                raise _Superseded
            if not has_result and now - began - waited > self._timeout:
                raise InputError(f"One run takes over {self._timeout:g} seconds: too slow to try.")
            wait_for_frame()
            while self._after and self._after.working and self._wanted is wanted:
                time.sleep(POLL_SECONDS)
            waited += time.monotonic() - now

        for result in job(checkpoint):
            self._publish(report := JobReport(key, result))
        self._publish(replace(report, done=True))

    def _publish(self, report: JobReport[T]) -> None:
        with self._lock:
            if self._wanted and not self._cached(self._wanted[0]):
                self.report = report
            if report.done:
                self._cache.append(report)
