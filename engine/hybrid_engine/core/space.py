"""The box as algorithms see it, and their way to evaluate points in it."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from hybrid_engine.core.evaluator import Evaluator
from hybrid_engine.core.point import Mask, Point, Rank, Vector, frozen
from hybrid_engine.core.ranking import rank_of
from hybrid_problems import Problem

PINNED_WIDTH = 2**-10


class Space:
    """Variables with equal bounds are left out, so `n` counts free ones and no width is zero."""

    def __init__(
        self,
        problem: Problem,
        evaluator: Evaluator,
        rng: np.random.Generator,
        tolerances: tuple[float, float],
    ) -> None:
        self.rng = rng
        self.ineq_tolerance, self.eq_tolerance = tolerances
        self.x0: Vector | None = None
        """The user's starting point, if any."""
        self._free = problem.lower < problem.upper
        self._sign = problem.sign
        self._evaluator = evaluator
        self._trials: list[Point] = []
        self._rerank: Callable[[Point], Rank] | None = None
        self._relaxed = False
        self.n = int(self._free.sum())
        self.names = tuple(itertools.compress(problem.variables, self._free))
        self._set_box(
            problem.lower[self._free], problem.upper[self._free], problem.integrality[self._free]
        )

    def _set_box(
        self, lower: Vector, upper: Vector, integer: Mask, rounded: Mask | None = None
    ) -> None:
        self.lower, self.upper, self.width = frozen(lower), frozen(upper), frozen(upper - lower)
        self.integer = integer
        self._rounded = integer if rounded is None else rounded
        self._rounds = bool(self._rounded.any())

    @property
    def budget(self) -> int:
        """A method that reads this takes other steps when its run is resumed with more."""
        return self._evaluator.budget

    @property
    def tape(self) -> Sequence[Point]:
        """Every evaluation so far."""
        return self._evaluator.tape

    @property
    def best(self) -> Point:
        """The best point of the run. There is one as soon as anything has been evaluated."""
        best = self._evaluator.best
        assert best is not None
        return best

    def evaluate(self, x: Vector) -> Point:
        """Evaluate `x`, moved into the box and rounded. The point keeps the unrounded position."""
        return self._request(self.clip(x))

    def evaluate_inside(self, x: Vector) -> Point | None:
        """Evaluate `x` if it lies in the box; else None, at no cost."""
        inside = self.clip(x)
        return self._request(inside) if inside.tobytes() == x.tobytes() else None

    def _request(self, x: Vector) -> Point:
        held = x.tobytes()
        key = self.round(x).tobytes() if self._rounds else held
        point = self._evaluator.point(key, self._relaxed)
        if key != held:
            point = point.placed(np.frombuffer(held))
        if self._rerank:
            point = point.ranked(self._rerank(point))
        self._trials.append(point)
        return point

    def clip(self, x: Vector) -> Vector:
        # fmax and fmin, unlike clip, also turn a NaN into a bound.
        inside: Vector = np.fmin(np.fmax(x, self.lower), self.upper)
        return inside

    def round(self, x: Vector) -> Vector:
        # Adding zero turns -0.0 into 0.0, so that both are one remembered point.
        return np.where(self._rounded, np.rint(x) + 0.0, x)

    def on_lattice(self, point: Point) -> Point:
        """The point moved to where it was really evaluated, at no cost."""
        return point.placed(frozen(self.round(point.x))) if self._rounds else point

    def from_unit(self, shares: Vector) -> Vector:
        """Map [0, 1] onto each axis, giving every whole number of a range an equal part."""
        spread = self.lower + shares * (self.width + self.integer)
        return self.clip(np.where(self.integer, np.floor(spread), spread))

    def random_x(self) -> Vector:
        return self.from_unit(self.rng.random(self.n))

    def start(self) -> Point:
        """The user's starting point or a random one, drawn again while it has no finite value."""
        point = self.evaluate(self.random_x() if self.x0 is None else self.x0)
        while not math.isfinite(point.cost):
            point = self.evaluate(self.random_x())
        return point

    def populate(self, size: int) -> list[Point]:
        """A random population that includes the starting point."""
        return [self.start(), *(self.evaluate(self.random_x()) for _ in range(size - 1))]

    @contextmanager
    def ranked_by(self, rank: Callable[[Point], Rank]) -> Iterator[None]:
        """Within this, new requests compare by `rank`, such as a penalty. The best is unmoved."""
        before, self._rerank = self._rerank, rank
        try:
            yield
        finally:
            self._rerank = before

    @contextmanager
    def relaxed(self, lower: Vector, upper: Vector) -> Iterator[None]:
        """Within this, the box is smaller and integer variables take any value.

        An integer axis with equal bounds keeps a sliver of width, all of which rounds to that
        value. A refiner thus sees level ground there, and never a width of zero.
        """

        def as_if_real(point: Point) -> Rank:
            cost = self._sign * point.f
            return rank_of(cost, point.ineq, point.eq, self.ineq_tolerance, self.eq_tolerance)

        before, was_relaxed = (self.lower, self.upper, self.integer, self._rounded), self._relaxed
        pinned = lower == upper
        margin = pinned * (PINNED_WIDTH / 2)
        lower, upper = self.clip(lower) - margin, self.clip(upper) + margin
        self._set_box(lower, upper, np.zeros(self.n, dtype=bool), pinned)
        self._relaxed = True
        try:
            with self.ranked_by(as_if_real):
                yield
        finally:
            self._set_box(*before)
            self._relaxed = was_relaxed
