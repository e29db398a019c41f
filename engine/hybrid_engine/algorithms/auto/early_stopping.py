"""Stops a descent early, when its steps show that it is not worth going on."""

import math
from collections import deque
from dataclasses import dataclass

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.actions import DescentEnd
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.refiners.smooth.outputs import size_of_value
from hybrid_engine.search import Search


@dataclass
class EarlyStopping:
    """An `until` for `search.refine`. It reads only trials and states, so it suits any refiner."""

    search: Search
    start: Point
    incumbent: Point | None
    """The best point found elsewhere."""
    basins: Basins
    window: float
    """Progress is judged over this many trials. `budget` counts trials too."""
    budget: float
    gives_up: bool = True
    """Whether to stop a descent that closes its gap to the incumbent too slowly."""

    def __post_init__(self) -> None:
        self.reason = DescentEnd.CONVERGED
        self.joined: Point | None = None
        """The known minimum that the refiner was about to reach."""
        self._best, self._trials, self._history = self.start, 0, deque([(0, self.start)])

    def __call__(self, step: Step) -> bool:
        self._trials += len(step.trials)
        self._best = min([self._best, *step.trials])
        # Under constraints a refiner may be making its way through infeasible points.
        self._history.append((self._trials, self.search.state.point or self._best))
        while self._history[1][0] <= self._trials - self.window:
            self._history.popleft()
        reason = self._reason_to_stop()
        self.reason = reason or DescentEnd.CONVERGED
        return reason is not None

    def _reason_to_stop(self) -> DescentEnd | None:
        incumbent, (since, then), now = self.incumbent, self._history[0], self._history[-1][1]
        behind = incumbent is not None and not self._best < incumbent
        if behind and self._trials > self.window / 2:
            self.joined = self.basins.known_minimum_at(now)
            if self.joined:
                return DescentEnd.KNOWN_MINIMUM
        if self._trials - since >= self.window and math.isfinite(now.cost):
            change = abs(then.cost - now.cost)
            to_beat = incumbent.cost if incumbent and incumbent.feasible else math.inf
            lags = change < tuning.MIN_GAP_CLOSED * (now.cost - to_beat)
            if lags and behind and self.gives_up:
                return DescentEnd.TOO_SLOW
            if abs(then.rank[0] - now.rank[0]) < tuning.MIN_VIOLATION_CHANGE * now.rank[0]:
                return DescentEnd.INFEASIBLE
            size = size_of_value(self.search, self.start, now)
            if now.feasible and 0 < change < tuning.MIN_VALUE_CHANGE * size:
                return DescentEnd.SETTLED
        return DescentEnd.OUT_OF_BUDGET if self._trials >= self.budget else None
