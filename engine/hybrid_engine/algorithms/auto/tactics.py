"""The ways in which `auto` looks for a better point. Each takes one turn at a time."""

import math

import numpy as np

from hybrid_engine.algorithms.auto.axes import search_axis
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.evolution import Evolution
from hybrid_engine.algorithms.auto.local_search import descend
from hybrid_engine.algorithms.auto.watch import LONG
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Move
from hybrid_engine.method import Steps
from hybrid_engine.refiners.model import HOLD
from hybrid_engine.search import Search

WIDEST_SCALE = 0.2
"""Of a descent's first step, as a share of the box."""
FINE_SHARE = 0.15
"""Of an axis, when it is searched near the best point."""

RESTART = Move(
    "restart",
    "restart",
    "A better basin may lie anywhere, so it starts afresh from the best of a random sample of "
    "{count}, where f = {current}.",
    ("restart",),
)
RESUME = Move(
    "resume",
    "resume",
    "The descent to the best point, f = {current}, was still gaining when its turn was up, "
    "so it gets a longer one.",
)
HOP = Move(
    "hop",
    "hop",
    "Good minima often lie close together, so it hops up to {distance} from the best point, "
    "to where f = {current}.",
    ("restart",),
)
AXIS = Move(
    "axis",
    "axes",
    "In case the variables act separately, it tries {count} values of {variable}. "
    "The best gives f = {current}, against {before}.",
)
GENERATION = Move(
    "generation",
    "evolve",
    "In case the ground is rugged, CMA-ES draws {count} points with a spread of {radius}, and "
    "leans towards the better half. The best has f = {current}.",
)
FIRST_MINIMUM = Move("minimum", "note", "The descent ends at f = {current}, as {reason}.")
BETTER_MINIMUM = Move(
    "better-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. That beats the best so far, {before}.",
)
SAME_MINIMUM = Move(
    "same-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. That matches the best so far.",
)
WORSE_MINIMUM = Move(
    "worse-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. The best so far is still {before}.",
)


class Tactics:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.basins = Basins(search.width)
        self.gains = 0
        """How many descents have ended at a new best minimum."""
        self.idle_axes = 0
        """How many axes have been searched since the latest of those."""
        self.unfinished = False
        """Whether the descent to the best point was still gaining when its time was up."""
        self._resumed = self._restarts = self._axes = self._evolutions = 0
        self._evolution: Evolution | None = None
        self._drop = math.inf

    def report(self, move: Move, **facts: object) -> Step:
        return self.search.step(move, minima=self.basins.minima, **facts)

    def settle(
        self,
        start: Point,
        scale: Vector,
        before: Point | None,
        fresh: bool = False,
        by_slopes: bool = False,
        stretch: int = 1,
    ) -> Steps:
        """Descend from `start`, and compare the end with `before`, the best until this turn."""
        search, basins = self.search, self.basins
        end, reason = yield from descend(search, basins, start, scale, before, by_slopes, stretch)
        if before is None or end < before or stretch > 1:
            self.unfinished = reason == LONG
        drop = abs(start.cost - end.cost)
        if 0 < drop < self._drop and (fresh or before is None):
            self._drop = drop
        basins.add(end, search.best)
        if before is None:
            yield self.report(FIRST_MINIMUM, current=end, reason=reason)
            return
        if basins.same(end, before, self._drop if self._drop < math.inf else 0.0):
            move = SAME_MINIMUM
            # On a plateau every start ends level with the best, which proves nothing.
            basins.agreed += fresh and end < start
        elif end < before:
            move = BETTER_MINIMUM
            self.gains += 1
            basins.differed += basins.agreed + 1
            basins.agreed = self.idle_axes = 0
        else:
            move = WORSE_MINIMUM
            basins.differed += fresh
        yield self.report(move, current=end, before=before, reason=reason)

    def resume(self) -> Steps:
        search, best = self.search, self.search.best
        self._resumed += 1
        yield self.report(RESUME, current=best)
        scale, by_slopes = search.width / 100, self._resumed % 2 == 1
        yield from self.settle(best, scale, best, by_slopes=by_slopes, stretch=self._resumed + 1)

    def restart(self) -> Steps:
        search, before = self.search, self.search.best
        self._restarts += 1
        count = round(self._between(1, 10 * min(search.n, 10)))
        sample = tuple(sorted(search.evaluate(search.random_x()) for _ in range(count)))
        yield self.report(RESTART, current=sample[0], population=sample, count=count)
        if count > 2 and sample[0].rank == sample[-1].rank:
            return  # On a plateau there is nothing to descend.
        scale = search.width * self._between(WIDEST_SCALE, 0.06)
        by_slopes = self._restarts % 2 == 0
        yield from self.settle(sample[0], scale, before, fresh=True, by_slopes=by_slopes)

    def hop(self) -> Steps:
        search, before = self.search, self.search.best
        if 0 < search.shape.integers < search.n and search.rng.random() < 0.7:
            yield from self._next_integers()
            return
        reach = search.width * self._between(WIDEST_SCALE, 0.006)
        reach = np.where(search.integer, np.maximum(reach, 1), reach)
        start = search.evaluate(search.round(before.x + search.rng.uniform(-reach, reach)))
        yield self.report(HOP, current=start, distance=float(reach.max()))
        yield from self.settle(start, reach, before)

    def _between(self, a: float, b: float) -> float:
        """A draw that is even on a log scale: no one size suits every problem."""
        return float(a * (b / a) ** self.search.rng.random())

    def _next_integers(self) -> Steps:
        """Move one or two integers by a unit, and see what the real variables can make of it."""
        search, before = self.search, self.search.best
        chosen = search.rng.permutation(np.flatnonzero(search.integer))[: search.rng.integers(1, 3)]
        x = before.x.copy()
        x[chosen] += search.rng.choice([-1, 1], len(chosen))
        start = search.evaluate(x)
        yield self.report(HOP, current=start, distance=1.0)
        yield from self.settle(start, np.where(search.integer, HOLD, search.width / 20), before)

    def axes(self) -> Steps:
        """Go round the axes for as long as that pays, and at most once."""
        search = self.search
        before = current = search.best
        misses = 0
        for _ in range(search.n):
            sweeps, axis = divmod(self._axes, search.n)
            self._axes += 1
            self.idle_axes += 1
            base = current
            # Every other time round it looks near the best point, for finer ripples.
            share = (1, FINE_SHARE, 1, FINE_SHARE / 2.5)[sweeps % 4]
            line = search_axis(search, base, axis, min(16 + 3 * sweeps, 60), share)
            current = min(base, *line)
            yield self.report(
                AXIS,
                current=current,
                before=base,
                population=line,
                count=len(line) - 1,
                variable=search.names[axis],
            )
            misses = 0 if current < base else misses + 1
            if misses >= (3 if current is before else 8):
                break
        if current < before:
            yield from self.settle(current, search.width / 100, before)

    def evolve(self) -> Steps:
        search, before = self.search, self.search.best
        if self._evolution is None:
            self._evolution = Evolution(search, self._evolutions)
            self._evolutions += 1
        evolution = self._evolution
        for _ in range(1 + 50 * min(search.n, 40) // evolution.size):
            evolution.breed()
            yield self.report(
                GENERATION,
                current=evolution.population[0],
                population=evolution.population,
                count=evolution.size,
                radius=float(evolution.spread.max()),
            )
            if evolution.is_spent(search.best):
                self._evolution = None
                break
        assert evolution.best is not None
        if evolution.best < before:
            scale = np.maximum(evolution.spread, 1e-9 * search.width)
            yield from self.settle(evolution.best, scale, before)
