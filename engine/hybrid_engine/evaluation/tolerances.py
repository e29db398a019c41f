"""Whether constraints hold, and by how much they fail, whatever their units.

A tolerance that was given is absolute. Otherwise a violation is tolerated if a tiny relative change
of the variables would remove it. That needs the size of the constraint's gradient, which comes from
secant slopes between points that were evaluated anyway. Of two estimates, the smaller counts: a
typical slope, which a jump nearby cannot inflate, and the slope near the point, which the far
corners of a wide box cannot. A rounding error is tolerated even where no point is near.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Mask, Point, Rank, Vector
from hybrid_engine.core.ranking import LAST, rank_of

INEQ_SHARE, EQ_SHARE = 1e-8, 1e-6
"""The relative changes allowed. An equality gets more, as no point can lie safely inside it."""
LEAST_SIZE = 1e-3
"""A variable near zero counts as this share of its width, or as 1 if that is less."""
TYPICAL = 0.75
"""The quantile of the first slopes that is typical. Some run along the constraint, and are low."""
FIRST_SLOPES, RECENT_POINTS = 12, 60
"""How many slopes and points are kept, beyond the 2n that one round of probes makes."""
CLOSE = 0.01
"""Within this share of a variable's size, the slope on one side is enough."""
ONE_SIDED = 1e-6
"""From further off, only this share of a one-sided slope counts, which allows for rounding."""
POOR_UNIT = 1e-4
"""A unit below this share of the typical slope came from a point on the constraint itself."""
ROUNDING = 1e-12
"""A value this small, beside the others of its constraint, may be rounding error alone."""


class Tolerances:
    def __init__(self, ineq: float | None, eq: float | None, integer: Mask) -> None:
        """None makes a tolerance relative."""
        self.ineq, self.eq = ineq, eq
        self._integer, self._width = integer, np.ones(len(integer))
        self._wanted = FIRST_SLOPES + 2 * len(integer)
        self._capacity = RECENT_POINTS + 2 * len(integer)
        self._begin(0)

    def _begin(self, count: int) -> None:
        self._recent: deque[tuple[Vector, tuple[float, ...]]] = deque(maxlen=self._capacity)
        self._slopes: list[list[float]] = [[] for _ in range(count)]
        self._typical = [0.0] * count
        self._largest = [0.0] * count
        """Each constraint's largest magnitude up to its first violation: its first unit."""
        self._lowest, self._highest = [math.inf] * count, [-math.inf] * count
        self._units = [0.0] * count
        """What each violation is divided by, so that they can be added. A unit is set at the
        first violation and then stays, so that points already ranked remain comparable."""

    def rescale(self, width: Vector) -> None:
        """The working box has changed, so the typical slopes are taken afresh."""
        self._width = width
        for slopes in self._slopes:
            slopes.clear()

    @property
    def learning(self) -> bool:
        """Whether the first point is still among the recent ones, and may yet be tolerated."""
        return (self.ineq is None or self.eq is None) and len(self._recent) < self._capacity

    def observe(self, x: Vector, ineq: tuple[float, ...], eq: tuple[float, ...]) -> None:
        """Learn from a new evaluation, before it is ranked."""
        if self.ineq is not None and self.eq is not None:
            return
        values = ineq + eq
        if len(values) != len(self._units):
            self._begin(len(values))
        before, earlier = self._recent[-1] if self._recent else (x, values)
        # The repeated samples of a noisy run must not crowd out the points that give slopes.
        if not self._recent or values != earlier or x.tobytes() != before.tobytes():
            self._recent.append((x, values))
        distance = None
        for j, value in enumerate(values):
            if not math.isfinite(value):
                continue
            if value < self._lowest[j]:
                self._lowest[j] = value
            if value > self._highest[j]:
                self._highest[j] = value
            slopes = self._slopes[j]
            if len(slopes) < self._wanted and 0 < (change := abs(value - earlier[j])) < math.inf:
                if distance is None:
                    distance = float(abs((x - before) / self._width).max(initial=0))
                if distance > 0:
                    slopes.append(change / distance)
                    self._typical[j] = sorted(slopes)[int(TYPICAL * (len(slopes) - 1))]
                    if 0 < self._units[j] == self._largest[j] < POOR_UNIT * self._typical[j]:
                        self._units[j] = self._typical[j]
            if not self._units[j]:
                self._largest[j] = max(self._largest[j], abs(value))
                if value > 0 or j >= len(ineq):
                    self._units[j] = self._largest[j]

    def rank(self, x: Vector, cost: float, ineq: Sequence[float], eq: Sequence[float]) -> Rank:
        if self.ineq is not None and self.eq is not None:
            return rank_of(cost, ineq, eq, self.ineq, self.eq)
        values, total = (*ineq, *eq), 0.0
        if not math.isfinite(cost):
            return LAST
        known, nearby = len(values) == len(self._units), None
        for j, value in enumerate(values):
            given, share = (self.ineq, INEQ_SHARE) if j < len(ineq) else (self.eq, EQ_SHARE)
            violation = value if j < len(ineq) else abs(value)
            if violation <= (given or 0.0):
                continue
            if given is None and known:
                if violation <= share * self._typical[j]:
                    nearby = self._slopes_near(x, values) if nearby is None else nearby
                    if violation <= share * nearby[j]:
                        continue
                if self._is_rounding(x, j, value, share):
                    continue
                violation = max(violation / (self._units[j] or 1.0), math.ulp(0))
            total += violation
        return (math.inf if math.isnan(total) else total, cost)

    def unit_free(self, point: Point) -> tuple[Sequence[float], Sequence[float]]:
        """A point's inequalities and equalities, each in a unit of about its own range."""
        ineq, eq, units = point.ineq, point.eq, self._units
        if len(ineq) + len(eq) != len(units):
            return ineq, eq
        scaled = [value / (unit or 1.0) for value, unit in zip(ineq + eq, units, strict=True)]
        return (
            scaled[: len(ineq)] if self.ineq is None else ineq,
            scaled[len(ineq) :] if self.eq is None else eq,
        )

    def _is_rounding(self, x: Vector, j: int, value: float, share: float) -> bool:
        """Being tiny beside the other values is not enough: x**9 - 1 is so at 0, in a wide box."""
        violation, low, high = abs(value), self._lowest[j], self._highest[j]
        if low == high:
            # It rests on fixed variables alone, so nothing will ever tell its units.
            return violation <= ROUNDING and (len(self._recent) >= self._wanted or not len(x))
        # Terms that cancel leave the error, and such terms take the constraint well past zero.
        if violation <= share * LEAST_SIZE * min(high, -low, 1):
            return True
        tiny = violation <= ROUNDING * max(high, -low)
        return tiny and violation <= share * self._exact_slope(x, j, value)

    def _exact_slope(self, x: Vector, j: int, value: float) -> float:
        """The slope at x, if a separable quadratic fits the recent values exactly; else 0."""
        offsets = (np.array([each for each, _ in self._recent]) - x) / self._width
        rises = np.array([each[j] for _, each in self._recent]) - value
        usable = np.isfinite(rises)
        if usable.sum() < self._wanted:
            return 0.0
        with np.errstate(all="ignore"):
            terms, rises = np.hstack([offsets, offsets**2])[usable], rises[usable]
            if not np.isfinite(terms).all():
                return 0.0
            fitted = np.linalg.lstsq(terms, rises)[0]
            if not abs(terms @ fitted - rises).max() <= ROUNDING * abs(rises).max():
                return 0.0
        sizes = np.where(self._integer, 1, self._sizes(x))
        return float(abs(fitted[: len(x)] * sizes / self._width).max())

    def _sizes(self, x: Vector) -> Vector:
        return np.minimum(np.maximum(abs(x), np.minimum(LEAST_SIZE * self._width, 1)), self._width)

    def _slopes_near(self, x: Vector, values: Sequence[float]) -> Vector:
        """Each constraint's slope near x, for a relative change of x, from the recent points."""
        sizes, integer = self._sizes(x), self._integer
        offsets = abs(np.array([each for each, _ in self._recent]) - x)
        near = (offsets <= np.where(integer, np.maximum(sizes, 1), sizes)).all(axis=1)
        # One step of a whole number is never a tiny change, however large the number.
        distances = (offsets / np.where(integer, 1, sizes)).max(axis=1, initial=0)
        near &= distances > 0
        seen = np.array([each for _, each in self._recent])
        seen[~np.isfinite(seen)] = np.nan
        # The largest value may be one that the user's code returns to say that it failed.
        seen[abs(seen) == np.fmax.reduce(abs(seen))] = np.nan
        distances = distances[near, np.newaxis]
        with np.errstate(all="ignore"):
            rises = np.sign(values) * (seen[near] - values) / distances
        worse, better = (np.fmax.reduce(side, initial=0) for side in (rises, -rises))
        close = np.fmax.reduce(abs(rises), initial=0, where=distances <= CLOSE)
        # Where a constraint curves, one side overstates the slope, and the other does not.
        slopes: Vector = np.max([np.minimum(worse, better), close, ONE_SIDED * better], axis=0)
        return slopes
