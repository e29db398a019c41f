"""Start the explorer from the command line."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid_engine import Run
from hybrid_engine.record import Record
from hybrid_problems import InputError, Problem

if TYPE_CHECKING:
    from hybrid_tui.app import HybridApp

FIRST_ALGORITHM = "hsaps"


def explore(
    problem: Problem | None, algorithm: str | None, settings: dict[str, Any], log: Path | None
) -> None:
    """Go straight to the run if a problem is given; else to the picker, filled in so far."""
    if problem is None:
        show(lambda app: app.action_pick(algorithm=algorithm, given=settings, log=log))
    else:
        run = Run(problem, algorithm or FIRST_ALGORITHM, **settings)
        show(lambda app: app.explore(run, log))


def browse(record: Record, notice: str | None) -> None:
    show(lambda app: app.explore(record, notice=notice), instead="`hybrid-tui export`")


def show(begin: Callable[["HybridApp"], object], instead: str = "`hybrid-tui run`") -> None:
    if not (sys.stdin.isatty() and sys.stdout.isatty()) or os.environ.get("TERM") == "dumb":
        raise InputError(f"The explorer needs a terminal. Without one, use {instead}.")
    with _rare_collections(), _terminal_to_ourselves():
        from hybrid_tui.app import HybridApp

        app = HybridApp(begin)
        app.run()
    if app.return_code:
        sys.exit(app.return_code)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Imports and recorded steps are all long-lived, so searching them for garbage only stalls.

    A full collection is left to the app, which makes one when it lets go of a run.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, 2, 1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def _terminal_to_ourselves() -> Iterator[None]:
    """Textual catches Python's prints; this also silences an objective's C code and children."""
    if os.name != "posix":
        yield
        return
    names = ("stdout", "stderr", "__stdout__", "__stderr__")
    streams = {name: getattr(sys, name) for name in names}
    sys.stdout.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with (
        open(saved[1], "w", encoding="utf-8", closefd=False) as terminal,
        open(os.devnull, "w") as void,
    ):
        try:
            for name in names:
                setattr(sys, name, terminal)
            for descriptor in saved:
                os.dup2(void.fileno(), descriptor)
            yield
        finally:
            for name, stream in streams.items():
                setattr(sys, name, stream)
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
