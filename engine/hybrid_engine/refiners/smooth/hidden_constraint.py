"""A hidden constraint, beyond which f is not finite, estimated as a plane for steps to follow."""

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.algebra import length, row_lengths
from hybrid_engine.refiners.smooth.qp import solve_qp

LOOK_BACK = 12
"""The plane is fitted to the latest 12(n + 1) points: several rounds of probes and steps."""
MAX_DISTANCE = 3
"""In radii. Further away, a curved boundary is no longer like a plane."""
MIN_DISTANCE = 1e-3
"""In radii. The probes of finite differences would leave a margin too thin to compute."""
MAX_FAILED_TRIALS = 3
"""Up to 3(n + 1) trials may go into locating the plane, before the step is shortened."""
INTERCEPT_WEIGHT = 1e-3
"""The plane's intercept should be free, but `solve_qp` needs a positive definite Hessian."""


def step_limits(space: Space, centre: Vector, axes: Mask, basis: Matrix) -> tuple[Matrix, Vector]:
    """The bounds and the hidden constraint on centre + basis·z, as A_ub·z ≤ b_ub."""
    normal, distance = separating_plane(space, centre, axes, basis)
    return np.vstack([-basis, basis, normal]), np.append(to_bounds(space, centre, axes), distance)


def to_bounds(space: Space, x: Vector, axes: Mask) -> Vector:
    """The distances to the lower bounds of these axes, and then to the upper."""
    return np.concatenate([(x - space.lower)[axes], (space.upper - x)[axes]])


def separating_plane(
    space: Space, centre: Vector, axes: Mask, basis: Matrix
) -> tuple[Matrix, Vector]:
    """One row of A_ub and b_ub if f was not finite at some recent points nearby; else no row.

    The plane separates those points from the rest by the widest margin, as in a support vector
    machine, so each trial on it halves the margin.
    """
    none = np.empty((0, len(basis))), np.empty(0)
    recent = space.tape[-LOOK_BACK * (space.n + 1) :]
    labels = np.array([-1.0] + [-1.0 if point.cost < np.inf else 1.0 for point in recent])
    if labels.max() < 0:
        return none
    moves = np.array([centre, *(point.x for point in recent)]) - centre
    offsets = np.asarray(np.linalg.solve(basis, moves[:, axes].T).T, float)
    distances = row_lengths(offsets)
    near = (distances > MIN_DISTANCE) & (distances < MAX_DISTANCE) & ~moves[:, ~axes].any(axis=1)
    near[0] = True
    if labels[near].max() < 0:
        return none
    rows = np.column_stack([offsets, np.ones(len(labels))])[near] * -labels[near, np.newaxis]
    hessian = np.diag(np.append(np.ones(len(basis)), INTERCEPT_WEIGHT))
    # A plane normal to the gradient would never deflect a step, so the norm is skewed.
    skew = np.append(np.sqrt(np.arange(1, len(basis) + 1)) / len(basis), 0)
    hessian += np.outer(skew, skew)
    # Margins grow with distance, or the nearest points alone would set the plane's direction.
    margins = np.maximum(distances[near] / distances[near & (labels > 0)].min(), 1)
    found = solve_qp(hessian, np.zeros(len(hessian)), rows, -margins)
    if found is None or not (norm := length(found.step[:-1])) > 0:
        return none
    return found.step[np.newaxis, :-1] / norm, -found.step[-1:] / norm
