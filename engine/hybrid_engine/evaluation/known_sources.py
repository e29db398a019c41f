"""The forms that `known` takes: tables, run logs, data frames, and points with their values."""

import math
import os
import re
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.evaluation.known_columns import (
    Matching,
    NamedColumns,
    is_gap,
    is_program,
    title_weights,
)
from hybrid_engine.logs.files import file_error
from hybrid_engine.logs.reader import read_log
from hybrid_problems import InputError, Problem
from hybrid_problems.files.tables import read_table
from hybrid_problems.formula.names import listed
from hybrid_problems.returns import residual_array

HEADROOM = 27
"""Over the limits of a table to fit, since a long run's export is far larger."""
_COMMAND = ("command", "read", "output")
_LOG_START = re.compile(rb"\x1f\x8b|(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*\{")


class KnownRow(NamedTuple):
    number: int
    position: Any
    """None if a cell of it is empty."""
    returned: Any
    """What the objective returned; None if that is not known."""
    f: float | None = None
    """As a table has it beside the parts."""
    printed: Sequence[float | None] = ()
    """The constraints that a program gave."""


@dataclass(frozen=True)
class KnownSource:
    rows: Sequence[KnownRow]
    name: str = "`known`"
    noun: str = "point"
    """What a row's number counts."""
    notes: Sequence[str] = ()
    exported: bool = False
    """Whether it is a run's log or export."""
    samples: bool = True
    """Whether each row is a call of its own. Steps repeat their best point."""

    def name_of(self, row: KnownRow) -> str:
        if self.noun == "point":
            return f"Known point {row.number}"
        return f"{self.noun.title()} {row.number} of {self.name}"


def read_file(problem: Problem, path: str) -> KnownSource:
    if path.lower().endswith((".html", ".htm", ".svg")):
        raise InputError(
            f"{path} is a page or a figure. Give `known` the run's log, or its export as CSV."
        )
    if _is_log(path):
        return _logged(problem, path)
    table = read_table(path, title_weights(problem), headroom=HEADROOM)
    columns = NamedColumns(path, table.titles, table.cells, table.numbers)
    matching = Matching(problem, columns)
    table.refuse_summary(but_in=matching.variables)
    rows = _rows(matching, table.lines)
    return KnownSource(rows, path, "line", table.notes, matching.exported, not matching.of_steps)


def read_objects(problem: Problem, given: Any) -> KnownSource:
    if (columns := _columns_of(given)) is not None:
        matching = Matching(problem, columns)
        rows = _rows(matching, range(1, len(columns.cells(0)) + 1))
        return KnownSource(rows, exported=matching.exported, samples=not matching.of_steps)
    try:
        points, values = given
        _require_same_order(points, values)
        if _is_one_point(points) and not np.iterable(values):
            values = [values]
        positions = _positions(problem, points)
        values = list(np.asarray(values) if hasattr(values, "columns") else values)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "`known` must be (points, values), a data frame, or the name of a table or a run log, "
            f"not {reprlib.repr(given)}."
        ) from None
    if len(positions) != len(values):
        raise InputError(f"`known` has {len(positions)} points, but {len(values)} values.")
    # NaN is what an objective may return, unlike None and pandas' NA.
    values = [None if is_gap(v) and not isinstance(v, float | np.floating) else v for v in values]
    return KnownSource(list(map(KnownRow, range(1, len(values) + 1), positions, values)))


def _is_log(path: str) -> bool:
    name = os.path.expanduser(path)
    if os.path.exists(name) and not os.path.isfile(name):
        return False  # Opening a pipe could wait for ever.
    try:
        with open(name, "rb") as file:
            return _LOG_START.match(file.read(100)) is not None
    except OSError as error:
        raise file_error("read", path, error) from None


def _rows(matching: Matching, numbers: Iterable[int]) -> list[KnownRow]:
    positions, (fs, parts, printed) = matching.positions(), matching.values()
    rows = []
    for k, (number, at, f) in enumerate(zip(numbers, positions, fs, strict=True)):
        own = [column[k] for column in parts]
        if not own or (f is not None and math.isnan(f)):
            rows.append(KnownRow(number, at, f, printed=[column[k] for column in printed]))
        else:
            rows.append(KnownRow(number, at, None if None in own else own, f))
    return rows


def _logged(problem: Problem, path: str) -> KnownSource:
    log = read_log(os.path.expanduser(path))
    old, points = log.record.problem, [*log.record.tape, *log.record.waiting]
    shown = [point.shown for point in points]
    cells = [[each[k] for each in shown] for k in range(old.dimension)]
    matching = None
    with suppress(InputError):
        matching = Matching(problem, NamedColumns.of_objects(path, old.variables, cells), False)
    if matching is None or old.dimension != problem.dimension:
        raise InputError(
            f"{path} is a run in {listed(old.variables)}, not in {listed(problem.variables)}."
        )
    has_parts = (problem.minimax or problem.squares) and not problem.fit
    if has_parts and (old.minimax, old.squares) != (problem.minimax, problem.squares):
        kind = "minimax" if problem.minimax else "least-squares"
        raise InputError(f"{path} is no {kind} run, so it lacks the parts that this one needs.")
    notes = [log.notice] if log.damaged and log.notice else []
    typed = len(old.ineq_labels)
    printed = [point.ineq[typed:] if is_program(old) else () for point in points]
    if (
        any(printed)
        and is_program(problem)
        and any(old.origin.get(k) != problem.origin.get(k) for k in _COMMAND)
    ):
        raise InputError(
            f"{path} is a run of another command, so its values of the constraints may be out of "
            "date. If they still hold, export its evaluations as CSV, and give that file."
        )
    if old.formula and problem.formula and old.formula != problem.formula:
        notes.append(f"{path} is a run of another objective, {old.formula[:200]}.")
    rows = [
        KnownRow(
            p.number, at, residual_array(p.parts) if has_parts and p.parts else p.f, printed=own
        )
        for p, at, own in zip(points, matching.positions(), printed, strict=True)
    ]
    return KnownSource(rows, path, "evaluation", notes, exported=True)


def _positions(problem: Problem, points: Any) -> list[Any]:
    """Columns go by their place only if they have no names, or if the variables have none."""
    columns = _columns_of(points)
    if columns is None:
        return list(points)
    nameless = problem.variables == tuple(f"x{k + 1}" for k in range(problem.dimension))
    by_place = nameless or all(title.isdigit() for title in columns.titles)
    first = points[0] if isinstance(points, list | tuple) else points
    if (
        by_place
        and not isinstance(first, Mapping)
        and not any(map(title_weights(problem), columns.titles))
    ):
        return list(np.asarray(points).tolist())
    return list(Matching(problem, columns, with_values=False).positions())


def _require_same_order(points: Any, values: Any) -> None:
    if hasattr(points, "iloc") and hasattr(values, "iloc"):
        one, other = list(points.index), list(values.index)
        if one != other and set(one) == set(other):
            raise InputError(
                "The points and the values of `known` have their rows in different orders. "
                "Give values.loc[points.index], or values.to_numpy() to pair them as they stand."
            )


def has_names(given: Any) -> bool:
    """Whether it is a dict or a pandas Series whose keys are names."""
    keyed = hasattr(given, "keys") and not hasattr(given, "columns")
    return keyed and all(isinstance(key, str) for key in dict(given))


def _is_one_point(given: Any) -> bool:
    return has_names(given) and all(map(_is_one_value, dict(given).values()))


def _is_one_value(cell: Any) -> bool:
    return isinstance(cell, str) or not np.iterable(cell)


def _columns_of(given: Any) -> NamedColumns | None:
    """A data frame, a structured array, a dict of columns, or one or more dicts or Series."""
    records = [given] if _is_one_point(given) else given
    if isinstance(records, list | tuple) and records and all(map(has_names, records)):
        records = list(map(dict, records))
        keys = dict.fromkeys(key for each in records for key in each)
        named = [(key, [each.get(key) for each in records]) for key in keys]
    elif hasattr(given, "columns") and hasattr(given, "iloc"):
        index = [(name, given.index.get_level_values(name)) for name in given.index.names if name]
        named = [*given.items(), *(each for each in index if each[0] not in given.columns)]
    elif isinstance(given, Mapping):
        named = list(given.items())
    else:
        titles = getattr(given, "columns", getattr(getattr(given, "dtype", None), "names", None))
        if titles is None:
            return None
        named = [(title, given[title]) for title in titles]
    cells = [[each] if _is_one_value(each) else list(each) for _, each in named]
    if len(set(map(len, cells))) != 1:
        raise InputError("`known` must have columns, all of one length.")
    return NamedColumns.of_objects("`known`", [str(title) for title, _ in named], cells)
