"""Watches a refiner's steps, and says when it is not worth letting it go on."""

import math
from collections import deque
from collections.abc import Callable

from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.method import State
from hybrid_engine.search import Search

CATCH_UP = 0.03
"""The share of its gap to the best point that a descent must close in each window."""
SETTLING = 1e-8
"""A change in a window this small, beside both the value and its fall so far, is none."""

SEEN = "it came to a minimum seen before"
HOPELESS = "it gained too slowly to catch up"
SETTLED = "its value stopped changing"
STUCK = "it came no nearer to being feasible"
LONG = "its turn was up"
CONVERGED = "it converged"


class Watch:
    """Works with any refiner: it reads only the steps' trials and the point in its state."""

    def __init__(
        self, start: Point, rival: Point | None, basins: Basins, window: int, turn: float
    ) -> None:
        """`rival` is the best point found elsewhere. `window` and `turn` count trials."""
        self.reason = CONVERGED
        self.joined: Point | None = None
        """The known minimum that the refiner was about to reach."""
        self._best, self._rival, self._basins = start, rival, basins
        self._window, self._turn = window, turn
        self._start, self._trials = start, 0
        self._trail = deque([(0, start)])

    def over(self, search: Search) -> Callable[[Step], bool]:
        """As the `until` of a refinement."""
        return lambda step: self(step, search.state)

    def __call__(self, step: Step, state: State) -> bool:
        self._trials += len(step.trials)
        self._best = min([self._best, *step.trials])
        # Under constraints a refiner may be making its way through infeasible points.
        self._trail.append((self._trials, state.point or self._best))
        while self._trail[1][0] <= self._trials - self._window:
            self._trail.popleft()
        reason = self._verdict()
        self.reason = reason or CONVERGED
        return reason is not None

    def _verdict(self) -> str | None:
        rival, (since, then), now = self._rival, self._trail[0], self._trail[-1][1]
        behind = rival is not None and not self._best < rival
        if behind and self._trials > self._window / 2:
            self.joined = self._basins.holding(now)
            if self.joined:
                return SEEN
        if self._trials - since >= self._window and math.isfinite(now.cost):
            change = abs(then.cost - now.cost)
            if rival and behind and rival.feasible and change < CATCH_UP * (now.cost - rival.cost):
                return HOPELESS
            if abs(then.rank[0] - now.rank[0]) < 1e-3 * now.rank[0]:
                return STUCK
            size = min(abs(now.cost), abs(self._start.cost - now.cost))
            if now.feasible and 0 < change < SETTLING * size:
                return SETTLED
        return LONG if self._trials >= self._turn else None
