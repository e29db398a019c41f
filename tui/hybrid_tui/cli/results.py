"""Take a run to its end and print what it found, however it ends."""

import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from hybrid_engine import Run
from hybrid_engine.wording import number_text, value_text, vector_text
from hybrid_problems import InputError
from hybrid_tui.cli.output import (
    BAD_INPUT,
    FAILED,
    INTERRUPTED,
    note,
    prints_to_stderr,
    say_json,
    say_table,
)

PROGRESS_SECONDS = 0.5


def finish_and_report(run: Run, as_json: bool) -> None:
    status = 0
    try:
        with prints_to_stderr(), _progress(run):
            run.finish()
    except KeyboardInterrupt:
        run.stop("interrupted")
        status = INTERRUPTED
    except (Exception, SystemExit) as error:
        note(_error_text(run, error))
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
    if as_json:
        say_json(_result(run))
    else:
        say_table(_result_rows(run))
    made = run.record.interventions
    for planned in run.settings.plan:
        if planned not in made:
            note(f"Note: the run ended before the change after step {planned.after} ({planned}).")
    raise typer.Exit(status)


def _result(run: Run) -> dict[str, Any]:
    best, outcome = run.best, run.record.outcome
    assert outcome is not None
    return {
        "problem": run.problem.name,
        "algorithm": run.algorithm.name,
        "seed": run.seed,
        "x": best and best.at,
        "f": best and best.f,
        "max_violation": best and best.max_violation,
        "evaluations": run.evaluations,
        "steps": run.last.index + 1 if run.last else 0,
        "reached_target": outcome.reached_target,
        "stop_reason": outcome.reason,
        "message": outcome.message,
    }


def _result_rows(run: Run) -> list[list[str]]:
    result, best = _result(run), run.best
    rows = [[key, str(result[key])] for key in ("problem", "algorithm", "seed")]
    if best is not None:
        rows.append(["best f", _exact(best.f)])
        names = run.problem.variables
        rows += [[f"  {name}", _exact(x)] for name, x in zip(names, best.at, strict=True)]
        if run.problem.constrained:
            rows.append(["max violation", number_text(best.max_violation)])
    rows += [[key, str(result[key])] for key in ("evaluations", "steps")]
    rows += [[f"after step {made.after}", str(made)] for made in run.record.interventions]
    return [*rows, ["ending", result["message"]]]


def _exact(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _error_text(run: Run, error: BaseException) -> str:
    at = run.record.outcome.failed_at if run.record.outcome else None
    place = "" if at is None else f" at x = {vector_text(at, digits=17, most=30)}"
    if isinstance(error, InputError):
        return f"Error{place}: {error}"
    frame = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    return f"Error{place}: {cause} ({frame.filename}, line {frame.lineno})"


@contextmanager
def _progress(run: Run) -> Iterator[None]:
    """One line that rewrites itself, for a person who is watching."""
    due, shown = time.monotonic() + PROGRESS_SECONDS, ""

    def show() -> None:
        nonlocal due, shown
        if run.best is not None and time.monotonic() >= due:
            due = time.monotonic() + PROGRESS_SECONDS
            count = f"{run.evaluations}/{run.settings.max_evaluations}"
            shown = f"evaluations {count}, best {value_text(run.best, 8)}".ljust(len(shown))
            print(shown, end="\r", file=sys.stderr, flush=True)

    if sys.stderr.isatty():
        run.watch(show)
    try:
        yield
    finally:
        if shown:
            print(" " * (len(shown) + 2), end="\r", file=sys.stderr)
