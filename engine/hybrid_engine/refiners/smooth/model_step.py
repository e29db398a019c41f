"""The best step that the models see inside the unit ball."""

import contextlib
import warnings
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import INSIDE_MARGIN, length, row_lengths
from hybrid_engine.refiners.smooth.interpolation import Quadratics

VIOLATION_PRICE = 100.0
"""Of a violation one radius deep, in units of the objective's change across the region."""
MIN_EIGENVALUE = 1e-14
"""The scaled curvature is shifted to at least this, so that it can be divided by."""
NEGATIVE_CURVATURE = -1e-10
"""An eigenvalue below this is no rounding error, and the step follows it to the boundary."""
MAX_NEWTON_STEPS = 30
"""A bound on the search for the shift, which converges quadratically."""
NEAR_BOUNDARY = 1.001
"""A step this long is simply scaled back: the radius is itself only a guess."""
SLSQP_OPTIONS = {"maxiter": 20, "ftol": 1e-8}
"""Few iterations, since this is solved at every step and the models are not exact."""
ACTIVE_TOLERANCE = 1e-6
"""A slack or violation below this is zero, as far as SLSQP can tell."""


class ModelStep(NamedTuple):
    step: Vector
    multipliers: Vector
    """One for each part and constraint."""
    feasible: bool
    """Whether the modelled constraints can all hold in the region."""


def best_step(models: Quadratics, parts: int, walls: Matrix, room: Vector) -> ModelStep:
    """Minimise the largest modelled part under the modelled constraints and walls·z ≤ room."""
    top = int(models.values[:parts].argmax())
    step = ball_step(models.slopes[top], models.curvatures[top])
    after = models.at(step)
    if (
        (walls @ step <= room).all()
        and after[:parts].argmax() == top
        and (after[parts:] <= 0).all()
    ):
        return ModelStep(step, np.eye(1, len(after), top)[0], True)
    sizes = row_lengths(walls)
    near = room < sizes
    return _general_step(models, parts, walls[near] / sizes[near, None], room[near] / sizes[near])


def ball_step(slope: Vector, curvature: Matrix) -> Vector:
    """The exact minimum of one quadratic in the unit ball (Moré and Sorensen, 1983)."""
    size = max(abs(slope).max(), abs(curvature).max())
    if not size > 0:
        return np.zeros(len(slope))
    bends, axes = np.linalg.eigh(curvature / size)
    pull = -(slope / size) @ axes
    shift = max(0.0, MIN_EIGENVALUE - bends[0], float((abs(pull) - bends).max()))
    for _ in range(MAX_NEWTON_STEPS):
        step = pull / (bends + shift)
        distance = length(step)
        if distance < NEAR_BOUNDARY:
            break
        shift += (distance - 1) * distance**2 / (step @ (step / (bends + shift)))
    if bends[0] < NEGATIVE_CURVATURE and distance < 1:
        step[0] = np.copysign((1 - length(step[1:]) ** 2) ** 0.5, step[0])
    result: Vector = axes @ step / max(distance, 1)
    return result


def spans(models: Quadratics) -> Vector:
    """About how much each output changes across the region."""
    bends = row_lengths(models.curvatures.reshape(len(models.values), -1))
    return row_lengths(models.slopes) + 0.5 * bends


def _general_step(models: Quadratics, parts: int, walls: Matrix, room: Vector) -> ModelStep:
    """SLSQP over (z, t, v), where t lies above the parts and v above the violations."""
    from scipy.optimize import minimize, nnls

    count, n = models.slopes.shape
    top = int(models.values[:parts].argmax())
    span = spans(models)
    units = np.where(span > 0, span, 1.0)
    units[:parts] = units[top]
    levels = models.values.copy()
    levels[:parts] -= levels[top]
    # What cannot come into play in the region is left out.
    in_play = (levels + span >= 0) & (span > 0)
    in_play[:parts] = (levels + span)[:parts] >= -span[top]
    used = np.flatnonzero(in_play)
    scale = units[used]
    scaled = Quadratics(
        levels[used] / scale,
        models.slopes[used] / scale[:, None],
        models.curvatures[used] / scale[:, None, None],
    )
    rows = len(used)
    linear = np.zeros((rows + len(room) + 2, n + 2))
    linear[:rows, :n] = -scaled.slopes
    linear[:rows, n], linear[:rows, n + 1] = used < parts, used >= parts
    linear[rows:-2, :n], linear[-2, n + 1] = -walls, 1
    constant = np.concatenate([-scaled.values - INSIDE_MARGIN, room, [0, 0.5]])
    bends = np.concatenate([scaled.curvatures, np.zeros((len(room) + 1, n, n)), [np.eye(n)]])
    price = np.append(np.zeros(n), [1, VIOLATION_PRICE])

    def slack(y: Vector) -> Vector:
        left: Vector = constant + linear @ y - 0.5 * (bends @ y[:n]) @ y[:n]
        return left

    def slack_slopes(y: Vector) -> Matrix:
        slopes = linear.copy()
        slopes[:, :n] -= bends @ y[:n]
        return slopes

    start = np.append(np.zeros(n + 1), scaled.values.max(initial=0))
    with warnings.catch_warnings(action="ignore"):
        y = minimize(  # type: ignore[call-overload]
            price.dot,
            start,
            jac=lambda _: price,
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack, "jac": slack_slopes},
            options=SLSQP_OPTIONS,
        ).x
    if not np.isfinite(y).all():
        y = start
    multipliers = np.zeros(len(constant))
    active = slack(y) < ACTIVE_TOLERANCE
    if active.any():
        with contextlib.suppress(RuntimeError, ValueError, np.linalg.LinAlgError):
            multipliers[active] = nnls(slack_slopes(y)[active].T, price)[0]
    result = np.zeros(count)
    result[used] = multipliers[:rows] * units[top] / scale
    return ModelStep(
        y[:n] / max(length(y[:n]), 1), result, bool(y[-1] < ACTIVE_TOLERANCE or used.max() < parts)
    )
