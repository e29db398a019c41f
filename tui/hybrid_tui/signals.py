"""However we are told to stop, stop as for Ctrl+C, and end the programs that were started."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from psutil import Process

GRACE_SECONDS = 1.0
"""For a program to end by itself after SIGTERM, before it is killed."""
ECHO_SECONDS = 1.0
"""`timeout` and a closing terminal signal twice, and the second must not cut the clean-up short."""


def stop_signals() -> list[signal.Signals]:
    """Those that this system has and we are to heed: under nohup, SIGHUP is ignored."""
    known = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP"))
    return [each for each in known if each and signal.getsignal(each) is not signal.SIG_IGN]


@contextmanager
def interruptible() -> Iterator[None]:
    """A job that is told to stop, as by `kill` or a closed terminal, still gives its best point."""
    started: list[Process] = []
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() < deaf_until:
            return
        deaf_until = time.monotonic() + ECHO_SECONDS
        # Now, since a program's own children lose their tie to us as soon as it has ended.
        started.extend(descendants())
        raise KeyboardInterrupt

    before = {each: signal.signal(each, interrupt) for each in stop_signals()}
    try:
        yield
    finally:
        try:
            end_programs(started)
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)


def descendants() -> "list[Process]":
    import psutil

    return psutil.Process().children(recursive=True)


def end_programs(programs: "list[Process]") -> None:
    if not programs:
        return
    import psutil

    for program in programs:
        with suppress(psutil.Error):
            program.terminate()
    for program in psutil.wait_procs(programs, GRACE_SECONDS)[1]:
        with suppress(psutil.Error):
            program.kill()
