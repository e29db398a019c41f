"""Write a run out for other programs and for people."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TextIO

from hybrid_engine.logs import AnyPath, replacing, suffix_of, write_log
from hybrid_engine.observing import Record
from hybrid_problems import InputError
from hybrid_problems.errors import match_name
from hybrid_tui.exports.figures import write_figure
from hybrid_tui.exports.player import write_player
from hybrid_tui.exports.report import write_report
from hybrid_tui.exports.tables import write_evaluations, write_step_table, write_steps
from hybrid_tui.exports.worksheet import write_worksheet
from hybrid_tui.scene.shapes import Scene

__all__ = ["KINDS", "export"]


class ExportKind(NamedTuple):
    label: str
    suffix: str
    write: Callable[[Record, range | None, TextIO], None] | None
    """None for the run log, which the engine writes."""
    ending: str = ""
    """What the default file name ends in before the suffix, where kinds share a suffix."""


KINDS = {
    "jsonl": ExportKind("Run log (JSON Lines)", ".jsonl", None),
    "steps": ExportKind("Steps (CSV)", ".csv", write_steps),
    "evaluations": ExportKind("Evaluations (CSV)", ".csv", write_evaluations, "-evaluations"),
    "md": ExportKind("Table of steps (Markdown)", ".md", write_step_table),
    "html": ExportKind("Report (HTML)", ".html", write_report),
    "player": ExportKind("Player for a browser (HTML)", ".html", write_player, "-player"),
    "svg": ExportKind("Figure of the map (SVG)", ".svg", write_figure),
    "worksheet": ExportKind("Worksheet to print (HTML)", ".html", write_worksheet, "-worksheet"),
    "answers": ExportKind(
        "Its answer key (HTML)", ".html", partial(write_worksheet, key=True), "-answers"
    ),
}
_OTHER_SPELLINGS = {".htm": ".html", ".markdown": ".md", ".ndjson": ".jsonl", ".jsonl.gz": ".jsonl"}


def export(
    record: Record,
    path: AnyPath,
    kind: str | None = None,
    steps: range | None = None,
    shown: Scene | None = None,
) -> None:
    """Write the record as it stands. A file at `path` is replaced once the new one is complete.

    Args:
        kind: A key of `KINDS`. The default is the first that has the path's suffix.
        steps: Only these steps, or their evaluations. A run log is always whole.
        shown: For a figure, the scene to write in place of the step's usual one.
    """
    kind = _kind_of(path) if kind is None else match_name(kind, KINDS, "kind of export")
    write = partial(write_figure, shown=shown) if kind == "svg" else KINDS[kind].write
    if write is None:
        write_log(record, path)
        return
    record = _snapshot(record)
    if steps is not None:
        start, count = max(steps.start, 0), len(record.steps)
        if start >= min(steps.stop, count):
            have = f"steps 0 to {count - 1}" if count else "no steps"
            raise InputError(f"That range holds no step: the run has {have}.")
        steps = range(start, min(steps.stop, count))
    with replacing(path) as file:
        write(record, steps, file)


def _kind_of(path: AnyPath) -> str:
    suffix = suffix_of(path).lower()
    for name, kind in KINDS.items():
        if kind.suffix == _OTHER_SPELLINGS.get(suffix, suffix):
            return name
    raise InputError(f"The name {path} must end in .csv, .md, .html, .svg or .jsonl.")


def _snapshot(record: Record) -> Record:
    # In this order, a record that another thread is extending has no gaps.
    outcome, steps = record.outcome, record.steps[:]
    made = [each for each in record.interventions[:] if each.after < len(steps)]
    return replace(record, outcome=outcome, steps=steps, interventions=made, tape=record.tape[:])
