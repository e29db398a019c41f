"""Tables in CSV and Markdown: a row for each step, or for each evaluation."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import TextIO

from hybrid_engine.observing import Point, Record
from hybrid_problems.files import table_exports
from hybrid_tui.exports import rows
from hybrid_tui.exports.escaping import markdown_text, write_csv

_VALUES = {"part": "parts", "ineq": "ineq", "eq": "eq"}


def write_steps(record: Record, steps: range | None, file: TextIO) -> None:
    changes, chosen = rows.changes_after(record), rows.steps_of(record, steps)
    columns = _PointColumns(record, [step.best for step in chosen])
    lines = (
        [
            *(step.index, step.iteration, step.phase, step.method, step.move.name, step.slot),
            *(step.evaluations, step.best_f, step.best.max_violation, *map(step.fact, rows.STATE)),
            *(*step.refiners, changes.get(step.index), step.explanation),
            *columns.cells(step.best),
        ]
        for step in chosen
    )
    write_csv(file, columns.heading(table_exports.STEP_COLUMNS, table_exports.BEST), lines)


def write_evaluations(record: Record, steps: range | None, file: TextIO) -> None:
    problem, settings = record.problem, record.settings
    run = (problem.name, settings.algorithm, problem.dimension, settings.seed)
    waiting = record.waiting if steps is None and record.outcome is None else []
    columns = _PointColumns(record, [*record.tape, *waiting])
    lines = (
        [
            *(point.number, point.f, best.f, int(point.feasible), point.max_violation),
            *(step, method, *run, *columns.cells(point)),
        ]
        for point, best, step, method in rows.evaluations_of(record)
        if steps is None or step in steps
    )
    # Finished evaluations of an open log, which have no number, rank or step yet.
    more = (
        [None, point.f, None, None, point.max_violation, None, None, *run, *columns.cells(point)]
        for point in waiting
    )
    write_csv(file, columns.heading(table_exports.EVALUATION_COLUMNS), chain(lines, more))


class _PointColumns:
    """The variables, and then the parts and the constraints."""

    def __init__(self, record: Record, points: Sequence[Point]) -> None:
        self._variables = record.problem.variables
        self._widths = {
            label: max((len(getattr(point, field)) for point in points), default=0)
            for label, field in _VALUES.items()
            # A fit has a part for each row of its table, which is more columns than a sheet takes.
            if not (record.problem.fit and field == "parts")
        }

    def heading(self, first: Sequence[str], prefix: str = "") -> list[str]:
        more = [f"{prefix}{label}_{k + 1}" for label, n in self._widths.items() for k in range(n)]
        names = [prefix + name for name in self._variables]
        return [*first, *table_exports.unique_titles(names, [*first, *more]), *more]

    def cells(self, point: Point) -> Iterable[object]:
        yield from point.shown
        for label, width in self._widths.items():
            values = getattr(point, _VALUES[label])
            yield from (*values, *[None] * (width - len(values)))


def write_step_table(record: Record, steps: range | None, file: TextIO) -> None:
    problem = record.problem
    file.write(f"# {markdown_text(rows.title_of(record))}\n\n")
    if problem.formula:
        first, *more = problem.formula.splitlines()
        lines = [f"{'Maximise' if problem.maximize else 'Minimise'} {first}", *more]
        # A fence longer than any run of backticks inside it cannot be closed early.
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", problem.formula))])
        file.write("\n".join([fence + "text", *lines, fence, "\n"]))
    heading, *body = rows.readable_steps(record, rows.steps_of(record, steps))
    file.write(_markdown_row(heading) + "|" + " --- |" * len(heading) + "\n")
    file.writelines(map(_markdown_row, body))


def _markdown_row(cells: list[str]) -> str:
    return f"| {' | '.join(map(markdown_text, cells))} |\n"
