"""FSA's view of a constrained problem: two things to minimise, value f and violation G."""

import math
from bisect import bisect_left, bisect_right
from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.evaluation.space import Space

MOST_SHOWN = 24
"""A filter can hold thousands of points. A step carries an even sample of them."""

Pair = tuple[float, float]


class Judged(NamedTuple):
    """A point with its two measures. `pair` puts feasibility first."""

    violation: float
    cost: float
    point: Point

    @property
    def pair(self) -> tuple[float, float]:
        return self.violation, self.cost


def violation(point: Point, slack: float, space: Space | None = None) -> float:
    """G: the sum of the squared breaches, where an equality may be missed by `slack`."""
    total, (ineq, eq) = 0.0, space.unit_free(point) if space else (point.ineq, point.eq)
    # Written with `not` so that a NaN counts as a breach.
    for g in ineq:
        if not g <= 0:
            total += g * g
    for h in eq:
        miss = abs(h) - slack
        if not miss <= 0:
            total += miss * miss
    return total if total == total and point.cost < math.inf else math.inf


def worsening(old: Judged, new: Judged) -> Pair:
    """The rises in f and in G. Any point beats one that has no finite measure."""
    if old.violation == math.inf:
        return (0.0, 0.0) if new.violation == math.inf else (-math.inf, -math.inf)
    return new.cost - old.cost, new.violation - old.violation


class Filter:
    """The infeasible points that no other beats in both f and G, and the best feasible point."""

    def __init__(self, ceiling: float) -> None:
        self.ceiling = ceiling
        self.feasible: Judged | None = None
        self.shown: tuple[Point, ...] = ()
        self._stairs: tuple[Pair, ...] | None = None
        self.clear()

    def clear(self) -> None:
        """Forget the infeasible points. The best feasible one belongs to the whole run."""
        # In order of rising violation, which is that of rising gain (the cost, negated).
        self._violations: list[float] = []
        self._gains: list[float] = []
        self._points: list[Point] = []
        self._show()

    def __len__(self) -> int:
        return len(self._points) + (self.feasible is not None)

    def blockers(self, trial: Judged) -> int:
        """How many entries filter the trial out: its dominance rank, less one."""
        if trial.violation == 0:
            return int(self.feasible is not None and trial.cost >= self.feasible.cost)
        no_more_violating = bisect_right(self._violations, trial.violation)
        costlier = bisect_left(self._gains, -trial.cost)
        return max(no_more_violating - costlier, int(trial.violation >= self.ceiling))

    def objection(self, trial: Judged) -> tuple[str, Pair | None]:
        """Why a trial is filtered out, and the infeasible entry that does it, if one does."""
        if trial.violation == 0:
            return "the best feasible point is as good", None
        last = bisect_right(self._violations, trial.violation) - 1
        if last < 0 or -self._gains[last] > trial.cost:
            return "its G is over the limit", None
        return "an entry is as good in f and G", (self._violations[last], -self._gains[last])

    def stairs(self, needed: Pair | None = None) -> tuple[Pair, ...]:
        """The (G, cost) of the infeasible entries shown, and of one that the sample may lack.

        The feasible entry is no stair: it filters out only feasible trials.
        """
        if self._stairs is None:
            every = self._sampling
            gains = self._gains[every]
            self._stairs = tuple(zip(self._violations[every], (-g for g in gains), strict=True))
        if needed and needed not in self._stairs:
            return tuple(sorted((*self._stairs, needed)))
        return self._stairs

    def rank(self, trial: Judged) -> tuple[int, float, float]:
        """The thesis's weighted sum of three ranks, which at its λ orders points just so."""
        return self.blockers(trial), trial.violation, trial.cost

    def offer(self, trial: Judged) -> bool:
        """Add the trial unless it is filtered out, and drop the entries that it dominates."""
        if self.blockers(trial):
            return False
        if trial.violation == 0:
            self.feasible = trial
        else:
            dominated = slice(
                bisect_left(self._violations, trial.violation),
                bisect_right(self._gains, -trial.cost),
            )
            self._violations[dominated] = [trial.violation]
            self._gains[dominated] = [-trial.cost]
            self._points[dominated] = [trial.point]
        self._show()
        return True

    @property
    def _sampling(self) -> slice:
        return slice(None, None, len(self._points) // MOST_SHOWN + 1)

    def _show(self) -> None:
        sample, self._stairs = self._points[self._sampling], None
        self.shown = (self.feasible.point, *sample) if self.feasible else tuple(sample)
