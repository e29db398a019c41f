"""The annealing point of FSA: how it makes a trial, and how it judges one."""

import math

import numpy as np

from hybrid_engine.algorithms.fsa import moves
from hybrid_engine.algorithms.fsa.diverse import DiverseSet
from hybrid_engine.algorithms.fsa.filter import Filter, Judged, violation, worsening
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Move
from hybrid_engine.method import Parameters
from hybrid_engine.parts.annealing import Metropolis
from hybrid_engine.parts.descent import random_direction, weighted_descent
from hybrid_engine.search import Search

EXPLORING_POINTS = 2
EXPLORING_RADIUS = 1e-3
LONGEST_STEP = 10.0
INTEGER_STEP = 2.0
"""A trial goes half its step on average, and less than one would seldom reach a new point."""


class Walker:
    def __init__(self, search: Search, p: Parameters, size: int) -> None:
        self._search, self._slack = search, p["slack"]
        self.diverse = DiverseSet(search, size)
        scattered = [self.judge(point) for point in self.diverse.points]
        worst = max((each.violation for each in scattered if each.violation < math.inf), default=0)
        self.filter = Filter(ceiling=10 * max(1.25 * worst, 100))
        self.current = self.best = min(scattered, key=lambda each: each.pair)
        self.metropolis = self._metropolis_at_best = Metropolis.heated(search, [0.0])
        self.temperature_at_best = self.metropolis.hottest
        self.annealings = self.rejections = self.trials = 0
        step = np.full(search.n, min(p["step"] * search.width.mean(), LONGEST_STEP))
        radius = np.full(search.n, EXPLORING_RADIUS)
        if p["fit_axes"]:
            step = np.clip(step, p["step"] / 5 * search.width, search.width)
            radius = EXPLORING_RADIUS * step
        self._radius = np.where(search.integer, 1.0, radius)
        self.set_step(step)

    def set_step(self, step: Vector) -> None:
        self.step = np.where(self._search.integer, np.maximum(step, INTEGER_STEP), step)

    def judge(self, point: Point) -> Judged:
        return Judged(violation(point, self._slack, self._search), point.cost, point)

    def report(self, move: Move, **facts: object) -> Step:
        if self._search.watched and self._search.shape.constrained:
            facts.setdefault("stairs", self.filter.stairs())
            facts["current_pair"] = self.current.pair
            if self.filter.feasible:
                facts["feasible_pair"] = self.filter.feasible.pair
        return self._search.step(
            move,
            current=self.current.point,
            temperature=self._search.temperature,
            reach=self.step,
            filter=self.filter.shown,
            filter_size=len(self.filter),
            diverse=self.diverse.points,
            annealings=self.annealings,
            **facts,
        )

    def heat(self, start: Point) -> None:
        """Begin an annealing, hot enough to accept most rises as large as one to a neighbour."""
        search = self._search
        neighbour = search.evaluate(start.x + self.step * random_direction(search.rng, search.n))
        self.metropolis = Metropolis.heated(search, [start.cost, neighbour.cost])
        search.temperature = self.metropolis.hottest
        self.annealings += 1
        self.rejections = 0
        self.filter.clear()
        self.move_to(start)

    def move_to(self, point: Point) -> None:
        judged = self.judge(point)
        self.filter.offer(judged)
        self._accept(judged)

    def trial(self) -> Step:
        """Step along the approximate descent direction, and accept or reject what is there."""
        search, before = self._search, self.current
        self.trials += 1
        offset = self._descent() * (self.step * search.rng.random())
        trial = self.judge(search.evaluate(before.point.x + offset))
        facts: dict[str, object] = {"before": before.point, "direction": offset[None]}
        if (trial.violation == 0) != (before.violation == 0):
            # The boundary lies between the two, and optima tend to lie on it.
            share = min(max(search.rng.normal(1 / 2, 1 / 3), 0.0), 1.0)
            between = self.judge(search.evaluate(before.point.x + share * offset))
            trial, other = sorted((trial, between), key=self.filter.rank)
            facts["passed_over"] = other.point
        facts["trial"], facts["violation"] = trial.point, trial.violation
        if search.watched:
            facts["trial_pair"] = trial.pair

        if self.filter.offer(trial):
            self._accept(trial)
            move = moves.ENTER if trial.violation else moves.IMPROVE
            return self.report(move, **facts)
        facts["objection"], blocker = self.filter.objection(trial)
        if blocker and search.watched:
            facts |= {"blocker": blocker, "stairs": self.filter.stairs(blocker)}
        verdict = self.metropolis.test_larger(*worsening(before, trial))
        if verdict.accepted:
            self._accept(trial)
            move = moves.UPHILL if verdict.rise > 0 else moves.DOWNHILL
        else:
            self.rejections += 1
            move = moves.REJECT
        return self.report(move, **verdict.facts(), **facts)

    def _accept(self, judged: Judged) -> None:
        self.current, self.rejections = judged, 0
        self.diverse.visit(judged.point.x)
        if judged.pair < self.best.pair or judged.point is self.best.point:
            self.best = judged
            self.temperature_at_best = self._search.temperature or 1.0
            self._metropolis_at_best = self.metropolis

    def return_to_best(self) -> None:
        """And to the temperature there, with the test in whose units it is."""
        self._search.temperature = self.temperature_at_best
        self.metropolis = self._metropolis_at_best
        self.move_to(self.best.point)

    def _descent(self) -> Vector:
        """A unit vector down f where the point is feasible, and down G where it is not."""
        search, here = self._search, self.current
        directions = np.array(
            [random_direction(search.rng, search.n) for _ in range(EXPLORING_POINTS)]
        )
        nearby = search.evaluate_many(here.point.x + self._radius * directions)
        if here.violation:
            changes = [
                violation(point, self._slack, self._search) - here.violation for point in nearby
            ]
        else:
            changes = [point.cost - here.cost for point in nearby]
        descent = weighted_descent(np.array(changes), directions)
        length = math.sqrt(descent.dot(descent))
        return descent / length if length else directions[0]
