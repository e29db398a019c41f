"""A search of the models over the lattice points near a rounded step."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Vector

MOST_AXES_IN_PAIRS = 12
"""Moves along two axes number 2n(n − 1), which is 264 here, and each must be scored."""
MOST_MOVES = 6
"""Bounds the time of a walk, which starts next to the models' best point."""


@cache
def _moves(n: int) -> Matrix:
    """No move, a unit along each axis, and, unless there are too many, along each two."""
    units = np.eye(n)
    pairs = combinations(units, 2) if n <= MOST_AXES_IN_PAIRS else ()
    half = np.array([*units, *(a + side * b for a, b in pairs for side in (1, -1))])
    return np.vstack([np.zeros(n), half, -half])


def best_lattice_point(
    start: Vector,
    integer: Mask,
    score: Callable[[Matrix], Vector],
    is_new: Callable[[Vector], bool],
) -> Vector | None:
    """Walk downhill on `score` from `start`, and give the best new point seen on the way.

    The score of a point that is out of bounds is infinite.
    """
    steps = _moves(int(integer.sum()))
    moves = np.zeros((len(steps), len(start)))
    moves[:, integer] = steps
    best, best_score = None, np.inf
    for _ in range(MOST_MOVES):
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
