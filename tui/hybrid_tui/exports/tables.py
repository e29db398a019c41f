"""CSV files: a row for each step, or for each evaluation."""

import csv
from collections.abc import Iterable, Sequence
from typing import TextIO

from hybrid_engine.observing import Record
from hybrid_tui.exports.escaping import spreadsheet_text
from hybrid_tui.exports.rows import STATE, changes_after, evaluations_of, steps_of

_STEP_COLUMNS = (
    *("step", "iteration", "phase", "method", "move", "slot", "evaluations", "best_f"),
    *("max_violation", *STATE, "refiner", "final_refiner", "intervention", "explanation"),
)
_EVALUATION_COLUMNS = (
    *("evaluation", "f", "best_f", "feasible", "max_violation", "step", "method"),
    *("problem", "algorithm", "dimension", "seed"),
)
_VALUES = {"part": "parts", "ineq": "ineq", "eq": "eq"}


def write_steps(record: Record, steps: range | None, file: TextIO) -> None:
    changes = changes_after(record)
    rows = (
        [
            *(step.index, step.iteration, step.phase, step.method, step.move.name, step.slot),
            *(step.evaluations, step.best_f, step.best.max_violation, *map(step.fact, STATE)),
            *(*step.refiners, changes.get(step.index), step.explanation, *step.best.shown),
        ]
        for step in steps_of(record, steps)
    )
    best = _apart([f"best_{name}" for name in record.problem.variables], _STEP_COLUMNS)
    _write(file, [*_STEP_COLUMNS, *best], rows)


def write_evaluations(record: Record, steps: range | None, file: TextIO) -> None:
    problem, settings = record.problem, record.settings
    run = (problem.name, settings.algorithm, problem.dimension, settings.seed)
    # A fit has a part for each row of its table, which is more columns than a sheet takes.
    fields = {k: field for k, field in _VALUES.items() if not (problem.fit and field == "parts")}
    widths = {
        label: max((len(getattr(point, field)) for point in record.tape), default=0)
        for label, field in fields.items()
    }

    def rows() -> Iterable[list[object]]:
        for point, best, step, method in evaluations_of(record):
            if steps is None or step in steps:
                row = [point.number, point.f, best.f, int(point.feasible), point.max_violation]
                cells: list[object] = [*row, step, method, *run, *point.shown]
                for label, field in fields.items():
                    values = getattr(point, field)
                    cells += [*values, *[None] * (widths[label] - len(values))]
                yield cells

    more = [f"{label}_{i + 1}" for label, width in widths.items() for i in range(width)]
    variables = _apart(problem.variables, [*_EVALUATION_COLUMNS, *more])
    _write(file, [*_EVALUATION_COLUMNS, *variables, *more], rows())


def _apart(names: Iterable[str], others: Iterable[str]) -> list[str]:
    """Column names that differ from the others, even if a variable is called f."""
    taken, columns = set(others), []
    for name in names:
        while name in taken:
            name += "_"
        taken.add(name)
        columns.append(name)
    return columns


def _write(file: TextIO, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Quoted text stays in one cell, even where a spreadsheet splits at semicolons.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(spreadsheet_text, heading))
    for row in rows:
        writer.writerow([spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row])
