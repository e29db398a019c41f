"""Treat every stop signal as Ctrl+C, and end the programs that were started."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING

from hybrid_tui.background import start_thread
from hybrid_tui.exit_status import INTERRUPTED

if TYPE_CHECKING:
    from psutil import Process

GRACE_SECONDS = 1.0
"""How long a program has to end by itself after SIGTERM, before it is killed."""
REPEAT_SECONDS = 1.0
"""`timeout` and a closing terminal signal twice, and the second must not cut the clean-up short."""
EXIT_SECONDS = 15.0
"""How long the explorer has to exit cleanly, which it cannot if its terminal takes no output."""


@contextmanager
def _on_stop_signals(handler: Callable[[], None]) -> Iterator[None]:
    """Handle this system's stop signals, unless they are ignored, as SIGHUP is under nohup."""
    known = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"))
    handled = [each for each in known if each and signal.getsignal(each) is not signal.SIG_IGN]
    before = {each: signal.signal(each, lambda *_: handler()) for each in handled}
    try:
        yield
    finally:
        for each, earlier in before.items():
            signal.signal(each, earlier)


@contextmanager
def interruptible() -> Iterator[None]:
    """A job that is told to stop, as by `kill` or a closed terminal, still gives its best point."""
    started: list[Process] = []
    ignore_until = 0.0

    def interrupt() -> None:
        nonlocal ignore_until
        if time.monotonic() < ignore_until:
            return
        ignore_until = time.monotonic() + REPEAT_SECONDS
        # List them now: once a program has ended, its children are no longer our descendants.
        started.extend(_descendants())
        raise KeyboardInterrupt

    with _on_stop_signals(interrupt):
        try:
            yield
        finally:
            _end_programs(started)


@contextmanager
def exiting_on_signal(leave: Callable[[], None]) -> Iterator[None]:
    """A signal to stop calls `leave`, and ends the process if that has not worked in time.

    `leave` runs between any two instructions of the main thread, so it must take no lock.
    """
    # Unlike an Event, this queue is safe to use in a signal handler.
    signalled: SimpleQueue[bool] = SimpleQueue()
    left = threading.Event()

    def ask() -> None:
        signalled.put(True)
        leave()

    def force_exit() -> None:
        if signalled.get() and not left.wait(EXIT_SECONDS):
            _end_programs(_descendants())
            os._exit(INTERRUPTED)

    start_thread(force_exit, "deadline")
    with _on_stop_signals(ask):
        try:
            yield
        finally:
            _end_programs(_descendants())
            left.set()
            signalled.put(False)


def _descendants() -> "list[Process]":
    import psutil

    return psutil.Process().children(recursive=True)


def _end_programs(programs: "list[Process]") -> None:
    if not programs:
        return
    import psutil

    for program in programs:
        with suppress(psutil.Error):
            program.terminate()
    for program in psutil.wait_procs(programs, GRACE_SECONDS)[1]:
        with suppress(psutil.Error):
            program.kill()
