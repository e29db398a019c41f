"""Directed tabu search. Steps are those of algorithms 5.4.1 and 5.4.2 in Hedar (2004).

Its local search is Nelder-Mead (NMS) or, if `adaptive`, an adaptive pattern search (APS).
"""

import math
from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.algorithms.dts.regions import Balls, TabuList, VisitedRegions
from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.method import Action, Handover, Parameters, Steps
from hybrid_engine.parts.descent import descent_direction, random_direction
from hybrid_engine.search import Search

Signs = Literal["escape", "descent", "random"]
"""What chose the sign of the step on each axis: the semi-tabu regions, v, or chance."""


def directed_tabu(search: Search, p: Parameters, adaptive: bool) -> Steps:
    dts = DirectedTabu(search, p, adaptive)  # Step 1.
    yield dts.now()
    search.phase = "exploration"
    explorations = failures = 0
    while True:
        best = search.best
        yield from dts.explore()
        explorations += 1
        failures = 0 if search.best < best else failures + 1
        if explorations >= p["explorations"] or failures >= p["patience"]:
            break
        yield from dts.diversify()
    yield from search.finish()  # Step 3.


class DirectedTabu:
    def __init__(self, search: Search, p: Parameters, adaptive: bool) -> None:
        self.search, self.p, self.adaptive = search, p, adaptive
        self.tabu = TabuList(search.width, p["tabu_radius"], p["tabu_size"], p["elite"])
        self.visited = VisitedRegions(search, p["region_radius"], p["avoidance"])
        self.current = search.on_lattice(search.start())
        self.visited.visit(self.current)
        self.v = random_direction(search.rng, search.n)

    def explore(self) -> Steps:
        """Step 2.1."""
        search, p = self.search, self.p
        moves = failures = 0
        own_best = self.current
        while moves < p["moves"] and failures < p["move_patience"]:
            search.next_iteration()
            to_beat = search.best if p["progress"] == "run" else own_best
            if not (yield from self.iterate()):
                return
            moves += 1
            failures = 0 if self.current < to_beat else failures + 1
            own_best = min(own_best, self.current)

    def iterate(self) -> Generator[Action, None, bool]:
        """Steps 2.1.2 to 2.1.4: make one move. Returns False if no move is allowed."""
        search, p, before = self.search, self.p, self.current
        steps, signs = self.axis_steps()
        trials: list[Point] = []
        forbidden: list[Vector] = []
        for axis, step in enumerate(steps.tolist()):
            offset = np.zeros(search.n)
            offset[axis] = step
            if trial := self.try_step(offset, forbidden) or self.try_step(-offset, forbidden):
                trials.append(trial)
                if trial < before:
                    self.move_to(trial)
                    break
        yield AxisSearch(self.now(), before, signs, trials, forbidden)
        if self.current < before or not trials:
            return bool(trials)

        handover = None
        if self.adaptive:
            descent = self.search_along_v(trials)
            yield descent
            trials = trials + [trial for trial in (descent.short, descent.long) if trial]
        else:
            handover = Handover((before, *trials), p["inner_moves"])
        refined = yield from search.refine(
            "inner", min(before, *trials), abs(steps), p["inner_rounds"], handover=handover
        )
        self.move_to(search.on_lattice(refined.point if refined.point < before else min(trials)))
        yield DtsMove(self.now(), before)
        return True

    def axis_steps(self) -> tuple[Vector, Signs]:
        """Step 2.1.1: a signed step for each axis."""
        search, p = self.search, self.p
        fractions = p["step"] * search.rng.uniform(0.75, 1.25, search.n)
        signs: Signs
        if near := self.tabu.escape(self.current.x):  # Procedure 5.2.1.
            (direction, distances), signs = near, "escape"
            fractions = np.maximum(fractions, distances.max() + p["tabu_radius"])
        elif self.adaptive:
            direction, signs = self.v, "descent"
        else:
            direction, signs = search.rng.standard_normal(search.n), "random"
        lengths = np.maximum(fractions * search.width, search.integer)
        return np.copysign(lengths, direction), signs

    def search_along_v(self, failed: list[Point]) -> "DescentSearch":
        """Step 2.1.3 of APS: two steps along the descent direction that the failed trials give."""
        search, relative = self.search, self.search.options.run["relative_values"]
        v = descent_direction(self.current, failed, search.width, relative)
        self.v = v / math.hypot(*v.tolist()) if v.any() else random_direction(search.rng, search.n)
        fractions = self.p["step"] * (1 + np.array([-0.5, 0.5]) * search.rng.random(2))
        offsets = np.outer(fractions, self.v * search.width)
        forbidden: list[Vector] = []
        short, long = (self.try_step(offset, forbidden) for offset in offsets)
        return DescentSearch(self.now(), failed, self.v, offsets, short, long, forbidden)

    def diversify(self) -> Steps:
        """Step 2.2: go on from outside the visited regions."""
        x, clearance = self.visited.diverse_point(100 * self.search.n)
        before, self.current = self.current, self.search.evaluate(x)
        self.tabu.add(before)
        self.v = random_direction(self.search.rng, self.search.n)
        yield DtsMove(self.now(), before, clearance)
        # Only now, so that the step above shows just the regions that the new point had to avoid.
        self.visited.visit(self.current)

    def try_step(self, offset: Vector, forbidden: list[Vector]) -> Point | None:
        """Evaluate a step, unless a bound cancels it, or it is tabu and so joins `forbidden`."""
        search, here = self.search, self.current.x
        x = search.round(search.clip(here + offset))
        if (x == here).all():
            return None
        if self.tabu.forbids(x):
            forbidden.append(x)
            return None
        return search.evaluate(x)

    def move_to(self, point: Point) -> None:
        self.tabu.add(self.current)
        self.current = point
        self.visited.visit(point)

    def now(self) -> "DtsState":
        memories = self.tabu.regions, self.tabu.semi_regions, self.visited.latest
        return DtsState(
            self.current, *memories, self.visited.opened, self.p["step"], self.search.width
        )


class DtsState(NamedTuple):
    current: Point
    tabu: Balls
    semi_tabu: Balls
    visited: Balls
    regions: int
    step: float
    width: Vector


class AxisSearch(NamedTuple):
    now: DtsState
    before: Point
    signs: Signs
    trials: list[Point]
    forbidden: list[Vector]


class DescentSearch(NamedTuple):
    now: DtsState
    failed: list[Point]
    v: Vector
    offsets: Matrix
    short: Point | None
    long: Point | None
    forbidden: list[Vector]


class DtsMove(NamedTuple):
    now: DtsState
    before: Point
    clearance: float | None = None
    """From the visited regions, after a diversification. None after a local search."""
