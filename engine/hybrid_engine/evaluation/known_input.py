"""Make the results that a user already has into points of this problem."""

import math
import os
import reprlib
import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Vector, frozen
from hybrid_engine.core.ranking import LAST
from hybrid_engine.evaluation.dispatch import completed
from hybrid_engine.evaluation.known_sources import (
    KnownRow,
    KnownSource,
    has_names,
    read_file,
    read_objects,
)
from hybrid_engine.evaluation.translation import Translation
from hybrid_problems import InputError, Problem
from hybrid_problems.files.table_columns import numbered
from hybrid_problems.formula.names import listed
from hybrid_problems.problem import Values
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.returns import as_numbers
from hybrid_problems.values import read_position

ROUNDING = 1e-9
"""How far, relatively, a number that has been through text may lie from its step or its bound."""
AGREEMENT = 1e-3
"""How far, relatively, a table's f may lie from what its parts make. Tables round."""
_OUTSIDE = "outside the bounds"


class _Misplaced(InputError):
    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason
        """In a few words, for a note on many points."""


class _Unusable(Exception):
    """Why one point is left out, while the others are kept."""


def read_given(problem: Problem, given: Any) -> list[Point]:
    """They are not ranked yet. Whatever is left out is named in a warning."""
    from_file = isinstance(given, str | os.PathLike)
    source = read_file(problem, os.fspath(given)) if from_file else read_objects(problem, given)
    translation = Translation(problem)
    found: dict[object, tuple[Vector, Values]] = {}
    left_out: dict[str, list[int]] = defaultdict(list)
    for row in source.rows:
        try:
            at = _position(translation, row, source)
            key = len(found) if problem.noisy and source.samples else at.tobytes()
            # A call that failed may have been tried again.
            if key not in found or math.isnan(found[key][1].f):
                found[key] = at, _values(problem, at, row, source)
        except _Unusable as why:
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


def read_place(translation: Translation, position: Any, what: str) -> Vector:
    """A point that the variables can take, from a list or an array, or by name."""
    problem = translation.problem
    position = dict(position) if has_names(position) else position
    if isinstance(position, Mapping) and len(position) < problem.dimension:
        raise InputError(f"{what} needs a value for each of {listed(problem.variables)}.")
    try:
        at = np.array(read_position(problem.variables, problem.kinds, position, what))
    except InputError as error:
        message = str(error) if str(error).startswith(what) else f"{what}: {error}"
        raise _Misplaced(message, "with a value that its variable cannot take") from None
    if not np.isfinite(at).all():
        raise InputError(f"{what} must be finite numbers, not {reprlib.repr(position)}.")
    inside = np.clip(at, problem.lower, problem.upper)
    for axis in np.flatnonzero(abs(inside - at) > ROUNDING * abs(inside)):
        low, high = problem.bounds[axis]
        has = f"{what} has {problem.variables[axis]} = {at[axis]:.10g}"
        raise _Misplaced(f"{has}, outside its bounds {low:g} to {high:g}.", _OUTSIDE)
    if not (discrete := problem.discrete).any():
        return frozen(inside)
    x = translation.coordinates(inside)
    nearest = translation.numbers(np.where(translation.integer, np.rint(x) + 0.0, x))
    for axis in np.flatnonzero(discrete):
        if not math.isclose(nearest[axis], at[axis], rel_tol=ROUNDING, abs_tol=ROUNDING**2):
            name = problem.variables[axis]
            message = f"{what} has {name} = {at[axis]:g}, which is not a value it can take."
            raise _Misplaced(message, f"between the values that {name} can take")
    return frozen(np.where(discrete, nearest, inside))


def _position(translation: Translation, row: KnownRow, source: KnownSource) -> Vector:
    if row.position is None:
        raise _Unusable("with an empty or NA cell")
    try:
        return read_place(translation, row.position, source.name_of(row))
    except _Misplaced as error:
        # An export has no slips of the pen: its run had other choices, or relaxed the integers.
        if source.exported or error.reason == _OUTSIDE:
            raise _Unusable(error.reason) from None
        raise


def _values(problem: Problem, at: Vector, row: KnownRow, source: KnownSource) -> Values:
    """Constraints that can be called are, since they may have changed since the point was made."""
    returned, has_parts = row.returned, problem.minimax or problem.squares
    if returned is None:
        raise _Unusable("with an empty or NA cell")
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
    if has_parts and row.f is not None and abs(values.f - row.f) > AGREEMENT * abs(row.f):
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
        raise _Unusable("with no value for a constraint that only the program gives")
    return typed._replace(ineq=typed.ineq + values)
