"""The ways in which `auto` looks for a better point. Each takes one turn at a time."""

import math
from collections import deque
from functools import partial

import numpy as np

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.axes import search_axis
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.early_stopping import OUT_OF_BUDGET, TOO_SLOW
from hybrid_engine.algorithms.auto.evolution import EvolutionStrategy
from hybrid_engine.algorithms.auto.local_search import descend
from hybrid_engine.algorithms.auto.stopping import Evidence
from hybrid_engine.algorithms.auto.tuning import (
    AXIS_SPANS,
    CMA_MIN_DESCENT_SCALE,
    INTEGER_HOP_PROBABILITY,
    INTEGER_HOP_SCALE_DIVISOR,
    LANE_WIDTH,
    MAX_IDLE_AXES,
    MAX_INTEGERS_HOPPED,
    MAX_MINIMA,
    MAX_MISSES_AFTER_GAIN,
    MAX_MISSES_BEFORE_GAIN,
    MOST_LANES,
    NARROWEST_HOP_SCALE,
    NARROWEST_RESTART_SCALE,
    NEARBY_SCALE_DIVISOR,
    SAME_PLACE,
    WIDEST_SCALE,
    axis_samples,
    cma_turn,
    max_restart_sample,
)
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.noise import probe_noise
from hybrid_engine.listing import Move
from hybrid_engine.method import Steps
from hybrid_engine.refiners.model import FIXED_INTEGER_SCALE
from hybrid_engine.search import Search

RESTART = Move(
    "restart",
    "restart",
    "A better basin may lie anywhere, so it starts afresh from the best of a random sample of "
    "{count}, where f = {current}.",
    ("restart",),
    draws=pictures.SAMPLE,
)
RESTARTS = Move(
    "restarts",
    "restart",
    "It starts afresh from {lanes} good points of a random sample of {count}, and descends from "
    "them all at once, sharing the workers.",
    ("restart",),
    draws=pictures.SAMPLES,
)
RESUME = Move(
    "resume",
    "resume",
    "The descent to the best point, f = {current}, was still gaining when its turn was up, "
    "so it gets a longer one.",
    draws=pictures.RESUMED,
)
HOP = Move(
    "hop",
    "hop",
    "Good minima often lie close together, so it hops up to {distance} from the best point, "
    "to where f = {current}.",
    ("restart",),
    draws=pictures.HOP,
)
AXIS = Move(
    "axis",
    "axes",
    "In case the variables act separately, it tries {count} values of {variable}. "
    "The best gives f = {current}, against {before}.",
    draws=pictures.LINE,
)
GENERATION = Move(
    "generation",
    "evolve",
    "In case the ground is rugged, CMA-ES draws {count} points with a spread of {radius}, and "
    "leans towards the better half. The best has f = {current}.",
    draws=pictures.GENERATION,
)
NOISE_TEST = Move(
    "noise-test",
    "note",
    "Values jump right next to the best point, so it tries a few points that are a hair apart. "
    "They show {finding}.",
    draws=pictures.AT_REST,
)
FIRST_MINIMUM = Move(
    "minimum",
    "note",
    "The descent ends at f = {current}, as {reason}.",
    draws=pictures.descent("kept", "minimum"),
)
BETTER_MINIMUM = Move(
    "better-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. That beats the best so far, {before}.",
    draws=pictures.descent("kept", "better"),
)
SAME_MINIMUM = Move(
    "same-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. That matches the best so far.",
    draws=pictures.descent("tried", "the same"),
)
WORSE_MINIMUM = Move(
    "worse-minimum",
    "note",
    "The descent ends at f = {current}, as {reason}. The best so far is still {before}.",
    draws=pictures.descent("rejected", "worse"),
)


def draw(search: Search, count: int, plain: bool) -> tuple[Point, ...]:
    """A restart's random sample."""
    place = search.random_x_anywhere if plain else search.random_x
    return tuple(search.evaluate_many(place() for _ in range(count)))


class Tactics:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.basins = Basins(search.width)
        self.evidence = Evidence()
        self.gains = 0
        """How many descents have ended at a new best minimum."""
        self.idle_axes = 0
        """How many axes have been searched since the latest of those."""
        self.unfinished = False
        """Whether the descent to the best point was still gaining when its time was up."""
        self.plain = False
        """Whether a restart is from one random point, and is followed to its end."""
        self.noise = 0.0
        """The size of any that was not declared."""
        self.ends: deque[Point] = deque(maxlen=MAX_MINIMA)
        """Of the latest restarts."""
        self._reached: Point | None = None
        """The best point that a descent has ended at."""
        self._tested: Point | None = None
        self._resumed = self._restarts = self._axes = self._evolutions = 0
        self._evolution: EvolutionStrategy | None = None
        self._drop = math.inf

    def report(self, move: Move, **facts: object) -> Step:
        return self.search.step(move, minima=self.basins.minima, **facts)

    @property
    def best_is_sound(self) -> bool:
        """Whether it is feasible, and searches along the axes have not bettered it."""
        return self.search.best.feasible and self.idle_axes >= min(self.search.n, MAX_IDLE_AXES)

    @property
    def best_is_settled(self) -> bool:
        """Whether a descent has come to its end at the best point."""
        reached = self._reached
        return reached is not None and not self.unfinished and self._same(self.search.best, reached)

    def _same(self, a: Point, b: Point) -> bool:
        return self.basins.same(a, b, self._drop if self._drop < math.inf else 0.0, self.noise)

    def test_for_noise(self) -> Steps:
        search, before = self.search, len(self.search.tape)
        if self.noise or self._tested is search.best:
            return
        self.noise, self._tested = probe_noise(search) or 0.0, search.best
        if len(search.tape) > before:
            finding = "noise, which was not declared" if self.noise else "no noise"
            yield self.report(NOISE_TEST, current=search.best, finding=finding)

    def list_minimum(self, end: Point, descents: int = 1) -> None:
        search = self.search
        search.survey = search.survey and search.survey.including(
            end, SAME_PLACE * search.width, descents
        )

    def descend_from(
        self,
        start: Point,
        scale: Vector,
        before: Point | None,
        fresh: bool = False,
        sqp_first: bool = False,
        budget_factor: int = 1,
    ) -> Steps:
        """Descend from `start`, and compare the end with `before`, the best until this turn."""
        self._count_starts(fresh)
        gives_up = not (fresh and self.plain)
        end, reason = yield from descend(
            self.search, self.basins, start, scale, before, sqp_first, budget_factor, gives_up
        )
        yield from self._note(start, end, reason, before, fresh, resumed=budget_factor > 1)

    def _count_starts(self, count: int) -> None:
        for _ in range(count):
            self.search.survey = self.search.survey and self.search.survey.with_another_start()

    def _note(
        self,
        start: Point,
        end: Point,
        reason: str,
        before: Point | None,
        fresh: bool,
        resumed: bool,
    ) -> Steps:
        search, basins = self.search, self.basins
        if before is None or end < before or resumed:
            self.unfinished = reason == OUT_OF_BUDGET
        self._reached = min(self._reached or end, end)
        if fresh:
            self.ends.append(end)
        drop = abs(start.cost - end.cost)
        if 0 < drop < self._drop and (fresh or before is None):
            self._drop = drop
        basins.add(end, search.best)
        if reason not in (TOO_SLOW, OUT_OF_BUDGET):
            self.list_minimum(end)
        if before is None:
            yield self.report(FIRST_MINIMUM, began=start, current=end, reason=reason)
            return
        if self._same(end, before):
            move = SAME_MINIMUM
        elif end < before:
            move = BETTER_MINIMUM
            self.gains += 1
            self.evidence, self.idle_axes = Evidence(), 0
        else:
            move = WORSE_MINIMUM
        # On a plateau every start ends where it began, which is no agreement.
        moved = end < start
        if fresh and (moved or self.plain) and move is not BETTER_MINIMUM:
            self.evidence.count(agrees=moved and move is SAME_MINIMUM, plain=self.plain)
        yield self.report(move, began=start, current=end, before=before, reason=reason)

    def resume(self) -> Steps:
        search, best = self.search, self.search.best
        self._resumed += 1
        yield self.report(RESUME, current=best)
        scale, sqp_first = search.width / NEARBY_SCALE_DIVISOR, self._resumed % 2 == 1
        yield from self.descend_from(
            best, scale, best, sqp_first=sqp_first, budget_factor=self._resumed + 1
        )

    def restart(self) -> Steps:
        search, before = self.search, self.search.best
        self._restarts += 1
        lanes = min(search.batch // LANE_WIDTH, MOST_LANES)
        # A refiner that the user chose is there to be watched, which a lane's steps cannot be.
        if lanes > 1 and not search.slots.holds["inner"]:
            yield from self._restart_several(lanes)
            return
        count = 1 if self.plain else round(self._log_uniform(1, max_restart_sample(search.n)))
        sample = tuple(sorted(draw(search, count, self.plain)))
        yield self.report(RESTART, current=sample[0], population=sample, count=count)
        if count > 2 and sample[0].rank == sample[-1].rank:
            return  # On a plateau there is nothing to descend.
        scale = self._restart_scale()
        sqp_first = self._restarts % 2 == 0
        yield from self.descend_from(sample[0], scale, before, fresh=True, sqp_first=sqp_first)

    def _restart_scale(self) -> Vector:
        """A plain start begins with short steps, or it would often stride out of its basin."""
        if self.plain:
            return self.search.width / NEARBY_SCALE_DIVISOR
        return self.search.width * self._log_uniform(WIDEST_SCALE, NARROWEST_RESTART_SCALE)

    def _restart_several(self, lanes: int) -> Steps:
        search, before = self.search, self.search.best
        count = search.whole_batches(round(self._log_uniform(lanes, max_restart_sample(search.n))))
        count = lanes if self.plain else count
        sample = draw(search, count, self.plain)
        # The best of each part, since the best of the whole would often share a basin.
        starts = tuple(min(sample[lane::lanes]) for lane in range(lanes))
        starts = tuple(start for start in starts if math.isfinite(start.cost))
        if not starts or min(sample).rank == max(sample).rank:
            yield self.report(RESTART, current=min(sample), population=sample, count=count)
            if self.plain:
                self.evidence.count(agrees=False, plain=True)
            return
        facts = {"starts": starts, "lanes": len(starts), "current": min(starts)}
        yield self.report(RESTARTS, population=sample, count=count, **facts)
        self._count_starts(len(starts))
        descents = [
            partial(
                descend,
                basins=self.basins,
                start=start,
                scale=self._restart_scale(),
                incumbent=before,
                sqp_first=lane % 2 == 1,
                gives_up=not self.plain,
            )
            for lane, start in enumerate(starts)
        ]
        for start, (end, reason) in zip(starts, search.side_by_side(descents), strict=True):
            yield from self._note(start, end, reason, before, fresh=True, resumed=False)
            before = min(before, end)

    def hop(self) -> Steps:
        search, before = self.search, self.search.best
        if 0 < search.shape.integers < search.n and search.rng.random() < INTEGER_HOP_PROBABILITY:
            yield from self._next_integers()
            return
        reach = search.width * self._log_uniform(WIDEST_SCALE, NARROWEST_HOP_SCALE)
        reach = np.where(search.integer, np.maximum(reach, 1), reach)
        start = search.evaluate(search.round(before.x + search.rng.uniform(-reach, reach)))
        yield self.report(HOP, before=before, current=start, distance=float(reach.max()))
        yield from self.descend_from(start, reach, before)

    def _log_uniform(self, a: float, b: float) -> float:
        """Drawn so because no one size suits every problem."""
        return float(a * (b / a) ** self.search.rng.random())

    def _next_integers(self) -> Steps:
        """Move one or two integers by a unit, and see what the real variables can make of it."""
        search, before = self.search, self.search.best
        shuffled = search.rng.permutation(np.flatnonzero(search.integer))
        chosen = shuffled[: search.rng.integers(1, MAX_INTEGERS_HOPPED + 1)]
        x = before.x.copy()
        x[chosen] += search.rng.choice([-1, 1], len(chosen))
        yield from self._solve_reals(x)

    def neighbours(self) -> Steps:
        """On a mixed problem, move each integer by a unit either way, until that gains.

        Starts can agree on the wrong whole number, when the next one is only a little better.
        """
        search, gains = self.search, self.gains
        for axis in search.rng.permutation(np.flatnonzero(search.integer))[:MAX_IDLE_AXES]:
            for side in (1, -1):
                x = search.best.x.copy()
                x[axis] += side
                if self.gains == gains and (search.clip(x) == x)[axis]:
                    yield from self._solve_reals(x)

    def _solve_reals(self, x: Vector) -> Steps:
        search, before = self.search, self.search.best
        start = search.evaluate(x)
        yield self.report(HOP, before=before, current=start, distance=1.0)
        yield from self.descend_from(
            start,
            np.where(search.integer, FIXED_INTEGER_SCALE, search.width / INTEGER_HOP_SCALE_DIVISOR),
            before,
        )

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
            share = AXIS_SPANS[sweeps % len(AXIS_SPANS)]
            line = search_axis(search, base, axis, axis_samples(sweeps), share)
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
            if misses >= (MAX_MISSES_BEFORE_GAIN if current is before else MAX_MISSES_AFTER_GAIN):
                break
        if current < before:
            yield from self.descend_from(current, search.width / NEARBY_SCALE_DIVISOR, before)

    def evolve(self) -> Steps:
        search, before = self.search, self.search.best
        if self._evolution is None:
            self._evolution = EvolutionStrategy(search, self._evolutions)
            self._evolutions += 1
        evolution = self._evolution
        for _ in range(1 + cma_turn(search.n) // evolution.size):
            evolution.next_generation()
            yield self.report(
                GENERATION,
                current=evolution.population[0],
                population=evolution.population,
                count=evolution.size,
                radius=float(evolution.spread.max()),
            )
            if evolution.should_restart(search.best):
                self._evolution = None
                break
        assert evolution.best is not None
        if evolution.best < before:
            scale = np.maximum(evolution.spread, CMA_MIN_DESCENT_SCALE * search.width)
            yield from self.descend_from(evolution.best, scale, before)
