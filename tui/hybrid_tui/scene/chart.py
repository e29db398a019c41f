"""A problem as the map sees it: in the coordinates in which the methods work."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike

from hybrid_engine.observing import Point, Record, Translation, digits_to_tell_apart, number_text
from hybrid_problems import Choice, Problem
from hybrid_problems.arrays import Mask, Matrix, Vector
from hybrid_problems.kinds import is_plain, number_at
from hybrid_problems.problem import Values

Ticks = tuple[tuple[float, str], ...]
"""Positions along an axis, with their labels."""
MAX_TICKS = 5
FIRST_VIEW, VIEW_GROWTH = 2, 4
"""With an open bound: the map's first size in working boxes, and the factor by which it grows."""
LONGEST_NAME = 8
"""The most characters of a category's name in a tick."""
LARGEST_POWER = 300
OBJECTIVE_LOCK = threading.Lock()
"""The map and the run both take it, since a user's function need not be thread-safe."""


class Chart:
    def __init__(self, subject: Record | Problem, holding: Point | None = None) -> None:
        """Give the record if there is one, because its start and its algorithm shape the axes.

        Where a bound is open or very far, the map reaches to `holding`, by default the best point.
        """
        if isinstance(subject, Record):
            translation, x0, holding = subject.translation, subject.start, holding or subject.best
        else:
            translation, x0 = Translation(subject), subject.x0
        self._translation, self.problem = translation, translation.problem
        self.n, self.names, self.integer = translation.n, translation.names, translation.integer
        self.limits = translation.lower, translation.upper
        """The bounds, which may be infinite."""
        self.lower, self.upper = self._view(x0, holding)
        """The box that the whole map shows."""
        self.width: Vector = self.upper - self.lower

    def _view(self, x0: ArrayLike | None, holding: Point | None) -> tuple[Vector, Vector]:
        if x0 is None and not self.problem.open:
            return self.limits
        origin = np.clip(0.0, *self.limits)
        start = origin if x0 is None else self._translation.coordinates(np.array(x0))
        if (box := self._translation.working_box(start, True)) is None:
            return self.limits
        reach = FIRST_VIEW * np.maximum(start - box.low, box.high - start)
        while holding and (outside := abs(holding.x - start) > 0.9 * reach).any():
            reach = np.where(outside, VIEW_GROWTH * reach, reach)
        return self.snapped(start - reach), self.snapped(start + reach)

    def is_like(self, other: "Chart") -> bool:
        """Whether every position means the same on both, and they show the same box."""
        ours, theirs = ((c.lower, c.upper, c._translation.logarithmic) for c in (self, other))
        return all(map(np.array_equal, ours, theirs))

    @property
    def optima(self) -> Matrix:
        known = self.problem.minimizers
        if known.shape[1:] != self.problem.lower.shape or not known.size:
            return np.empty((0, self.n))
        return np.array(list(map(self._translation.coordinates, known)))

    def holds(self, x: Matrix) -> Mask:
        """Which of these positions the objective may be asked about."""
        (low, high), slack = self.limits, 1e-9 * self.width
        return np.asarray(((low - slack <= x) & (x <= high + slack)).all(axis=-1))

    def snapped(self, x: Matrix) -> Matrix:
        """Where these positions would be evaluated."""
        inside = np.clip(x, *self.limits)
        return np.where(self.integer, np.rint(inside), inside)

    def is_between_integers(self, point: Point) -> bool:
        return bool((point.at != np.rint(point.at))[self.problem.integrality].any())

    def position_of(self, point: Point) -> Vector:
        """The position on this chart of a point whose run may have used other coordinates."""
        return self._translation.coordinates(point.at)

    def in_users_terms(self, x: Vector) -> Vector:
        """A value for every variable, as the objective or `x0` takes them."""
        return self._translation.numbers(x)

    def evaluate(self, x: Vector) -> Values:
        at = self._translation.numbers(x)
        if self.problem.pure:
            return self.problem.evaluate(at)
        with OBJECTIVE_LOCK:
            if self.problem.kept and not (self.problem.violations(at) <= 0).all():
                return Values(math.nan)
            return self.problem.evaluate(at)

    def text(self, axis: int, position: float, apart: float = 0.0) -> str:
        """The user's value, with enough digits to tell it from a position `apart` from it."""
        kind = self._translation.kinds[axis]
        if isinstance(kind, Choice):
            return kind.labels[min(max(round(position), 0), len(kind.labels) - 1)]
        values = [self._value(axis, each) for each in (position, position + apart / 4)]
        return number_text(values[0], digits_to_tell_apart(values, least=3))

    def _value(self, axis: int, position: float) -> float:
        if self._translation.logarithmic[axis]:
            return float(10 ** min(position, LARGEST_POWER))
        kind = self._translation.kinds[axis]
        return number_at(kind, position) if self._is_counted(axis) else position

    def _is_counted(self, axis: int) -> bool:
        return bool(self.integer[axis]) and not is_plain(self._translation.kinds[axis])

    def ticks(self, axis: int, low: float, high: float) -> Ticks:
        low, high = max(low, self.limits[0][axis]), min(high, self.limits[1][axis])
        logarithmic = self._translation.logarithmic[axis]
        if logarithmic and high - low < 2:
            # Too few powers of ten fall on it.
            ticks = round_ticks(self._value(axis, low), self._value(axis, high))
            return tuple((math.log10(value), label) for value, label in ticks if value > 0)
        ticks = round_ticks(low, high, whole=bool(self.integer[axis] or logarithmic))
        if not (logarithmic or self._is_counted(axis)):
            return ticks
        longest = LONGEST_NAME if self._translation.unordered[axis] else None
        return tuple((place, self.text(axis, place, 4)[:longest]) for place, _ in ticks)


def round_spacing(least: float) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(least))
    return next(unit * m for m in (1, 2, 5, 10) if unit * m >= 0.999 * least)


def round_ticks(low: float, high: float, whole: bool = False) -> Ticks:
    """Multiples of a round number, so that zero is never written as 8.88e-16."""
    rough = (high - low) / MAX_TICKS
    if not 1e-300 < rough < math.inf:
        return ()
    spacing = max(round_spacing(rough), whole)
    counts = range(math.ceil(low / spacing - 1e-9), math.floor(high / spacing + 1e-9) + 1)
    values = [count * spacing for count in counts]
    digits = digits_to_tell_apart(values, least=3, most=16)
    return tuple((value, number_text(value, digits + 1)) for value in values)
