"""The finite box in which methods sample, and from which they take their step lengths."""

from typing import TYPE_CHECKING

import numpy as np

from hybrid_engine.core.point import Mask, Vector
from hybrid_problems.box import MAX_BOUND, MAX_INTEGER_BOUND

if TYPE_CHECKING:
    from hybrid_engine.evaluation.translation import Translation

DIVERGED = 1e20
"""So many sizes of the start count as infinitely far, as in IPOPT's test for divergence."""
LOG_SIZE, LOG_DIVERGED = 2.0, 300.0
"""On a log scale, in decades: the start's size, and infinitely far. A double ends at 308."""
LEAST_INTEGER_SIZE = 4.0
"""With less, a tenth of the width would round to no step at all."""
TINY, WIDENING = 1e-6, 1e4
"""A start below TINY may only stand for zero. While f is flat there, the box grows by WIDENING."""
FAR_DRAWS = 0.2
"""The share of random points that look beyond the working box, where the bounds are finite."""


class WorkingBox:
    """On a loose axis it lies round the start, and follows the best point.

    An axis is loose if a bound is open or needlessly wide. On the others, the box is the bounds.
    """

    def __init__(self, axes: "Translation", loose: Mask, start: Vector, sizes: Vector) -> None:
        """`sizes` are the start's magnitudes, from which the first half-widths follow."""
        lower, upper, integer = axes.lower, axes.upper, axes.integer
        self._lower, self._upper, self._integer, self._loose = lower, upper, integer, loose
        limits = np.where(integer, MAX_INTEGER_BOUND, MAX_BOUND)
        infinity = np.minimum(DIVERGED * np.maximum(sizes, 1), limits)
        infinity[axes.logarithmic], sizes[axes.logarithmic] = LOG_DIVERGED, LOG_SIZE
        self.floor: Vector = np.where(np.isinf(lower), -infinity, lower)
        self.ceiling: Vector = np.where(np.isinf(upper), infinity, upper)
        """With `floor`, the bounds made finite, so that no step can overflow."""
        self._wide = loose & np.isfinite(upper - lower)
        self._place(start, np.where(integer, np.maximum(sizes, LEAST_INTEGER_SIZE), sizes))

    def _place(self, centre: Vector, sizes: Vector) -> None:
        self._centre, self._sizes = centre, sizes
        self.low, self.high = self._corners(sizes)

    def _corners(self, sizes: Vector) -> tuple[Vector, Vector]:
        low = np.where(self._loose, self._centre - sizes, -np.inf)
        high = np.where(self._loose, self._centre + sizes, np.inf)
        low = np.where(self._integer, np.floor(low), low)
        high = np.where(self._integer, np.ceil(high), high)
        return np.maximum(low, self.floor), np.minimum(high, self.ceiling)

    def is_left_by(self, x: Vector, sizes: float = 1.0) -> bool:
        """Whether `x` is more than so many half-widths from the middle, on a loose axis."""
        return bool((abs(x - self._centre) > sizes * self._sizes)[self._loose].any())

    def follow(self, x: Vector) -> None:
        """Centre it on `x`, with room to go twice as far again."""
        self._place(x, np.maximum(self._sizes, 2 * abs(x - self._centre)))

    @property
    def tiny_axes(self) -> list[int]:
        return np.flatnonzero(self._loose & (self._sizes < TINY)).tolist()

    def widen(self, axis: int) -> None:
        sizes = self._sizes.copy()
        sizes[axis] *= WIDENING
        self._place(self._centre, sizes)

    def larger(self, rng: np.random.Generator) -> tuple[Vector, Vector] | None:
        """Now and then, a larger box to draw from: finite bounds may be meant after all.

        Half of these are the whole of the bounds, and the rest any order of magnitude between.
        """
        if not self._wide.any() or (draw := rng.random()) >= FAR_DRAWS:
            return None
        ratios = np.where(self._wide, (self.ceiling - self.floor) / self._sizes, 1.0)
        return self._corners(self._sizes * ratios ** min(2 * draw / FAR_DRAWS, 1))

    def has_diverged(self, x: Vector) -> bool:
        below = np.isinf(self._lower) & (x <= self.floor / 2)
        return bool((below | np.isinf(self._upper) & (x >= self.ceiling / 2)).any())
