"""FSA's filter, for which a constrained problem has two objectives: f, and the violation G."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.space import Space


class FilterPoint(NamedTuple):
    violation: float
    cost: float
    point: Point

    @property
    def pair(self) -> tuple[float, float]:
        """Compared as a tuple, it puts feasibility first."""
        return self.violation, self.cost


def violation(point: Point, slack: float, space: Space | None = None) -> float:
    """G: the sum of the squared violations, where an equality may be missed by `slack`."""
    total, (ineq, eq) = 0.0, space.unit_free(point) if space else (point.ineq, point.eq)
    # Written with `not` so that a NaN counts as a violation.
    for g in ineq:
        if not g <= 0:
            total += g * g
    for h in eq:
        miss = abs(h) - slack
        if not miss <= 0:
            total += miss * miss
    return total if total == total and point.cost < math.inf else math.inf


def worsening(old: FilterPoint, new: FilterPoint) -> tuple[float, float]:
    """The rises in f and in G. Any point beats one that has no finite f or G."""
    if old.violation == math.inf:
        return (0.0, 0.0) if new.violation == math.inf else (-math.inf, -math.inf)
    return new.cost - old.cost, new.violation - old.violation


@dataclass(frozen=True, eq=False)
class Filter:
    """The infeasible points that no other dominates in f and G, and the best feasible point."""

    max_violation: float
    feasible: FilterPoint | None = None
    infeasible: tuple[FilterPoint, ...] = ()
    """In order of rising G, and so of falling f."""

    def dominating(self, trial: FilterPoint) -> tuple[FilterPoint, ...]:
        """The infeasible entries that are at least as good as the trial in both f and G."""
        first = bisect_left(self.infeasible, -trial.cost, key=lambda entry: -entry.cost)
        end = bisect_right(self.infeasible, trial.violation, key=lambda entry: entry.violation)
        return self.infeasible[first:end]

    def blockers(self, trial: FilterPoint) -> int:
        """How many entries filter the trial out: its dominance rank, less one."""
        if trial.violation == 0:
            return int(self.feasible is not None and trial.cost >= self.feasible.cost)
        return max(len(self.dominating(trial)), int(trial.violation >= self.max_violation))

    def rank(self, trial: FilterPoint) -> tuple[int, float, float]:
        """Section 6.3.2 weights three ranks, which at its λ gives this lexicographic order."""
        return self.blockers(trial), trial.violation, trial.cost

    def adding(self, trial: FilterPoint) -> "Filter":
        """With the trial in place of the entries that it dominates, or `self` if it is blocked."""
        if self.blockers(trial):
            return self
        if trial.violation == 0:
            return Filter(self.max_violation, trial, self.infeasible)
        entries = list(self.infeasible)
        first = bisect_left(entries, trial.violation, key=lambda entry: entry.violation)
        entries[first : bisect_right(entries, -trial.cost, key=lambda entry: -entry.cost)] = [trial]
        return Filter(self.max_violation, self.feasible, tuple(entries))
