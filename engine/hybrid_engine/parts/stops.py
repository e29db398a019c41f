"""Checks for false convergence: of a simplex with equal values, or of a search at a boundary.

A boundary is a bound, or the edge of the region where f is finite. The papers have neither
check; the run's parameter `check_stops` switches both.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.simplex import Simplex, Vertices
from hybrid_engine.parts.tolerance import SpreadTolerance, rounding, size_of
from hybrid_engine.search import Search

SUDDEN = 100
"""A spread that was this many tolerances one move ago has fallen by chance, not by converging."""
NARROW = 1e-6
"""Relative to the box: the extent below which a simplex with equal values needs no check."""
UNSHRUNK = 0.1
"""The same for `has_converged`, relative to the simplex's first edges."""
NEAR = 1e-2
"""Relative to the box: a search that ends this close to a boundary is checked."""
LOOK_BACK = 20
"""Times n + 1: how many of the latest evaluations are searched for a value that is not finite."""
PROBE_STEPS = (1e-1, 1e-2, 1e-3, 1e-4)
"""Relative to the box, in the order tried. The last is about the pattern searches' finest mesh."""
BRACKET, BISECTIONS = 8, 10
"""The edge of the finite region is sought within ±8 steps, and located to 1/64 of a step."""
LEAST_GAIN = 1e-6
"""The decrease that is worth a restart: relative to |f|, or to the decrease so far if smaller."""

Refine = Callable[[Search, Parameters, Task], Steps]


class ConvergenceTest:
    """The test on the spread of a simplex's values, for a descent to apply before each move."""

    def __init__(self, search: Search, p: Parameters, simplex: Simplex) -> None:
        self._search, self._tolerance = search, SpreadTolerance(search, p)
        self._tolerance.begin(simplex)
        self._spread, self.limit = math.inf, 0.0

    def check(self, simplex: Simplex) -> "SimplexConverged | MiddleAdded | None":
        """None if the test fails. If it passes by chance, the middle replaces the worst vertex."""
        previous, self._spread = self._spread, simplex.spread
        self.limit = limit = self._tolerance.limit(simplex, self._spread)
        if self._spread > limit:
            return None
        old, narrow = simplex.vertices, NARROW * self._search.width
        sudden = previous > SUDDEN * limit
        if sudden and (middle := _unequal_middle(self._search, old, limit, narrow)):
            simplex.reset([*old[:-1], middle])
            self._tolerance.begin(simplex)
            return MiddleAdded(simplex.state, old, middle)
        return SimplexConverged(simplex.state, "spread")


def has_converged(
    search: Search, simplex: Simplex, tolerance: SpreadTolerance, edges: Vector
) -> bool:
    """The test for a simplex that moves without shrinking, and whose first edges were `edges`."""
    vertices, spread = simplex.vertices, simplex.spread
    limit = tolerance.limit(simplex, spread)
    return spread <= limit and not _unequal_middle(search, vertices, limit, UNSHRUNK * edges)


def _unequal_middle(search: Search, simplex: Vertices, tol: float, narrow: Vector) -> Point | None:
    """The middle of a simplex wider than `narrow`, if its value differs from the vertices'."""
    positions = np.array([vertex.x for vertex in simplex])
    # On an integer axis, vertices that are 1 apart have nothing between them.
    wide = np.ptp(search.round(positions), axis=0) > np.maximum(narrow, search.integer)
    if not (search.options.run["check_stops"] and wide.any() and simplex[0].cost < math.inf):
        return None
    middle = search.evaluate(positions.mean(axis=0))
    least = max(tol, rounding(size_of(search, simplex[0], middle)))
    return middle if abs(rise(simplex[0], middle)) > least else None


def sliding(
    refine: Refine, slides_on_bounds: Callable[[Parameters], bool] = lambda p: False
) -> Refine:
    """The same refiner, restarted whenever a probe improves on its stop at a boundary.

    One that `slides_on_bounds` by itself is checked only at the edge of the finite region.
    """

    @wraps(refine)
    def checked(search: Search, p: Parameters, task: Task) -> Steps:
        if task.rounds is not None or task.handover:
            return refine(search, p, task)
        return with_restarts(search, p, task)

    def with_restarts(search: Search, p: Parameters, task: Task) -> Steps:
        first = task.start
        while True:
            since, end = len(search.tape), task.start
            for action in refine(search, p, task):
                yield action
                state = search.state  # Also set by a plain `search.step`, in a user's copy.
                # After restarts, the last state need not be the best one.
                if (here := state.point or (state.simplex or (end,))[0]).rank < end.rank:
                    end = here
            check = check_boundary(search, end, first, since, bounds=not slides_on_bounds(p))
            if check is None:
                return
            if not check.improved:
                yield check._replace(state=state)
                return
            yield check
            task = replace(task, start=check.found, scale=check.scale)

    return checked


def check_boundary(
    search: Search, end: Point, first: Point, since: int, bounds: bool = True
) -> "BoundaryChecked | None":
    """Probe around `end` if a boundary is near. The search began at `first`, at call `since`."""
    end = search.on_lattice(end)
    near_infinity = _near_infinity(search, end, since)
    near_boundary = near_infinity or (bounds and _near_bound(search, end))
    if not (search.options.run["check_stops"] and near_boundary):
        return None
    found = _probe_around(search, end, first)
    scale = search.width * (abs(found.x - end.x) / search.width).max()
    return BoundaryChecked(State(found, scale), end, found, scale, near_infinity)


def _near_bound(search: Search, point: Point) -> bool:
    distance = np.minimum(point.x - search.lower, search.upper - point.x)
    return bool((distance <= NEAR * search.width).any())


def _near_infinity(search: Search, point: Point, since: int) -> bool:
    recent = search.tape[max(since, len(search.tape) - LOOK_BACK * (search.n + 1)) :]
    near = np.maximum(NEAR * search.width, search.integer)
    # Only the latest call at each point counts, since a retry may have succeeded.
    latest = {each.x.tobytes(): each for each in recent}.values()
    return any(each.cost == math.inf and (abs(each.x - point.x) <= near).all() for each in latest)


def _probe_around(search: Search, start: Point, first: Point) -> Point:
    """A point worth a restart, from the longest step that finds one; else `start`."""
    for size in PROBE_STEPS:
        steps, best, outward = np.diag(np.maximum(size * search.width, search.integer)), start, []
        for step in (*steps, *-steps):
            probe = _probe(search, best, step)
            if probe.cost == math.inf:
                outward.append(step)
            best = min(best, probe)
        if outward and not _worth_restart(search, best, start, first):
            best = min([best, *_along_edge(search, start, outward[0], steps)])
        if _worth_restart(search, best, start, first):
            return best
    return start


def _worth_restart(search: Search, found: Point, end: Point, first: Point) -> bool:
    """Whether `found` improves enough on a descent from `first` to `end`."""
    decrease = abs(rise(end, first))
    # A decrease in violation gives no scale for a decrease in f, nor the reverse.
    same_units = (found.rank[0] == end.rank[0]) == (first.rank[0] == end.rank[0])
    if search.options.run["relative_values"] and not same_units:
        decrease = math.inf
    return rise(found, end) > LEAST_GAIN * min(size_of(search, end, found), decrease)


def _probe(search: Search, base: Point, step: Vector) -> Point:
    x = search.round(search.clip(base.x + step))
    return base if (x == base.x).all() else search.evaluate(x)


def _along_edge(search: Search, base: Point, outward: Vector, steps: Vector) -> Iterator[Point]:
    """The edge may be oblique to the axes, so each step sideways returns to it by bisection."""
    for aside in (step for step in (*steps, *-steps) if not step @ outward):
        inside, outside = float(-BRACKET), float(BRACKET)
        for _ in range(BISECTIONS):
            between = (inside + outside) / 2
            probe = _probe(search, base, aside + between * outward)
            inside, outside = (between, outside) if probe.cost < math.inf else (inside, between)
            yield probe


class SimplexConverged(NamedTuple):
    state: State
    test: Literal["spread", "size"]


class MiddleAdded(NamedTuple):
    state: State
    old: Vertices
    middle: Point


class BoundaryChecked(NamedTuple):
    state: State
    end: Point
    found: Point
    """The probe to restart from, or `end` if none is worth it."""
    scale: Vector
    """The length of the step from `end` to `found`."""
    near_infinity: bool
    """Whether the boundary is the edge of the finite region, rather than a bound."""

    @property
    def improved(self) -> bool:
        return self.found is not self.end
