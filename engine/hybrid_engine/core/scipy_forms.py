"""SciPy's ways of giving bounds, constraints and callbacks, turned into ours."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hybrid_engine.core.point import Vector
from hybrid_problems import InputError
from hybrid_problems.problem import Function
from hybrid_problems.returns import as_numbers


def with_args(fun: Any, args: Any) -> Any:
    extra = args if isinstance(args, tuple) else (args,)
    return (lambda x: fun(x, *extra)) if extra and callable(fun) else fun


def spread_bounds(bounds: Any, x0: Any) -> Any:
    """One pair of bounds stands for every variable of the starting point."""
    if bounds is None:
        if x0 is None:
            raise InputError("Give bounds, or a starting point as x0, or both.")
        bounds = [(None, None)]
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).tolist()
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if x0 is not None and isinstance(bounds, list | tuple) and len(bounds) == 1:
        return list(bounds) * max(np.asarray(x0, dtype=object).size, 1)
    return bounds


class _Band:
    """lower ≤ fun(x) ≤ upper, entry by entry."""

    def __init__(self, name: str, fun: Function, lower: Any, upper: Any) -> None:
        self._name, self._fun = name, fun
        try:
            low, high = (each.astype(float).ravel() for each in np.broadcast_arrays(lower, upper))
        except (TypeError, ValueError):
            raise InputError(f"{name} needs limits that are numbers, as many of each.") from None
        if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
            raise InputError(f"{name} has limits that are reversed, or that no number meets.")
        self._limits = list(zip(low.tolist(), high.tolist(), strict=True))
        self.has_eq = bool((low == high).any())
        self.has_ineq = bool((low < high).any())

    def add_values(self, x: Vector, ineq: list[float], eq: list[float]) -> None:
        values, limits = as_numbers(self._fun(x.copy()), self._name), self._limits
        if len(limits) == 1:
            limits = limits * len(values)
        elif len(limits) != len(values):
            raise InputError(f"{self._name} gave {len(values)} values for {len(limits)} limits.")
        for value, (low, high) in zip(values, limits, strict=True):
            if low == high:
                eq.append(value - low)
                continue
            if low > -np.inf:
                ineq.append(low - value)
            if high < np.inf:
                ineq.append(value - high)


def read_constraints(given: Any, n: int) -> tuple[Function | None, Function | None]:
    """The inequalities and the equalities. Between them they call each function once."""
    if given is None:
        given = ()
    elif isinstance(given, Mapping) or not hasattr(given, "__iter__"):
        given = (given,)
    bands = [_band(f"Constraint {i}", each, n) for i, each in enumerate(given, start=1)]
    equalities: list[float] = []

    def ineq(x: Vector) -> list[float]:
        values: list[float] = []
        equalities.clear()
        for band in bands:
            band.add_values(x, values, equalities)
        return values

    def eq(x: Vector) -> list[float]:
        # A problem asks for its equalities straight after its inequalities, at the same point.
        if not has_ineq:
            ineq(x)
        return equalities

    has_ineq = any(band.has_ineq for band in bands)
    return ineq if has_ineq else None, eq if any(band.has_eq for band in bands) else None


def _band(name: str, given: Any, n: int) -> _Band:
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError(f"{name} needs a 'type' of 'eq' or 'ineq', and a function as 'fun'.")
        args = given.get("args", ())
        fun = with_args(given["fun"], tuple(args) if isinstance(args, list | np.ndarray) else args)
        return _Band(name, fun, 0.0, 0.0 if kind == "eq" else np.inf)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise InputError(
            f"{name} must be a dict, a LinearConstraint, a NonlinearConstraint or Bounds, "
            f"not {reprlib.repr(given)}."
        )
    if hasattr(given, "A"):
        if given.A.shape[-1] != n:
            raise InputError(f"{name} has {given.A.shape[-1]} columns for {n} variables.")
        return _Band(name, given.A.dot, given.lb, given.ub)
    return _Band(name, getattr(given, "fun", lambda x: x), given.lb, given.ub)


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
