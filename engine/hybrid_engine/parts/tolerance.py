"""Tolerances on f that are free of its units. The papers' tolerances are absolute."""

import math

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.method import Parameters
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.simplex import COLLAPSE, Simplex
from hybrid_engine.search import Search

SCALE_TOLERANCE = Parameter(
    "scale_tolerance",
    True,
    "Tighten the tolerance where the problem's values or widths are themselves very small.",
    added=True,
)
LEAST_SIZE = 10.0
"""A variable's size is min(max(|x|, this), its width)."""
RECHECK = 4.0
"""The extent is costly, so it is recomputed only when the spread changes by this factor."""


def tolerance_parameter(default: float) -> Parameter:
    meaning = "Stop when the vertices' values differ by less. Relative unless set."
    return Parameter("tolerance", default, meaning, high=1)


def is_relative(search: Search, p: Parameters, name: str) -> bool:
    """Whether a parameter is free of the units of f. One that the user sets is in those units."""
    return search.options.run["relative_values"] and not search.options.was_given(p, name)


class SpreadTolerance:
    """The spread of values, worst minus best, at which a simplex has converged: SciPy's `fatol`.

    The papers use `tolerance` itself. A fraction of the first spread would be far too loose on a
    steep function, and a fraction of |f| on one with a constant added. So the relative rule waits
    until the simplex has shrunk to √tolerance of the variables' size, and then requires the spread
    to fall by a further factor of √tolerance.
    """

    def __init__(self, search: Search, p: Parameters) -> None:
        self._search, self._tolerance = search, p["tolerance"]
        self._scaled, self._root = p["scale_tolerance"], math.sqrt(p["tolerance"])
        self._relative = self._scaled and is_relative(search, p, "tolerance")
        self._limit, self._last_spread, self._of_values = 0.0, math.inf, True

    def begin(self, simplex: Simplex) -> None:
        """Note a first simplex. Of several, the largest spread sets an absolute tolerance."""
        if not self._relative:
            self._limit = max(self._limit, simplex.flat_below(self._tolerance, self._scaled))

    def limit(self, simplex: Simplex, spread: float) -> float:
        """The limit for the simplex as it is now, with this spread. Call it at every move."""
        if not self._relative:
            return self._limit
        violation, cost = simplex.best.rank
        if spread == math.inf:
            self._last_spread = spread
            return 0.0
        of_values = violation == simplex.vertices[-1].rank[0]
        if of_values != self._of_values or spread < self._root * self._last_spread:
            # Start over: the last spread was in other units (violation or f), or spanned a jump.
            self._limit, self._last_spread, self._of_values = 0.0, 0.0, of_values
        if not self._last_spread / RECHECK < spread < self._last_spread * RECHECK:
            self._last_spread = spread
            self._limit = (self._limit or self._root * spread) if self._is_small(simplex) else 0.0
        return max(self._limit, rounding(cost if of_values else violation))

    def _is_small(self, simplex: Simplex) -> bool:
        search, extent = self._search, simplex.extent
        size = np.minimum(np.maximum(abs(simplex.best.x), LEAST_SIZE), search.width)
        if (extent <= np.maximum(self._root * size, search.integer)).all():
            return True
        # It may never shrink along a variable that has no effect, so one collapsed axis suffices.
        return bool(((extent > 0) & (extent <= COLLAPSE * size) & ~search.integer).any())


def size_of(search: Search, point: Point, other: Point) -> float:
    """The point's violation or its |f|: whichever has the units of `rise(point, other)`."""
    violation, cost = point.rank
    of_violations = violation and violation != other.rank[0]
    return violation if of_violations and search.options.run["relative_values"] else abs(cost)


def rounding(size: float) -> float:
    """The difference from a number of this size that rounding errors may explain."""
    return 8 * math.ulp(size)
