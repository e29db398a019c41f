"""Move a request to where the objective may be called, asking only the constraints."""

from collections.abc import Callable

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector

Breaches = Callable[[Vector], Vector]

MOST_NEWTON_STEPS = 12
"""Enough for a curved constraint from far away, and for a few that meet in a corner."""
MARGIN, MARGIN_GROWTH = 1e-13, 4
"""Of the width: how far inside a step aims, and more each time that rounding defeats it."""
SPACING = 1e-7
"""Of a variable's size, for the differences."""
HALVINGS = 20
"""A retreat ends within a millionth of its length from the edge."""


def projected(
    breaches: Breaches, x: Vector, lower: Vector, upper: Vector, width: Vector, real: Mask
) -> Vector | None:
    """A nearby point that breaks nothing, by Newton steps of least length on the real axes.

    Unlike a retreat, this lets a search slide along the constraint.
    """
    moving, values = real.copy(), breaches(x)
    active = np.zeros(len(values), dtype=bool)
    for attempt in range(MOST_NEWTON_STEPS):
        if not (moving.any() and np.isfinite(values).all()):
            return None
        active |= values > 0
        slopes = _slopes(breaches, x, values, upper, width, moving)[active]
        lengths = np.hypot.reduce(slopes, axis=1, initial=0)  # Squares might overflow.
        if not (np.isfinite(lengths) & (lengths > 0)).all():
            return None
        depths = values[active] / lengths + MARGIN * MARGIN_GROWTH**attempt
        step = np.linalg.lstsq(slopes / lengths[:, np.newaxis], -np.maximum(depths, 0))[0]
        wanted = x.copy()
        wanted[moving] += step * width[moving]
        x = np.clip(wanted, lower, upper)
        moving &= x == wanted
        values = breaches(x)
        if (values <= 0).all():
            return x
    return None


def _slopes(
    breaches: Breaches, x: Vector, values: Vector, upper: Vector, width: Vector, axes: Mask
) -> Matrix:
    spacings = SPACING * np.minimum(width, np.maximum(abs(x), 1))
    columns = []
    for axis in np.flatnonzero(axes):
        spacing = spacings[axis] if x[axis] + spacings[axis] <= upper[axis] else -spacings[axis]
        probe = x.copy()
        probe[axis] += spacing
        columns.append((breaches(probe) - values) * (width[axis] / spacing))
    return np.array(columns).T


def retreated(allows: Callable[[Vector], bool], x: Vector, haven: Vector) -> Vector:
    """The allowed point nearest to `x` that halving the way from an allowed one finds."""
    for _ in range(HALVINGS):
        middle = (haven + x) / 2
        if allows(middle):
            haven = middle
        else:
            x = middle
    return haven
