"""A cursor over steps, and the worker thread that moves it forward."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from hybrid_engine import Step
from hybrid_problems import InputError
from hybrid_tui.background import start_thread, wait_for_frame
from hybrid_tui.playback.events import Event

SPEEDS: tuple[float | None, ...] = (1, 2, 4, 10, 30, 100, 1000, None)
"""Steps a second; None is flat out."""


class StepSource(Protocol):
    """Steps that can be browsed, and extended at the far end."""

    @property
    def steps(self) -> Sequence[Step]: ...

    @property
    def finished(self) -> bool: ...

    def before(self, index: int) -> Step | None:
        """The step that came before this one in the same run."""

    def advance(self) -> None:
        """Make one more step. Only the worker calls this."""


@dataclass
class _Goal:
    index: int | None = None
    event: Event | None = None
    stop_short: bool = False
    paced: bool = False


class Player:
    """The engine never runs ahead of the cursor, so a swap can take effect at the next step.

    The screen polls `cursor`, `busy` and `messages`, so neither side ever waits for the other.
    """

    def __init__(self, source: StepSource) -> None:
        self.source = source
        self.cursor = min(len(source.steps), 1) - 1
        self.speed = 2
        """An index into SPEEDS."""
        self.messages: deque[str] = deque()
        self._goal: _Goal | None = None
        self._jobs: deque[Callable[[], None]] = deque()
        self._working = self._suspended = self._closed = False
        self._seek_count = 0
        self._due = 0.0
        self._changed = threading.Condition()
        self._thread = start_thread(self._work, "engine")
        self.go_to(0)

    @property
    def step(self) -> Step | None:
        with self._changed:
            return self.source.steps[self.cursor] if self.cursor >= 0 else None

    @property
    def playing(self) -> bool:
        """Whether it is going on by itself, rather than making a few requested steps."""
        goal = self._goal
        return goal is not None and goal.index is None

    @property
    def paced(self) -> bool:
        """Whether it is playing at the chosen speed, rather than hurrying to a breakpoint."""
        goal = self._goal
        return goal is not None and goal.paced

    @property
    def busy(self) -> bool:
        return self._working or bool(self._jobs) or (self._goal is not None and not self._suspended)

    @property
    def at_end(self) -> bool:
        return self.source.finished and self.cursor >= len(self.source.steps) - 1

    def go_to(self, index: int) -> None:
        with self._changed:
            self._seek_count += 1
            index = max(index, 0)
            self.cursor = min(index, len(self.source.steps) - 1)
            self._set_goal(_Goal(index=index) if index > self.cursor else None)

    def move(self, count: int) -> None:
        """Go on or back from where the cursor is, or is about to be."""
        with self._changed:
            pending = self._goal.index if self._goal else None
            self.go_to((self.cursor if pending is None else pending) + count)

    def play(self) -> None:
        self._set_goal(_Goal(paced=True))

    def pause(self) -> None:
        self._set_goal(None)

    def run_to_end(self) -> None:
        self.go_to(len(self.source.steps) - 1)
        self._set_goal(_Goal())

    def run_until(self, event: Event, stop_short: bool = False) -> None:
        """Go on to the next step with this event, or with `stop_short` to the one before it."""
        self._set_goal(_Goal(event=event, stop_short=stop_short))

    def back_to(self, event: Event) -> bool:
        with self._changed:
            source = self.source
            for index in range(self.cursor - 1, -1, -1):
                if event.happens(source.before(index), source.steps[index]):
                    self.go_to(index)
                    return True
        return False

    def change_speed(self, change: int) -> None:
        with self._changed:
            self.speed = min(max(self.speed + change, 0), len(SPEEDS) - 1)
            self._set_goal(self._goal)

    def suspend(self, suspended: bool) -> None:
        """Pause while a dialog is open, but keep the goal."""
        with self._changed:
            self._suspended = suspended
            self._set_goal(self._goal)

    def submit(self, job: Callable[[], None]) -> None:
        """Have the worker run a job between two steps. An InputError becomes a message."""
        with self._changed:
            self._jobs.append(job)
            self._changed.notify_all()

    def switch(self, source: StepSource, cursor: int) -> None:
        with self._changed:
            self._seek_count += 1
            self.source, self.cursor = source, min(cursor, len(source.steps) - 1)
            if self.cursor < 0 and not self.playing:
                self.go_to(0)

    def wait(self, seconds: float) -> bool:
        """Give the worker a moment to finish; say whether it did."""
        with self._changed:
            return self._changed.wait_for(lambda: not self.busy, seconds)

    def close(self) -> bool:
        """End the worker. False means that it is still inside the objective."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(0.3)
        return not self._thread.is_alive()

    def _set_goal(self, goal: _Goal | None) -> None:
        with self._changed:
            self._goal, self._due = goal, time.monotonic()
            self._changed.notify_all()

    def _work(self) -> None:
        while task := self._next_task():
            wait_for_frame()
            try:
                task()
            except InputError as error:
                self.messages.append(str(error))

    def _next_task(self) -> Callable[[], None] | None:
        with self._changed:
            while not self._closed:
                self._working = True
                if self._jobs:
                    return self._jobs.popleft()
                goal, delay = self._goal, None
                if goal is not None and not self._suspended:
                    speed, now = SPEEDS[self.speed] if goal.paced else None, time.monotonic()
                    if speed is None or now >= self._due:
                        # Catch up on at most 50 ms, so that a stall causes no burst of steps.
                        self._due = max(self._due, now - 0.05) + (1 / speed if speed else 0)
                        source, index, seeks = self.source, self.cursor + 1, self._seek_count
                        return lambda: self._forward(goal, source, index, seeks)
                    delay = self._due - now
                self._working = False
                self._changed.notify_all()
                self._changed.wait(delay)
        return None

    def _forward(self, goal: _Goal, source: StepSource, index: int, seeks: int) -> None:
        if index >= len(source.steps) and not source.finished:
            source.advance()
        with self._changed:
            if seeks != self._seek_count:
                return
            exists = index < len(source.steps)
            event = goal.event
            found = exists and event and event.happens(source.before(index), source.steps[index])
            if exists and not (found and goal.stop_short):
                self.cursor = index
            if self._goal is goal and (found or index == goal.index or self.at_end):
                self._goal = None
                if event and not found:
                    self.messages.append(f"The run ended without reaching {event.label}.")
