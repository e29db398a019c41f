"""The best step that the models see inside the unit ball."""

import contextlib
import warnings
from typing import Any, NamedTuple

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
SLSQP_ITERATIONS, ROUGH, FINE = 20, 1e-8, 1e-13
"""Few iterations, since this is solved at every step and the models are not exact; and two
tolerances on the gain, as a share of the objective's change across the region."""
ACTIVE_TOLERANCE = 1e-6
"""A slack or violation below this is zero, as far as SLSQP can tell."""
TOUCHING, OVERWHELMING = 1e-9, 1e3
"""A wall this near is touched, and a slope into it may be this many times all the others."""


class ModelStep(NamedTuple):
    step: Vector
    multipliers: Vector
    """One for each part and constraint."""
    feasible: bool
    """Whether the modelled constraints can all hold in the region."""


def best_step(
    models: Quadratics, parts: int, walls: Matrix, room: Vector, equalities: int = 0
) -> ModelStep:
    """Minimise the largest modelled part under the modelled constraints and walls·z ≤ room.

    The last outputs are the two sides of each of the `equalities`.
    """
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
    walls, room = walls[near] / sizes[near, None], room[near] / sizes[near]
    return _general_step(_eased(models, walls[room < TOUCHING]), parts, walls, room, equalities)


def _eased(models: Quadratics, touched: Matrix) -> Quadratics:
    """A slope that presses very hard on walls would hide the rest, so it is made gentler."""
    if len(models.values) > 1 or not len(touched):
        return models
    slope = models.slopes[0]
    pressed = touched[touched @ slope < 0]
    onto = np.linalg.pinv(pressed) @ pressed
    along = models.moved(np.zeros(len(slope)), np.eye(len(slope)) - onto)
    pressure, rest = length(onto @ slope), spans(along)[0]
    if not pressure > OVERWHELMING * rest > 0:
        return models
    return along._replace(slopes=along.slopes + onto @ slope * (rest / pressure))


def ball_step(slope: Vector, curvature: Matrix) -> Vector:
    """The exact minimum of one quadratic in the unit ball (Moré and Sorensen, 1983)."""
    size = max(abs(slope).max(), abs(curvature).max())
    if not size > 0:
        return np.zeros(len(slope))
    bends, axes = np.linalg.eigh(curvature / size)
    pull = -(slope / size) @ axes
    step = step_on_axes(bends, pull, MIN_EIGENVALUE)
    distance = length(step)
    if bends[0] < NEGATIVE_CURVATURE and distance < 1:
        step[0] = np.copysign((1 - length(step[1:]) ** 2) ** 0.5, step[0])
    result: Vector = axes @ step / max(distance, 1)
    return result


def step_on_axes(bends: Vector, pull: Vector, least_bend: float) -> Vector:
    """pull / (bends + shift), with the least shift that keeps it about within the unit ball."""
    shift = max(0.0, least_bend - bends.min(), float((abs(pull) - bends).max()))
    for _ in range(MAX_NEWTON_STEPS):
        step: Vector = pull / (bends + shift)
        distance = length(step)
        if distance < NEAR_BOUNDARY:
            break
        shift += (distance - 1) * distance**2 / (step @ (step / (bends + shift)))
    return step


def spans(models: Quadratics) -> Vector:
    """About how much each output changes across the region."""
    bends = row_lengths(models.curvatures.reshape(len(models.values), -1))
    return row_lengths(models.slopes) + 0.5 * bends


def _general_step(
    models: Quadratics, parts: int, walls: Matrix, room: Vector, equalities: int
) -> ModelStep:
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

    def solve(start: Vector, tolerance: float, **kinds: Any) -> Vector:
        constraints = [
            {
                "type": kind,
                "fun": lambda y, i=i: slack(y)[i],
                "jac": lambda y, i=i: slack_slopes(y)[i],
            }
            for kind, i in kinds.items()
        ]
        with warnings.catch_warnings(action="ignore"):
            y: Vector = minimize(  # type: ignore[call-overload]
                price.dot,
                start,
                jac=lambda _: price,
                method="SLSQP",
                constraints=constraints,
                options={"maxiter": SLSQP_ITERATIONS, "ftol": tolerance},
            ).x
        return y if np.isfinite(y).all() else start

    y = solve(np.append(np.zeros(n + 1), scaled.values.max(initial=0)), ROUGH, ineq=np.s_[:])
    sides = np.flatnonzero(used >= count - 2 * equalities)
    paired = 0 < len(sides) == 2 * equalities
    if y[-1] < ACTIVE_TOLERANCE and (paired or abs(y[n]) < ACTIVE_TOLERANCE):
        # SLSQP crawls between the two sides of an equality, and overlooks a slight gain.
        others = np.setdiff1d(np.arange(len(constant)), sides)
        finer = solve(
            y, FINE, **{"eq": sides[::2], "ineq": others} if paired else {"ineq": np.s_[:]}
        )
        if slack(finer).min() > min(slack(y).min(), -ROUGH) and finer[n] < y[n] + ROUGH:
            y = finer
    # SLSQP leaves the constraints broken by up to its tolerance. One Newton step mends that.
    tight = abs(slack(y)) < ROUGH
    tight[: (used < parts).sum()] = tight[-2:] = False
    if tight.any() and y[-1] < ROUGH:
        y[-1] = 0
        mend: Any = np.linalg.lstsq(slack_slopes(y)[tight, :n], -slack(y)[tight], rcond=None)[0]
        y[:n] += mend * (length(mend) < ACTIVE_TOLERANCE)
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
