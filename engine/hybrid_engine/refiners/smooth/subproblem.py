"""Quadratic models, and the trust-region subproblem: to minimise them in the unit ball."""

import contextlib
import warnings
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import length, row_lengths

INSIDE_MARGIN = 1e-14
"""Aiming this far inside a constraint keeps rounding from leaving the answer just outside."""
VIOLATION_WEIGHT = 100.0
"""The penalty for being one radius outside a constraint, in units of f's variation."""
MIN_EIGENVALUE = 1e-14
"""The scaled Hessian's eigenvalues are shifted to at least this, as they become divisors."""
NEGATIVE_CURVATURE = -1e-10
"""An eigenvalue below this is no rounding error, and the step follows its eigenvector."""
MAX_NEWTON_STEPS = 30
"""Limits the search for the shift λ, which converges quadratically."""
NEAR_BOUNDARY = 1.001
"""A step this long is simply scaled back: the radius is itself only a guess."""
SLSQP_ITERATIONS, ROUGH, FINE = 20, 1e-8, 1e-13
"""Few iterations, since this is solved at every step and the models are not exact; and two
values of `ftol`, in units of f's variation across the region."""
ACTIVE_TOLERANCE = 1e-6
"""A slack or violation below this is zero, as far as SLSQP can tell."""
ON_BOUND, MAX_NORMAL_GRADIENT = 1e-9, 1e3
"""A bound within 1e-9 radii is active. A gradient normal to it is scaled down if it exceeds
1000 times the variation along it."""


class Quadratics(NamedTuple):
    """For each output i, the function values[i] + jacobian[i]·z + ½ zᵀ hessians[i] z."""

    values: Vector
    jacobian: Matrix
    hessians: Matrix

    def at(self, z: Vector) -> Vector:
        return np.asarray(self.values + (self.jacobian + 0.5 * (self.hessians @ z)) @ z)

    def at_each(self, rows: Matrix) -> Matrix:
        """The outputs at many points. Each row of the argument gives a column of the result."""
        quadratic = np.einsum("mki,ki->mk", rows @ self.hessians, rows)
        return np.asarray(self.values[:, np.newaxis] + self.jacobian @ rows.T + 0.5 * quadratic)

    def moved(self, origin: Vector, basis: Matrix) -> "Quadratics":
        """The same functions of y, where z = origin + basis·y."""
        jacobian = self.jacobian + self.hessians @ origin
        return Quadratics(self.at(origin), jacobian @ basis, basis.T @ self.hessians @ basis)

    def hessian_norms(self) -> Vector:
        return row_lengths(self.hessians.reshape(len(self.values), -1))

    def variations(self) -> Vector:
        """A bound on how much each output changes within the unit ball."""
        return row_lengths(self.jacobian) + 0.5 * self.hessian_norms()


class ModelStep(NamedTuple):
    step: Vector
    multipliers: Vector
    """A Lagrange multiplier for each part and constraint."""
    feasible: bool
    """Whether the modelled constraints can all hold in the region."""


def best_step(
    models: Quadratics, parts: int, A_ub: Matrix, b_ub: Vector, equalities: int = 0
) -> ModelStep:
    """Minimise the largest modelled part under the modelled constraints and A_ub·z ≤ b_ub.

    The last outputs are the two sides of each of the `equalities`.
    """
    top = int(models.values[:parts].argmax())
    step = ball_step(models.jacobian[top], models.hessians[top])
    after = models.at(step)
    if (A_ub @ step <= b_ub).all() and after[:parts].argmax() == top and (after[parts:] <= 0).all():
        return ModelStep(step, np.eye(1, len(after), top)[0], True)
    norms = row_lengths(A_ub)
    near = b_ub < norms
    A_ub, b_ub = A_ub[near] / norms[near, None], b_ub[near] / norms[near]
    models = _limit_normal_gradient(models, A_ub[b_ub < ON_BOUND])
    return _constrained_step(models, parts, A_ub, b_ub, equalities)


def _limit_normal_gradient(models: Quadratics, active: Matrix) -> Quadratics:
    """A huge gradient normal to the active bounds would hide the rest, so it is scaled down."""
    if len(models.values) > 1 or not len(active):
        return models
    gradient = models.jacobian[0]
    binding = active[active @ gradient < 0]
    projector = np.linalg.pinv(binding) @ binding
    tangent = models.moved(np.zeros(len(gradient)), np.eye(len(gradient)) - projector)
    normal, rest = projector @ gradient, tangent.variations()[0]
    if not length(normal) > MAX_NORMAL_GRADIENT * rest > 0:
        return models
    return tangent._replace(jacobian=tangent.jacobian + normal * (rest / length(normal)))


def ball_step(gradient: Vector, hessian: Matrix) -> Vector:
    """The exact minimiser of one quadratic in the unit ball (Moré and Sorensen, 1983)."""
    size = max(abs(gradient).max(), abs(hessian).max())
    if not size > 0:
        return np.zeros(len(gradient))
    eigenvalues, eigenvectors = np.linalg.eigh(hessian / size)
    step = shifted_step(eigenvalues, -(gradient / size) @ eigenvectors, MIN_EIGENVALUE)
    norm = length(step)
    if eigenvalues[0] < NEGATIVE_CURVATURE and norm < 1:  # The hard case: N&W, section 4.3.
        step[0] = np.copysign((1 - length(step[1:]) ** 2) ** 0.5, step[0])
    return np.asarray(eigenvectors @ step / max(norm, 1))


def shifted_step(eigenvalues: Vector, rhs: Vector, min_eigenvalue: float) -> Vector:
    """rhs / (eigenvalues + λ), for the least λ that gives a norm up to 1: N&W, algorithm 4.3."""
    shift = max(0.0, min_eigenvalue - eigenvalues.min(), float((abs(rhs) - eigenvalues).max()))
    for _ in range(MAX_NEWTON_STEPS):
        step: Vector = rhs / (eigenvalues + shift)
        norm = length(step)
        if norm < NEAR_BOUNDARY:
            break
        shift += (norm - 1) * norm**2 / (step @ (step / (eigenvalues + shift)))
    return step


def _constrained_step(
    models: Quadratics, parts: int, A_ub: Matrix, b_ub: Vector, equalities: int
) -> ModelStep:
    """SLSQP on y = (z, t, v), where t bounds the parts from above and v the violations."""
    from scipy.optimize import minimize, nnls

    count, n = models.jacobian.shape
    top = int(models.values[:parts].argmax())
    variation = models.variations()
    units = np.where(variation > 0, variation, 1.0)
    units[:parts] = units[top]
    values = models.values.copy()
    values[:parts] -= values[top]
    # Outputs that cannot become active within the region are left out.
    relevant = (values + variation >= 0) & (variation > 0)
    relevant[:parts] = (values + variation)[:parts] >= -variation[top]
    used = np.flatnonzero(relevant)
    scaled = Quadratics(*((each[used].T / units[used]).T for each in (values, *models[1:])))
    # The constraints are, in order: the outputs, A_ub·z ≤ b_ub, v ≥ 0 and |z| ≤ 1.
    rows = len(used)
    linear = np.zeros((rows + len(b_ub) + 2, n + 2))
    linear[:rows, :n] = -scaled.jacobian
    linear[:rows, n], linear[:rows, n + 1] = used < parts, used >= parts
    linear[rows:-2, :n], linear[-2, n + 1] = -A_ub, 1
    constant = np.concatenate([-scaled.values - INSIDE_MARGIN, b_ub, [0, 0.5]])
    hessians = np.concatenate([scaled.hessians, np.zeros((len(b_ub) + 1, n, n)), [np.eye(n)]])
    cost = np.append(np.zeros(n), [1, VIOLATION_WEIGHT])

    def slack(y: Vector) -> Vector:
        return np.asarray(constant + linear @ y - 0.5 * (hessians @ y[:n]) @ y[:n])

    def slack_jacobian(y: Vector) -> Matrix:
        jacobian = linear.copy()
        jacobian[:, :n] -= hessians @ y[:n]
        return jacobian

    def constraint(kind: str, which: Any = np.s_[:]) -> dict[str, Any]:
        fun, jac = lambda y: slack(y)[which], lambda y: slack_jacobian(y)[which]
        return {"type": kind, "fun": fun, "jac": jac}

    def solve(start: Vector, tolerance: float, *constraints: dict[str, Any]) -> Vector:
        with warnings.catch_warnings(action="ignore"):
            y: Vector = minimize(  # type: ignore[call-overload]
                cost.dot,
                start,
                jac=lambda _: cost,
                method="SLSQP",
                constraints=constraints or constraint("ineq"),
                options={"maxiter": SLSQP_ITERATIONS, "ftol": tolerance},
            ).x
        return y if np.isfinite(y).all() else start

    y = solve(np.append(np.zeros(n + 1), scaled.values.max(initial=0)), ROUGH)
    sides = np.flatnonzero(used >= count - 2 * equalities)
    paired = 0 < len(sides) == 2 * equalities
    if y[-1] < ACTIVE_TOLERANCE and (paired or abs(y[n]) < ACTIVE_TOLERANCE):
        # SLSQP is slow between the two sides of an equality, and overlooks a tiny reduction.
        others = np.setdiff1d(np.arange(len(constant)), sides)
        split = (constraint("eq", sides[::2]), constraint("ineq", others)) if paired else ()
        finer = solve(y, FINE, *split)
        if slack(finer).min() > min(slack(y).min(), -ROUGH) and finer[n] < y[n] + ROUGH:
            y = finer
    # SLSQP leaves the constraints violated by up to its tolerance. One Newton step corrects that.
    tight = abs(slack(y)) < ROUGH
    tight[: (used < parts).sum()] = tight[-2:] = False
    if tight.any() and y[-1] < ROUGH:
        y[-1] = 0
        newton: Any = np.linalg.lstsq(slack_jacobian(y)[tight, :n], -slack(y)[tight], rcond=None)[0]
        y[:n] += newton * (length(newton) < ACTIVE_TOLERANCE)
    # Least-squares estimates of the multipliers, from the KKT conditions.
    estimates, active = np.zeros(len(constant)), slack(y) < ACTIVE_TOLERANCE
    if active.any():
        with contextlib.suppress(RuntimeError, ValueError, np.linalg.LinAlgError):
            estimates[active] = nnls(slack_jacobian(y)[active].T, cost)[0]
    multipliers = np.zeros(count)
    multipliers[used] = estimates[:rows] * units[top] / units[used]
    feasible = bool(y[-1] < ACTIVE_TOLERANCE or used.max() < parts)
    return ModelStep(y[:n] / max(length(y[:n]), 1), multipliers, feasible)
