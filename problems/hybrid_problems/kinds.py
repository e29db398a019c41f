"""The kinds of variable, and the three ways in which each writes a value.

A *value* is what the user's function is given. A *number* stands for it in a float vector: it is
the value itself, or for a category its index in alphabetical order. For a discrete variable, an
*index* points into its allowed values.
"""

import bisect
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from hybrid_problems.errors import InputError

MAX_CHOICES = 10_000


@dataclass(frozen=True)
class Real:
    """A real variable, to give in place of a (lower, upper) pair.

    Args:
        lower: The lower bound, or None to leave it open.
        upper: The upper bound, or None to leave it open.
        log: True searches the logarithm, and False never does. By default `auto` decides.
        step: Allow only `lower`, `lower + step` and so on.
    """

    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    log: bool | None = None
    step: float | None = None


@dataclass(frozen=True)
class Integer:
    """An integer variable, to give in place of a (lower, upper) pair.

    Args:
        lower: The least value, or None for no limit.
        upper: The greatest value, or None for no limit.
        step: Allow only `lower`, `lower + step` and so on.
    """

    lower: float | None = None
    upper: float | None = None
    _: KW_ONLY
    step: int = 1


class Choice:
    """A variable that takes one value from a list, to give in place of a (lower, upper) pair.

    Numbers are searched in order of size. Anything else is a category, which has no order.

    Args:
        values: The list, in any order. A dict gives each value a name, and makes it a category.
        ordered: False makes categories of numbers too.

    Raises:
        InputError: If the list is empty or too long, or has a value twice.
    """

    def __init__(self, values: Iterable[Any] | Mapping[str, Any], *, ordered: bool = True) -> None:
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise InputError(f"A Choice needs a list of values, not {reprlib.repr(values)}.")
        given: list[Any] = list(values.values() if isinstance(values, Mapping) else values)
        if not 0 < len(given) <= MAX_CHOICES:
            raise InputError(f"A Choice needs from 1 to {MAX_CHOICES:,} values, not {len(given)}.")
        named = isinstance(values, Mapping)
        self.ordered = ordered and not named and all(map(is_number, given))
        labels = list(map(str, values)) if named else list(map(_label, given))
        keys: list[Any] = given if self.ordered else labels
        if self.ordered and not all(abs(value) < 1e150 for value in given):
            raise InputError("The numbers of a Choice must be finite, and within ±1e150.")
        if len(set(keys)) < len(keys):
            twice = next(labels[i] for i, key in enumerate(keys) if key in keys[:i])
            raise InputError(
                f"A Choice lists {twice[:60]} twice. If they differ, name them in a dict."
            )
        # Sorted, so that no run depends on the order in which they were listed.
        order = sorted(range(len(given)), key=keys.__getitem__)
        self.values = tuple(given[i] for i in order)
        self.labels = tuple(labels[i] for i in order)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Choice) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.labels)

    def __repr__(self) -> str:
        return f"Choice([{', '.join(self.labels)}])"


Kind = Real | Integer | Choice
UNBOUNDED: Kind = Real(-math.inf, math.inf)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.bool_)


def _label(value: Any) -> str:
    """A default repr has an address, which differs between runs, so the class's name is used."""
    if isinstance(value, str):
        return str(value)
    plain = " at 0x" in str(value)
    return str(getattr(value, "__name__", type(value).__name__ if plain else value))


def is_category(kind: Kind) -> bool:
    return isinstance(kind, Choice) and not kind.ordered


def is_plain(kind: Kind) -> bool:
    """Whether bounds and integrality describe it fully: it has no step, scale or choices."""
    if isinstance(kind, Real):
        return kind.log is None and kind.step is None
    return isinstance(kind, Integer) and kind.step == 1


def bounds_of(kind: Kind) -> tuple[float, float]:
    """The lower and the upper bound of its numbers, infinite where open."""
    if not isinstance(kind, Choice):
        low, high = kind.lower, kind.upper
        return -math.inf if low is None else low, math.inf if high is None else high
    if kind.ordered:
        return float(kind.values[0]), float(kind.values[-1])
    return 0.0, len(kind.values) - 1.0


def is_open(kind: Kind) -> bool:
    """Whether it lacks a bound. On a log scale, a lower bound of 0 counts as open."""
    low, high = bounds_of(kind)
    return math.isinf(high - low) or (low == 0 and isinstance(kind, Real) and bool(kind.log))


def origin_of(kind: Real | Integer) -> float:
    """The number from which its steps are counted."""
    return next(filter(math.isfinite, bounds_of(kind)), 0.0)


def number_at(kind: Kind, index: float) -> float:
    if isinstance(kind, Choice):
        return float(kind.values[round(index)] if kind.ordered else round(index))
    # In decimal, so that three steps of 0.1 make 0.3.
    return float(Decimal(repr(origin_of(kind))) + round(index) * Decimal(repr(kind.step)))


def index_of(kind: Kind, number: float) -> float:
    """The index of the nearest allowed value."""
    if not isinstance(kind, Choice):
        return float(np.rint((number - origin_of(kind)) / (kind.step or 1))) + 0.0
    if not kind.ordered:
        return float(min(max(round(number), 0), len(kind.values) - 1))
    above = min(bisect.bisect_left(kind.values, number), len(kind.values) - 1)
    return float(min(above, max(above - 1, 0), key=lambda i: abs(kind.values[i] - number)))


def value_of(kind: Kind, number: float) -> Any:
    if isinstance(kind, Choice):
        return kind.values[int(index_of(kind, number))]
    return int(number) if isinstance(kind, Integer) and number.is_integer() else number


def kind_text(kind: Kind) -> str:
    """Words to follow a variable's name, such as `from 0 to 1 in steps of 0.1`."""
    if isinstance(kind, Choice):
        return f"one of {', '.join(kind.labels[:8])}{', …' * (len(kind.labels) > 8)}"
    low, high = bounds_of(kind)
    text = "without bounds" if -low == high == math.inf else f"from {low:g} to {high:g}"
    if isinstance(kind, Real) and kind.log:
        return f"{text} on a log scale"
    return text if is_plain(kind) or not kind.step else f"{text} in steps of {kind.step:g}"
