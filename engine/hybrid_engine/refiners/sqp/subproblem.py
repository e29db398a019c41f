"""SQP's quadratic subproblem, N&W (18.11), and the BFGS Hessian in it."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY, TINY_SCALE, algebra, length, row_lengths
from hybrid_engine.refiners.smooth.merit import Merit, penalty_weights
from hybrid_engine.refiners.smooth.qp import TINY_LENGTH, QpSolution, solve_qp
from hybrid_engine.refiners.smooth.subproblem import INSIDE_MARGIN

DAMPING = 0.2
"""sᵀy is kept above this fraction of sᵀBs (Powell, 1978)."""
MIN_SCALING = 0.01
"""The least factor by which an update scales the Hessian, so that no flat step can erase it."""
MIN_CORRECTION = 0.01
"""A fraction of the step. A smaller second-order correction is not worth an evaluation."""
EQUALITY_MARGIN = 1e-13
"""The two sides of an equality are moved apart, or rounding would make them conflict."""
EPIGRAPH_CURVATURE = 1e-3
"""The Hessian's entry for t: enough for a Cholesky factor, too little to shorten the step much."""


class Direction(NamedTuple):
    step: Vector
    merit: Merit
    predicted: float
    """The reduction in the merit function if every output were linear."""


class QuasiNewton:
    """The BFGS estimate of the Lagrangian's Hessian, with the multipliers and penalty weights."""

    def __init__(self, parts: int, size: int, first_step: float) -> None:
        self.hessian: Matrix = np.empty((0, 0))
        """Empty until the first gradient gives it a scale."""
        self._parts, self._first_step, self._updated = parts, first_step, False
        self._multipliers, self._weights = np.zeros(size), np.zeros(size - parts)

    def solve(self, values: Vector, J: Matrix, A_ub: Matrix, b_ub: Vector) -> Direction | None:
        """None if no step with A_ub·step ≤ b_ub has a positive predicted reduction."""
        parts, n = self._parts, J.shape[1]
        with algebra():
            if not self.hessian.size:
                norm = length(J[values[:parts].argmax()]) or 1.0
                self.hessian = np.eye(n) * norm / self._first_step
            found = linearised_step(values, J, parts, self.hessian, A_ub, b_ub)
            if found:
                self._multipliers = found.multipliers
                self._weights = penalty_weights(self._weights, found.multipliers[parts:])
                merit = Merit(parts, self._weights)
            elif (values[parts:] > 0).any():
                # The linearised constraints conflict. Minimise the largest scaled violation.
                norms = row_lengths(J[parts:])
                weights = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > TINY_LENGTH)
                merit = Merit(parts, weights, restoring=True)
                distances = np.append(weights * values[parts:], 0.0)
                normals = np.vstack([weights[:, np.newaxis] * J[parts:], np.zeros(n)])
                found = linearised_step(distances, normals, len(distances), np.eye(n), A_ub, b_ub)
            if not found:
                return None
            predicted = merit(values) - merit(values + J @ found.step)
        return Direction(found.step, merit, predicted) if 0 < predicted < np.inf else None

    def correct(
        self, step: Vector, reached: Vector, J: Matrix, A_ub: Matrix, b_ub: Vector
    ) -> Vector | None:
        """The step with a second-order correction (Fletcher, 1982), from the outputs it reached."""
        with algebra():
            found = linearised_step(reached - J @ step, J, self._parts, self.hessian, A_ub, b_ub)
            if found and MIN_CORRECTION < length(found.step - step) / length(step) < 1:
                return found.step
        return None

    def update(self, s: Vector, jacobian_change: Matrix) -> None:
        """The damped BFGS update, which keeps B positive definite: N&W, procedure 18.2."""
        with algebra():
            B, y = self.hessian, self._multipliers @ jacobian_change
            sBs, sy = float(s @ B @ s), float(s @ y)
            # Self-scaling, because BFGS is slow to correct eigenvalues that are too large.
            if sy > 0 and (not self._updated or sy < sBs):
                scaling = max(sy / sBs, MIN_SCALING) if self._updated else sy / sBs
                B, sBs = B * scaling, sBs * scaling
            Bs = B @ s
            if sy < DAMPING * sBs:
                theta = (1 - DAMPING) * sBs / (sBs - sy)
                y, sy = theta * y + (1 - theta) * Bs, DAMPING * sBs
            B = B + np.outer(y, y / sy) - np.outer(Bs, Bs / sBs)
        if np.isfinite(B).all():
            self.hessian, self._updated = B, True


def linearised_step(
    values: Vector, jacobian: Matrix, parts: int, hessian: Matrix, A_ub: Matrix, b_ub: Vector
) -> QpSolution | None:
    """Minimise the largest linearised part plus ½dᵀBd, under the linearised constraints.

    A_ub·d ≤ b_ub must hold too. There is a Lagrange multiplier for each part and constraint.
    """
    count, n = jacobian.shape
    margins = np.full(count, INSIDE_MARGIN)
    for side in np.flatnonzero((jacobian[1:] == -jacobian[:-1]).all(axis=1)):
        margins[side : side + 2] = -EQUALITY_MARGIN
    limits = np.concatenate([-values - margins * row_lengths(jacobian), b_ub])
    rows = np.vstack([jacobian, A_ub])
    if parts == 1:
        found = solve_qp(hessian, jacobian[0], rows[1:], limits[1:])
        return found and QpSolution(found.step, np.append(1.0, found.multipliers[: count - 1]))

    # Epigraph form: one more variable, t, lies above every part and is minimised. Its unit is
    # about the most that it could fall, so that the curvature which `solve_qp` needs stays slight.
    top = int(values[:parts].argmax())
    norm = length(jacobian[top])
    unit = norm * min(norm / max(hessian.diagonal().min(), TINY), n)
    if not unit > 0:
        unit = max(float(abs(values[top])), TINY_SCALE)
    lifted = np.zeros((n + 1, n + 1))
    lifted[:n, :n], lifted[n, n] = hessian / unit, EPIGRAPH_CURVATURE
    rows = np.column_stack([rows, np.zeros(len(rows))])
    rows[:parts, n] = -unit
    limits[:parts] = values[top] - values[:parts]
    found = solve_qp(lifted, np.append(np.zeros(n), 1.0), rows, limits)
    if found is None or not (total := found.multipliers[:parts].sum()) > 0:
        return None
    return QpSolution(found.step[:n], found.multipliers[:count] / total)
