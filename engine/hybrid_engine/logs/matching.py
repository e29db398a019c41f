"""Whether a log is of this problem, and its points as this problem has them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Vector, frozen
from hybrid_engine.core.record import Record
from hybrid_engine.evaluation.dispatch import completed
from hybrid_problems import InputError, Problem
from hybrid_problems.storage import describe
from hybrid_problems.values import Position, shown

_MUST_MATCH = {
    "lower": "bounds",
    "upper": "bounds",
    "integrality": "integer variables",
    "kinds": "kinds of variable",
    "keep_feasible": "constraints",
    "minimax": "kind of objective",
    "squares": "kind of objective",
    "maximize": "kind of objective",
    "noisy": "noise",
    "has_ineq": "constraints",
    "has_eq": "constraints",
}


def matched(record: Record, problem: Problem) -> Record:
    """The record with its variables in the problem's order. Raises if it is of another problem."""
    order = _order(record.problem, problem)
    _check_same(record.problem, problem, order)
    if order == sorted(order):
        return record
    reordered = Record(problem, record.settings)

    def moved(at: Vector | None) -> Vector | None:
        return None if at is None else frozen(at[order])

    def position(at: Any) -> Position:
        start = Position(at[place] for place in order)
        start.shown = shown(problem.kinds, start)
        return start

    def point(old: Point) -> Point:
        values = old.f, old.rank, old.parts, old.ineq, old.eq
        notes = {"failure": old.failure, "source": old.source, "asked": moved(old.asked)}
        return reordered.translation.point(old.number, frozen(old.at[order]), *values, **notes)

    def planned(changes: Any) -> list[Any]:
        return [replace(c, value=position(c.value)) if c.kind == "start" else c for c in changes]

    x0, plan = record.settings.x0, tuple(planned(record.settings.plan))
    return replace(
        _with_points(record, point),
        problem=problem,
        settings=replace(record.settings, x0=x0 and position(x0), plan=plan),
        interventions=planned(record.interventions),
        asked=list(map(moved, record.asked)),
        noticed=None if record.noticed is None else record.noticed[order],
    )


def with_present_constraints(record: Record, problem: Problem) -> Record:
    """The constraints are called again at every point, since they may have been changed."""

    def point(old: Point) -> Point:
        if not math.isfinite(old.f):
            return old
        _, _, ineq, eq = completed(problem, old.at, list(old.parts) or old.f)
        same = np.array_equal(ineq + eq, old.ineq + old.eq, equal_nan=True)
        return old if same else replace(old, ineq=ineq, eq=eq)

    return _with_points(record, point) if problem.constrained else record


def _with_points(record: Record, change: Callable[[Point], Point]) -> Record:
    tape, early, added = (list(map(change, e)) for e in (record.tape, record.early, record.added))
    return replace(record, tape=tape, early=early, added=added)


def _order(logged: Problem, given: Problem) -> list[int]:
    """For each of the given variables, its place in the log: by name, if both have names."""
    old, new = logged.variables, given.variables
    unnamed = tuple(f"x{place + 1}" for place in range(len(old)))
    if set(old) == set(new):
        return list(map(old.index, new))
    if len(old) == len(new) and unnamed not in (tuple(old), tuple(new)):
        gone = ", ".join(name for name in old if name not in new)
        come = ", ".join(name for name in new if name not in old)
        raise InputError(
            f"{given.name} is not the problem of this log, {logged.name}: they differ in their "
            f"variables. The log has {gone} in place of {come}."
        )
    return list(range(len(old)))


def _check_same(logged: Problem, given: Problem, order: list[int]) -> None:
    old, new = describe(logged), describe(given)
    for key in ("lower", "upper", "integrality", "kinds"):
        old[key] = [old[key][place] for place in order]
    for each in (old, new):  # A log holds a category's name, and its value only if a number.
        each["kinds"] = [kind and kind.get("names", kind) for kind in each["kinds"]]
    differing = [what for key, what in _MUST_MATCH.items() if old[key] != new[key]]
    # Python code cannot be compared, and may well have been mended or moved since.
    if logged.pure and given.pure:
        if old["formula"] != new["formula"]:
            differing.append("formula")
        if any(old[key] != new[key] for key in ("ineq_labels", "eq_labels")):
            differing.append("constraints")
    if logged.fit and given.fit and logged.fit.data.columns != given.fit.data.columns:
        differing.append("data")
    if differing:
        raise InputError(
            f"{given.name} is not the problem of this log, {logged.name}: "
            f"they differ in their {differing[0]}. To use its values in a new search, give it as "
            "`known`, with another log."
        )
