"""A problem as plain data, for run logs. Restoring one never runs a user's code."""

import json
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.catalogue import get_problem
from hybrid_problems.errors import InputError
from hybrid_problems.problem import Problem
from hybrid_problems.records import StoredObject, bound_data, kind_data, read_kind
from hybrid_problems.shift import with_offset
from hybrid_problems.spec import ProblemSpec, build_problem

_TEXTS = ("name", "formula", "description", "suite")
_FLAGS = ("minimax", "maximize", "relaxable")
_LABELS = ("part_labels", "ineq_labels", "eq_labels")


def describe(problem: Problem) -> dict[str, Any]:
    """Everything about a problem but its code, as strict JSON."""
    best, every = problem.minimizer, problem.minimizers
    known = best is not None and best.shape == problem.lower.shape and np.isfinite(every).all()
    return {
        **{key: str(getattr(problem, key)) for key in _TEXTS},
        **{key: bool(getattr(problem, key)) for key in _FLAGS},
        **{key: list(map(str, getattr(problem, key))) for key in ("variables", *_LABELS)},
        "squares": problem.squares,
        "lower": list(map(bound_data, problem.lower.tolist())),
        "upper": list(map(bound_data, problem.upper.tolist())),
        "integrality": problem.integrality.tolist(),
        "kinds": list(map(kind_data, problem.kinds)),
        "x0": problem.x0 and list(problem.x0.shown),
        "keep_feasible": problem.kept is not None,
        "noisy": problem.noisy,
        "has_ineq": problem.ineq is not None,
        "has_eq": problem.eq is not None,
        "optimum": problem.optimum,
        "target": problem.target,
        "minimizer": best.tolist() if best is not None and known else None,
        **({"minimizers": every.tolist()} if len(every) > 1 and known else {}),
        "origin": _plain_origin(problem),
    }


def restore(data: Any) -> Problem:
    """The problem that `describe` stored.

    Where its functions cannot be built again, it can be shown but not evaluated: see `is_callable`.
    """
    record = StoredObject(data)
    problem = _without_code(record)
    rebuilt = _rebuild(StoredObject(problem.origin), problem.dimension)
    if rebuilt is not None and _signature(rebuilt) == _signature(problem):
        problem.fun, problem.ineq, problem.eq = rebuilt.fun, rebuilt.ineq, rebuilt.eq
        problem.kept, problem.linear, problem.pure = rebuilt.kept, rebuilt.linear, True
        problem.fit = rebuilt.fit
    return problem


def is_callable(problem: Problem) -> bool:
    """False for a restored problem whose functions could not be built again."""
    return not isinstance(problem.fun, _MissingCode)


class _MissingCode:
    def __init__(self, name: str, kind: Any) -> None:
        if kind in ("catalogue", "formula"):
            self.message = f"This version cannot build {name} as it was when it was stored."
        elif kind == "command":
            self.message = f"{name} is a program, which a log never runs: give the command again."
        else:
            self.message = (
                f"{name} is Python code, which a log does not hold: give the problem again."
            )

    def __call__(self, x: Vector) -> NoReturn:
        raise InputError(self.message)


def _plain_origin(problem: Problem) -> Any:
    try:
        return json.loads(json.dumps(problem.origin, allow_nan=False))
    except (TypeError, ValueError):
        return {"kind": "python"}


def _without_code(record: StoredObject) -> Problem:
    lower = record.many_or_none("lower", float)
    count = len(lower)
    origin = record.one("origin", dict)
    missing = _MissingCode(record.one("name", str), origin.get("kind"))
    fields: dict[str, Any] = {
        **{key: record.one(key, str) for key in _TEXTS},
        **{key: record.one(key, bool) for key in _FLAGS},
        **{key: record.many(key, str) for key in _LABELS},
    }
    if record.optional("minimizer", list) is not None:
        fields["minimizer"] = record.many("minimizer", float, count)
    if minimizers := record.optional("minimizers", list):
        rows = (StoredObject({"minimizers": row}) for row in minimizers)
        fields["minimizer"] = [row.many("minimizers", float, count) for row in rows]
    kinds = record.many_or_none("kinds", dict, count) if "kinds" in record.data else [None] * count
    problem = Problem(
        missing,
        list(map(read_kind, kinds, lower, record.many_or_none("upper", float, count))),
        x0=None if record.optional("x0", list) is None else record.many("x0", object, count),
        keep_feasible=bool(record.optional("keep_feasible", bool)),
        integrality=record.many("integrality", bool, count),
        variables=record.many("variables", str, count),
        ineq=missing if record.one("has_ineq", bool) else None,
        eq=missing if record.one("has_eq", bool) else None,
        optimum=record.optional("optimum", float),
        noisy=bool(record.optional("noisy", bool)),
        origin=origin,
        squares=bool(record.optional("squares", bool)),
        **fields,
    )
    problem.fun = missing
    problem.target = record.optional("target", float)
    return problem


def _rebuild(origin: StoredObject, dimension: int) -> Problem | None:
    if origin.data.get("kind") == "catalogue":
        name = origin.one("name", str)
        shift = origin.optional("shift", dict)
        offset = None if shift is None else StoredObject(shift).many("offset", float, dimension)
        try:
            problem = get_problem(name)
        except InputError:
            return None
        if offset is None or problem.dimension != dimension:
            return problem
        if (np.abs(offset) > problem.upper - problem.lower).any():
            raise InputError("The stored problem is damaged: its shift is wider than its box.")
        return with_offset(problem, offset)
    if origin.data.get("kind") == "formula":
        spec = ProblemSpec.read(StoredObject(origin.one("spec", dict)))
        with suppress(InputError):
            return build_problem(spec)
    return None


def _signature(problem: Problem) -> tuple[Any, ...]:
    """What must match for rebuilt functions to serve a stored problem."""
    flags = problem.minimax, problem.squares, problem.maximize, not problem.ineq, not problem.eq
    return problem.bounds, problem.integrality.tolist(), list(map(kind_data, problem.kinds)), flags
