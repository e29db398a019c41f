"""Start the explorer from the command line."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from hybrid_engine import Run
from hybrid_engine.method import Algorithm
from hybrid_engine.observing import Record
from hybrid_problems import InputError, Problem
from hybrid_tui import tuning
from hybrid_tui.exit_status import INTERRUPTED
from hybrid_tui.preferences import FIRST_ALGORITHM
from hybrid_tui.signals import descendants, end_programs, stop_signals

if TYPE_CHECKING:
    from hybrid_engine.logs import Follower
    from hybrid_tui.app import HybridApp


def explore(
    problem: Problem | None, algorithm: Algorithm | None, settings: dict[str, Any], log: Path | None
) -> None:
    """Go straight to the run if a problem is given; else to the picker, filled in so far."""
    if log:
        _check_log(log)
    if problem is None:
        show(lambda app: app.action_pick(algorithm=algorithm, given=settings, log=log))
    else:
        run = Run(problem, algorithm or FIRST_ALGORITHM, **settings)
        show(lambda app: app.explore(run, log))


def _check_log(path: Path) -> None:
    from hybrid_engine.logs import Lock, refuse_unless_log

    refuse_unless_log(path)
    Lock(path).release()


def browse(record: "Record | Follower", notice: str | None) -> None:
    show(lambda app: app.explore(record, notice=notice), instead="`hybrid-tui export`")


def show(begin: Callable[["HybridApp"], object], instead: str = "`hybrid-tui run`") -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(f"The explorer needs a terminal. Without one, use {instead}.")
    descriptor = sys.stdin.fileno()
    try:
        status = _run_app(begin)
    finally:
        # Once the terminal is closed, the app may fail to read or write before SIGHUP is heard.
        if not os.isatty(descriptor):
            sys.exit(INTERRUPTED)
    if status:
        sys.exit(status)


def _run_app(begin: Callable[["HybridApp"], object]) -> int | None:
    with tuning.tuned_for_keys(), _terminal_to_ourselves() as terminal:
        import asyncio

        from hybrid_tui.app import HybridApp
        from hybrid_tui.terminal.enquiry import reason_not_to_ask

        def begin_safely(app: HybridApp) -> None:
            app.set_timer(tuning.SETTLING_SECONDS, tuning.start_collecting)
            if os.name == "posix":
                # Leaving in good order gives the terminal back and closes the logs.
                loop = asyncio.get_running_loop()
                for each in stop_signals():
                    loop.add_signal_handler(each, lambda: app.exit(return_code=INTERRUPTED))
            begin(app)

        app = HybridApp(begin_safely)
        if os.name == "posix":
            from hybrid_tui.terminal.driver import EnquiringDriver, PosixDriver

            app.driver_class = PosixDriver if reason_not_to_ask(os.environ) else EnquiringDriver
        app.error_console.file = terminal
        try:
            app.run()
        finally:
            end_programs(descendants())
    return app.return_code


class _SizeOnly(io.TextIOBase):
    """Stands in for standard output, of which Textual asks only the size."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    def fileno(self) -> int:
        return self._descriptor

    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def _terminal_to_ourselves() -> Iterator[TextIO]:
    """Send all other output to nowhere: an objective's, its C code's and its children's."""
    if os.name != "posix":
        yield sys.stderr
        return
    streams = {name: getattr(sys, name) for name in ("__stdout__", "__stderr__")}
    sys.stdout.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with (
        open(saved[1], "w", encoding="utf-8", closefd=False) as terminal,
        open(os.devnull, "w") as void,
    ):
        try:
            # Textual draws on sys.__stderr__.
            vars(sys).update(__stdout__=_SizeOnly(saved[1]), __stderr__=terminal)
            for descriptor in saved:
                os.dup2(void.fileno(), descriptor)
            yield terminal
        finally:
            sys.stdout.flush()
            vars(sys).update(streams)
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
