"""Convex quadratic programmes, and the step that linearised parts and constraints ask for."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import (
    INSIDE_MARGIN,
    TINY,
    TINY_LENGTH,
    TINY_SCALE,
    length,
    row_lengths,
)

MAX_SLACK = 1e12
"""A constraint that is further from binding, relatively, is held here to avoid overflow."""
MIN_RESIDUAL = 1e-11
"""The dual's residual is zero, up to rounding, just when the constraints conflict."""
NNLS_STEPS_PER_ROW, NNLS_EXTRA_STEPS = 10, 50
"""More than SciPy's default of 3 a row, because running out would read as a conflict."""
EQUALITY_MARGIN = 1e-13
"""The two sides of an equality are moved apart, or rounding would make them conflict."""
EPIGRAPH_CURVATURE = 1e-3
"""Enough for a Cholesky factor, and too little to shorten the step much."""


class Solution(NamedTuple):
    step: Vector
    multipliers: Vector


def solve_qp(curvature: Matrix, slope: Vector, rows: Matrix, limits: Vector) -> Solution | None:
    """Minimise ½dᵀBd + gᵀd subject to rows·d ≤ limits; None if no d satisfies them.

    A change of variables makes it a least-distance problem, whose dual is non-negative least
    squares (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.linalg.lapack import dpotrf, dtrtri
    from scipy.optimize import nnls

    factor, failed = dpotrf(curvature)
    if failed:
        return None
    back: Matrix = dtrtri(factor)[0]
    free_step = -back @ (slope @ back)
    normals = rows @ back
    sizes = np.maximum(row_lengths(normals), TINY_LENGTH)
    excess = (rows @ free_step - limits) / sizes
    furthest = excess.max()
    if furthest <= 0:
        return Solution(free_step, np.zeros(len(limits)))
    system = np.vstack([-normals.T / sizes, np.maximum(excess / furthest, -MAX_SLACK)])
    wanted = np.zeros(len(system))
    wanted[-1] = 1
    try:
        dual, _ = nnls(system, wanted, maxiter=NNLS_STEPS_PER_ROW * len(limits) + NNLS_EXTRA_STEPS)
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    residual = system @ dual - wanted
    if not -residual[-1] > MIN_RESIDUAL:
        return None
    stretch = furthest / -residual[-1]
    return Solution(free_step + back @ residual[:-1] * stretch, dual * stretch / sizes)


def linearised_step(
    values: Vector, slopes: Matrix, parts: int, curvature: Matrix, walls: Matrix, room: Vector
) -> Solution | None:
    """Minimise the largest linearised part plus ½dᵀBd, under the linearised constraints.

    `walls`·d ≤ `room` must hold too. There is a multiplier for each part and constraint.
    """
    count, n = slopes.shape
    margins = np.full(count, INSIDE_MARGIN)
    for side in np.flatnonzero((slopes[1:] == -slopes[:-1]).all(axis=1)):
        margins[side : side + 2] = -EQUALITY_MARGIN
    limits = np.concatenate([-values - margins * row_lengths(slopes), room])
    rows = np.vstack([slopes, walls])
    if parts == 1:
        found = solve_qp(curvature, slopes[0], rows[1:], limits[1:])
        return found and Solution(found.step, np.append(1.0, found.multipliers[: count - 1]))

    # Epigraph form: one more variable, t, lies above every part and is minimised. The solver
    # needs some curvature in t, which is kept slight beside the most that t could fall.
    top = int(values[:parts].argmax())
    steepness = length(slopes[top])
    unit = steepness * min(steepness / max(curvature.diagonal().min(), TINY), n)
    if not unit > 0:
        unit = max(float(abs(values[top])), TINY_SCALE)
    lifted = np.zeros((n + 1, n + 1))
    lifted[:n, :n], lifted[n, n] = curvature / unit, EPIGRAPH_CURVATURE
    rows = np.column_stack([rows, np.zeros(len(rows))])
    rows[:parts, n] = -unit
    limits[:parts] = values[top] - values[:parts]
    found = solve_qp(lifted, np.append(np.zeros(n), 1.0), rows, limits)
    if found is None or not (total := found.multipliers[:parts].sum()) > 0:
        return None
    return Solution(found.step[:n], found.multipliers[:count] / total)


def violation_weights(slopes: Matrix) -> Vector:
    """What turns each constraint's value into a distance from where it holds."""
    sizes = row_lengths(slopes)
    return np.divide(1, sizes, out=np.zeros(len(sizes)), where=sizes > TINY_LENGTH)


def restoring_step(
    values: Vector, slopes: Matrix, weights: Vector, damping: float, walls: Matrix, room: Vector
) -> Solution | None:
    """Where the linearised constraints cannot all hold: minimise the worst weighted violation."""
    n = slopes.shape[1]
    return linearised_step(
        np.append(weights * values, 0.0),
        np.vstack([weights[:, np.newaxis] * slopes, np.zeros(n)]),
        len(values) + 1,
        damping * np.eye(n),
        walls,
        room,
    )
