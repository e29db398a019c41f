"""When a simplex is level. The papers' tolerances are absolute, and suit only their own units."""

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
LEAST_FLATTENING = 1e-4
"""An absolute tolerance is scaled to at most this share of the first spread: four digits."""
LEAST_SIZE = 10.0
"""A variable's size is its value, or this if more, or its width if less."""
RECHECK = 4.0
"""A simplex's extent is costly to find, so it waits until the spread has changed by this factor."""


def spread_tolerance(default: float) -> Parameter:
    meaning = "Stop when the vertices' values differ by less. Relative unless set."
    return Parameter("tolerance", default, meaning, high=1)


def is_relative(search: Search, p: Parameters, name: str) -> bool:
    """Whether a parameter is free of the units of f. One that the user sets is in those units."""
    return search.options.run["relative_values"] and not search.options.was_given(p, name)


class Flatness:
    """The spread of values at which a descending simplex counts as level.

    The papers' is the tolerance itself. A share of the first spread would be far too loose on a
    steep function, and a share of the value on one with a constant added. So the relative rule
    waits until the simplex has shrunk to √tolerance of the variables' size, and then asks its
    spread to fall to √tolerance of what it was there.
    """

    def __init__(self, search: Search, p: Parameters) -> None:
        self._search, self._tolerance = search, p["tolerance"]
        self._scaled, self._share = p["scale_tolerance"], math.sqrt(p["tolerance"])
        self._relative = self._scaled and is_relative(search, p, "tolerance")
        self._flat, self._checked, self._of_values = 0.0, math.inf, True

    def begin(self, simplex: Simplex) -> None:
        """Note a first simplex. Of several, the least level one sets an absolute tolerance."""
        if not self._relative:
            most = LEAST_FLATTENING * simplex.spread if self._scaled else math.inf
            self._flat = max(self._flat, min(self._tolerance, most))

    def limit(self, simplex: Simplex, spread: float) -> float:
        """The limit for the simplex as it is now, with this spread. Ask at every move."""
        if not self._relative:
            return self._flat
        violation, cost = simplex.best.rank
        if spread == math.inf:
            self._checked = spread
            return 0.0
        of_values = violation == simplex.vertices[-1].rank[0]
        if of_values != self._of_values or spread < self._share * self._checked:
            # The last spread was one of violations, or came from a vertex beyond a cliff.
            self._flat, self._checked, self._of_values = 0.0, 0.0, of_values
        if not self._checked / RECHECK < spread < self._checked * RECHECK:
            self._checked = spread
            self._flat = (self._flat or self._share * spread) if self._is_narrow(simplex) else 0.0
        return max(self._flat, rounding(cost if of_values else violation))

    def _is_narrow(self, simplex: Simplex) -> bool:
        search, extent = self._search, simplex.extent
        size = np.minimum(np.maximum(abs(simplex.best.x), LEAST_SIZE), search.width)
        if (extent <= np.maximum(self._share * size, search.integer)).all():
            return True
        # It need never shrink along a variable that has no effect, however far the others go.
        return bool(((extent > 0) & (extent <= COLLAPSE * size) & ~search.integer).any())


def size_of(search: Search, point: Point, other: Point) -> float:
    """The point's measure in the units of a rise to the other: its violation, or its value."""
    violation, cost = point.rank
    of_violations = violation and violation != other.rank[0]
    return violation if of_violations and search.options.run["relative_values"] else abs(cost)


def rounding(size: float) -> float:
    """The difference from a number of this size that rounding errors may explain."""
    return 8 * math.ulp(size)
