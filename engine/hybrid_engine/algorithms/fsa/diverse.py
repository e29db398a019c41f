"""The diverse set of section 6.3.1: starting points, kept for when the annealing restarts."""

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.space import Space

QUARTERS = 4


class DiverseSet:
    def __init__(self, space: Space, size: int) -> None:
        """Scatter search's method: on each axis, favour the quarters that were chosen least."""
        start, positions, axes = space.start(), [], np.arange(space.n)
        chosen = np.ones((space.n, QUARTERS))
        for _ in range(size - 1):
            wheel = np.cumsum(1 / chosen, axis=1)
            quarters = (wheel < space.rng.random((space.n, 1)) * wheel[:, -1:]).sum(axis=1)
            chosen[axes, quarters] += 1
            fractions = (quarters + space.rng.random(space.n)) / QUARTERS
            positions.append(space.from_unit(fractions))
        self.points = points = (start, *space.evaluate_many(positions))
        # Hedar's H, the mean gap between neighbours, is the unit of length. For n > size it
        # would exceed the box, and one visit could empty the set.
        self._unit = space.width * min(space.n / size, 1)
        self._positions = np.array([point.x for point in points]) / self._unit

    def visit(self, x: Vector) -> None:
        """Drop the points within H of `x`: the search has been there."""
        if self.points and (distances := self._squared_distances(x)).min() <= 1:
            far = distances > 1
            self._positions = self._positions[far]
            self.points = tuple(p for p, keep in zip(self.points, far, strict=True) if keep)

    def take_farthest(self, x: Vector) -> Point:
        point = self.points[self._squared_distances(x).argmax()]
        self.visit(point.x)
        return point

    def _squared_distances(self, x: Vector) -> Vector:
        gaps = self._positions - x / self._unit
        squared: Vector = (gaps * gaps).sum(axis=1)
        return squared
