"""SciPy's ways of giving bounds, constraints and callbacks, turned into ours."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from threading import get_ident
from typing import Any

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_problems import InputError, Problem
from hybrid_problems.box import open_bounds
from hybrid_problems.kinds import is_category
from hybrid_problems.problem import Function, Linear
from hybrid_problems.returns import as_constraints, as_numbers


def with_args(fun: Any, args: Any) -> Any:
    extra = args if isinstance(args, tuple) else (args,)
    if not (extra and callable(fun)):
        return fun

    def with_extra(x: Any = None, /, **named: Any) -> Any:
        if named:
            raise InputError("Named variables take no `args`. Bind those with functools.partial.")
        return fun(x, *extra)

    return with_extra


def spread_bounds(bounds: Any, x0: Any) -> Any:
    """One pair of bounds stands for every variable of the starting point."""
    if bounds is None:
        if x0 is None:
            raise InputError("Give bounds, or a starting point as x0, or both.")
        return open_bounds(x0)
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).tolist()
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    one_pair = isinstance(bounds, list | tuple) and len(bounds) == 1
    if one_pair and not isinstance(x0, Mapping | None):
        return list(bounds) * max(np.asarray(x0, dtype=object).size, 1)
    return bounds


class _Constraint:
    """lower ≤ fun(x) ≤ upper, entry by entry."""

    def __init__(self, name: str, fun: Function, limits: Any, rows: Matrix | None = None) -> None:
        """`limits` are SciPy's `(lb, ub, keep_feasible)`. `rows` is the matrix of a linear one."""
        self._name, self._fun, self.rows = name, fun, rows
        try:
            low, high, kept = (each.astype(float).ravel() for each in np.broadcast_arrays(*limits))
        except (TypeError, ValueError):
            raise InputError(f"{name} needs limits that are numbers, as many of each.") from None
        if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            raise InputError(f"{name} has limits that are reversed, or that no number meets.")
        self._limits = list(zip(low.tolist(), high.tolist(), kept.tolist(), strict=True))
        # As in SciPy, `keep_feasible` has no effect on an equality.
        self.keeps = bool(((low < high) & (kept != 0)).any())
        # A boolean is accepted only if the limits admit just one of 0 and 1.
        one_holds = ((low <= 0) & (high >= 0)) != ((low <= 1) & (high >= 1))
        self.read = as_numbers if one_holds.all() else as_constraints
        self.has_eq = bool((low == high).any())
        self.has_ineq = bool((low < high).any())

    def add_values(
        self, x: Vector, ineq: list[float], eq: list[float], kept_only: bool = False
    ) -> None:
        values = self.read(self._fun(x.copy()), self._name)
        for value, (low, high, kept) in zip(values, self._limits_for(len(values)), strict=True):
            if low == high:
                eq.append(value - low)
            elif kept or not kept_only:
                if low > -np.inf:
                    ineq.append(low - value)
                if high < np.inf:
                    ineq.append(value - high)

    def add_linear_rows(self, ineq: list[Vector], eq: list[Vector]) -> None:
        """Append a row (a, b) for each a·x + b ≤ 0 to `ineq`, and for each equality to `eq`."""
        rows = () if self.rows is None else self.rows
        for row, (low, high, _) in zip(rows, self._limits_for(len(rows)), strict=True):
            if low == high:
                eq.append(np.append(row, -low))
                continue
            if low > -np.inf:
                ineq.append(np.append(-row, low))
            if high < np.inf:
                ineq.append(np.append(row, -high))

    def _limits_for(self, count: int) -> list[tuple[float, float, float]]:
        limits = self._limits
        if len(limits) not in (1, count):
            raise InputError(f"{self._name} gave {count} values for {len(limits)} limits.")
        return limits if len(limits) == count else limits * count


def constrain(problem: Problem, given: Any) -> None:
    """Give a problem these constraints. One evaluation calls each of their functions once."""
    if given is None:
        given = ()
    elif isinstance(given, Mapping) or not hasattr(given, "__iter__"):
        given = (given,)
    constraints = [_read(f"Constraint {i}", each, problem) for i, each in enumerate(given, 1)]
    equalities: dict[int, list[float]] = {}  # By thread, as workers may be threads.

    def ineq(x: Vector) -> list[float]:
        values: list[float] = []
        equal = equalities[get_ident()] = []
        for each in constraints:
            each.add_values(x, values, equal)
        return values

    def eq(x: Vector) -> list[float]:
        # A problem asks for its equalities straight after its inequalities, at the same point.
        if not has_ineq:
            ineq(x)
        return equalities[get_ident()]

    def kept(x: Vector) -> list[float]:
        values: list[float] = []
        for each in to_keep:
            each.add_values(x, values, [], kept_only=True)
        return values

    has_ineq = any(each.has_ineq for each in constraints)
    to_keep = [each for each in constraints if each.keeps]
    problem.ineq = ineq if has_ineq else None
    problem.eq = eq if any(each.has_eq for each in constraints) else None
    problem.kept = kept if to_keep else None
    rows: tuple[list[Vector], list[Vector]] = [], []
    linear = [each for each in constraints if each.rows is not None]
    for each in linear:
        each.add_linear_rows(*rows)
    problem.linear = Linear.of(*rows, problem.dimension, len(linear) == len(constraints))


def _read(name: str, given: Any, problem: Problem) -> _Constraint:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError(f"{name} needs a 'type' of 'eq' or 'ineq', and a function as 'fun'.")
        args = given.get("args", ())
        fun = with_args(given["fun"], tuple(args) if isinstance(args, list | np.ndarray) else args)
        limits = 0.0, 0.0 if kind == "eq" else np.inf, given.get("keep_feasible", False)
        constraint = _Constraint(name, problem.of_numbers(fun), limits)
        constraint.read = as_constraints  # Refuses a boolean: `x[0] == 2` would be 0 when False.
        return constraint
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise InputError(
            f"{name} must be a dict, a LinearConstraint, a NonlinearConstraint or Bounds, "
            f"not {reprlib.repr(given)}."
        )
    limits, n = (given.lb, given.ub, getattr(given, "keep_feasible", False)), problem.dimension
    if hasattr(given, "fun"):
        return _Constraint(name, problem.of_numbers(given.fun), limits)
    matrix = getattr(given, "A", np.eye(n))
    if matrix.shape[-1] != n:
        raise InputError(f"{name} has {matrix.shape[-1]} columns for {n} variables.")
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    rows = np.atleast_2d(np.asarray(dense, float))
    for variable, each, column in zip(problem.variables, problem.kinds, rows.T, strict=True):
        if is_category(each) and column.any():
            raise InputError(f"{name} is linear in {variable}, whose choices are not numbers.")
    return _Constraint(name, matrix.dot, limits, rows)


def read_callback(callback: Any) -> Callable[[Any], object]:
    """A function of the result so far, whichever of SciPy's two signatures the callback has."""
    if not callable(callback):
        raise InputError(f"The callback must be a function, not {reprlib.repr(callback)}.")
    try:
        signature = inspect.signature(callback)
    except (TypeError, ValueError):
        return lambda result: callback(result.x)
    if set(signature.parameters) == {"intermediate_result"}:
        return lambda result: callback(intermediate_result=result)
    try:
        signature.bind(None)
    except TypeError:
        raise InputError(
            "The callback must take one argument: xk or intermediate_result."
        ) from None
    return lambda result: callback(result.x)
