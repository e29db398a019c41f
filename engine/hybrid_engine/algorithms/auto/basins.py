"""The minima that descents have ended in, and whether two of them are the same."""

import math

import numpy as np

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.core.point import Point, Vector


class Basins:
    def __init__(self, width: Vector) -> None:
        self.minima: tuple[Point, ...] = ()
        """The latest ones only, so that a long run is no slower."""
        self._radius = tuning.SAME_PLACE * width
        self._positions = np.empty((0, len(width)))

    def known_minimum_at(self, point: Point) -> Point | None:
        """A known minimum that this point has come to, without beating it."""
        close = (abs(self._positions - point.x) <= self._radius).all(axis=1)
        near = (self.minima[i] for i in np.flatnonzero(close))
        return next((minimum for minimum in near if minimum <= point), None)

    def add(self, minimum: Point, best: Point) -> None:
        if self.known_minimum_at(minimum) is None:
            kept = [
                point for point in self.minima[-tuning.MAX_MINIMA :] if point.number != best.number
            ]
            newest = (minimum,) if minimum.number == best.number else (minimum, best)
            self.minima = (*kept, *newest)
            self._positions = np.array([point.x for point in self.minima])

    def same(self, a: Point, b: Point, drop: float, noise: float) -> bool:
        """Whether two descents agree, in place or in value. `drop` is how far f fell in one."""
        if a.feasible != b.feasible:
            return False
        if (abs(a.x - b.x) <= self._radius).all():
            return True
        if not a.feasible:
            return math.isclose(a.rank[0], b.rank[0], rel_tol=tuning.MIN_VIOLATION_CHANGE)
        slight = tuning.SAME_VALUE * min(abs(a.cost), drop) + tuning.VALUE_ROUNDING * drop
        return abs(a.cost - b.cost) <= slight + tuning.NOISE_DEVIATIONS * noise
