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

from hybrid_engine.evaluation.given.columns import ColumnMatch, NamedColumns, is_gap, title_weights
from hybrid_engine.logs.files import file_error
from hybrid_engine.logs.reader import read_log
from hybrid_problems import InputError, Problem
from hybrid_problems.files.tables import read_table
from hybrid_problems.formula.names import listed
from hybrid_problems.returns import residual_array

HEADROOM = 27
"""A factor on the size limits of a table for a fit, since a long run's export is far larger."""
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
    rows_are_calls: bool = True
    """False for an export of steps, whose rows repeat the best point."""

    def name_of(self, row: KnownRow) -> str:
        if self.noun == "point":
            return f"Known point {row.number}"
        return f"{self.noun.title()} {row.number} of {self.name}"


def read_source(problem: Problem, given: Any) -> KnownSource:
    if not isinstance(given, str | os.PathLike):
        return _read_objects(problem, given)
    path = os.fspath(given)
    if path.lower().endswith((".html", ".htm", ".svg")):
        raise InputError(
            f"{path} is a page or a figure. Give `known` the run's log, or its export as CSV."
        )
    if _is_log(path):
        return _read_log(problem, path)
    table = read_table(path, title_weights(problem), headroom=HEADROOM)
    columns = NamedColumns(path, table.titles, table.cells, table.numbers)
    match = ColumnMatch(problem, columns)
    table.refuse_summary(except_in=match.variables)
    rows = _rows(match, table.lines)
    return KnownSource(rows, path, "line", table.notes, match.exported, not match.of_steps)


def _read_objects(problem: Problem, given: Any) -> KnownSource:
    if (columns := _columns_of(given)) is not None:
        match = ColumnMatch(problem, columns)
        rows = _rows(match, range(1, len(columns.cells(0)) + 1))
        return KnownSource(rows, exported=match.exported, rows_are_calls=not match.of_steps)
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


def _rows(match: ColumnMatch, numbers: Iterable[int]) -> list[KnownRow]:
    positions, (fs, parts, printed) = match.positions(), match.values()
    rows = []
    for k, (number, at, f) in enumerate(zip(numbers, positions, fs, strict=True)):
        own = [column[k] for column in parts]
        if not own or (f is not None and math.isnan(f)):
            rows.append(KnownRow(number, at, f, printed=[column[k] for column in printed]))
        else:
            rows.append(KnownRow(number, at, None if None in own else own, f))
    return rows


def _read_log(problem: Problem, path: str) -> KnownSource:
    log = read_log(os.path.expanduser(path))
    old, points = log.record.problem, [*log.record.tape, *log.record.waiting]
    shown = [point.shown for point in points]
    cells = [[each[k] for each in shown] for k in range(old.dimension)]
    match = None
    with suppress(InputError):
        match = ColumnMatch(problem, NamedColumns.of_objects(path, old.variables, cells), False)
    if match is None or old.dimension != problem.dimension:
        raise InputError(
            f"{path} is a run in {listed(old.variables)}, not in {listed(problem.variables)}."
        )
    has_parts = (problem.minimax or problem.squares) and not problem.fit
    if has_parts and (old.minimax, old.squares) != (problem.minimax, problem.squares):
        kind = "minimax" if problem.minimax else "least-squares"
        raise InputError(f"{path} is no {kind} run, so it lacks the parts that this one needs.")
    notes = [log.notice] if log.damaged and log.notice else []
    typed = len(old.ineq_labels)
    printed = [point.ineq[typed:] if old.is_program else () for point in points]
    other_command = any(old.origin.get(key) != problem.origin.get(key) for key in _COMMAND)
    if any(printed) and problem.is_program and other_command:
        raise InputError(
            f"{path} is a run of another command, so its values of the constraints may be out of "
            "date. If they still hold, export its evaluations as CSV, and give that file."
        )
    if old.formula and problem.formula and old.formula != problem.formula:
        notes.append(f"{path} is a run of another objective, {old.formula[:200]}.")
    rows = []
    for point, at, own in zip(points, match.positions(), printed, strict=True):
        returned = residual_array(point.parts) if has_parts and point.parts else point.f
        rows.append(KnownRow(point.number, at, returned, printed=own))
    return KnownSource(rows, path, "evaluation", notes, exported=True)


def _positions(problem: Problem, points: Any) -> list[Any]:
    """Columns are taken in order only if they have no names, or if the variables have none."""
    columns = _columns_of(points)
    if columns is None:
        return list(points)
    nameless = problem.variables == tuple(f"x{k + 1}" for k in range(problem.dimension))
    in_order = nameless or all(title.isdigit() for title in columns.titles)
    first = points[0] if isinstance(points, list | tuple) else points
    named = isinstance(first, Mapping) or any(map(title_weights(problem), columns.titles))
    if in_order and not named:
        return list(np.asarray(points).tolist())
    return list(ColumnMatch(problem, columns, with_values=False).positions())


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
