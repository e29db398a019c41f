"""The step in the unit ball that gives modelled residuals their least sum of squares."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import length
from hybrid_engine.refiners.smooth.interpolation import Quadratics
from hybrid_engine.refiners.smooth.model_step import step_on_axes
from hybrid_engine.refiners.smooth.qp import solve_qp
from hybrid_engine.refiners.smooth.secants import SecantModels

MOST_ITERATIONS = 8
"""Of Gauss-Newton on the models. They cost no evaluations, and bend a step along a valley."""
SHARES = (1, 0.5, 0.25, 0.1, 0.01)
"""Of one such iteration's move, tried in turn until the models show a gain."""
ENOUGH = 0.01
"""They end once one adds less than this share to the gain, and to the fall in what is left."""
LEAST_DAMPING = 1e-24
"""Of the largest curvature: the square of a singular value that is no more than rounding error."""
LEAST_DAMPING_AT_WALLS, BISECTIONS = 1e-16, 8
"""The same where a quadratic programme must bear it, and how finely the damping is then sought."""


def squares_step(residuals: SecantModels, walls: Matrix, room: Vector) -> Vector:
    """Keeps to walls·z ≤ room."""
    z, now = np.zeros(walls.shape[1]), residuals.values
    first = level = now @ now
    for iteration in range(MOST_ITERATIONS):
        slopes = residuals.slopes_at(z)
        offsets = now - slopes @ z
        if iteration:
            # Gauss-Newton leaves this term out, and so crawls where large residuals remain.
            bends, axes = np.linalg.eigh(residuals.curvature(now))
            root = (axes * np.sqrt(np.maximum(bends, 0))).T
            slopes, offsets = np.vstack([slopes, root]), np.append(offsets, -root @ z)
        move = _damped_step(slopes, offsets, walls, room) - z
        for share in SHARES:
            then = residuals.at(z + share * move)
            if then @ then < level:
                break
        else:
            break
        z, now, gain, level = z + share * move, then, level - then @ then, then @ then
        if gain < ENOUGH * min(first - level, level):
            break
    return z


def summed(residuals: SecantModels, others: Quadratics) -> Quadratics:
    """`others`, with the sum of the squares of the residuals in place of the first."""
    values, slopes = residuals.values, residuals.slopes
    others.slopes[0] = 2 * values @ slopes
    others.curvatures[0] = 2 * (slopes.T @ slopes + residuals.curvature(values))
    return others


def _damped_step(slopes: Matrix, offsets: Vector, walls: Matrix, room: Vector) -> Vector:
    """Levenberg and Marquardt's step, by singular values, as JᵀJ would lose half the digits."""
    left, strengths, axes = np.linalg.svd(slopes, full_matrices=len(slopes) < slopes.shape[1])
    bends, pull = np.zeros((2, len(axes)))
    if not strengths[0] > 0:
        return pull
    shares = strengths / strengths[0]
    bends[: len(shares)], pull[: len(shares)] = shares**2, -(offsets @ left) * shares / strengths[0]
    pull[bends < LEAST_DAMPING] = 0
    step: Vector = step_on_axes(bends, pull, LEAST_DAMPING) @ axes
    step /= max(length(step), 1)
    if (walls @ step <= room).all():
        return step

    step, damping = np.zeros(len(step)), LEAST_DAMPING_AT_WALLS
    too_little, enough = damping, 2 * length(pull)
    for _ in range(BISECTIONS + 1):
        found = solve_qp(np.diag(bends + damping), -pull, walls @ axes.T, room)
        if found and length(found.step) <= 1:
            step, enough = found.step @ axes, damping
        else:
            too_little = damping
        if enough <= too_little:
            break
        damping = (too_little * enough) ** 0.5
    return step
