"""However we are told to stop, stop as for Ctrl+C, and end the programs that were started."""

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
"""For a program to end by itself after SIGTERM, before it is killed."""
ECHO_SECONDS = 1.0
"""`timeout` and a closing terminal signal twice, and the second must not cut the clean-up short."""
LEAVING_SECONDS = 15.0
"""For the explorer to leave in good order, which it cannot if its terminal takes no output."""


@contextmanager
def _on_stop_signals(handler: Callable[[], None]) -> Iterator[None]:
    """Those that this system has and we are to heed: under nohup, SIGHUP is ignored."""
    known = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"))
    heeded = [each for each in known if each and signal.getsignal(each) is not signal.SIG_IGN]
    before = {each: signal.signal(each, lambda *_: handler()) for each in heeded}
    try:
        yield
    finally:
        for each, earlier in before.items():
            signal.signal(each, earlier)


@contextmanager
def interruptible() -> Iterator[None]:
    """A job that is told to stop, as by `kill` or a closed terminal, still gives its best point."""
    started: list[Process] = []
    deaf_until = 0.0

    def interrupt() -> None:
        nonlocal deaf_until
        if time.monotonic() < deaf_until:
            return
        deaf_until = time.monotonic() + ECHO_SECONDS
        # Now, since a program's own children lose their tie to us as soon as it has ended.
        started.extend(_descendants())
        raise KeyboardInterrupt

    with _on_stop_signals(interrupt):
        try:
            yield
        finally:
            _end_programs(started)


@contextmanager
def leaving_by(leave: Callable[[], None]) -> Iterator[None]:
    """A signal to stop calls `leave`, and ends the process if that has not worked in time.

    `leave` runs between any two instructions of the main thread, so it must take no lock.
    """
    # Unlike an Event, this queue is safe to use in a signal handler.
    signalled: SimpleQueue[bool] = SimpleQueue()
    left = threading.Event()

    def ask() -> None:
        signalled.put(True)
        leave()

    def insist() -> None:
        if signalled.get() and not left.wait(LEAVING_SECONDS):
            _end_programs(_descendants())
            os._exit(INTERRUPTED)

    start_thread(insist, "deadline")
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
