"""The ways in which `auto` looks for a better point. Each takes one turn at a time."""

import math
from collections import deque
from functools import partial

import numpy as np

from hybrid_engine.algorithms.auto import actions, tuning
from hybrid_engine.algorithms.auto.actions import DescentEnd
from hybrid_engine.algorithms.auto.axes import search_axis
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.descent import descend
from hybrid_engine.algorithms.auto.evolution import EvolutionStrategy
from hybrid_engine.algorithms.auto.stopping import Evidence, StoppingRule, update_multistart
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.noise import probe_noise
from hybrid_engine.method import Steps
from hybrid_engine.refiners.model.method import FIXED_INTEGER_SCALE
from hybrid_engine.search import Search


def draw(search: Search, count: int, plain: bool) -> tuple[Point, ...]:
    """Evaluate a restart's random sample. A `plain` one may lie outside the working box."""
    random_x = search.random_x_anywhere if plain else search.random_x
    return tuple(search.evaluate_many(random_x() for _ in range(count)))


class Strategies:
    def __init__(self, search: Search, rule: StoppingRule) -> None:
        self.search, self.rule = search, rule
        self.basins = Basins(search.width)
        self.gains = 0
        """How many descents have ended at a new best minimum."""
        self.idle_axes = 0
        """How many axes have been searched since the last new best minimum."""
        self.unfinished = False
        """Whether the descent to the best point was still gaining when its budget ended."""
        self.plain = False
        """Whether a restart is from one random point, and is followed to its end."""
        self.noise = 0.0
        """The size of any noise that was not declared."""
        self.ends: deque[Point] = deque(maxlen=tuning.MAX_MINIMA)
        """Where the latest restarts ended."""
        self._reached: Point | None = None
        """The best point that a descent has ended at."""
        self._tested: Point | None = None
        self._resumed = self._restarts = self._axes = self._evolutions = 0
        self._evolution: EvolutionStrategy | None = None
        self._drop = math.inf
        """The least that f has fallen from a fresh start: the scale for comparing minima."""

    @property
    def best_is_checked(self) -> bool:
        """Whether the best point is feasible, and searches along the axes have not bettered it."""
        enough = min(self.search.n, tuning.MAX_IDLE_AXES)
        return self.search.best.feasible and self.idle_axes >= enough

    @property
    def best_is_settled(self) -> bool:
        """Whether a descent has come to its end at the best point."""
        reached = self._reached
        return reached is not None and not self.unfinished and self._same(self.search.best, reached)

    def _same(self, a: Point, b: Point) -> bool:
        return self.basins.same(a, b, self._drop if self._drop < math.inf else 0.0, self.noise)

    def test_for_noise(self) -> Steps:
        search, before, minima = self.search, len(self.search.tape), self.basins.minima
        if self.noise or self._tested is search.best:
            return
        self.noise, self._tested = probe_noise(search) or 0.0, search.best
        if len(search.tape) > before:
            yield actions.Milestone(minima, search.best, "noise" if self.noise else "no noise")

    def list_minimum(self, end: Point, descents: int = 1) -> None:
        if multistart := self.search.multistart:
            radius = tuning.SAME_PLACE * self.search.width
            self.search.multistart = multistart.including(end, radius, descents)

    def descend_from(self, start: Point, scale: Vector, before: Point | None) -> Steps:
        end, reason = yield from descend(self.search, self.basins, start, scale, before)
        yield from self._record(start, end, reason, before)

    def _record(
        self, start: Point, end: Point, why: DescentEnd, before: Point | None, fresh: bool = False
    ) -> Steps:
        """Compare a descent's end with `before`, the best point until this turn.

        A `fresh` start is a random one, and so counts as evidence for the stopping rule.
        """
        search, basins = self.search, self.basins
        if before is None or end < before:
            self.unfinished = why is DescentEnd.OUT_OF_BUDGET
        self._reached = min(self._reached or end, end)
        if fresh:
            self.ends.append(end)
        drop = abs(start.cost - end.cost)
        if 0 < drop < self._drop and (fresh or before is None):
            self._drop = drop
        basins.add(end, search.best)
        if why not in (DescentEnd.TOO_SLOW, DescentEnd.OUT_OF_BUDGET):
            self.list_minimum(end)
        outcome: actions.Comparison = "first"
        if before is not None:
            outcome = "same" if self._same(end, before) else "better" if end < before else "worse"
            moved = end < start  # On a plateau a start ends where it began, which is no agreement.
            if outcome == "better":
                self.gains += 1
                self.rule.since_gain, self.idle_axes = Evidence(), 0
            elif fresh and (moved or self.plain):
                self.rule.since_gain.count(agrees=moved and outcome == "same", plain=self.plain)
        yield actions.DescentEnded(basins.minima, end, start, why, outcome, before)

    def resume(self) -> Steps:
        search, best = self.search, self.search.best
        self._resumed += 1
        yield actions.Milestone(self.basins.minima, best, "resume")
        scale, factor = search.width / tuning.NEARBY_SCALE_DIVISOR, self._resumed + 1
        sqp_first = self._resumed % 2 == 1
        end, reason = yield from descend(search, self.basins, best, scale, best, sqp_first, factor)
        self.unfinished = reason is DescentEnd.OUT_OF_BUDGET
        yield from self._record(best, end, reason, best)

    def restart(self) -> Steps:
        search, before = self.search, self.search.best
        self._restarts += 1
        parallel = min(search.batch // tuning.BATCH_PER_START, tuning.MAX_PARALLEL_STARTS)
        # Parallel descents show no steps, and a refiner that the user chose is there to be watched.
        if parallel > 1 and not search.slots.holds["inner"]:
            yield from self._restart_in_parallel(parallel)
            return
        most = tuning.max_restart_sample(search.n)
        count = 1 if self.plain else round(self._log_uniform(1, most))
        sample = tuple(sorted(draw(search, count, self.plain)))
        yield actions.DrewStarts(self.basins.minima, sample)
        if count > 2 and sample[0].rank == sample[-1].rank:
            return  # On a plateau there is nothing to descend.
        scale, sqp_first = self._restart_scale(), self._restarts % 2 == 0
        update_multistart(search, new_starts=1)
        end, reason = yield from descend(
            search, self.basins, sample[0], scale, before, sqp_first, gives_up=not self.plain
        )
        yield from self._record(sample[0], end, reason, before, fresh=True)

    def _restart_scale(self) -> Vector:
        """A plain start begins with short steps, or it would often step out of its basin."""
        if self.plain:
            return self.search.width / tuning.NEARBY_SCALE_DIVISOR
        share = self._log_uniform(tuning.WIDEST_SCALE, tuning.NARROWEST_RESTART_SCALE)
        return self.search.width * share

    def _restart_in_parallel(self, wanted: int) -> Steps:
        search, before = self.search, self.search.best
        count = round(self._log_uniform(wanted, tuning.max_restart_sample(search.n)))
        sample = draw(search, wanted if self.plain else search.whole_batches(count), self.plain)
        # The best of each part, since the best of the whole would often share a basin.
        starts = tuple(min(sample[i::wanted]) for i in range(wanted))
        starts = tuple(start for start in starts if math.isfinite(start.cost))
        if not starts or min(sample).rank == max(sample).rank:
            yield actions.DrewStarts(self.basins.minima, sample)
            if self.plain:
                self.rule.since_gain.count(agrees=False, plain=True)
            return
        yield actions.DrewStarts(self.basins.minima, sample, starts)
        update_multistart(search, new_starts=len(starts))
        job = partial(descend, basins=self.basins, incumbent=before, gives_up=not self.plain)
        descents = [
            partial(job, start=start, scale=self._restart_scale(), sqp_first=i % 2 == 1)
            for i, start in enumerate(starts)
        ]
        for start, (end, reason) in zip(starts, search.in_parallel(descents), strict=True):
            yield from self._record(start, end, reason, before, fresh=True)
            before = min(before, end)

    def hop(self) -> Steps:
        search, before = self.search, self.search.best
        mixed = 0 < search.shape.integers < search.n
        if mixed and search.rng.random() < tuning.INTEGER_HOP_PROBABILITY:
            shuffled, x = search.rng.permutation(np.flatnonzero(search.integer)), before.x.copy()
            chosen = shuffled[: search.rng.integers(1, tuning.MAX_INTEGERS_HOPPED + 1)]
            x[chosen] += search.rng.choice([-1, 1], len(chosen))
            yield from self._solve_reals(x)
            return
        radius = search.width * self._log_uniform(tuning.WIDEST_SCALE, tuning.NARROWEST_HOP_SCALE)
        radius = np.where(search.integer, np.maximum(radius, 1), radius)
        start = search.evaluate(search.round(before.x + search.rng.uniform(-radius, radius)))
        yield actions.Hopped(self.basins.minima, start, before, float(radius.max()))
        yield from self.descend_from(start, radius, before)

    def _log_uniform(self, a: float, b: float) -> float:
        """Sizes are drawn on a log scale, because no one size suits every problem."""
        return float(a * (b / a) ** self.search.rng.random())

    def neighbours(self) -> Steps:
        """On a mixed problem, move each integer by a unit either way, until that gains.

        Starts can agree on the wrong whole number, when the next one is only a little better.
        """
        search, gains = self.search, self.gains
        for axis in search.rng.permutation(np.flatnonzero(search.integer))[: tuning.MAX_IDLE_AXES]:
            for side in (1, -1):
                x = search.best.x.copy()
                x[axis] += side
                if self.gains == gains and (search.clip(x) == x)[axis]:
                    yield from self._solve_reals(x)

    def _solve_reals(self, x: Vector) -> Steps:
        """Descend from `x` with its integer variables held fixed."""
        search, before = self.search, self.search.best
        start = search.evaluate(x)
        yield actions.Hopped(self.basins.minima, start, before, distance=1.0)
        scale = search.width / tuning.INTEGER_HOP_SCALE_DIVISOR
        scale[search.integer] = FIXED_INTEGER_SCALE
        yield from self.descend_from(start, scale, before)

    def axes(self) -> Steps:
        """Search each axis in turn, at most once, until too many in a row gain nothing."""
        search = self.search
        before = current = search.best
        misses, most = 0, tuning.MAX_MISSES_BEFORE_GAIN
        for _ in range(search.n):
            sweeps, axis = divmod(self._axes, search.n)
            self._axes += 1
            self.idle_axes += 1
            base = current
            share = tuning.AXIS_SPANS[sweeps % len(tuning.AXIS_SPANS)]
            line = search_axis(search, base, axis, tuning.axis_samples(sweeps), share)
            current = min(base, *line)
            yield actions.SearchedAxis(self.basins.minima, current, base, line, search.names[axis])
            if current < base:
                misses, most = 0, tuning.MAX_MISSES_AFTER_GAIN
            elif (misses := misses + 1) >= most:
                break
        if current < before:
            scale = search.width / tuning.NEARBY_SCALE_DIVISOR
            yield from self.descend_from(current, scale, before)

    def evolve(self) -> Steps:
        search, before = self.search, self.search.best
        if self._evolution is None:
            self._evolution = EvolutionStrategy(search, self._evolutions)
            self._evolutions += 1
        evolution = self._evolution
        for _ in range(1 + tuning.cma_turn(search.n) // evolution.size):
            population = evolution.next_generation()
            yield actions.Evolved(self.basins.minima, population, float(evolution.spread.max()))
            if evolution.should_restart(search.best):
                self._evolution = None
                break
        assert evolution.best is not None
        if evolution.best < before:
            scale = np.maximum(evolution.spread, tuning.CMA_MIN_DESCENT_SCALE * search.width)
            yield from self.descend_from(evolution.best, scale, before)
