"""Annealing on a simplex: SSA, and its quick form DSSA, which refines a list of best points."""

from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.method import Action, Parameters, Steps
from hybrid_engine.parts.annealing import Decision, Metropolis
from hybrid_engine.parts.population import refine_inner
from hybrid_engine.parts.reflection import Reflection, Shrunk, reflect, shrink
from hybrid_engine.parts.simplex import Simplex, Vertices
from hybrid_engine.parts.stops import BoundaryChecked, check_boundary, has_converged
from hybrid_engine.parts.tolerance import SpreadTolerance, size_of
from hybrid_engine.search import FINAL_PHASE, Search

SHORTEST_EDGE, LONGEST_EDGE = 0.125, 4.0
"""The range of the thesis's first edges, in the units of its own test problems."""


def ssa(search: Search, p: Parameters) -> Steps:
    yield from SimplexAnnealing(search, p, shrinks=True, listed=0).anneal()
    yield from search.finish()


def dssa(search: Search, p: Parameters) -> Steps:
    annealing = SimplexAnnealing(search, p, shrinks=False, listed=p["best_list"])
    yield from annealing.anneal()
    for place, point in enumerate(annealing.best_list, 1):
        if search.slots.holds["final"]:
            search.phase = FINAL_PHASE
            yield annealing.after(ListedPointTaken(place))
        yield from search.refine("final", point, annealing.edges / 2)


class SimplexAnnealing:
    """A simplex that moves by reflections under the Metropolis test, and its best list."""

    def __init__(self, search: Search, p: Parameters, shrinks: bool, listed: int) -> None:
        self.search, self.p, self.shrinks, self.listed = search, p, shrinks, listed
        self.vertices: Vertices = ()
        self.best_list: Vertices = ()
        self.edges, self.longest = p["edge"] * search.width, search.width
        if not p["scale_edge"]:
            self.longest = np.minimum(search.width, LONGEST_EDGE)
            self.edges = np.minimum(np.maximum(self.edges, SHORTEST_EDGE), self.longest)

    def anneal(self) -> Steps:
        search, p = self.search, self.p
        first = yield from self.first_simplex()
        metropolis = Metropolis.heated_by(search, first.vertices)
        search.temperature = metropolis.hottest
        coldest = p["coldest"] * search.temperature
        tolerance = SpreadTolerance(search, p)
        tolerance.begin(first)
        yield self.after("start")

        search.phase = "annealing"
        done = 0
        while search.temperature >= coldest and done < p["max_trials"]:
            simplex, edges = Simplex(self.vertices), self.edges
            stopped = simplex.collapsed(search) or has_converged(search, simplex, tolerance, edges)
            if stopped and not (yield from self.leave_boundary(first.best)):
                break
            search.next_iteration()
            trials = min(p["trials"], p["max_trials"] - done)
            for _ in range(trials):
                yield from self.trial(metropolis)
            done += trials
            refined = yield from refine_inner(search, p, self.vertices[0])
            self.move_to((refined, *self.vertices[1:]))
            previous = search.temperature
            search.temperature *= p["cooling"]
            yield self.after(SimplexCooled(previous, trials))

    def trial(self, metropolis: Metropolis) -> Steps:
        """Reflect 1, 2, … n vertices, until the test accepts.

        DSSA as printed goes on after an acceptance, which costs four times its published count.
        """
        search, p = self.search, self.p
        for k in range(1, search.n + 1):
            reflection = reflect(search, self.vertices, k, p["jitter"], p["walls"] == "bounce")
            if not reflection.images:
                yield self.after(ReflectionTested(reflection, None))
                continue
            decision = metropolis.test(self.vertices[0], reflection.ranked[0])
            if decision.accepted:
                self.move_to(reflection.new)
            yield self.after(ReflectionTested(reflection, decision))
            if decision.accepted:
                return
        if self.shrinks:
            shrunk = shrink(search, self.vertices, p["shrink"])
            self.move_to(shrunk.state.simplex)
            yield self.after(shrunk)

    def first_simplex(self) -> Generator[Action, None, Simplex]:
        """Build a simplex, doubling its edges until its values differ: their spread sets T."""
        search, corner = self.search, self.search.start()
        while True:
            simplex = Simplex.right_angled(search, corner, self.edges)
            self.move_to(simplex.vertices)
            size = size_of(search, simplex.best, simplex.vertices[-1])
            flat = simplex.spread <= 1e-12 * size or simplex.spread == 0
            if not flat or (2 * self.edges > self.longest).any():
                return simplex
            yield self.after("too flat")
            self.edges = 2 * self.edges

    def leave_boundary(self, first: Point) -> Generator[Action, None, bool]:
        """If only a boundary has stopped the simplex, build another further on and return True."""
        check = check_boundary(self.search, self.vertices[0], first, since=0)
        if check is None:
            return False
        if check.improved:
            self.move_to(Simplex.right_angled(self.search, check.found, check.scale).vertices)
        yield self.after(check)
        return check.improved

    def move_to(self, vertices: Vertices) -> None:
        self.vertices = vertices
        distinct = {point.at.tobytes(): point for point in vertices + self.best_list}
        best = tuple(sorted(distinct.values())[: self.listed])
        if best != self.best_list:  # An unchanged list stays the same object, for the log.
            self.best_list = best

    def after(self, event: "AnnealingEvent | Shrunk | BoundaryChecked") -> "SimplexAnnealed":
        """The event, with the state that it has left."""
        return SimplexAnnealed(event, self.vertices, self.best_list, self.search.temperature)


class ReflectionTested(NamedTuple):
    reflection: Reflection
    decision: Decision | None
    """None if the reflection would have left the box."""


class SimplexCooled(NamedTuple):
    previous: float
    trials: int


class ListedPointTaken(NamedTuple):
    place: int
    """The point's place in the best list, counting from 1."""


AnnealingEvent = Literal["start", "too flat"] | ReflectionTested | SimplexCooled | ListedPointTaken


class SimplexAnnealed(NamedTuple):
    event: AnnealingEvent | Shrunk | BoundaryChecked
    vertices: Vertices
    best_list: Vertices
    temperature: float | None
