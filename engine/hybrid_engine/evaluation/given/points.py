"""Validate the rows of a source, and make them points of this problem."""

import math
import reprlib
import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Vector, frozen
from hybrid_engine.core.ranking import LAST
from hybrid_engine.evaluation.dispatch import completed
from hybrid_engine.evaluation.given.sources import KnownRow, KnownSource, has_names, read_source
from hybrid_engine.evaluation.translation import Translation
from hybrid_problems import InputError, Problem
from hybrid_problems.files.table_columns import numbered
from hybrid_problems.formula.names import listed
from hybrid_problems.problem import Values
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.returns import as_numbers
from hybrid_problems.values import read_position

RTOL = 1e-9
"""How far a number that has been through text may lie from its step or its bound."""
F_RTOL = 1e-3
"""How far a table's f may lie from the value computed from its parts, since tables round."""


class InvalidPoint(InputError):
    """A variable cannot take its value. `summary` says so for a warning about many points."""

    def __init__(self, message: str, summary: str = "") -> None:
        super().__init__(message)
        self.summary = summary


class OutOfBounds(InvalidPoint):
    pass


class _SkippedRow(Exception):
    """One row is left out, for the reason given, and the others are kept."""


def read_given(problem: Problem, given: Any) -> list[Point]:
    """The points, not ranked yet. A warning names each row that is left out."""
    source = read_source(problem, given)
    translation = Translation(problem)
    found: dict[object, tuple[Vector, Values]] = {}
    left_out: dict[str, list[int]] = defaultdict(list)
    for row in source.rows:
        try:
            at = _position(translation, row, source)
            key = len(found) if problem.noisy and source.rows_are_calls else at.tobytes()
            # A call that failed may have been tried again.
            if key not in found or math.isnan(found[key][1].f):
                found[key] = at, _values(problem, at, row, source)
        except _SkippedRow as why:
            left_out[str(why)].append(row.number)
    for note in source.notes:
        warnings.warn(note, stacklevel=1)
    for reason, numbers in left_out.items():
        count = f"{len(numbers)} of the {len(source.rows)} known points"
        where = f"{numbered(source.noun, numbers)} of {source.name}"
        warnings.warn(f"Left out: {count}, {reason} ({where}).", stacklevel=1)
    return [
        translation.point(number, at, f, LAST, *more, source="given")
        for number, (at, (f, *more)) in enumerate(found.values(), 1)
    ]


def read_point(translation: Translation, position: Any, what: str) -> Vector:
    """A point that the variables can take, from a list or an array, or by name."""
    problem = translation.problem
    position = dict(position) if has_names(position) else position
    if isinstance(position, Mapping) and len(position) < problem.dimension:
        raise InputError(f"{what} needs a value for each of {listed(problem.variables)}.")
    try:
        at = np.array(read_position(problem.variables, problem.kinds, position, what))
    except InputError as error:
        message = str(error) if str(error).startswith(what) else f"{what}: {error}"
        raise InvalidPoint(message, "with a value that its variable cannot take") from None
    if not np.isfinite(at).all():
        raise InputError(f"{what} must be finite numbers, not {reprlib.repr(position)}.")
    inside = np.clip(at, problem.lower, problem.upper)
    for axis in np.flatnonzero(abs(inside - at) > RTOL * abs(inside)):
        low, high = problem.bounds[axis]
        has = f"{what} has {problem.variables[axis]} = {at[axis]:.10g}"
        raise OutOfBounds(f"{has}, outside its bounds {low:g} to {high:g}.", "outside the bounds")
    if not (discrete := problem.discrete).any():
        return frozen(inside)
    x = translation.coordinates(inside)
    nearest = translation.numbers(np.where(translation.integer, np.rint(x) + 0.0, x))
    for axis in np.flatnonzero(discrete):
        if not math.isclose(nearest[axis], at[axis], rel_tol=RTOL, abs_tol=RTOL**2):
            name = problem.variables[axis]
            message = f"{what} has {name} = {at[axis]:g}, which is not a value it can take."
            raise InvalidPoint(message, f"between the values that {name} can take")
    return frozen(np.where(discrete, nearest, inside))


def _position(translation: Translation, row: KnownRow, source: KnownSource) -> Vector:
    if row.position is None:
        raise _SkippedRow("with an empty or NA cell")
    try:
        return read_point(translation, row.position, source.name_of(row))
    except InvalidPoint as error:
        # In an export it is no typing error: that run had other choices, or relaxed the integers.
        if source.exported or isinstance(error, OutOfBounds):
            raise _SkippedRow(error.summary) from None
        raise


def _values(problem: Problem, at: Vector, row: KnownRow, source: KnownSource) -> Values:
    """The constraints are called again where they can be, because they may have changed."""
    returned, has_parts = row.returned, problem.minimax or problem.squares
    if returned is None:
        raise _SkippedRow("with an empty or NA cell")
    if isinstance(returned, float) and math.isnan(returned):
        return Values(math.nan)
    try:
        if has_parts and not problem.fit and np.ndim(returned) == 0:
            raise InputError("Its value must be the whole vector that the objective returns.")
        if isinstance(problem, ProgramProblem) and not has_parts:
            return _program_values(problem, at, row)
        values = completed(problem, at, returned)
    except InputError as error:
        raise InputError(f"{source.name_of(row)}: {error}") from None
    if has_parts and row.f is not None and abs(values.f - row.f) > F_RTOL * abs(row.f):
        raise InputError(
            f"{source.name_of(row)} has f = {row.f:g}, but its parts make {values.f:g}. "
            "Some are missing, or they are of another problem."
        )
    return values


def _program_values(problem: ProgramProblem, at: Vector, row: KnownRow) -> Values:
    """A program's own constraints cannot be called, so their values must come with the point."""
    f, *more = as_numbers(row.returned, "The program") or [math.nan]
    printed, typed = more or row.printed, completed(problem, at, f)
    # Unless the outputs are named, only a call will tell how many there are.
    if labels := problem.program.labels:
        printed = printed if len(labels) > 1 else more
        if len(printed) != len(labels) - 1:
            raise InputError(
                f"It needs a value for each of {', '.join(labels)}, and no more. In a table, the "
                "constraints are ineq_1, ineq_2 and so on: any typed ones, and then the program's."
            )
    values = tuple(each for each in printed if each is not None)
    if len(values) < len(printed):
        raise _SkippedRow("with no value for a constraint that only the program gives")
    return typed._replace(ineq=typed.ineq + values)
