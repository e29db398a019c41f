"""Read and check a problem's variables: their names, bounds and integrality."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybrid_problems.errors import InputError
from hybrid_problems.kinds import Choice, Integer, Kind, Real, is_number, number_at

MAX_DIMENSION = 1000
# Squared distances across the box must not overflow, nor underflow.
MAX_BOUND = 1e150
# Beyond this, doubles skip whole numbers.
MAX_INTEGER_BOUND = 2.0**53
# A multiple of the step is still allowed if it exceeds the upper bound by this fraction of a step.
_SLACK = Decimal("1e-9")


def read_kinds(
    bounds: Any, integrality: ArrayLike | None, names: Sequence[str] | None
) -> tuple[tuple[str, ...], tuple[Kind, ...]]:
    """Names and kinds, with each bound a float that the variable can take, or infinite."""
    if isinstance(bounds, Mapping):
        if not all(isinstance(name, str) for name in bounds):
            raise InputError("The names of the variables must be strings.")
        names, bounds = list(bounds), bounds.values()
    pairs = _pairs(bounds)
    count = len(pairs)
    names = tuple(names or (f"x{i + 1}" for i in range(count)))
    if len(names) != count:
        raise InputError(f"There are {len(names)} variable names for {count} bounds.")
    try:
        mask = np.broadcast_to(False if integrality is None else integrality, count).astype(bool)
    except ValueError:
        raise InputError(
            f"`integrality` needs one entry for each of the {count} variables."
        ) from None
    return names, tuple(map(_kind, names, pairs, mask))


def open_bounds(x0: Any) -> Any:
    """Infinite bounds, one for each variable of this starting point."""
    if isinstance(x0, Mapping):
        return dict.fromkeys(x0, Real())
    return [Real()] * max(np.asarray(x0, dtype=object).size, 1)


def _kind(name: str, given: Any, integer: bool) -> Kind:
    if isinstance(given, Choice):
        return given
    if not isinstance(given, Real | Integer):
        return (Integer if integer else Real)(*_interval(name, given, integer))
    log, step = given.log if isinstance(given, Real) else None, given.step
    integer = integer or isinstance(given, Integer)
    low, high = _interval(name, (given.lower, given.upper), integer)
    if log and (integer or step is not None):
        raise InputError(
            f"{name} cannot have both steps and a log scale. List its values in a choice."
        )
    if log:
        if given.lower is not None and (low < 0 or high <= 0 or (low == 0 and high < math.inf)):
            raise InputError(f"A log scale needs bounds above 0, and {name} goes down to {low:g}.")
        if high <= 0:
            raise InputError(f"A log scale needs bounds above 0, and {name} ends at {high:g}.")
        return Real(max(low, 0.0), high, log=True)
    if step is None:
        return Integer(low, high) if integer else Real(low, high, log=log if log is None else False)
    if not (is_number(step) and 1 / MAX_BOUND < step < MAX_BOUND) or (integer and step % 1):
        noun = "a whole number" if integer else "a number"
        raise InputError(f"The step of {name} must be {noun} above 0, not {reprlib.repr(step)}.")
    kind = Integer(low, high, step=int(step)) if integer else Real(low, high, step=float(step))
    if math.isinf(high - low):
        return kind
    width = Decimal(repr(high)) - Decimal(repr(low))
    steps = math.floor(width / Decimal(repr(kind.step)) + _SLACK)
    if steps > MAX_INTEGER_BOUND:
        raise InputError(f"{name} has over {MAX_INTEGER_BOUND:.0e} steps: leave the step out.")
    return replace(kind, upper=number_at(kind, steps))


def _pairs(bounds: Any) -> Sequence[Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).tolist()
    try:
        pairs = list(bounds)
    except TypeError:
        raise InputError(
            f"Bounds must be a (lower, upper) pair for each variable, not {reprlib.repr(bounds)}."
        ) from None
    if not pairs:
        raise InputError("The bounds are empty: give a (lower, upper) pair for each variable.")
    if len(pairs) > MAX_DIMENSION:
        raise InputError(f"There are {len(pairs)} variables; the limit is {MAX_DIMENSION}.")
    return pairs


def _interval(name: str, pair: Any, integer: bool) -> tuple[float, float]:
    try:
        low, high = pair
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError, OverflowError):
        # SciPy's minimize takes the start where ours takes the bounds.
        hint = " To start from these numbers, give them as x0=." * is_number(pair)
        raise InputError(
            f"The bounds of {name} must be a (lower, upper) pair of numbers, "
            f"or a Real, an Integer or a Choice; not {reprlib.repr(pair)}.{hint}"
        ) from None
    shown = f"The bounds of {name}, {low:g} and {high:g},"
    if math.isnan(low) or math.isnan(high) or low == high == math.inf or low == high == -math.inf:
        raise InputError(f"{shown} hold no number.")
    if low > high:
        raise InputError(f"{shown} are reversed: the lower one comes first.")
    if 0 < high - low < 1 / MAX_BOUND:
        raise InputError(f"{shown} must be equal, or at least {1 / MAX_BOUND:g} apart.")
    limit = MAX_INTEGER_BOUND if integer else MAX_BOUND
    if any(limit < abs(end) < math.inf for end in (low, high)):
        raise InputError(f"{shown} must lie within ±{limit:g}, or be left open.")
    if integer:
        low, high = float(np.ceil(low)) + 0.0, float(np.floor(high)) + 0.0
        if low > high:
            raise InputError(f"{shown} hold no whole number.")
    return low, high
