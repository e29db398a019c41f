"""A problem as the map sees it: in the coordinates in which the methods work."""

import itertools
import math

import numpy as np

from hybrid_engine.observing import Point, digits_to_tell_apart, number_text
from hybrid_problems import Problem
from hybrid_problems.arrays import Mask, Matrix, Vector
from hybrid_problems.problem import Values

Ticks = tuple[tuple[float, str], ...]
"""Positions along an axis, with their labels."""
MOST_TICKS = 5
OPEN_REACH = 10


class Chart:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._free = free = problem.lower < problem.upper
        self.n = int(free.sum())
        self.names = tuple(itertools.compress(problem.variables, free))
        self.limits = low, high = problem.lower[free], problem.upper[free]
        """The bounds, which may be infinite."""
        self.lower = np.where(np.isinf(low), np.minimum(high, OPEN_REACH) - 2 * OPEN_REACH, low)
        self.upper = np.where(np.isinf(high), np.maximum(low, -OPEN_REACH) + 2 * OPEN_REACH, high)
        """The box that the whole map shows."""
        self.width: Vector = self.upper - self.lower
        self.integer = problem.integrality[free]

    @property
    def optima(self) -> Matrix:
        known = self.problem.minimizers
        return (
            known[:, self._free] if known.shape[1:] == self._free.shape else np.empty((0, self.n))
        )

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

    def in_users_terms(self, x: Vector) -> Vector:
        """A value for every variable, as the objective or `x0` takes them."""
        whole = self.problem.lower.copy()
        whole[self._free] = x
        return whole

    def evaluate(self, x: Vector) -> Values:
        return self.problem.evaluate(x if len(x) == len(self._free) else self.in_users_terms(x))

    def text(self, axis: int, position: float, apart: float = 0.0) -> str:
        """With enough digits to tell it from a position `apart` from it."""
        return number_text(
            position, digits_to_tell_apart([position, position + apart / 4], least=3)
        )

    def ticks(self, axis: int, low: float, high: float) -> Ticks:
        low, high = max(low, self.limits[0][axis]), min(high, self.limits[1][axis])
        return round_ticks(low, high, whole=bool(self.integer[axis]))


def round_ticks(low: float, high: float, whole: bool = False) -> Ticks:
    """Multiples of a round number, so that zero is never written as 8.88e-16."""
    rough = (high - low) / MOST_TICKS
    if not 1e-300 < rough < math.inf:
        return ()
    unit = 10.0 ** math.floor(math.log10(rough))
    spacing = max(next(unit * m for m in (1, 2, 5, 10) if unit * m >= 0.999 * rough), whole)
    counts = range(math.ceil(low / spacing - 1e-9), math.floor(high / spacing + 1e-9) + 1)
    values = [count * spacing for count in counts]
    digits = digits_to_tell_apart(values, least=3, most=16)
    return tuple((value, number_text(value, digits + 1)) for value in values)
