"""An index over a run, kept as it grows, so that drawing costs the same at any length."""

import math
from bisect import bisect_right
from collections import defaultdict
from typing import Generic, NamedTuple, TypeVar

from hybrid_engine import Step
from hybrid_engine.observing import Point, Record
from hybrid_problems import Problem

T = TypeVar("T")
MIN_MOVE = 0.005
"""A move below this fraction of the longest so far is too small to see, and is not recorded."""


class Changes(Generic[T]):
    """A value that changes now and then along a counter. One thread may read as another adds."""

    def __init__(self) -> None:
        self.times: list[int] = []
        self.values: list[T] = []

    def add(self, time: int, value: T) -> None:
        self.values.append(value)
        self.times.append(time)

    def count(self, time: float) -> int:
        return bisect_right(self.times, time)

    def at(self, time: float) -> T | None:
        count = self.count(time)
        return self.values[count - 1] if count else None

    def recent(self, time: int, most: int) -> list[T]:
        count = self.count(time)
        return self.values[max(count - most, 0) : count]


class MethodEffort(NamedTuple):
    method: str
    evaluations: int
    gain: float
    """The improvement: in orders of magnitude of the gap if the optimum is known, else in f."""


class History:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.length = 0
        # These four are indexed by evaluation, and the others by step.
        self.failures: Changes[Point] = Changes()
        self.bests: Changes[Point] = Changes()
        self.evaluated_by: Changes[str] = Changes()
        self.first_feasible: int | None = None
        self.path: Changes[Point] = Changes()
        self.waypoints: Changes[tuple[Point, bool]] = Changes()
        """The path without its tiny moves. With each point, whether a refiner moved there."""
        self._longest_move = 0.0
        self.numbers: dict[tuple[str, str], Changes[float]] = defaultdict(Changes)
        self.steps_with_fact: dict[tuple[str, str], list[int]] = defaultdict(list)
        """For each method and each fact that its instruments read, the steps that have it."""
        self.methods: list[str] = []
        self._spent: dict[str, Changes[int]] = defaultdict(Changes)
        self._gained: dict[str, Changes[float]] = defaultdict(Changes)
        self._evaluations = 0
        self.catch_up()

    def catch_up(self) -> None:
        for step in self.record.steps[self.length :]:
            self._add(step)
            self.length += 1

    def efforts(self, step: Step) -> list[MethodEffort]:
        """What each method had spent and gained by this step."""
        return [
            MethodEffort(method, spent, self._gained[method].at(step.evaluations) or 0.0)
            for method in list(self.methods)
            if (spent := self._spent[method].at(step.index))
        ]

    def _add(self, step: Step) -> None:
        method = step.method
        if method not in self.methods:
            self.methods.append(method)
        if step.evaluations > self._evaluations:
            self._add_evaluations(step, method)
        if not self.path.values or self.path.values[-1].number != step.focus.number:
            self.path.add(step.index, step.focus)
            self._add_waypoint(step)
        for name in {name for each in step.listing.instruments for name in each.facts}:
            if name in step.facts:
                self.steps_with_fact[method, name].append(step.index)
        for show in step.listing.shows:
            if show.kind == "number" and (value := step.facts.get(show.fact)) is not None:
                changes = self.numbers[method, show.fact]
                if not changes.values or changes.values[-1] != value:
                    changes.add(step.index, value)

    def _add_waypoint(self, step: Step) -> None:
        if self.waypoints.values:
            distance = math.dist(step.focus.x.tolist(), self.waypoints.values[-1][0].x.tolist())
            self._longest_move = max(self._longest_move, distance)
            if distance <= MIN_MOVE * self._longest_move:
                return
        self.waypoints.add(step.index, (step.focus, is_refining(step)))

    def _add_evaluations(self, step: Step, method: str) -> None:
        start, self._evaluations = self._evaluations, step.evaluations
        if not self.evaluated_by.values or self.evaluated_by.values[-1] != method:
            self.evaluated_by.add(start + 1, method)
        spent = self._spent[method]
        spent.add(step.index, (spent.values[-1] if spent.values else 0) + step.evaluations - start)
        for point in self.record.tape[start : step.evaluations]:
            if point.failure is not None:
                self.failures.add(point.number, point)
        best = self.bests.values[-1] if self.bests.values else None
        if best is not None and best.number == step.best.number:
            return
        for point in self.record.tape[start : step.evaluations]:
            if best is None or point < best:
                if best is not None and best.feasible:
                    gained = self._gained[method]
                    gain = _gain(self.record.problem, best, point)
                    gained.add(point.number, (gained.values[-1] if gained.values else 0.0) + gain)
                elif point.feasible:
                    self.first_feasible = point.number
                self.bests.add(point.number, point)
                best = point


def is_refining(step: Step) -> bool:
    """Whether the step is that of a refiner called by an algorithm, not one that runs alone."""
    return step.slot is not None and (step.outer is None or step.outer.method != step.method)


def gap(problem: Problem, point: Point) -> float | None:
    """How far a value is from the known optimum."""
    if problem.optimum is None:
        return None
    distance = problem.sign * (point.f - problem.optimum)
    return 0.0 if abs(distance) < 1e-14 * abs(problem.optimum) else distance


def log_gap(problem: Problem, point: Point) -> float:
    """The gap's logarithm. A gap of zero is drawn just below the target."""
    assert problem.optimum is not None
    distance = gap(problem, point) or 0.0
    if distance <= 0:
        distance = abs((problem.target or 0.0) - problem.optimum) / 10 or 1e-16
    return math.log10(distance)


def _gain(problem: Problem, old: Point, new: Point) -> float:
    if problem.optimum is None:
        return old.cost - new.cost
    return max(log_gap(problem, old) - log_gap(problem, new), 0.0)
