"""Which rectangle of the plane is in view."""

import math

import numpy as np

from hybrid_problems.arrays import Matrix, Vector
from hybrid_tui.scene.planes import UNIT_SQUARE, Pair, Window

WHOLE = 1.06
"""The size of the view of the whole box, which leaves room for a mark on a bound."""
DEEPEST = 2.0**-40
# The fraction of the view that the subject fills after a zoom, and the thresholds that cause one.
FITTING, TOO_LARGE, SMALL, TOO_SMALL = 0.76, 0.92, 0.42, 0.3


class Camera:
    """Holds still for as long as its subject stays in view and large enough to read.

    It works in shares of `box`, and keeps those equal in both directions.
    """

    def __init__(self, box: Window = UNIT_SQUARE, least: Pair = (0.0, 0.0)) -> None:
        """`least` is the narrowest view along each axis, in the plane's own units."""
        self.box = box
        self.aspect = 1.0
        """The picture's width over its height."""
        self._least = np.clip(np.divide(least, box.span), DEEPEST, WHOLE)
        self._was_small = False
        self.reset()

    @property
    def zoom(self) -> float:
        return WHOLE / self._size

    @property
    def window(self) -> Window:
        return self._window(self._centre, self._span(self._size))

    def reset(self) -> None:
        self.following = True
        self._size, self._centre = WHOLE, np.full(2, 0.5)

    def follow(self, spots: Matrix, at_once: bool = False) -> None:
        """`at_once` is for a new view, which zooms in without waiting for a second small step."""
        if not self.following:
            return
        # A step far outside the box must not zoom the view out so far that the box vanishes.
        shares = np.clip(self.box.to_unit(spots), -0.25, 1.25)
        low, high = shares.min(axis=0), shares.max(axis=0)
        span = self._span(self._size)
        fill = float(((high - low) / span).max())
        reach = TOO_LARGE * span / 2
        in_view = ((abs(low - self._centre) <= reach) & (abs(high - self._centre) <= reach)).all()
        on_the_box = (low >= 0).all() and (high <= 1).all()
        # One small step is not worth a move, since the next may be large again.
        small = 0 < fill < (SMALL if self._was_small or at_once else TOO_SMALL)
        self._was_small = fill < SMALL and not small
        whole_box = self._window(np.full(2, 0.5), self._span(WHOLE))
        if (in_view or (on_the_box and self.window == whole_box)) and not small:
            return
        size = self._size
        if small or fill > FITTING:
            needed = float(((high - low) / self._span(1.0)).max()) / FITTING
            size = WHOLE * 2 ** (math.ceil(2 * math.log2(needed / WHOLE)) / 2)
            size = max(min(size, WHOLE) if on_the_box else size, self._least.min())
        if not in_view or size < self._size:
            self._set(size, (low + high) / 2, np.minimum(low, 0), np.maximum(high, 1))

    def magnify(self, factor: float, about: Pair) -> None:
        """Zoom by hand, keeping one place of the picture where it is."""
        self.following = False
        offset = np.clip(about, 0, 1) - 0.5
        pivot = self._centre + offset * self._span(self._size)
        size = min(max(self._size / factor, self._least.min()), WHOLE)
        self._set(size, pivot - offset * self._span(size))

    def pan(self, across: float, up: float) -> None:
        self.following = False
        self._set(self._size, self._centre + np.array([across, up]) * self._span(self._size))

    def _span(self, size: float) -> Vector:
        sides = np.array([max(self.aspect, 1), max(1 / self.aspect, 1)])
        return np.asarray(np.maximum(size * sides, self._least))

    def _set(
        self, size: float, centre: Vector, low: Vector | float = 0.0, high: Vector | float = 1.0
    ) -> None:
        """The view shows no more beyond `low` and `high` than it must."""
        self._size, span = float(size), self._span(size)
        margin = (1 - TOO_LARGE) * span
        first, last = low - margin + span / 2, high + margin - span / 2
        middle = (first + last) / 2
        self._centre = np.clip(centre, np.minimum(first, middle), np.maximum(last, middle))
        if size == WHOLE and np.all(low == 0) and np.all(high == 1):
            self._centre = np.full(2, 0.5)

    def _window(self, centre: Vector, span: Vector) -> Window:
        left, bottom = self.box.from_unit(centre - span / 2).tolist()
        across, up = (span * self.box.span).tolist()
        return Window((left, bottom), (across, up))
