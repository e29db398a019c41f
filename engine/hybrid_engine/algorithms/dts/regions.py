"""The memories of directed tabu search. Distances are fractions of the box along each axis."""

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.space import Space

# The oldest visited region is forgotten beyond this, so that a step takes a bounded time. Hedar's
# settings stay below it up to 12 variables.
MOST_REGIONS = 4000
LATEST_REGIONS = 50

Balls = tuple[tuple[Point, ...], Vector]
"""The balls' centres, and their common radius on each axis."""


class TabuList:
    """Points that are recent or good, oldest first."""

    def __init__(self, width: Vector, radius: float, size: int, elite: int) -> None:
        self.points: tuple[Point, ...] = ()
        self.regions: Balls = ((), radius * width)
        self.semi_regions: Balls = ((), 2 * radius * width)
        self._width, self._radius, self._size, self._elite = width, radius, size, min(elite, size)
        self._centres = np.empty((0, len(width)))

    def add(self, point: Point) -> None:
        """Once the list is full, the point takes the place of the one with least membership."""
        if len(self.points) == self._size:
            out = int(self.memberships().argmin())
            self.points = self.points[:out] + self.points[out + 1 :]
            self._centres = np.delete(self._centres, out, axis=0)
        self.points += (point,)
        self._centres = np.vstack([self._centres, point.x / self._width])
        self.regions = self.points, self.regions[1]
        self.semi_regions = self.points, self.semi_regions[1]

    def memberships(self) -> Vector:
        """The larger of two linear ranks from 1/L to 1: by recency, and by value for the elite."""
        size, least = len(self.points), 1 / self._size
        ranks = [point.rank for point in self.points]
        elite = sorted(range(size), key=ranks.__getitem__)[: self._elite]
        membership = np.linspace(least, 1, size)
        membership[elite] = np.maximum(membership[elite], np.linspace(1, least, len(elite)))
        return membership

    def distances(self, x: Vector) -> Vector:
        offsets = self._centres - x / self._width
        distances: Vector = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        return distances

    def forbids(self, x: Vector) -> bool:
        return bool((self.distances(x) < self._radius).any())

    def escape(self, x: Vector) -> tuple[Vector, Vector] | None:
        """If semi-tabu regions hold `x`: the way from their centroid to it, and its distances."""
        distances = self.distances(x)
        near = distances < 2 * self._radius
        if not near.any():
            return None
        return x / self._width - self._centres[near].mean(axis=0), distances[near]


class VisitedRegions:
    """Balls of one radius around places where the search has been, with a count of visits."""

    def __init__(self, space: Space, radius: float, gamma: float) -> None:
        self.latest: Balls = ((), radius * space.width)
        self.opened = 0
        self.visits = np.zeros(MOST_REGIONS)
        self._space, self._radius, self._gamma = space, radius, gamma
        # The working box may move, and the regions must keep their places.
        self._corner, self._width = space.corner, space.width
        self._centres = np.zeros((MOST_REGIONS, space.n))
        self._squares = np.zeros(MOST_REGIONS)

    def visit(self, point: Point) -> None:
        """Count a visit to the nearest region that holds the point, or else open one."""
        distances = self._distances(point.x)
        if self.opened and distances.min() <= self._radius:
            self.visits[distances.argmin()] += 1
            return
        row, centre = self.opened % MOST_REGIONS, self._scaled(point.x)
        self._centres[row], self._squares[row], self.visits[row] = centre, centre @ centre, 1
        self.opened += 1
        self.latest = (*self.latest[0][1 - LATEST_REGIONS :], point), self.latest[1]

    def clearance(self, x: Vector) -> float:
        """At least 1 outside every region, where a region grows by up to γ with its visits."""
        distances = self._distances(x)
        growth = self._gamma * (1 - np.exp(-self._gamma * (self.visits[: len(distances)] - 1)))
        return float((distances / (1 + growth)).min()) / self._radius

    def diverse_point(self, attempts: int) -> tuple[Vector, float]:
        """Procedure 5.2.2: a random position with clearance ≥ 1, or else the clearest one tried."""
        best, most = self._space.corner, -1.0
        for _ in range(attempts):
            x = self._space.random_x()
            if (clearance := self.clearance(x)) > most:
                best, most = x, clearance
            if most >= 1:
                break
        return best, most

    def _scaled(self, x: Vector) -> Vector:
        return (x - self._corner) / self._width

    def _distances(self, x: Vector) -> Vector:
        # As |c|² − 2c·u + |u|², which is several times quicker than subtracting u from each row.
        used, u = min(self.opened, MOST_REGIONS), self._scaled(x)
        squares = self._squares[:used] - 2 * (self._centres[:used] @ u) + u @ u
        distances: Vector = np.sqrt(np.maximum(squares, 0))
        return distances
