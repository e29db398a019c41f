"""Read and check a problem's variables: their names, bounds and integrality."""

import math
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hybrid_problems.arrays import Mask, Vector
from hybrid_problems.errors import InputError

MAX_DIMENSION = 1000
# Squared distances across the box must not overflow, nor underflow.
MAX_BOUND = 1e150
# Beyond this, doubles skip whole numbers.
MAX_INTEGER_BOUND = 2.0**53


def read_box(
    bounds: Any, integrality: ArrayLike | None, names: Sequence[str] | None
) -> tuple[tuple[str, ...], Vector, Vector, Mask]:
    """Names, lower bounds, upper bounds and the integer mask; the arrays are read-only."""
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
    lower, upper = np.array(list(map(_interval, names, pairs, mask))).T.copy()
    for array in (lower, upper, mask):
        array.flags.writeable = False
    return names, lower, upper, mask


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
        raise InputError(
            f"The bounds of {name} must be a (lower, upper) pair of numbers, "
            f"not {reprlib.repr(pair)}."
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
