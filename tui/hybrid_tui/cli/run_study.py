"""Run a study on the command line: its workers, its progress and its report."""

import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from hybrid_engine.studies import Halted, Plan, Pool, Store, Study
from hybrid_problems import InputError
from hybrid_tui.cli.options import StudyOptions, cluster_at
from hybrid_tui.cli.output import note, say, say_json
from hybrid_tui.exit_status import FAILED, INTERRUPTED
from hybrid_tui.signals import interruptible
from hybrid_tui.study.live import StudyProgress
from hybrid_tui.study.report import Report, writer_for

_SECONDS_BETWEEN_LINES = 15


def run_study(plan: Plan, how: StudyOptions, report_on: Callable[[Study], Report]) -> None:
    """A study that ends early still reports the runs that it has."""
    _check_files(how)
    status = 0
    with (
        interruptible(),
        Pool(how.jobs) if how.scheduler is None else cluster_at(how.scheduler, how.jobs) as workers,
        Store(how.out) if how.out else nullcontext() as store,
    ):
        try:
            study = Study(plan, store, note)
        except Halted as error:
            raise InputError(str(error)) from None
        try:
            with progress(study) as show:
                for _ in study.run(workers):
                    show()
        except KeyboardInterrupt:
            status = INTERRUPTED
        except Halted as error:
            note(f"Error: {error}")
            status = FAILED
    if status:
        advice = "The same command resumes it." if store else "With --out, a study can be resumed."
        note(f"Stopped after {study.done:,} of {study.total:,} runs. {advice}")
    elif study.failed == study.total:
        status = FAILED
    report = report_on(study)
    # Files first, so that they are written even if the pipe has closed.
    written = [_export(report, path) for path in how.exports or ()] if report.records else []
    if how.as_json:
        say_json(report.records)
    elif report.records:
        say(report.text(shutil.get_terminal_size().columns if sys.stdout.isatty() else None))
    if status or not all(written):
        sys.exit(status or FAILED)


def _check_files(how: StudyOptions) -> None:
    """Refuse a bad path before the study starts, and not after it has run."""
    if how.out and how.out.suffix.lower() in (".csv", ".md", ".tex"):
        raise InputError(
            f"--out keeps every run, as JSON Lines. For the table, use --export {how.out}."
        )
    for path in how.exports or ():
        writer_for(path)
        if how.out and path.resolve() == how.out.resolve():
            raise InputError(f"--out and --export cannot both be {path}.")
        writable = os.access(path if path.exists() else path.parent, os.W_OK)
        if path.is_dir() or not path.parent.is_dir() or not writable:
            raise InputError(f"Cannot export to {path}: there is no such place to write a file.")


def _export(report: Report, path: Path) -> bool:
    try:
        report.save(path)
    except InputError as error:
        note(f"Error: {error}")
        return False
    note(f"Wrote {path}.")
    return True


@contextmanager
def progress(study: Study) -> Iterator[Callable[[], None]]:
    """A bar in a terminal; elsewhere, as in a batch job's log, a line now and then."""
    status = StudyProgress(study)
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = BarColumn(bar_width=30), TextColumn("{task.fields[status]}")
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task("", total=study.total, completed=study.done, status=status)
            yield lambda: bar.update(task, completed=study.done)
    else:
        due = time.monotonic() + _SECONDS_BETWEEN_LINES

        def show() -> None:
            nonlocal due
            if time.monotonic() > due and study.done < study.total:
                due = time.monotonic() + _SECONDS_BETWEEN_LINES
                note(f"{status}.")

        yield show
    note(f"{status}.")
