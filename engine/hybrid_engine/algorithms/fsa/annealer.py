"""The state of FSA's annealing, and how it makes and tests a trial."""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.algorithms.fsa.diverse import DiverseSet
from hybrid_engine.algorithms.fsa.filter import Filter, FilterPoint, violation, worsening
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Parameters
from hybrid_engine.parts.annealing import Decision, Metropolis
from hybrid_engine.parts.descent import random_direction, weighted_descent
from hybrid_engine.search import Search

PROBES = 2
PROBE_RADIUS = 1e-3
LONGEST_STEP = 10.0
INTEGER_STEP = 2.0
"""The least Δ on an integer axis. A trial goes Δ/2 on average, and a new point is 1 away."""


class Annealer:
    def __init__(self, search: Search, p: Parameters, size: int) -> None:
        self.search, self.p = search, p
        self.diverse = DiverseSet(search, size)
        scattered = [self.measure(point) for point in self.diverse.points]
        worst = max((each.violation for each in scattered if each.violation < math.inf), default=0)
        # Hedar's limit on G, from section 6.4.4.
        self.filter = Filter(max_violation=10 * max(1.25 * worst, 100))
        self.current = self.best = min(scattered, key=lambda each: each.pair)
        self.metropolis = self._metropolis_at_best = Metropolis.heated(search, [0.0])
        self.temperature_at_best = self.metropolis.hottest
        self.annealings = self.rejections = self.trials = 0
        step = np.full(search.n, min(p["step"] * search.width.mean(), LONGEST_STEP))
        radius = np.full(search.n, PROBE_RADIUS)
        if p["fit_axes"]:
            step = np.clip(step, p["step"] / 5 * search.width, search.width)
            radius = PROBE_RADIUS * step
        self._radius = np.where(search.integer, 1.0, radius)
        self.set_step(step)

    def set_step(self, step: Vector) -> None:
        self.step = np.where(self.search.integer, np.maximum(step, INTEGER_STEP), step)

    def measure(self, point: Point) -> FilterPoint:
        return FilterPoint(violation(point, self.p["slack"], self.search), point.cost, point)

    def now(self) -> "FsaState":
        memories = self.filter, self.diverse.points, self.annealings
        return FsaState(self.current, self.search.temperature, self.step, *memories)

    def heat(self, start: Point) -> None:
        """Begin an annealing, hot enough to accept most rises as large as one to a neighbour."""
        search = self.search
        neighbour = search.evaluate(start.x + self.step * random_direction(search.rng, search.n))
        self.metropolis = Metropolis.heated(search, [start.cost, neighbour.cost])
        search.temperature = self.metropolis.hottest
        self.annealings += 1
        self.rejections = 0
        # The best feasible point belongs to the whole run, and stays.
        self.filter = Filter(self.filter.max_violation, self.filter.feasible)
        self.move_to(start)

    def move_to(self, point: Point) -> None:
        measured = self.measure(point)
        self.filter = self.filter.adding(measured)
        self._accept(measured)

    def trial(self) -> "FilterTrial":
        """Steps 2.1 to 2.3: a step along the approximate descent direction, and its test."""
        search, before = self.search, self.current
        self.trials += 1
        offset = self._descent() * (self.step * search.rng.random())
        trial, other = self.measure(search.evaluate(before.point.x + offset)), None
        if (trial.violation == 0) != (before.violation == 0):
            # The step crossed the boundary of the feasible region, where optima tend to lie.
            fraction = min(max(search.rng.normal(1 / 2, 1 / 3), 0.0), 1.0)
            between = self.measure(search.evaluate(before.point.x + fraction * offset))
            trial, other = sorted((trial, between), key=self.filter.rank)

        old_filter, self.filter = self.filter, self.filter.adding(trial)
        blocked = self.filter is old_filter
        decision = self.metropolis.test_larger(*worsening(before, trial)) if blocked else None
        if decision is None or decision.accepted:
            self._accept(trial)
        else:
            self.rejections += 1
        return FilterTrial(self.now(), before.point, offset, trial, other, decision)

    def _accept(self, measured: FilterPoint) -> None:
        self.current, self.rejections = measured, 0
        self.diverse.visit(measured.point.x)
        if measured.pair < self.best.pair or measured.point is self.best.point:
            self.best = measured
            self.temperature_at_best = self.search.temperature or 1.0
            self._metropolis_at_best = self.metropolis

    def return_to_best(self) -> None:
        """Also restores the temperature there, and the Metropolis test that sets its units."""
        self.search.temperature = self.temperature_at_best
        self.metropolis = self._metropolis_at_best
        self.move_to(self.best.point)

    def _descent(self) -> Vector:
        """A unit vector down f where the point is feasible, and down G where it is not."""
        search, here = self.search, self.current
        directions = np.array([random_direction(search.rng, search.n) for _ in range(PROBES)])
        nearby = search.evaluate_many(here.point.x + self._radius * directions)
        if here.violation:
            changes = [self.measure(point).violation - here.violation for point in nearby]
        else:
            changes = [point.cost - here.cost for point in nearby]
        descent = weighted_descent(np.array(changes), directions)
        length = math.sqrt(descent.dot(descent))
        return descent / length if length else directions[0]


class FsaState(NamedTuple):
    current: FilterPoint
    temperature: float | None
    step: Vector
    filter: Filter
    diverse: tuple[Point, ...]
    annealings: int


class FilterTrial(NamedTuple):
    now: FsaState
    before: Point
    offset: Vector
    trial: FilterPoint
    other: FilterPoint | None
    """The worse of the two trials, if there were two."""
    decision: Decision | None
    """None if the trial passed the filter, and so needed no Metropolis test."""
