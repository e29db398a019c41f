"""Turn what a user's function returned into floats, or say why it cannot be done."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from hybrid_problems.errors import InputError


def as_number(value: Any, who: str) -> float:
    if isinstance(value, float):
        return float(value)
    values = as_numbers(value, who)
    if len(values) != 1:
        raise InputError(
            f"{who} must return one number, but returned {len(values)}: {reprlib.repr(value)}. "
            "To minimise the largest of several, make it a minimax problem."
        )
    return values[0]


def as_numbers(value: Any, who: str) -> tuple[float, ...]:
    try:
        # A masked entry has no value, whatever number lies under the mask.
        masked = isinstance(value, np.ndarray) and hasattr(value, "filled")
        array = np.asarray(value.astype(float).filled(np.nan) if masked else value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind in "fiub":
        return tuple(array.astype(float).ravel().tolist())
    entries = array.ravel().tolist()
    if all(isinstance(entry, numbers.Real | Decimal) for entry in entries):
        return tuple(map(_saturating_float, entries))
    raise InputError(
        f"{who} must return real numbers, but returned {reprlib.repr(value)} "
        f"({type(value).__name__})."
    )


def as_constraints(value: Any, who: str = "A constraint") -> tuple[float, ...]:
    """Booleans are refused: as 1 and 0, either could be read as a constraint that holds."""
    if contains_bool(value):
        raise InputError(
            f"{who} returned True or False, which does not say how far it is from holding. "
            "Return the difference of its two sides instead, such as x[0] - 2."
        )
    return as_numbers(value, who)


def contains_bool(value: Any) -> bool:
    if isinstance(value, float):
        return False
    if isinstance(value, list | tuple):
        return any(map(contains_bool, value))
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    if kind == "O":
        return any(isinstance(entry, bool | np.bool_) for entry in np.ravel(value))
    return isinstance(value, bool) or kind == "b"


class ComplexParts(tuple[float, ...]):
    """Residuals that were complex: the real and the imaginary part of each in turn."""


def residual_array(parts: Sequence[float]) -> Any:
    """The residuals as the function returned them."""
    return np.array(parts).view(complex if isinstance(parts, ComplexParts) else float)


def as_residuals(value: Any) -> tuple[float, ...]:
    """A complex residual becomes two, so that their squares add up to its squared modulus."""
    try:
        is_complex = np.iscomplexobj(value)
    except (TypeError, ValueError):
        is_complex = False
    if is_complex:
        value = np.ma.filled(np.ma.asarray(value, dtype=complex), np.nan).ravel().view(float)
    residuals = as_numbers(value, "The residual function")
    if not residuals:
        raise InputError("The residual function returned no residuals.")
    return ComplexParts(residuals) if is_complex else residuals


def _saturating_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf
