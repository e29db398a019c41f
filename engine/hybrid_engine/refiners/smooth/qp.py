"""A solver for small, strictly convex quadratic programmes."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import row_lengths

TINY_LENGTH = 1e-150
"""The shortest normal of a constraint that is divided by: its square must not underflow."""
MAX_SLACK = 1e12
"""A larger slack, relative to the worst violation, is clipped to this to avoid overflow."""
MIN_RESIDUAL = 1e-11
"""The dual's residual is zero, up to rounding, if and only if the constraints conflict."""
NNLS_STEPS_PER_ROW, NNLS_EXTRA_STEPS = 10, 50
"""More than SciPy's default of 3 a row, because running out would be taken for a conflict."""


class QpSolution(NamedTuple):
    step: Vector
    multipliers: Vector


def solve_qp(hessian: Matrix, gradient: Vector, A_ub: Matrix, b_ub: Vector) -> QpSolution | None:
    """Minimise ½dᵀBd + gᵀd subject to A_ub·d ≤ b_ub; None if no d is feasible.

    A change of variables makes it a least-distance problem, whose dual is non-negative least
    squares (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.linalg.lapack import dpotrf, dtrtri
    from scipy.optimize import nnls

    cholesky, failed = dpotrf(hessian)
    if failed:
        return None
    inverse: Matrix = dtrtri(cholesky)[0]
    newton_step = -inverse @ (gradient @ inverse)
    normals = A_ub @ inverse
    norms = np.maximum(row_lengths(normals), TINY_LENGTH)
    violations = (A_ub @ newton_step - b_ub) / norms
    worst = violations.max()
    if worst <= 0:
        return QpSolution(newton_step, np.zeros(len(b_ub)))
    system = np.vstack([-normals.T / norms, np.maximum(violations / worst, -MAX_SLACK)])
    rhs = np.eye(1, len(system), len(system) - 1)[0]
    try:
        dual, _ = nnls(system, rhs, maxiter=NNLS_STEPS_PER_ROW * len(b_ub) + NNLS_EXTRA_STEPS)
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    residual = system @ dual - rhs
    if not -residual[-1] > MIN_RESIDUAL:
        return None
    factor = worst / -residual[-1]
    return QpSolution(newton_step + inverse @ residual[:-1] * factor, dual * factor / norms)
