"""Start the explorer from the command line."""

import io
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from hybrid_engine import Run
from hybrid_engine.method import Algorithm
from hybrid_engine.observing import Record
from hybrid_problems import InputError, Problem
from hybrid_problems.streams import STDERR, STDOUT, redirected
from hybrid_tui import tuning
from hybrid_tui.exit_status import INTERRUPTED
from hybrid_tui.preferences import FIRST_ALGORITHM
from hybrid_tui.signals import exiting_on_signal

if TYPE_CHECKING:
    from hybrid_engine.logs import Follower
    from hybrid_tui.app import HybridApp


def explore(
    problem: Problem | None, algorithm: Algorithm | None, settings: dict[str, Any], log: Path | None
) -> None:
    """Go straight to the run if a problem is given; else to the picker, filled in so far."""
    if log:
        from hybrid_engine.logs import Lock, refuse_unless_log

        refuse_unless_log(log)
        Lock(log).release()
    if problem is None:
        show(lambda app: app.action_pick(algorithm=algorithm, given=settings, log=log))
    else:
        run = Run(problem, algorithm or FIRST_ALGORITHM, **settings)
        show(lambda app: app.explore(run, log))


def browse(record: "Record | Follower", notice: str | None) -> None:
    show(lambda app: app.explore(record, notice=notice), instead="`hybrid-tui export`")


def show(begin: Callable[["HybridApp"], object], instead: str = "`hybrid-tui run`") -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(f"The explorer needs a terminal. Without one, use {instead}.")
    descriptor = sys.stdin.fileno()
    try:
        status = _run_app(begin)
    finally:
        # Once the terminal is closed, the app may fail to read or write before SIGHUP arrives.
        if not os.isatty(descriptor):
            sys.exit(INTERRUPTED)
    if status:
        sys.exit(status)


def _run_app(begin: Callable[["HybridApp"], object]) -> int | None:
    with tuning.tuned_for_keys():
        import asyncio

        from hybrid_tui.app import HybridApp

        def settle_and_begin(app: HybridApp) -> None:
            # Textual's driver has taken its stream by now, and no objective has been called yet.
            _set_original_streams(_SizeOnly(terminal.fileno()))
            app.set_timer(tuning.SETTLING_SECONDS, tuning.start_collecting)
            begin(app)

        def leave() -> None:
            """A clean exit restores the terminal and closes the logs."""
            try:
                loop = asyncio.get_running_loop()
            except RuntimeError:
                if app.return_code is None:  # It has not begun.
                    raise KeyboardInterrupt from None
            else:
                loop.call_soon_threadsafe(app.interrupt)

        # On Windows, the colours and the first size are learnt from the standard handle alone,
        # and so before that is redirected.
        app, (columns, rows) = HybridApp(settle_and_begin), shutil.get_terminal_size()
        with _terminal_to_ourselves() as terminal, exiting_on_signal(leave):
            _choose_driver(app)
            app.error_console.file = terminal
            app.run(size=(columns, rows))
    return INTERRUPTED if app.interrupted else app.return_code


def _choose_driver(app: "HybridApp") -> None:
    """The best of our drivers that this version of Textual allows, or else its own."""
    if sys.platform == "win32":
        return
    try:
        from hybrid_tui.terminal import capabilities, driver

        app.driver_class = driver.PosixDriver
        if reason := capabilities.reason_not_to_ask(os.environ):
            app.overlay.why_not = reason
        else:
            driver.check_textual()
            app.driver_class = driver.QueryingDriver
    except Exception as error:
        app.overlay.fall_back(error)


def _set_original_streams(stream: object) -> None:
    """Textual's drivers draw on one of these, to which an objective may write as well."""
    vars(sys).update(__stdout__=stream, __stderr__=stream)


class _SizeOnly(io.TextIOBase):
    """Stands in for a standard stream, of which Textual asks only the size and the modes."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _terminal_to_ourselves() -> Iterator[TextIO]:
    """Discard all other output: an objective's, its C code's and its children's."""
    streams = {name: getattr(sys, name) for name in ("__stdout__", "__stderr__")}
    sys.stdout.flush()
    with (
        _muted(sys.stdout),
        _muted(sys.stderr),
        redirected(STDOUT) as descriptor,
        redirected(STDERR),
        open(descriptor, "w", encoding="utf-8", closefd=False) as terminal,
    ):
        try:
            _set_original_streams(terminal)
            yield terminal
        finally:
            vars(sys).update(streams)


@contextmanager
def _muted(stream: TextIO) -> Iterator[None]:
    """For code that holds the stream itself. On Windows, a redirected console stream raises."""
    raw = getattr(stream.buffer, "raw", stream.buffer)
    vars(raw)["write"] = len
    try:
        yield
    finally:
        stream.flush()
        del vars(raw)["write"]
