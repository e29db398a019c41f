"""Watches a refiner's steps, and says when it is not worth letting it go on."""

import math
from collections import deque

from hybrid_engine.point import Point
from hybrid_engine.portfolio.basins import Basins
from hybrid_engine.step import Step

SEEN = "it came to a minimum seen before"
HOPELESS = "it gained too slowly to catch up"
SETTLED = "its value stopped changing"
LONG = "its turn was up"
CONVERGED = "it converged"


class Watch:
    """Works with any refiner: it reads only the steps' trials and the fact `current`."""

    def __init__(
        self, start: Point, rival: Point | None, basins: Basins, window: int, turn: float
    ) -> None:
        """`rival` is the best point found elsewhere. `window` and `turn` count trials."""
        self.reason = CONVERGED
        self._best, self._rival, self._basins = start, rival, basins
        self._window, self._turn = window, turn
        self._trials = 0
        self._trail = deque([(0, start)])

    def __call__(self, step: Step) -> bool:
        self._trials += len(step.trials)
        self._best = min([self._best, *step.trials])
        # Under constraints a refiner may be making its way through infeasible points.
        self._trail.append((self._trials, step.facts.get("current", self._best)))
        while self._trail[1][0] <= self._trials - self._window:
            self._trail.popleft()
        reason = self._verdict()
        self.reason = reason or CONVERGED
        return reason is not None

    def _verdict(self) -> str | None:
        rival, (since, then), now = self._rival, self._trail[0], self._trail[-1][1]
        behind = rival is not None and not self._best < rival
        if behind and self._trials > self._window / 2 and self._basins.holding(now):
            return SEEN
        if self._trials - since >= self._window and math.isfinite(now.cost):
            change = abs(then.cost - now.cost)
            if rival and behind and rival.feasible and change < 0.03 * (now.cost - rival.cost):
                return HOPELESS
            if behind and not now.feasible and abs(then.rank[0] - now.rank[0]) < 1e-3 * now.rank[0]:
                return HOPELESS
            if now.feasible and 0 < change < 1e-8 * abs(now.cost):
                return SETTLED
        return LONG if self._trials >= self._turn else None
