"""The finite box in which methods sample, and from which they take their step lengths."""

import numpy as np

from hybrid_engine.core.point import Mask, Vector

TINY, WIDENING = 1e-6, 1e4
"""A start below TINY may only stand for zero. While f is flat there, the box grows by WIDENING."""
FAR_DRAWS = 0.2
"""The share of random points that look beyond the working box, where the bounds are finite."""


class WorkingBox:
    """On a loose axis it lies round the start, and follows the best point.

    An axis is loose if a bound is open or needlessly wide. On the others, the box is the bounds.
    """

    def __init__(
        self,
        lower: Vector,
        upper: Vector,
        integer: Mask,
        loose: Mask,
        start: Vector,
        sizes: Vector,
        infinity: Vector,
    ) -> None:
        """`sizes` are the half-widths. On an open side, `infinity` counts as infinitely far."""
        self._lower, self._upper, self._integer, self._loose = lower, upper, integer, loose
        self.floor: Vector = np.where(np.isinf(lower), -infinity, lower)
        self.ceiling: Vector = np.where(np.isinf(upper), infinity, upper)
        """With `floor`, the bounds made finite, so that no step can overflow."""
        self._wide = loose & np.isfinite(upper - lower)
        self._place(start, sizes)

    def _place(self, centre: Vector, sizes: Vector) -> None:
        self._centre, self._sizes = centre, sizes
        self.low, self.high = self._corners(sizes, self._loose)

    def _corners(self, sizes: Vector, axes: Mask) -> tuple[Vector, Vector]:
        low = np.where(axes, self._centre - sizes, -np.inf)
        high = np.where(axes, self._centre + sizes, np.inf)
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
        return self._corners(self._sizes * ratios ** min(2 * draw / FAR_DRAWS, 1), self._loose)

    def has_diverged(self, x: Vector) -> bool:
        below = np.isinf(self._lower) & (x <= self.floor / 2)
        return bool((below | np.isinf(self._upper) & (x >= self.ceiling / 2)).any())
