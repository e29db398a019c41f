"""The step in the unit ball that gives modelled residuals their least sum of squares."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.secant.kriging import SecantModels
from hybrid_engine.refiners.smooth.algebra import length
from hybrid_engine.refiners.smooth.qp import solve_qp
from hybrid_engine.refiners.smooth.subproblem import shifted_step

MAX_ITERATIONS = 8
"""Gauss-Newton iterations on the models cost no evaluations, and let a step follow a valley."""
STEP_LENGTHS = (1, 0.5, 0.25, 0.1, 0.01)
"""Each iteration backtracks through these, until the modelled sum of squares falls."""
TOLERANCE = 0.01
"""Stop at a reduction below this fraction of both the reduction so far and the sum of squares."""
MIN_DAMPING = 1e-24
"""Relative to JᵀJ's largest eigenvalue: the square of a singular value at rounding level."""
MIN_QP_DAMPING, BISECTIONS = 1e-16, 8
"""With bounds, the damping is found by bisection, from the least that allows a Cholesky factor."""


def least_squares_step(residuals: SecantModels, A_ub: Matrix, b_ub: Vector) -> Vector:
    """Minimise the modelled sum of squares subject to |z| ≤ 1 and A_ub·z ≤ b_ub."""
    z, r = np.zeros(A_ub.shape[1]), residuals.values
    first = total = r @ r
    for iteration in range(MAX_ITERATIONS):
        jacobian = residuals.jacobian_at(z)
        constant = r - jacobian @ z
        if iteration:
            # Gauss-Newton leaves out Σ rᵢ∇²rᵢ, and so is slow where large residuals remain.
            eigenvalues, eigenvectors = np.linalg.eigh(residuals.hessian(r))
            root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))).T
            jacobian, constant = np.vstack([jacobian, root]), np.append(constant, -root @ z)
        direction = _levenberg_marquardt(jacobian, constant, A_ub, b_ub) - z
        for alpha in STEP_LENGTHS:
            r = residuals.at(z + alpha * direction)
            if r @ r < total:
                break
        else:
            break
        z, reduction, total = z + alpha * direction, total - r @ r, r @ r
        if reduction < TOLERANCE * min(first - total, total):
            break
    return z


def _levenberg_marquardt(jacobian: Matrix, r: Vector, A_ub: Matrix, b_ub: Vector) -> Vector:
    """Minimise |r + Jz| in the ball (N&W, section 10.3) by the SVD: JᵀJ loses half the digits."""
    U, singular_values, Vt = np.linalg.svd(jacobian, len(jacobian) < jacobian.shape[1])
    eigenvalues, rhs = np.zeros((2, len(Vt)))
    if not (largest := singular_values[0]) > 0:
        return rhs
    relative, count = singular_values / largest, len(singular_values)
    eigenvalues[:count], rhs[:count] = relative**2, -(r @ U) * relative / largest
    rhs[eigenvalues < MIN_DAMPING] = 0
    step: Vector = shifted_step(eigenvalues, rhs, MIN_DAMPING) @ Vt
    step /= max(length(step), 1)
    if (A_ub @ step <= b_ub).all():
        return step

    step, damping = np.zeros(len(step)), MIN_QP_DAMPING
    too_little, enough = damping, 2 * length(rhs)
    for _ in range(BISECTIONS + 1):
        found = solve_qp(np.diag(eigenvalues + damping), -rhs, A_ub @ Vt.T, b_ub)
        if found and length(found.step) <= 1:
            step, enough = found.step @ Vt, damping
        else:
            too_little = damping
        if enough <= too_little:
            break
        damping = (too_little * enough) ** 0.5
    return step
