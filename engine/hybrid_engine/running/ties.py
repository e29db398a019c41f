"""Among answers that are equal but for rounding, choose the one nearest to the start."""

import sys
from collections.abc import Sequence
from itertools import compress

import numpy as np

from hybrid_engine.core.point import Point, Vector

ROUNDING = 8 * sys.float_info.epsilon
"""Any two values this close, relative to their size, are equal."""
CONVERGED = 1e-9
"""Two descents to equal minima stop about this close, relative to |f|, or to f's typical height
above the minimum if that is less."""
CONVERGED_AT_ZERO = 1e-12
"""A further margin, relative to that height alone, for a minimum of 0."""
USUAL = 0.1
"""The quantile that gives that height. It is low, so that a penalty such as 1e30 cannot set it."""
SAME_PLACE = 1e-2
"""Points this close, relative to their distance from the start, are one, and the lower wins."""


def nearest_equal(
    tape: Sequence[Point], best: Point, minima: Sequence[Point], start: Vector, width: Vector
) -> Point:
    """`minima` are the ends of descents. `start` and `width` are in the method's coordinates."""
    if not best.feasible or not len(width):
        return best
    exact = best.cost + ROUNDING * abs(best.cost)
    equals = [point for point in tape if point.rank <= (0.0, exact)]
    if len(minima) > 1:
        height = _usual_height(tape, best, minima, width)
        margin = CONVERGED * min(abs(best.cost), height) + CONVERGED_AT_ZERO * height
        equals += [point for point in minima if point.cost <= best.cost + margin]
    equals = [best, *equals]
    places = np.array([point.x for point in equals]) / width
    distances = np.linalg.norm(places - start / width, axis=1)
    apart = np.linalg.norm(places - places[distances.argmin()], axis=1)
    return min(compress(equals, apart <= SAME_PLACE * distances[0]))


def _usual_height(
    tape: Sequence[Point], best: Point, minima: Sequence[Point], width: Vector
) -> float:
    """How far f typically lies above the best, at points that are near no minimum."""
    points = [point for point in tape if point.feasible]
    places = np.array([point.x for point in points])
    heights = np.array([point.cost for point in points]) - best.cost
    away = np.ones(len(points), dtype=bool)
    for minimum in minima:
        away &= (abs(places - minimum.x) > SAME_PLACE * width).any(axis=1)
    return float(np.quantile(heights[away], USUAL)) if away.any() else 0.0
