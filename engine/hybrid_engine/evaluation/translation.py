"""Between the user's values and the coordinates in which methods work."""

from itertools import compress
from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector, frozen
from hybrid_engine.evaluation.working_box import WorkingBox
from hybrid_problems import Choice, Problem, Real
from hybrid_problems.kinds import index_of, is_category, is_plain, number_at, origin_of
from hybrid_problems.problem import Linear

MANY_DECADES = 1e4
"""With a ratio of bounds this large, even sampling would all but miss the lower decades."""
NEAR_THE_TOP = 0.01
"""With a start above this share of the upper bound, a tiny lower bound only keeps off zero."""
NEEDLESSLY_WIDE = 1e4
"""Bounds further apart than this many sizes of the start say nothing about the scale."""
LEAST_SIZE = 1e-100
"""A start that is nearer to zero counts as zero, whose size is taken to be 1."""


def spanning_decades(problem: Problem, x0: Any) -> Mask:
    """The variables with no declared scale, whose positive range is best searched by logarithm."""
    lower, upper, linear = problem.lower, problem.upper, problem.linear
    eligible = [isinstance(kind, Real) and is_plain(kind) for kind in problem.kinds]
    wide: Mask = (lower > 0) & (upper >= MANY_DECADES * lower) & np.isfinite(upper) & eligible
    if x0 is not None:
        wide &= ~((np.array(x0) >= NEAR_THE_TOP * upper) & (lower < 1) & (upper >= 1))
    # A logarithm would make a linear constraint nonlinear.
    return wide & ~np.vstack([linear.ineq_rows, linear.eq_rows]).any(axis=0)


class Translation:
    """Methods see one axis for each variable that is not fixed.

    | Variable               | Its coordinate                                |
    |------------------------|-----------------------------------------------|
    | real or integer        | its value                                     |
    | logarithmic            | log₁₀ of its value                            |
    | in steps               | the number of steps from its bound            |
    | a choice               | its place, in order of size or alphabetically |

    `at` is the vector of the user's numbers, and `x` that of the coordinates. The masks and the
    bounds have an entry for each axis.
    """

    def __init__(self, problem: Problem, noticed: Mask | None = None) -> None:
        """`noticed` marks variables to search on a log scale, although nobody said so."""
        self.problem = problem
        self.noticed = np.zeros(problem.dimension, dtype=bool) if noticed is None else noticed
        self.free: Mask = problem.lower < problem.upper
        self.names = tuple(compress(problem.variables, self.free))
        self.kinds = kinds = tuple(compress(problem.kinds, self.free))
        self.n = len(kinds)
        declared = [isinstance(kind, Real) and bool(kind.log) for kind in problem.kinds]
        self.logarithmic: Mask = (self.noticed | declared)[self.free]
        self.integer: Mask = problem.discrete[self.free]
        self.unordered = np.array(list(map(is_category, kinds)), dtype=bool)
        # The axes whose coordinate counts steps or places, and is not the value itself.
        self._counted = [
            axis
            for axis in np.flatnonzero(self.integer & ~self.unordered).tolist()
            if not is_plain(kinds[axis])
        ]
        self.inexact = bool(self.logarithmic.any())
        """Whether a coordinate may come back from its value with a rounding error."""
        self.identical = bool(self.free.all()) and not (self.inexact or self._counted)
        self._ends = problem.lower[self.free], problem.upper[self.free]
        self.lower, self.upper = map(self.coordinates, (problem.lower, problem.upper))
        self._exact = list(zip((self.lower, self.upper), self._ends, strict=True))

    def coordinates(self, at: Vector) -> Vector:
        if self.identical:
            return at
        x = at[self.free]
        if self.inexact:
            with np.errstate(divide="ignore"):
                x[self.logarithmic] = np.log10(x[self.logarithmic])
        for axis in self._counted:
            x[axis] = index_of(self.kinds[axis], x[axis])
        return frozen(x)

    def numbers(self, x: Vector) -> Vector:
        """The user's numbers at coordinates that are in the bounds and rounded."""
        if self.identical:
            return x
        numbers = x.copy()
        if self.inexact:
            numbers[self.logarithmic] = 10.0 ** x[self.logarithmic]
            # The bounds and the start are met exactly, as the user wrote them.
            for place, number in self._exact:
                numbers = np.where(self.logarithmic & (x == place), number, numbers)
        for axis in self._counted:
            numbers[axis] = number_at(self.kinds[axis], x[axis])
        if self.inexact:
            numbers = np.clip(numbers, *self._ends)
        at = self.problem.lower.copy()
        at[self.free] = numbers
        return frozen(at)

    def point(self, number: int, at: Vector, *values: Any, **more: Any) -> Point:
        """An evaluation as the tape holds it. `values` are `f`, `rank`, `parts`, `ineq`, `eq`."""
        more["names"] = self.problem.shown(at) if self.problem.has_categories else None
        return Point(number, self.coordinates(at), at, *values, **more)

    def start(self, at: Vector) -> Vector:
        """The coordinates of the user's starting point."""
        x = self.coordinates(at)
        self._exact[2:] = [(x, at[self.free])]
        return x

    def working_box(self, start: Vector, rescale: bool) -> WorkingBox | None:
        """Scales from the start, if some bound is open or, with `rescale`, needlessly wide."""
        sizes = np.where(abs(start) < LEAST_SIZE, 1.0, abs(start))
        spans = self.upper - self.lower
        loose = spans > NEEDLESSLY_WIDE * np.maximum(sizes, 1) if rescale else np.isinf(spans)
        return WorkingBox(self, loose, start, sizes) if loose.any() else None

    def linear(self) -> Linear:
        """The problem's linear constraints, as far as they stay linear in these coordinates."""
        given = self.problem.linear
        origin, step = self.problem.lower * 1.0, np.ones(self.n)
        origin[self.free], nonlinear = 0.0, self.logarithmic | self.unordered
        for axis in self._counted:
            if isinstance(kind := self.kinds[axis], Choice):
                nonlinear[axis] = True
            else:
                origin[np.flatnonzero(self.free)[axis]], step[axis] = origin_of(kind), kind.step

        def translated(rows: Matrix, limits: Vector) -> tuple[Matrix, Vector]:
            straight = ~rows[:, self.free][:, nonlinear].any(axis=1)
            return (rows[:, self.free] * step)[straight], (limits - rows @ origin)[straight]

        ineq = translated(given.ineq_rows, given.ineq_limits)
        eq = translated(given.eq_rows, given.eq_limits)
        kept = len(ineq[1]) + len(eq[1]) == len(given.ineq_limits) + len(given.eq_limits)
        return Linear(*ineq, *eq, (given.complete and kept) or not self.problem.constrained)
