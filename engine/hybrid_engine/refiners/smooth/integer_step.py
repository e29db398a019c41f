"""A step on the integers by mixed-integer linear programming, on the models' slopes."""

import re
from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.outside.silencing import silenced
from hybrid_engine.refiners.smooth.algebra import TINY, row_lengths

MILP_OPTIONS: Any = {"node_limit": 2000, "mip_rel_gap": 1e-9}
"""A limit on nodes, unlike one on time, leaves a run repeatable."""
HIGHS_DEBUGGING = re.compile(rb"Highs\w+::.*\n")
"""HiGHS prints such a line when it repairs a solution, and no option turns that off."""


def integer_step(
    values: Vector, slopes: Matrix, parts: int, integer: Mask, room: Vector, most_units: float
) -> Vector | None:
    """The d that minimises the largest part of values + slopes·d, with the others at most 0.

    `room` is how far d may go down each axis, and then up each. The integer variables move by at
    most `most_units` in all. None if no such d is found.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    # The unknowns are the moves down, the moves up, and a level above all the parts.
    sizes, levels = np.maximum(row_lengths(slopes), TINY), values.copy()
    sizes[:parts], levels[:parts] = sizes[:parts].max(), values[:parts] - values[:parts].max()
    whole, scaled = np.append(np.tile(integer, 2), False), slopes / sizes[:, np.newaxis]
    rows = np.column_stack([-scaled, scaled, -1.0 * (np.arange(len(values)) < parts)])
    with silenced(HIGHS_DEBUGGING):
        found = milp(
            np.eye(1, len(whole), len(whole) - 1)[0],
            integrality=whole,
            bounds=Bounds(np.append(np.zeros(len(room)), -np.inf), np.append(room, np.inf)),
            constraints=LinearConstraint(
                np.vstack([rows, whole]), -np.inf, np.append(-levels / sizes, most_units)
            ),
            options=MILP_OPTIONS,
        )
    if found.x is None:
        return None
    down, up = np.split(found.x[:-1], 2)
    return np.asarray(up - down, dtype=float)
