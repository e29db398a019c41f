"""Show a run's progress on standard error."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from hybrid_engine import Run
from hybrid_engine.observing import value_text

SECONDS_ON_A_TERMINAL = 0.5
SECONDS_IN_A_FILE = 30.0
"""A file gets whole lines, at long intervals, so that a short run prints none."""


class Progress:
    def __init__(self, run: Run) -> None:
        self._run, self._counted, self._failed = run, 0, 0
        self._since: tuple[float, int] | None = None

    def line(self, now: float) -> str:
        run, tape = self._run, self._run.record.tape
        self._failed += sum(point.failure is not None for point in tape[self._counted :])
        self._counted = len(tape)
        done, budget = len(tape) - run.record.given, run.settings.max_evaluations
        parts = [f"evaluations {done}/{budget}"]
        if run.best is not None and run.best.failure is None:
            parts.append(f"best {value_text(run.best, 8)}")
        if self._failed:
            parts.append(f"{self._failed} failed")
        # The rate is measured from the first line on, to leave out the replay of a resumed log.
        then, before = self._since = self._since or (now, done)
        limits = [] if run.time_left is None else [run.time_left]
        if done > before:
            limits.append((now - then) / (done - before) * (budget - done))
        if limits:
            parts.append(f"up to {_duration(min(limits))} left")
        return ", ".join(parts)


@contextmanager
def showing_progress(run: Run) -> Iterator[None]:
    """Print progress during the block. On a terminal, each line overwrites the last."""
    progress, terminal = Progress(run), sys.stderr.isatty()
    pause = SECONDS_ON_A_TERMINAL if terminal else SECONDS_IN_A_FILE
    due, shown = time.monotonic() + pause, ""

    def show() -> None:
        nonlocal due, shown
        if (now := time.monotonic()) >= due:
            due, line = now + pause, progress.line(now)
            if terminal:
                line = shown = line.ljust(len(shown))[: shutil.get_terminal_size().columns - 1]
            with suppress(OSError):  # A closed terminal or a full disk must not end the run.
                print(line, end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    run.watch(show)
    try:
        yield
    finally:
        if shown:
            with suppress(OSError):
                print(" " * (len(shown) + 2), end="\r", file=sys.stderr)


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{seconds:.0f} s"
