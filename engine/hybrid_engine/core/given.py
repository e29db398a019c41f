"""Read the results that a user already has: points with their values, or a CSV file of them."""

import csv
import io
import math
import os
import reprlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hybrid_engine.core.dispatch import completed
from hybrid_engine.core.point import Point, Vector, frozen
from hybrid_engine.core.ranking import LAST
from hybrid_engine.core.translation import Translation
from hybrid_problems import InputError, Problem
from hybrid_problems.files.text_files import decode
from hybrid_problems.problem import Values
from hybrid_problems.values import read_position

MAX_CSV_BYTES = 2**28
ROUNDING = 1e-9
"""How far, relatively, a number that has been through text may lie from its step."""

Row = tuple[Any, Any]
"""A position as the user wrote it, with its `Values` or with what the objective returned."""


def read_given(problem: Problem, given: Any) -> list[Point]:
    """They are not ranked yet. Those outside the bounds are left out, with a warning."""
    from_file = isinstance(given, str | os.PathLike)
    rows = list(_csv_rows(problem, os.fspath(given)) if from_file else _paired(problem, given))
    points: list[Point] = []
    translation, seen, outside = Translation(problem), set(), 0
    for count, (position, value) in enumerate(rows, 1):
        what = f"Known point {count}"
        at = _position(problem, position, what)
        if not ((problem.lower <= at) & (at <= problem.upper)).all():
            outside += 1
            continue
        at = _on_lattice(translation, at, what)
        if problem.noisy or at.tobytes() not in seen:
            seen.add(at.tobytes())
            try:
                values = value if isinstance(value, Values) else completed(problem, at, value)
            except InputError as error:
                raise InputError(f"{what}: {error}") from None
            f, *more = values
            points.append(translation.point(len(points) + 1, at, f, LAST, *more, source="given"))
    if outside:
        warnings.warn(
            f"{outside} of the {len(rows)} known points lie outside the bounds, and are left out.",
            stacklevel=1,
        )
    return points


def _position(problem: Problem, position: Any, what: str) -> Vector:
    if isinstance(position, Mapping) and len(position) < problem.dimension:
        raise InputError(f"{what} needs a value for each of {', '.join(problem.variables)}.")
    at = np.array(read_position(problem.variables, problem.kinds, position, what))
    if not np.isfinite(at).all():
        raise InputError(f"{what} must be finite numbers, not {reprlib.repr(position)}.")
    return frozen(at)


def _on_lattice(translation: Translation, at: Vector, what: str) -> Vector:
    discrete = translation.problem.discrete
    if not discrete.any():
        return at
    x = translation.coordinates(at)
    nearest = translation.numbers(np.where(translation.integer, np.rint(x) + 0.0, x))
    for axis in np.flatnonzero(discrete):
        if not math.isclose(nearest[axis], at[axis], rel_tol=ROUNDING, abs_tol=ROUNDING**2):
            name = translation.problem.variables[axis]
            raise InputError(f"{what} has {name} = {at[axis]:g}, which is not a value it can take.")
    return frozen(np.where(discrete, nearest, at))


def _paired(problem: Problem, given: Any) -> Iterator[Row]:
    try:
        points, values = (list(np.asarray(e) if hasattr(e, "iloc") else e) for e in given)
    except (TypeError, ValueError):
        raise InputError(
            f"`known` must be (points, values) or a CSV file, not {reprlib.repr(given)}."
        ) from None
    if len(points) != len(values):
        raise InputError(f"`known` has {len(points)} points, but {len(values)} values.")
    if (problem.minimax or problem.squares) and any(np.ndim(each) == 0 for each in values):
        raise InputError("Each known value must be the whole vector that the objective returns.")
    return zip(points, values, strict=True)


def _csv_rows(problem: Problem, path: str) -> Iterator[Row]:
    heading, *rows = _table(path)
    places = {name.strip(): place for place, name in enumerate(heading)}

    def column(name: str) -> int:
        if name not in places:
            raise InputError(
                f"{path} has no column {name}. It needs one for each variable and one for f, "
                "as `hybrid-tui export LOG FILE --kind evaluations` writes them."
            )
        return places[name]

    # The export puts an underscore after a variable that is called like one of its own columns.
    own = [
        n + "_" * (f"{n}_" in places and f"{n}_" not in problem.variables)
        for n in problem.variables
    ]
    variables, f = list(map(column, own)), column("f")
    part, ineq, eq = (_numbered(places, label) for label in ("part", "ineq", "eq"))
    has_parts = problem.minimax or problem.squares
    constrained = problem.constrained or problem.origin.get("kind") == "command"
    if has_parts and not part:
        column("part_1")
    for line, row in enumerate(rows, 2):
        if len(row) != len(heading):
            raise InputError(f"Row {line} of {path} has {len(row)} cells, not {len(heading)}.")
        try:
            value = float(row[f].strip() or "nan")
            parts, *limits = (
                tuple(float(row[i]) for i in each if row[i]) for each in (part, ineq, eq)
            )
        except ValueError as error:
            raise InputError(f"Row {line} of {path}: {error}.") from None
        position = [_unescaped(row[i]) for i in variables]
        if math.isnan(value):
            yield position, Values(value)
        elif constrained and (ineq or eq):
            yield position, Values(value, parts if has_parts else (), *limits)
        else:
            yield position, parts if has_parts else value


def _table(path: str) -> list[list[str]]:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(MAX_CSV_BYTES + 1)
        if len(data) > MAX_CSV_BYTES:
            raise InputError(f"{path} is larger than {MAX_CSV_BYTES >> 20} MB.")
        rows = list(filter(None, csv.reader(io.StringIO(decode(data, path), newline=""))))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except csv.Error as error:
        raise InputError(f"{path} is not a CSV file: {error}.") from None
    return rows or [[]]


def _numbered(places: Mapping[str, int], label: str) -> Sequence[int]:
    found: list[int] = []
    while (name := f"{label}_{len(found) + 1}") in places:
        found.append(places[name])
    return found


def _unescaped(cell: str) -> str:
    """The export keeps a spreadsheet from taking a category's name for a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell.strip()
