"""Noticing noise that nobody declared, from evaluations that were made anyway."""

from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point, Vector

WINDOW = 200
"""Only so many evaluations either side of the best are read, so that the check costs no time."""
NEAR, FURTHER = 1e-6, 100
"""A share of the box within which values should agree, and how much further off the others lie."""
GROUP = 6
"""The fewest points from which a scatter is judged."""
UNSHRUNK = 0.2
"""A slope's scatter shrinks with the distance, and even a square root's falls to a tenth."""
ROUNDING = 1e-6
"""A scatter below this share of the value, or of a millionth of its fall, is not worth a note."""


def undeclared_noise(tape: Sequence[Point], best: Point, width: Vector) -> float | None:
    """The size of the noise, if values next to the best point scatter as those further off do."""
    window = tape[max(best.number - WINDOW, 0) : best.number + WINDOW]
    points = [each for each in window if each.cost < np.inf]
    if len(points) < 2 * GROUP or not len(width):
        return None
    costs = np.array([each.cost for each in points])
    with np.errstate(all="ignore"):
        distances = (abs(np.array([each.x for each in points]) - best.x) / width).max(axis=1)
        order = distances.argsort()
        reach = distances[order[GROUP - 1]]
        far = order[distances[order] > FURTHER * max(reach, NEAR / FURTHER)][:GROUP]
        if reach > NEAR or len(far) < GROUP:
            return None
        scatter = _scatter(costs[order[:GROUP]])
        size = max(abs(best.cost), ROUNDING * abs(tape[0].cost - best.cost))
        if scatter > max(ROUNDING * size, UNSHRUNK * _scatter(costs[far])):
            return float(costs[order[:GROUP]].std(ddof=1))
    return None


def _scatter(costs: Vector) -> float:
    """The middle gap between neighbouring values, which a jump or two cannot inflate."""
    return float(np.median(np.diff(np.sort(costs))))
