"""A round of calls: results arrive in any order, and go on the tape in the order asked."""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.dispatch import Dispatcher, Failure, Request, Result, unranked
from hybrid_engine.evaluation.tape import TapeWriter
from hybrid_problems.errors import EvaluationFailed

FIRST_FAILURES = 10
"""If so many points fail before any succeeds, the fault is hardly in the points."""


class Rounds:
    """Keeps a dispatcher busy. Each call goes by the number that it will have on the tape."""

    def __init__(self, writer: TapeWriter, dispatcher: Dispatcher) -> None:
        self._writer, self._record, self._dispatcher = writer, writer.record, dispatcher
        self.deadline = math.inf
        """On the monotonic clock. No call begins after it."""
        self.arrived: dict[int, Point] = {}
        """The results of this round so far, unranked."""
        self._under_way: set[int] = set()
        self._in_order = 0
        """The number up to which results have arrived without a gap."""

    def run(
        self,
        requests: Mapping[int, Vector],
        answered: Mapping[int, Point],
        commit: Callable[[int, Point], None],
        raises: bool,
    ) -> None:
        """Call the objective for the requests that are not `answered`, and `commit` all in order.

        With `raises`, a failed call ends the run. Whatever ends it, the calls that are under way
        are waited for. A target alone lets the round finish, so that timing cannot decide a run.
        """
        tape = self._record.tape
        waiting = deque(request for request in requests.items() if request[0] not in answered)
        failures: dict[int, Failure] = {}
        errors: dict[int, BaseException] = {}
        stop: Stop | None = None
        while True:
            going = not errors and (stop is None or stop.reason == "target")
            number = len(tape) + 1
            if point := self.arrived.get(number) or (answered.get(number) if going else None):
                try:
                    commit(number, point)
                except Stop as later:
                    stop = later if stop is None or later.reason == "target" else stop
                if number in failures and (error := self._if_all_failed(failures[number])):
                    errors[number] = error
                continue
            if waiting and going and time.monotonic() > self.deadline and tape:
                stop = stop or Stop("time")
                waiting.clear()
            if waiting and going:
                self._start(waiting)
            if not self._under_way:
                break
            for number, result in self._dispatcher.collect():
                if isinstance(result, Failure):
                    failures[number] = result
                    if raises:
                        errors[number] = result.exception()
                if number not in errors:
                    self._receive(number, requests[number], result)
                self._under_way.discard(number)
        if errors:
            self._writer.calling = requests[min(errors)]
            raise errors[min(errors)]
        self.arrived.clear()
        if stop:
            raise stop

    def close(self) -> tuple[int, list[Point]]:
        """Returns how many calls on workers are abandoned, and the results of the open round."""
        arrived, unfinished = self.arrived, self._under_way - self.arrived.keys()
        self._under_way, self.arrived = set(), {}
        self._dispatcher.close()
        return len(unfinished) if self._dispatcher.remote else 0, list(arrived.values())

    def _start(self, waiting: deque[Request]) -> None:
        dispatcher, busy = self._dispatcher, len(self._under_way)
        free = len(waiting) if dispatcher.in_rounds else dispatcher.capacity() - busy
        if requests := [waiting.popleft() for _ in range(min(free, len(waiting)))]:
            dispatcher.start(requests)
            self._under_way.update(number for number, _ in requests)

    def _receive(self, number: int, at: Vector, result: Result) -> None:
        record, made = self._record, self._dispatcher.made_at(number)
        at, asked = (at, None) if made is None else (made, at)
        point = self.arrived[number] = unranked(record, number, at, result, asked=asked)
        if number == max(self._in_order, len(record.tape)) + 1:
            self._in_order = number
        else:
            # The log gets it at once, so that a crash cannot lose it while it waits.
            record.early.append(point)
            if self._writer.on_evaluation:
                with suppress(Stop):  # A callback will raise it again at the next point.
                    self._writer.on_evaluation()

    def _if_all_failed(self, last: Failure) -> EvaluationFailed | None:
        record = self._record
        calls = len(record.tape) - record.given
        if not self._writer.failed == calls >= FIRST_FAILURES * (1 + record.settings.retries):
            return None
        error = EvaluationFailed(
            f"All of the first {calls} evaluations failed. The last cause: {last.cause}"
        )
        error.__cause__ = last.error
        return error
