"""The minima that descents have ended in, and the evidence that the best one is the best."""

import numpy as np

from hybrid_engine.core.point import Point, Vector

NEAR = 1e-3
"""Two points this share of the box apart on every axis lie at the same minimum."""
LEVEL = 1e-6
"""Two values this close, for their size, are the same."""
MOST_KEPT = 60


class Basins:
    def __init__(self, width: Vector) -> None:
        self.minima: tuple[Point, ...] = ()
        """The latest ones only, so that a long run is no slower."""
        self.agreed = 0
        """Fresh starts that have come down to the best value since it was found."""
        self.differed = 0
        """Fresh starts that ended above it."""
        self._radius = NEAR * width
        self._positions = np.empty((0, len(width)))

    def holding(self, point: Point) -> Point | None:
        """A known minimum that this point has come to, without beating it."""
        close = (abs(self._positions - point.x) <= self._radius).all(axis=1)
        return next(
            (self.minima[i] for i in np.flatnonzero(close) if self.minima[i] <= point), None
        )

    def add(self, minimum: Point, best: Point) -> None:
        if self.holding(minimum) is None:
            kept = [point for point in self.minima[-MOST_KEPT:] if point.number != best.number]
            self.minima = (
                (*kept, minimum) if minimum.number == best.number else (*kept, minimum, best)
            )
            self._positions = np.array([point.x for point in self.minima])

    def same(self, a: Point, b: Point, drop: float) -> bool:
        """Whether two descents agree, in place or in value. `drop` is how far one came down."""
        if a.feasible != b.feasible:
            return False
        if (abs(a.x - b.x) <= self._radius).all():
            return True
        index = 1 if a.feasible else 0
        return (
            abs(a.rank[index] - b.rank[index])
            <= LEVEL * min(abs(a.rank[index]), drop) + 1e-13 * drop
        )
