"""`open`, `replay`, `resume` and `export`: what can be done with a run log."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument

from hybrid_engine import EvaluationFailed, load_algorithm
from hybrid_engine.method import Algorithm
from hybrid_engine.observing import fault_text
from hybrid_problems import InputError
from hybrid_tui.cli import options
from hybrid_tui.cli.options import Budget, CallOptions, Json, option, with_option_groups
from hybrid_tui.cli.output import note, prints_to_stderr, say, warnings_as_notes
from hybrid_tui.cli.problem_options import ProblemOptions
from hybrid_tui.cli.results import finish, report
from hybrid_tui.exit_status import FAILED
from hybrid_tui.signals import interruptible

if TYPE_CHECKING:
    from hybrid_engine.logs import Log

LogPath = Annotated[Path, Argument(metavar="LOG", help="A run log.")]
OwnMethods = Annotated[
    list[str] | None,
    option(
        "--algorithm -a --refiner --final-refiner FILE.py:NAME",
        "A method of your own that the run used.",
    ),
]


def open_log(path: LogPath) -> None:
    """Browse a run log in the explorer, and follow it if it is still growing."""
    from hybrid_tui.playback.branch import open_or_follow

    start, notice = open_or_follow(path)

    from hybrid_tui import launch

    launch.browse(start, notice)


@with_option_groups
def replay(path: LogPath, what: ProblemOptions, methods: OwnMethods = None) -> None:
    """Run a log again and report the first difference."""
    from hybrid_engine import logs

    log = _read(path)
    record = log.record
    with prints_to_stderr():
        try:
            problem, own = what.load_again(record.problem), _load_methods(methods)
            difference = logs.replay(record, problem, own, timeout=what.timeout)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            difference = f"The run now fails: {fault_text(error)}"
    extent = f"{len(record.tape):,} evaluations and {len(record.steps):,} steps"
    say(difference or f"The replay matches the log: {extent}.")
    raise typer.Exit(FAILED if difference or log.damaged else 0)


@with_option_groups
def resume(
    context: typer.Context,
    path: LogPath,
    what: ProblemOptions,
    calls: CallOptions,
    max_evaluations: Budget = None,
    new_path: Annotated[
        Path | None, option("--log FILE", "Write here, and leave LOG as it is.")
    ] = None,
    methods: OwnMethods = None,
    known: Annotated[
        Path | None, option("--known FILE", "Also use these evaluations, at no cost.")
    ] = None,
    no_check: Annotated[
        bool, option("--no-check", "Do not call the objective again at one logged point.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Resume a run from its log, keeping every evaluation that it has."""
    from hybrid_engine import logs

    in_place = new_path is None or _same_file(path, new_path)
    # Lock before reading, or a run that is still going could append records that we miss.
    lock = logs.Lock(path) if in_place else None
    if lock:
        context.call_on_close(lock.release)
    log = _read(path)
    with prints_to_stderr(), warnings_as_notes(), interruptible():
        problem, own = what.load_again(log.record.problem), _load_methods(methods)
        changes = calls.keywords(context)
        changes["check"] = False if no_check else None
        try:
            run = logs.resume(log.record, problem, max_evaluations, own, known=known, **changes)
        except EvaluationFailed as error:
            note(f"Error: {error}")
            raise typer.Exit(FAILED) from None
    # A renamed problem may be a different function that agrees at one point, so keep the old log.
    renamed = run.problem.name != log.record.problem.name
    if renamed:
        note(
            f"Note: the logged values are those of {log.record.problem.name}, and are taken to "
            f"hold for {run.problem.name} too. `replay` checks that."
        )
    if renamed or not in_place:
        writer = logs.LogWriter(run.record, new_path or path, lock=lock)
    else:
        writer = logs.InPlaceWriter(run.record, path, log, lock)
    run.keep_log(writer)
    logs.on_divergence(run, lambda message: note(f"Note: {message}"))
    status = finish(run)
    if run.evaluations == log.record.calls == run.settings.max_evaluations:
        note("Note: the budget was already spent. Raise it with --max-evaluations.")
    report(run, status, as_json)


def export(
    path: LogPath,
    out: Annotated[
        Path, Argument(metavar="OUT", help="A .csv, .md, .html, .svg or .jsonl(.gz) file.")
    ],
    kind: Annotated[
        str | None,
        option(
            "--kind KIND",
            "steps (the default for .csv), evaluations, md, html, player, worksheet, answers, "
            "svg or jsonl.",
        ),
    ] = None,
    steps: Annotated[
        str | None,
        option("--steps --step FIRST:LAST", "Only this step, or these with both ends included."),
    ] = None,
    force: options.Force = False,
) -> None:
    """Write a run log out as a table, a report, a player, a worksheet or a figure."""
    from hybrid_engine.logs import suffix_of
    from hybrid_tui import exports

    chosen = None if steps is None else _read_steps(steps)
    if chosen is not None and (kind or suffix_of(out)).lower().lstrip(".") in ("jsonl", "jsonl.gz"):
        raise InputError("A run log is always whole: leave out --steps.")
    if _same_file(path, out):
        raise InputError(f"{out} is the log itself: export it under another name.")
    options.refuse_to_replace(out, force)
    exports.export(_read(path).record, out, kind, chosen)
    note(f"Wrote {out}.")


def _read(path: Path) -> "Log":
    from hybrid_engine.logs import read_log

    log = read_log(path)
    if log.notice:
        note(f"Note: {log.notice}")
    return log


def _load_methods(references: list[str] | None) -> list[Algorithm]:
    return list(map(load_algorithm, references or ()))


def _same_file(one: Path, other: Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and one.samefile(other)


def _read_steps(text: str) -> range:
    match = re.fullmatch(r"\s*([0-9]{0,12})\s*(?:(:|-|\.\.)\s*([0-9]{0,12})\s*)?", text)
    if match is None or not (match[1] or match[2]):
        raise InputError(f"--steps needs FIRST:LAST, as in 10:30, not {text[:60]!r}.")
    last = match[3] if match[2] else match[1]
    return range(int(match[1] or 0), int(last or 10**12) + 1)
