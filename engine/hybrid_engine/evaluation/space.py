"""The box as algorithms see it, and their way to evaluate points in it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Mask, Point, Rank, Vector, frozen
from hybrid_engine.evaluation.evaluator import Evaluator
from hybrid_engine.evaluation.projection import backtracked, projected
from hybrid_engine.evaluation.working_box import WorkingBox
from hybrid_problems import InputError
from hybrid_problems.problem import Linear

PINNED_WIDTH = 2**-10
MOST_DRAWS = 2000
"""The limit on random points in the search for one that meets the kept constraints."""


class Space:
    """In the coordinates of `Translation`: `n` counts the free variables, and no width is zero.

    `lower` and `upper` are the hard bounds, and may be infinite. `width` is each axis's scale: the
    width of the working box, which is finite, and which can grow where a bound is open or very far.
    """

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self._translation = translation = evaluator.translation
        self.rng = rng
        """The generator for all of a method's random numbers."""
        self.n, self.names = translation.n, translation.names
        self.unordered = translation.unordered
        """The integer axes that count categories, where a neighbour is no nearer than any other."""
        self.x0: Vector | None = None
        """The user's starting point, if any."""
        self._evaluator, self._tolerances = evaluator, evaluator.tolerances
        self.sign = translation.problem.sign
        """1, or -1 when maximising: a cost is the value times this."""
        self._projects = translation.problem.kept is not None
        self._trials: list[Point] = []
        self._rerank: Callable[[Point], Rank] | None = None
        self._relaxed = False
        self._box: WorkingBox | None = None
        self._set_box(translation.lower, translation.upper, translation.integer)
        self._tolerances.rescale(self.width)

    def start_at(self, at: Vector, rescale: bool) -> None:
        """The run calls this before the first step, with the user's starting point."""
        self.x0 = self._translation.start(at).copy()
        self._box = self._evaluator.box = self._translation.working_box(self.x0, rescale)
        self._rescale()

    def _rescale(self) -> None:
        self._set_box(self.lower, self.upper, self.integer)
        self._tolerances.rescale(self.width)

    def _outgrown(self, sizes: float = 1.0) -> bool:
        """Whether the best point is more than so many half-widths from the working box's middle."""
        box, best = self._box, self._evaluator.best
        return bool(box and best and not self._relaxed and box.is_left_by(best.x, sizes))

    def _adapt(self) -> None:
        if self._box and self._outgrown():
            self._box.follow(self.best.x)
            self._rescale()

    def _set_box(
        self, lower: Vector, upper: Vector, integer: Mask, rounded: Mask | None = None
    ) -> None:
        self.lower, self.upper = frozen(lower), frozen(upper)
        box = None if self._relaxed else self._box
        self._floor, self._ceiling = (box.floor, box.ceiling) if box else (lower, upper)
        self.corner, high = (frozen(box.low), box.high) if box else (self.lower, upper)
        """The working box reaches from here to `corner + width`."""
        self.width = frozen(high - self.corner)
        self.integer = integer
        self._rounded = integer if rounded is None else rounded
        self._rounds = bool(self._rounded.any())

    @cached_property
    def linear(self) -> Linear:
        """The constraints that are known to be linear, in these coordinates. They cost nothing."""
        return self._translation.linear()

    @property
    def ineq_tolerance(self) -> float:
        """The absolute tolerance; 0 if it is relative, and so differs from point to point."""
        return self._tolerances.ineq or 0.0

    @property
    def eq_tolerance(self) -> float:
        return self._tolerances.eq or 0.0

    def unit_free(self, point: Point) -> tuple[Sequence[float], Sequence[float]]:
        """A point's inequalities and equalities, in units in which they can be added up."""
        return self._tolerances.unit_free(point)

    @property
    def budget(self) -> int:
        """A method that reads this takes other steps when its run is resumed with more."""
        return self._evaluator.budget

    @property
    def batch(self) -> int:
        """How many points `evaluate_many` evaluates in the time of one."""
        return self._evaluator.batch

    @property
    def tape(self) -> Sequence[Point]:
        """Every evaluation so far."""
        return self._evaluator.tape

    @property
    def trials(self) -> Sequence[Point]:
        """The points asked for since the last step."""
        return self._trials

    @property
    def best(self) -> Point:
        """The best point of the run. There is one as soon as anything has been evaluated."""
        assert self._evaluator.best is not None
        return self._evaluator.best

    def evaluate(self, x: Vector) -> Point:
        """Evaluate `x`, moved into the box and rounded. The point keeps the unrounded position.

        It is also moved inside any constraints that are kept feasible.
        """
        return self._request(self._projected(self.clip(x)) if self._projects else self.clip(x))

    def evaluate_many(self, positions: Iterable[Vector]) -> list[Point]:
        """Evaluate points that do not depend on each other: at once, if there are workers."""
        rows = positions if isinstance(positions, np.ndarray) else list(positions)
        inside = list(self.clip(np.asarray(rows))) if len(rows) else []
        if self._projects:
            inside = list(map(self._projected, inside))
        evaluator = self._evaluator
        if evaluator.direct:
            return list(map(self._request, inside))
        keys = [(self.round(x) if self._rounds else x).tobytes() for x in inside]
        before = len(evaluator.tape)
        try:
            points = evaluator.points(keys, self._relaxed)
        except BaseException as error:
            self._note_cut_batch(inside, keys, evaluator.tape[before:], error)
            raise
        return list(map(self._request, inside, points))

    def _note_cut_batch(
        self, inside: list[Vector], keys: list[bytes], made: list[Point], error: BaseException
    ) -> None:
        """A batch has ended the run. Note the trials that one-by-one calls would have made."""
        by_budget = isinstance(error, Stop) and error.reason == "budget"
        ending, noted = made[-1] if made and not by_budget else None, set()
        for x, key in zip(inside, keys, strict=True):
            if (point := self._evaluator.cached(key)) is None or point is ending:
                break
            noted.add(self._request(x, point).number)
        self._trials.extend(point for point in made if point.number not in noted)

    @property
    def looks_ahead(self) -> bool:
        """Whether workers would stand idle beside a single point, and their results be cached.

        Never in a relaxation, so that branch and bound makes the same run with any workers.
        """
        return self._evaluator.batch > 1 and self._evaluator.caches and not self._relaxed

    def has_seen(self, x: Vector) -> bool:
        return self._evaluator.cached(self.round(self.clip(x)).tobytes()) is not None

    def whole_batches(self, count: int) -> int:
        """The count, rounded up to a multiple of the batch size."""
        return -(-count // self.batch) * self.batch

    def evaluate_ahead(self, positions: Iterable[Vector]) -> list[Point]:
        """Evaluate points speculatively. They are cached, and are no trials until asked for."""
        asked = len(self._trials)
        points = self.evaluate_many(positions)
        del self._trials[asked:]
        return points

    def evaluate_inside(self, x: Vector) -> Point | None:
        """Evaluate `x` if it lies in the box and is allowed; else None, at no cost."""
        inside = self.clip(x)
        return self._request(inside) if inside.tobytes() == x.tobytes() and self.allows(x) else None

    def allows(self, x: Vector) -> bool:
        """Whether `x`, which is in the box, meets the constraints that are kept feasible."""
        return not self._projects or bool((self._kept_constraints(x) <= 0).all())

    def _kept_constraints(self, x: Vector) -> Vector:
        return self._translation.problem.violations(self._translation.numbers(self.round(x)))

    def _projected(self, x: Vector) -> Vector:
        for _ in range(MOST_DRAWS):
            if self.allows(x):
                return x
            box = self._floor, self._ceiling, self.width
            if (moved := projected(self._kept_constraints, x, *box, ~self._rounded)) is not None:
                return moved
            if self.tape:
                return backtracked(self.allows, x, self.best.x)
            x = self.random_x()
        raise InputError(
            "No point was found that meets the constraints which are kept feasible, so the "
            "objective cannot be called. Give such a point as x0."
        )

    def _request(self, x: Vector, point: Point | None = None) -> Point:
        """`point` is the evaluator's answer, if it has been asked already."""
        held = x.tobytes()
        key = self.round(x).tobytes() if self._rounds else held
        point = point or self._evaluator.point(key, self._relaxed)
        if key != held or (self._translation.inexact and point.x.tobytes() != held):
            point = point.placed(np.frombuffer(held))
        if self._rerank:
            point = point.ranked(self._rerank(point))
        self._trials.append(point)
        return point

    def clip(self, x: Vector) -> Vector:
        """The nearest position within the bounds."""
        # fmax and fmin, unlike clip, also turn a NaN into a bound.
        inside: Vector = np.fmin(np.fmax(x, self._floor), self._ceiling)
        return inside

    def round(self, x: Vector) -> Vector:
        """The position with its integer variables rounded."""
        # Adding zero turns -0.0 into 0.0, so that both are one point to the cache.
        return np.where(self._rounded, np.rint(x) + 0.0, x)

    def on_lattice(self, point: Point) -> Point:
        """The point moved to where it was really evaluated, at no cost."""
        return point.placed(frozen(self.round(point.x))) if self._rounds else point

    def from_unit(self, shares: Vector) -> Vector:
        """Map [0, 1] onto each axis of the working box. Every whole number gets an equal part."""
        return self._spread(shares, self.corner, self.width)

    def _spread(self, shares: Vector, corner: Vector, width: Vector) -> Vector:
        spread = corner + shares * (width + self.integer)
        return self.clip(np.where(self.integer, np.floor(spread), spread))

    def random_x(self) -> Vector:
        """A uniformly random position, nearly always in the working box."""
        shares = self.rng.random(self.n)
        if self._box and not self._relaxed and (far := self._box.larger(self.rng)):
            return self._spread(shares, far[0], far[1] - far[0])
        return self.from_unit(shares)

    def random_x_anywhere(self) -> Vector:
        """As `random_x`, but half of the time within all of any finite bounds, however wide."""
        if not self._box or self.rng.random() < 0.5:
            return self.random_x()
        finite = np.isfinite(self.upper - self.lower)
        corner = np.where(finite, self.lower, self.corner)
        width = np.where(finite, self.upper - self.lower, self.width)
        return self._spread(self.rng.random(self.n), corner, width)

    def start(self) -> Point:
        """The user's starting point or a random one, drawn again while it has no finite value."""
        point = self.evaluate(self.random_x() if self.x0 is None else self.x0)
        while not math.isfinite(point.cost):
            point = self.evaluate(self.random_x())
        if self._box and len(self.tape) == 1:
            self._widen_where_flat(self._box, point)
        return point

    def _widen_where_flat(self, box: WorkingBox, start: Point) -> None:
        """From a start such as 1e-30, every step would be lost in rounding, and seem converged."""
        before = (start.f, *start.ineq, *start.eq)
        for axis in box.tiny_axes:
            while axis in box.tiny_axes:
                x = start.x.copy()
                x[axis] = box.high[axis] if box.high[axis] > x[axis] else box.low[axis]
                probe = self.evaluate(x)
                if not all(map(math.isclose, before, (probe.f, *probe.ineq, *probe.eq))):
                    break
                box.widen(axis)
                self._rescale()

    def populate(self, size: int) -> list[Point]:
        """A random population that includes the starting point."""
        return [self.start(), *self.evaluate_many(self.random_x() for _ in range(size - 1))]

    @contextmanager
    def ranked_by(self, rank: Callable[[Point], Rank]) -> Iterator[None]:
        """Within this, new requests compare by `rank`, such as a penalty. `best` does not."""
        before, self._rerank = self._rerank, rank
        try:
            yield
        finally:
            self._rerank = before

    @contextmanager
    def relaxed(self, lower: Vector, upper: Vector) -> Iterator[None]:
        """Within this, the box is smaller and integer variables take any value.

        An integer axis with equal bounds keeps a tiny width, all of which rounds to that
        value. A refiner thus finds f constant there, and never meets a width of zero.
        """

        def as_if_real(point: Point) -> Rank:
            return self._tolerances.rank(point.x, self.sign * point.f, point.ineq, point.eq)

        before, was_relaxed = (self.lower, self.upper, self.integer, self._rounded), self._relaxed
        pinned = lower == upper
        margin = pinned * (PINNED_WIDTH / 2)
        lower, upper = self.clip(lower) - margin, self.clip(upper) + margin
        self._relaxed = True
        self._set_box(lower, upper, np.zeros(self.n, dtype=bool), pinned)
        try:
            with self.ranked_by(as_if_real):
                yield
        finally:
            self._relaxed = was_relaxed
            self._set_box(*before)
