"""A problem in one standard form: minimise the largest part, with every constraint at most 0."""

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.search import Search

LARGEST = 1e140
"""Beyond this a value counts as infinite, because its square would overflow."""
EQUALITY_BAND = 0.01
"""An equality becomes two inequalities, this fraction of its tolerance either side of zero."""
MIN_SIZE = 1e-6
"""The typical size of an f that tends to zero, as a fraction of how much f varies nearby."""
MIN_DISTANCE, POINTS_COMPARED = 0.25, 24
"""That variation is taken from so many earlier points, of those at least this far away,
relative to the variables' typical size."""


class Outputs:
    """Reads a point as one vector: its parts (or its cost alone), then its constraints.

    With `residuals`, those of a least-squares problem follow, beyond `size`.
    """

    def __init__(self, search: Search, sample: Point, residuals: bool = False) -> None:
        self._minimax = search.shape.minimax
        self.parts = max(len(sample.parts), 1) if self._minimax else 1
        self.size = self.parts + len(sample.ineq) + 2 * len(sample.eq)
        self.equalities = len(sample.eq)
        """How many there are. Their two sides each are the last outputs within `size`."""
        self._residuals = len(sample.parts) if residuals and search.shape.squares else 0
        self._band = EQUALITY_BAND * search.eq_tolerance

    def of(self, point: Point) -> Vector | None:
        """None if some value is not finite, so that no model can use the point."""
        # A caller's own ranking, such as a penalty, shifts all parts equally.
        parts = point.parts if self._minimax else ()
        values = [part + (point.cost - point.f) for part in parts] or [point.cost]
        values += point.ineq
        values += [side * h - self._band for h in point.eq for side in (1, -1)]
        if len(values) != self.size or not all(abs(value) < LARGEST for value in values):
            return None
        if not self._residuals:
            return np.array(values)
        return np.append(values, point.parts) if len(point.parts) == self._residuals else None


def size_of_variables(space: Space, x: Vector) -> Vector:
    """The typical size of each variable, for relative tolerances and finite differences."""
    return np.minimum(space.width, np.maximum(abs(x), 1))


def size_of_value(space: Space, start: Point, now: Point) -> float:
    """The typical size of f: |f|, or its reduction so far if an added constant makes f larger."""
    reduction = abs(start.cost - now.cost)
    size = min(abs(now.cost), reduction)
    if size >= MIN_SIZE * reduction:
        return size
    # The total reduction will not do: after a very high start it would dwarf any minimum.
    ages = np.geomspace(1, now.number, POINTS_COMPARED).astype(int).tolist()
    earlier = [space.tape[now.number - age] for age in ages]
    distance = MIN_DISTANCE * size_of_variables(space, now.x)
    away = (abs(np.array([each.x for each in earlier]) - now.x) > distance).any(axis=1)
    changes = [abs(earlier[i].cost - now.cost) for i in np.flatnonzero(away)]
    return max(size, MIN_SIZE * min([reduction, *changes]))
