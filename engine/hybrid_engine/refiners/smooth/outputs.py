"""A problem in one standard form: minimise the largest part, with every constraint at most 0."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.search import Search

LARGEST = 1e140
"""Beyond this a value counts as infinite, because its square would overflow."""
EQUALITY_BAND = 0.01
"""An equality becomes two inequalities, this share of its tolerance either side of zero."""
LEAST_SIZE = 1e-6
"""The size of a value that is on its way to zero, as a share of the rise of f round it."""
ROUND_ABOUT, LOOKS = 0.25, 24
"""That rise is to points this share of a variable's size away, among so many earlier ones."""
PENALTY_MARGIN = 1.5
"""An exact penalty needs weights above the multipliers, which are only estimates."""


class Outputs:
    """Reads a point as one vector: its parts (or its cost alone), then its constraints.

    With `residuals`, those of a least-squares problem follow, beyond `size`.
    """

    def __init__(self, space: Search, sample: Point, residuals: bool = False) -> None:
        self._minimax = space.shape.minimax
        self.parts = max(len(sample.parts), 1) if self._minimax else 1
        self.size = self.parts + len(sample.ineq) + 2 * len(sample.eq)
        self.equalities = len(sample.eq)
        """Each gives two of the last outputs."""
        self._residuals = len(sample.parts) if residuals and space.shape.squares else 0
        self._band = EQUALITY_BAND * space.eq_tolerance

    def of(self, point: Point) -> Vector | None:
        """None where some value is not finite, so that no slope can be taken from it."""
        # A caller's own ranking, such as a penalty, moves all parts alike.
        parts = point.parts if self._minimax else ()
        values = [part + (point.cost - point.f) for part in parts] or [point.cost]
        values += point.ineq
        values += [side * h - self._band for h in point.eq for side in (1, -1)]
        if len(values) != self.size or not all(abs(value) < LARGEST for value in values):
            return None
        if not self._residuals:
            return np.array(values)
        return np.append(values, point.parts) if len(point.parts) == self._residuals else None


@dataclass(frozen=True)
class Merit:
    """One number by which to judge a step: the largest part plus the weighted violations."""

    parts: int
    weights: Vector
    restoring: bool = False
    """Whether the objective is set aside, and only the largest weighted violation counts."""

    def __call__(self, values: Vector) -> float:
        return float(self.of_each(values[:, np.newaxis])[0])

    def of_each(self, columns: Matrix) -> Vector:
        violations = self.weights[:, np.newaxis] * np.maximum(columns[self.parts :], 0)
        merits: Vector = (
            violations.max(axis=0)
            if self.restoring
            else columns[: self.parts].max(axis=0) + violations.sum(axis=0)
        )
        return merits


def size_of_value(space: Search, start: Point, now: Point) -> float:
    """What a further gain is small beside: f, or its fall so far if a constant makes f large."""
    fall = abs(start.cost - now.cost)
    size = min(abs(now.cost), fall)
    if size >= LEAST_SIZE * fall:
        return size
    # The whole fall will not do: from high on a steep wall, it would dwarf any minimum.
    ages = np.geomspace(1, now.number, LOOKS).astype(int).tolist()
    earlier = [space.tape[now.number - age] for age in ages]
    reach = ROUND_ABOUT * np.minimum(space.width, np.maximum(abs(now.x), 1))
    away = (abs(np.array([each.x for each in earlier]) - now.x) > reach).any(axis=1)
    rises = [abs(each.cost - now.cost) for each in compress(earlier, away)]
    return max(size, LEAST_SIZE * min([fall, *rises]))


def penalty_weights(before: Vector, multipliers: Vector) -> Vector:
    """Above the multipliers, which makes the penalty exact, and slow to fall (Powell, 1978)."""
    needed = PENALTY_MARGIN * multipliers
    return np.maximum(needed, (before + needed) / 2)
