"""Plateaus, on which f is constant, so that no gradient or model gives a direction."""

from collections import defaultdict

import numpy as np

from hybrid_engine.core.point import Mask, Point
from hybrid_engine.evaluation.space import Space

LOOK_BACK = 300
"""How far back the tape is read, so that a long run is no slower."""
MIN_EQUAL_POINTS = 3
"""Two points with equal values may simply lie either side of a minimum."""
MIN_EXTENT = 1e-5
"""A fraction of the box. Closer points may have equal values by rounding alone."""
DISTANCES = (1 / 64, 1 / 32, 1 / 16, *(eighths / 8 for eighths in range(1, 9)), 2, 4, 8)
"""In widths of the box. Those above 1 reach beyond the working box, where a bound is open."""


def plateau_axes(space: Space, since: int) -> Mask:
    """The real axes along which points after the first `since` have had exactly equal values."""
    equal = defaultdict(list)
    for point in space.tape[max(since - 1, len(space.tape) - LOOK_BACK, 0) :]:
        if point.cost < np.inf:
            equal[point.f, point.parts, point.ineq, point.eq].append(point.x)
    flat = np.zeros(space.n, dtype=bool)
    for positions in (each for each in equal.values() if len(each) >= MIN_EQUAL_POINTS):
        flat |= np.ptp(positions, axis=0) > MIN_EXTENT * space.width
    return flat & ~space.integer


def cross_plateau(space: Space, base: Point, axes: Mask) -> Point:
    """Step ever further both ways along each axis, until f changes. Stops at a better point."""
    for axis in np.flatnonzero(axes):
        sides = [1, -1]
        for distance in DISTANCES:
            for side in tuple(sides):
                x = base.x.copy()
                x[axis] += side * distance * space.width[axis]
                trial = space.evaluate(x)
                if trial < base:
                    return trial
                if base < trial or trial.x[axis] != x[axis]:
                    sides.remove(side)
    return base
