"""Project a point onto the constraints that are kept feasible, without calling the objective."""

from collections.abc import Callable

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector

Constraints = Callable[[Vector], Vector]
"""Gives their values, which are at most 0 where they hold."""

MOST_NEWTON_STEPS = 12
"""Enough for a curved constraint from far away, and for a few that meet in a corner."""
MARGIN, MARGIN_GROWTH = 1e-13, 4
"""How far inside a step aims, as a share of the width. It grows whenever rounding defeats it."""
SPACING = 1e-7
"""The step of the finite differences, relative to a variable's size."""
HALVINGS = 20
"""Backtracking ends within a millionth of its length from the boundary."""


def projected(
    constraints: Constraints, x: Vector, lower: Vector, upper: Vector, width: Vector, real: Mask
) -> Vector | None:
    """A feasible point nearby, by Newton steps of least norm on the real axes.

    Unlike backtracking, this lets a search slide along the constraint.
    """
    moving, values = real.copy(), constraints(x)
    active = np.zeros(len(values), dtype=bool)
    for attempt in range(MOST_NEWTON_STEPS):
        if not (moving.any() and np.isfinite(values).all()):
            return None
        active |= values > 0
        jacobian = _jacobian(constraints, x, values, upper, width, moving)[active]
        lengths = np.hypot.reduce(jacobian, axis=1, initial=0)  # Squares might overflow.
        if not (np.isfinite(lengths) & (lengths > 0)).all():
            return None
        depths = values[active] / lengths + MARGIN * MARGIN_GROWTH**attempt
        step = np.linalg.lstsq(jacobian / lengths[:, np.newaxis], -np.maximum(depths, 0))[0]
        wanted = x.copy()
        wanted[moving] += step * width[moving]
        x = np.clip(wanted, lower, upper)
        moving &= x == wanted
        values = constraints(x)
        if (values <= 0).all():
            return x
    return None


def _jacobian(
    constraints: Constraints, x: Vector, values: Vector, upper: Vector, width: Vector, axes: Mask
) -> Matrix:
    spacings = SPACING * np.minimum(width, np.maximum(abs(x), 1))
    columns = []
    for axis in np.flatnonzero(axes):
        spacing = spacings[axis] if x[axis] + spacings[axis] <= upper[axis] else -spacings[axis]
        probe = x.copy()
        probe[axis] += spacing
        columns.append((constraints(probe) - values) * (width[axis] / spacing))
    return np.array(columns).T


def backtracked(allows: Callable[[Vector], bool], x: Vector, feasible: Vector) -> Vector:
    """The feasible point nearest to `x` on the line to `feasible`, by bisection."""
    for _ in range(HALVINGS):
        middle = (feasible + x) / 2
        if allows(middle):
            feasible = middle
        else:
            x = middle
    return feasible
