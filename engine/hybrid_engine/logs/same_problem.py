"""Check that a log is of the problem given, before it is resumed or replayed.

What the header describes is compared. Code cannot be, so it is called once at a logged point.
"""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Vector, frozen
from hybrid_engine.evaluation.dispatch import Failure, completed
from hybrid_engine.evaluation.record import Record
from hybrid_engine.run import Run
from hybrid_problems.errors import EvaluationFailed, InputError
from hybrid_problems.problem import Problem, Values
from hybrid_problems.storage import describe, is_callable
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
"""Keys of a problem's description, and what a message calls each."""
RTOL = 1e-6
"""Another machine's rounding stays far below this, and another objective far above."""
ATOL = 1e-12
"""Relative to a quantity's median size, for a value that is the small difference of large ones."""
FIRST_POINTS = 9
"""The call is at one of these. Later ones are near a minimum, where two objectives may agree."""
NEIGHBOURS, NEAR = 8, 1e-3
"""The noise is measured at so many points, within this fraction of the tape's extent."""
NOISE_MARGIN = 4
"""A value may be off by this many times the neighbours' range, itself about three deviations."""


def matched(record: Record, problem: Problem | None) -> tuple[Record, Problem]:
    """The record with its variables in the problem's order, and the problem: by default its own."""
    logged = record.problem
    if problem is None:
        if not is_callable(logged):
            typed = "command" in logged.origin and "reference" not in logged.origin
            option = "--command" if typed else "--problem"
            raise InputError(
                f"The log does not hold the code of {logged.name}: name it again with {option}."
            )
        return record, logged
    order = _order(logged, problem)
    _check_same(logged, problem, order)
    return record if order == sorted(order) else _reordered(record, problem, order), problem


def _reordered(record: Record, problem: Problem, order: list[int]) -> Record:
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


def with_constraints_recomputed(record: Record, problem: Problem) -> Record:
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
        missing = ", ".join(name for name in old if name not in new)
        extra = ", ".join(name for name in new if name not in old)
        raise InputError(
            f"{given.name} is not the problem of this log, {logged.name}: they differ in their "
            f"variables. The log has {missing} in place of {extra}."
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


def spot_check(record: Record, run: Run) -> None:
    """Call the run's problem at one logged point, and raise unless it gives the logged values."""
    points = [p for p in record.tape if math.isfinite(p.f) and p.source != "given"]
    if not points or run.problem.fit:
        return
    noisy = record.problem.noisy or record.settings.options.get("remember") is False
    near, are_close = _neighbours(points)
    first = points[:FIRST_POINTS]
    if noisy and len(near) < NEIGHBOURS:
        return  # Too few points to estimate the noise.
    # Noise may differ from place to place, so it is checked where it was measured. The median
    # value is neither a lucky sample nor a penalty that both objectives may share.
    among = sorted(near if noisy else first, key=lambda point: point.f)
    point = among[(len(among) - 1) // 2]
    with run.calling() as call:
        for _ in range(1 + run.settings.retries):
            if not isinstance(result := call(point.at), Failure):
                break
    old, scatter = _quantities(point), near if noisy or are_close else []
    if isinstance(result, Failure):
        found = f"the call now fails ({result.cause.rstrip('.')})"
    elif (new := _quantities(result)).keys() != old.keys():
        found = "there is now another number of constraints"
    else:
        name = next((k for k in old if not _agrees(k, old[k], new[k], first, scatter)), None)
        if name is None:
            return
        found = f"{name} was {old[name]!r} and is now {new[name]!r}"
    raise (EvaluationFailed if isinstance(result, Failure) else InputError)(
        f"{run.problem.name} does not give the values of this log: at x = {list(point.shown)}, "
        f"{found}. The log is kept as it is. If the objective is the same, and only noisy or "
        'unreliable, resume with --no-check, or in Python with resume="unchecked".'
    )


def _quantities(values: Point | Values) -> dict[str, float]:
    constraints = enumerate((*values.ineq, *values.eq), 1)
    return {"f": values.f, **{f"constraint {i}": value for i, value in constraints}}


def _neighbours(points: Sequence[Point]) -> tuple[list[Point], bool]:
    """The points nearest to the best, and whether they are so near that only noise differs."""
    x = np.array([point.x for point in points])
    extent = np.ptp(x, axis=0)
    distances = (abs(x - min(points).x) / np.where(extent > 0, extent, 1)).max(axis=1, initial=0)
    nearest = distances.argsort(kind="stable")[:NEIGHBOURS]
    return [points[i] for i in nearest], len(points) > 1 and bool(distances[nearest[-1]] <= NEAR)


def _agrees(
    name: str, old: float, new: float, first: Sequence[Point], near: Sequence[Point]
) -> bool:
    if not (math.isfinite(old) and math.isfinite(new)):
        return repr(old) == repr(new)
    usual, nearby = (
        [v for p in points if math.isfinite(v := _quantities(p).get(name, math.nan))] or [0.0]
        for points in (first, near)
    )
    rounding = RTOL * abs(old) + ATOL * statistics.median(map(abs, usual))
    return abs(new - old) <= rounding + NOISE_MARGIN * (max(nearby) - min(nearby))
