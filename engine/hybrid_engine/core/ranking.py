"""The one rule by which points are compared, with or without constraints.

Feasibility comes first (Deb, 2000): a feasible point beats an infeasible one, feasible points
compare by value, and infeasible ones by their total violation. The rule needs no penalty weight,
so it does not depend on the objective's scale. A value that is not finite ranks last.
"""

import math
from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point, Rank, Vector

LAST: Rank = (math.inf, math.inf)


def rank_of(
    cost: float,
    ineq: Sequence[float],
    eq: Sequence[float],
    ineq_tolerance: float,
    eq_tolerance: float,
) -> Rank:
    if not math.isfinite(cost):
        return LAST
    # Written with `not` so that a NaN counts as a violation.
    violation = sum([g for g in ineq if not g <= ineq_tolerance], 0.0)
    violation += sum([abs(h) for h in eq if not abs(h) <= eq_tolerance])
    return (math.inf if math.isnan(violation) else violation, cost)


def rise(old: Point, new: Point) -> float:
    """How much worse `new` is than `old`: negative for a gain, and never NaN.

    It is in units of value between feasible points and of violation between infeasible ones.
    Crossing from one kind to the other is infinitely large.
    """
    (old_violation, old_cost), (new_violation, new_cost) = old.rank, new.rank
    if old_violation == new_violation:
        return 0.0 if old_cost == new_cost else new_cost - old_cost
    if old_violation == 0.0:
        return math.inf
    if new_violation == 0.0:
        return -math.inf
    return new_violation - old_violation


def heights(points: Sequence[Point]) -> Vector:
    """Finite numbers in the order of the rule, for methods that average or weigh values.

    Feasible points get their cost. The others stand above the worst of those by their violation.
    """
    ranks = np.array([point.rank for point in points])
    violation = ranks[:, 0]
    cost: Vector = np.clip(ranks[:, 1], -1e150, 1e150)
    feasible = violation == 0.0
    if feasible.all():
        return cost
    floor = cost[feasible].max() if feasible.any() else 0.0
    result: Vector = np.where(feasible, cost, floor + np.minimum(violation, 1e150))
    known = np.isfinite(violation)
    if not known.any():
        return np.zeros(len(points))
    result[~known] = result[known].max() + max(np.ptp(result[known]), 1.0)
    return result
