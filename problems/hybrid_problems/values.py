"""Turn the user's values into a vector of numbers, and back. See `kinds` for the terms."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.box import MAX_BOUND
from hybrid_problems.errors import InputError, match_name
from hybrid_problems.kinds import Choice, Kind, Real, bounds_of, is_category, is_open, value_of

Shown = tuple[float | str, ...]


class Position(tuple[float, ...]):
    """A point that is already in numbers, so that a category's index is not read as its value."""

    shown: Shown = ()


def shown(kinds: Sequence[Kind], at: Iterable[float]) -> Shown:
    """The numbers, with each category's name in place of its index."""
    return tuple(
        kind.labels[round(number)] if isinstance(kind, Choice) and not kind.ordered else number
        for kind, number in zip(kinds, map(float, at), strict=True)
    )


def exact_text(value: float | str) -> str:
    """The shortest text that reads back as the same number. A category's name stays."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def values_of(kinds: Sequence[Kind], at: Vector) -> list[Any]:
    return list(map(value_of, kinds, at.tolist()))


def as_array(kinds: Sequence[Kind], at: Vector) -> Any:
    """An array of floats; or of objects, if there is a category among them."""
    if not any(map(is_category, kinds)):
        return at.copy()
    return np.fromiter(values_of(kinds, at), dtype=object, count=len(kinds))


class Caller:
    """Calls a user's function, given a vector of numbers: by keyword if there are `names`."""

    def __init__(
        self, function: Callable[..., Any], kinds: Sequence[Kind], names: Sequence[str] | None
    ) -> None:
        self.function, self._kinds, self._names = function, kinds, names

    def __call__(self, at: Vector) -> Any:
        if self._names is None:
            return self.function(as_array(self._kinds, at))
        return self.function(**dict(zip(self._names, values_of(self._kinds, at), strict=True)))


def read_position(names: Sequence[str], kinds: Sequence[Kind], given: Any, what: str) -> Position:
    """A point as the user gave it: a list, or a dict that may omit bounded variables."""
    if isinstance(given, Mapping):
        given = _by_name(names, kinds, given, what)
    elif not isinstance(given, Position):
        # Flattening would split a category whose value is itself a sequence.
        if not (isinstance(given, list | tuple) and any(map(is_category, kinds))):
            try:
                given = np.array(given, dtype=object).ravel()
            except (TypeError, ValueError):
                raise InputError(f"{what} must be numbers, not {reprlib.repr(given)}.") from None
        if (count := len(given)) != len(names):
            raise InputError(f"{what} has {count} entries, but there are {len(names)} variables.")
        given = [_number(*each, what) for each in zip(names, kinds, given, strict=True)]
    position = Position(given)
    position.shown = shown(kinds, position)
    return position


def read_start(names: Sequence[str], kinds: Sequence[Kind], given: Any) -> Position:
    start = read_position(names, kinds, given, "The starting point")
    for name, kind, value in zip(names, kinds, start, strict=True):
        low, high = bounds_of(kind)
        if not low <= value <= high:
            raise InputError(
                f"The start has {name} = {value:g}, outside its bounds {low:g} to {high:g}."
            )
        if abs(value) > MAX_BOUND:
            raise InputError(f"The start has {name} = {value:g}; the limit is ±{MAX_BOUND:g}.")
        if isinstance(kind, Real) and kind.log and value <= 0:
            raise InputError(f"The start has {name} = 0, which a log scale does not reach.")
    return start


def _by_name(
    names: Sequence[str], kinds: Sequence[Kind], given: Mapping[Any, Any], what: str
) -> list[float]:
    known = {k if k in names else match_name(str(k), names, "variable"): given[k] for k in given}
    return [
        _number(name, kind, known[name], what) if name in known else _middle(name, kind, what)
        for name, kind in zip(names, kinds, strict=True)
    ]


def _middle(name: str, kind: Kind, what: str) -> float:
    low, high = bounds_of(kind)
    log = isinstance(kind, Real) and kind.log
    if is_open(kind):
        raise InputError(f"{what} needs a value for {name}, which has an open bound.")
    if is_category(kind):
        return low
    return min(max(math.sqrt(low * high), low), high) if log else (low + high) / 2


def _number(name: str, kind: Kind, value: Any, what: str) -> float:
    if isinstance(kind, Choice) and not kind.ordered:
        if isinstance(value, str) and value in kind.labels:
            return float(kind.labels.index(value))
        for place, each in enumerate(kind.values):
            if each is value or np.array_equal(each, value):
                return float(place)
        return float(kind.labels.index(match_name(str(value), kind.labels, f"choice of {name}")))
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, but {name} is {reprlib.repr(value)}.") from None
