"""Steps on integer variables: by a local search of the models, or by `milp` on their Jacobian."""

import re
from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector
from hybrid_engine.outside.silencing import silenced
from hybrid_engine.refiners.smooth.algebra import TINY, row_lengths

MAX_AXES_IN_PAIRS = 12
"""Moves along two axes number 2n(n − 1), which is 264 here, and each must be scored."""
MAX_MOVES = 6
"""Bounds the time of the local search, which starts next to the models' minimiser."""
MILP_OPTIONS: Any = {"node_limit": 2000, "mip_rel_gap": 1e-9}
"""A limit on nodes, unlike one on time, leaves a run repeatable."""
HIGHS_DEBUGGING = re.compile(rb"Highs\w+::.*\n")
"""HiGHS prints such a line when it repairs a solution, and no option turns that off."""


def best_lattice_point(
    start: Vector,
    integer: Mask,
    score: Callable[[Matrix], Vector],
    is_new: Callable[[Vector], bool],
) -> Vector | None:
    """Descend on `score` from `start`, and give the best new point with a finite score."""
    steps = _neighbourhood(int(integer.sum()))
    moves = np.zeros((len(steps), len(start)))
    moves[:, integer] = steps
    best, best_score = None, np.inf
    for _ in range(MAX_MOVES):
        around = start + moves
        scores = score(around)
        order = np.argsort(scores, kind="stable")
        for index in order:
            if not scores[index] < best_score:
                break
            if is_new(around[index]):
                best, best_score = around[index], scores[index]
        if order[0] == 0:
            break
        start = around[order[0]]
    return best


@cache
def _neighbourhood(n: int) -> Matrix:
    """No move, a unit along each axis, and, unless there are too many, along each two."""
    units = np.eye(n)
    pairs = combinations(units, 2) if n <= MAX_AXES_IN_PAIRS else ()
    half = np.array([*units, *(a + side * b for a, b in pairs for side in (1, -1))])
    return np.vstack([np.zeros(n), half, -half])


def integer_step(
    values: Vector, jacobian: Matrix, parts: int, integer: Mask, limits: Vector, max_units: float
) -> Vector | None:
    """The d that minimises the largest part of values + jacobian·d, with the others at most 0.

    `limits` is how far d may go down each axis, and then up each. The integer variables move by at
    most `max_units` in all. None if no such d is found.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    # The unknowns are the moves down, the moves up, and an upper bound on the parts.
    norms, shifted = np.maximum(row_lengths(jacobian), TINY), values.copy()
    norms[:parts], shifted[:parts] = norms[:parts].max(), values[:parts] - values[:parts].max()
    integrality, scaled = np.append(np.tile(integer, 2), False), jacobian / norms[:, np.newaxis]
    rows = np.column_stack([-scaled, scaled, -1.0 * (np.arange(len(values)) < parts)])
    A_ub, b_ub = np.vstack([rows, integrality]), np.append(-shifted / norms, max_units)
    with silenced(HIGHS_DEBUGGING):
        found = milp(
            np.append(np.zeros(len(limits)), 1),
            integrality=integrality,
            bounds=Bounds(np.append(np.zeros(len(limits)), -np.inf), np.append(limits, np.inf)),
            constraints=LinearConstraint(A_ub, -np.inf, b_ub),
            options=MILP_OPTIONS,
        )
    if found.x is None:
        return None
    down, up = np.split(found.x[:-1], 2)
    return np.asarray(up - down, dtype=float)
