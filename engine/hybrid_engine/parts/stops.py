"""Checks of a local search's doubtful stops: on a level simplex, or against a wall.

A wall is a bound, or the edge of the ground where the objective is finite. The papers have
neither check; the run's parameter `check_stops` switches both.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import wraps
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import Move
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.simplex import Simplex
from hybrid_engine.parts.tolerance import Flatness, rounding, size_of
from hybrid_engine.parts.walking import at_rest, stride
from hybrid_engine.search import Search

SUDDEN = 100
"""A spread that was this many tolerances one move ago has not fallen by converging."""
NARROW = 1e-6
"""Of the box. A simplex this small is taken at its word."""
UNSHRUNK = 0.1
"""Of its first edges. A wandering simplex that is level while this wide has not converged."""
NEAR = 1e-2
"""Of the box: how close to a wall a search must end for the wall to be suspected."""
LOOK_BACK = 20
"""Evaluations for each of n + 1 in which to look for a value that is not finite."""
STRIDES = (1e-1, 1e-2, 1e-3, 1e-4)
"""Of the box, in the order tried. The last is about as fine as the pattern searches go."""
EDGE_STRIDES, HALVINGS = 8, 10
"""An edge is sought within so many strides either side, and found to a sixtieth of one."""
LEAST_GAIN = 1e-6
"""Of the value, or of the descent's fall if that is less. Less is not worth a new descent."""

MIDDLE = Move(
    "middle",
    "middle",
    "The vertices are level at f = {level}, but their middle gives {middle}, so the ground is not "
    "flat. The middle replaces a vertex, and the search goes on.",
    draws=(
        Draw("simplex", "earlier", "old", "level simplex"),
        Draw("marks", "dropped", "old[-1]", "dropped", label="{value}"),
        Draw("arrows", "kept", "old[-1]", "to the middle", to="middle"),
    ),
)
SLIDE = Move(
    "slide",
    "slide",
    "It has stopped against {wall}, but a probe along it or away from it improves f from {before} "
    "to {current}, so the search begins again there.",
    ("restart",),
    draws=(
        Draw("marks", "tried", "trials", "probes", focus=False),
        *stride("kept", "slide", "current"),
    ),
)
HELD = Move(
    "held",
    "slide",
    "It has stopped against {wall}, and no probe along it or away from it gains on f = {current}.",
    draws=(*at_rest("held at the wall"), Draw("marks", "rejected", "trials", "probes")),
)
MIDDLE_LINE = "middle | if level too soon: try its middle, go on"
SLIDE_LINE = "slide | if at a wall: probe along it, go on"

Refine = Callable[[Search, Parameters, Task], Steps]


class WallCheck(NamedTuple):
    move: Move
    point: Point
    scale: Vector
    """The length of the stride that gained."""
    facts: dict[str, object]


def uneven_middle(
    search: Search, vertices: Sequence[Point], flat: float, narrow: Vector
) -> Point | None:
    """The middle of a level simplex that is wider than `narrow`, if it is not level with them."""
    positions = np.array([vertex.x for vertex in vertices])
    # Within less than a unit, an integer axis has nothing between the vertices.
    wide = np.ptp(search.round(positions), axis=0) > np.maximum(narrow, search.integer)
    if not (search.options.run["check_stops"] and wide.any() and vertices[0].cost < math.inf):
        return None
    middle = search.evaluate(positions.mean(axis=0))
    least = max(flat, rounding(size_of(search, vertices[0], middle)))
    return middle if abs(rise(vertices[0], middle)) > least else None


def is_level(search: Search, simplex: Simplex, flatness: Flatness, edges: Vector) -> bool:
    """Whether a simplex whose edges began as `edges` has come to flat ground."""
    spread = simplex.spread
    flat = flatness.limit(simplex, spread)
    return spread <= flat and not uneven_middle(search, simplex.vertices, flat, UNSHRUNK * edges)


def sliding(
    refine: Refine, slides_on_bounds: Callable[[Parameters], bool] = lambda p: False
) -> Refine:
    """The same search, which begins again whenever a wall was all that stopped it."""

    @wraps(refine)
    def persistent(search: Search, p: Parameters, task: Task) -> Steps:
        if task.rounds is not None or task.handover:
            return refine(search, p, task)
        return to_the_end(search, p, task)

    def to_the_end(search: Search, p: Parameters, task: Task) -> Steps:
        first = task.start
        while True:
            since, end = len(search.tape), task.start
            for step in refine(search, p, task):
                state = search.state
                # After restarts, the last state need not be the best one.
                if (here := state.point or state.simplex[0]).rank < end.rank:
                    end = here
                yield step
            check = check_wall(search, end, first, since, bounds=not slides_on_bounds(p))
            if check is None:
                return
            if check.move is HELD:
                yield search.step(HELD, state, **check.facts)
                return
            yield search.step(SLIDE, State(check.point, check.scale), **check.facts)
            task = replace(task, start=check.point, scale=check.scale)

    return persistent


def check_wall(
    search: Search, end: Point, first: Point, since: int, bounds: bool = True
) -> WallCheck | None:
    """Probe round `end` if a wall is near. The search began at `first`, after `since` calls."""
    end = search.on_lattice(end)
    blocked = _beside_infinity(search, end, since)
    if not (
        search.options.run["check_stops"] and (blocked or (bounds and _on_a_bound(search, end)))
    ):
        return None
    found = _slide(search, end, first)
    scale = search.width * (abs(found.x - end.x) / search.width).max()
    wall = "ground that has no value" if blocked else "a bound"
    facts = {"before": end, "current": found, "wall": wall}
    return WallCheck(HELD if found is end else SLIDE, found, scale, facts)


def _on_a_bound(search: Search, point: Point) -> bool:
    room = np.minimum(point.x - search.lower, search.upper - point.x)
    return bool((room <= NEAR * search.width).any())


def _beside_infinity(search: Search, point: Point, since: int) -> bool:
    recent = search.tape[max(since, len(search.tape) - LOOK_BACK * (search.n + 1)) :]
    near = np.maximum(NEAR * search.width, search.integer)
    # A failed call that a retry mended is no wall.
    latest = {each.x.tobytes(): each for each in recent}.values()
    return any(each.cost == math.inf and (abs(each.x - point.x) <= near).all() for each in latest)


def _slide(search: Search, start: Point, first: Point) -> Point:
    """A point that gains enough, by the longest stride that finds one; else `start`."""
    for share in STRIDES:
        steps, best, walls = np.diag(np.maximum(share * search.width, search.integer)), start, []
        for step in (*steps, *-steps):
            probe = _probe(search, best, step)
            if probe.cost == math.inf:
                walls.append(step)
            best = min(best, probe)
        if walls and not _gains(search, best, start, first):
            best = min([best, *_along_edge(search, start, walls[0], steps)])
        if _gains(search, best, start, first):
            return best
    return start


def _gains(search: Search, found: Point, end: Point, first: Point) -> bool:
    """Whether `found` is worth a new descent, after one from `first` to `end`."""
    fall = abs(rise(end, first))
    same_units = (found.rank[0] == end.rank[0]) == (first.rank[0] == end.rank[0])
    if search.options.run["relative_values"] and not same_units:
        fall = math.inf
    return rise(found, end) > LEAST_GAIN * min(size_of(search, end, found), fall)


def _probe(search: Search, base: Point, step: Vector) -> Point:
    x = search.round(search.clip(base.x + step))
    return base if (x == base.x).all() else search.evaluate(x)


def _along_edge(search: Search, base: Point, outwards: Vector, steps: Vector) -> Iterator[Point]:
    """An edge may lie askew, so each step aside is brought back to it by bisection."""
    for aside in (step for step in (*steps, *-steps) if not step @ outwards):
        inside, outside = float(-EDGE_STRIDES), float(EDGE_STRIDES)
        for _ in range(HALVINGS):
            between = (inside + outside) / 2
            probe = _probe(search, base, aside + between * outwards)
            inside, outside = (between, outside) if probe.cost < math.inf else (inside, between)
            yield probe
