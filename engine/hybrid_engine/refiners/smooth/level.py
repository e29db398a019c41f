"""Level ground, where neither slopes nor models say which way to go."""

from collections import defaultdict

import numpy as np

from hybrid_engine.core.point import Mask, Point
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.first_points import LOOK_BACK

LEVEL_POINTS = 3
"""With equal values. Two may simply lie either side of a minimum."""
LEVEL_SPAN = 1e-5
"""Of the width. Closer points may be equal by rounding alone."""
STRIDES = (1 / 64, 1 / 32, 1 / 16, *(eighths / 8 for eighths in range(1, 9)), 2, 4, 8)
"""In widths. Those above 1 reach beyond the working box, where a bound is open."""
LEVEL_TEXT = (
    "Some points had just the same value, so it strides across that level ground to look for a "
    "lower one. The best has f = {current}."
)


def level_axes(space: Space, since: int) -> Mask:
    """The real axes along which points after the first `since` have had just the same values."""
    equal = defaultdict(list)
    for point in space.tape[max(since - 1, len(space.tape) - LOOK_BACK, 0) :]:
        if point.cost < np.inf:
            equal[point.f, point.parts, point.ineq, point.eq].append(point.x)
    level = np.zeros(space.n, dtype=bool)
    for places in (each for each in equal.values() if len(each) >= LEVEL_POINTS):
        level |= np.ptp(places, axis=0) > LEVEL_SPAN * space.width
    return level & ~space.integer


def cross_level_ground(space: Space, base: Point, axes: Mask) -> Point:
    """Stride both ways along each axis until the value changes. Gives the first better point."""
    for axis in np.flatnonzero(axes):
        sides = [1, -1]
        for stride in STRIDES:
            for side in tuple(sides):
                x = base.x.copy()
                x[axis] += side * stride * space.width[axis]
                trial = space.evaluate(x)
                if trial < base:
                    return trial
                if base < trial or trial.x[axis] != x[axis]:
                    sides.remove(side)
    return base
