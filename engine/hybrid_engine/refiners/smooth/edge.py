"""The edge of the region where the objective is finite, as a plane that a step can slide along."""

from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.algebra import length, row_lengths
from hybrid_engine.refiners.smooth.qp import solve_qp

LOOK_BACK = 12
"""Points of the tape for each of n + 1: several rounds of probes and steps."""
NEAR = 3
"""In radii. Further off, a curved edge is no longer like a plane."""
TOO_NEAR = 1e-3
"""In radii. The probes of finite differences would leave a margin too thin to compute."""
MOST_TURNS = 3
"""For each of n + 1: trials that find the way along an edge, before a step is merely shortened."""
OFFSET_CURVATURE = 1e-3
"""The plane's offset should be free, but the solver needs some curvature in it."""


def walls_round(space: Space, centre: Vector, axes: Mask, basis: Matrix) -> tuple[Matrix, Vector]:
    """The bounds and the edge: centre + basis·z is worth trying if walls·z ≤ room."""
    edge, gap = edge_near(space, centre, axes, basis)
    room = [(centre - space.lower)[axes], (space.upper - centre)[axes], gap]
    return np.vstack([-basis, basis, edge]), np.concatenate(room)


def edge_near(space: Space, centre: Vector, axes: Mask, basis: Matrix) -> tuple[Matrix, Vector]:
    """No wall; or, if recent points nearby had no finite value, the plane that parts those from
    the others by the widest margin. Each trial at that plane then halves the doubt."""
    none = np.empty((0, len(basis))), np.empty(0)
    recent = space.tape[-LOOK_BACK * (space.n + 1) :]
    sides = np.array([-1.0] + [-1.0 if point.cost < np.inf else 1.0 for point in recent])
    if sides.max() < 0:
        return none
    moves = np.array([centre, *(point.x for point in recent)]) - centre
    offsets: Any = np.linalg.solve(basis, moves[:, axes].T).T
    distances = row_lengths(offsets)
    near = (distances > TOO_NEAR) & (distances < NEAR) & ~moves[:, ~axes].any(axis=1)
    near[0] = True
    if sides[near].max(initial=-1) < 0:
        return none
    rows = np.column_stack([offsets, np.ones(len(sides))])[near] * -sides[near, np.newaxis]
    curvature = np.diag(np.append(np.ones(len(basis)), OFFSET_CURVATURE))
    # A plane square to the slope would never let a step turn aside, so the margin is skewed.
    skew = np.append(np.sqrt(np.arange(1, len(basis) + 1)) / len(basis), 0)
    curvature += np.outer(skew, skew)
    # Margins grow with distance, or the nearest points alone would set the plane's direction.
    margins = np.maximum(distances[near] / distances[near & (sides > 0)].min(), 1)
    found = solve_qp(curvature, np.zeros(len(curvature)), rows, -margins)
    if found is None or not (size := length(found.step[:-1])) > 0:
        return none
    return found.step[np.newaxis, :-1] / size, -found.step[-1:] / size
