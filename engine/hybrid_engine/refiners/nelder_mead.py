"""Nelder-Mead simplex search."""

import itertools
import math
from collections.abc import Generator

from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.noise import undeclared_noise
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, Listing, Move
from hybrid_engine.method import Finding, Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.simplex import (
    COEFFICIENTS,
    MOVE_LINES,
    MOVE_SYMBOLS,
    SHRINK,
    SIMPLEX_DRAWS,
    SIMPLEX_HISTORY,
    Simplex,
)
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, Flatness, spread_tolerance
from hybrid_engine.search import Search

EDGES = Draw("arrows", "pull", "corner", "new edges", to="simplex")

BUILD = Move(
    "build",
    "build",
    "A right-angled simplex is built on {corner.x}, with one edge along each axis. "
    "Its values run from {best_vertex} to {worst}.",
    draws=(EDGES,),
)
RESTART = Move(
    "restart",
    "restart",
    "Restart: the simplex may have stalled, so a new one, of random size and direction, is built "
    "on the best point (f = {corner}). Restarts in a row without gain: {failures}.",
    ("restart",),
    draws=(EDGES, Draw("marks", "current", "corner", "restart here")),
)
_END = (Draw("marks", "current", "best_vertex", "ends here"),)
CONVERGED = Move(
    "converged",
    "converged",
    "The vertices' values differ by only {spread}, so the simplex has nowhere to go. "
    "It ends at f = {best_vertex}.",
    draws=_END,
)
COLLAPSED = Move(
    "collapsed",
    "converged",
    "The simplex has shrunk to a point. It ends at f = {best_vertex}.",
    draws=_END,
)


def nelder_mead(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    yield from descend(search, p, simplex, moves_allowed(search, task))
    if task.rounds is not None:
        return

    # The papers run it once, and it then stalls on plateaus and kinks.
    best, failures = simplex.best, 0
    while failures < p["restarts"]:
        signs = search.rng.choice((-1.0, 1.0), search.n)
        edges = signs * search.width * 10 ** search.rng.uniform(-2, -1)
        simplex = Simplex.right_angled(search, search.on_lattice(best), edges)
        search.next_iteration()
        yield report_simplex(search, RESTART, simplex, corner=best, failures=failures)
        resolution = yield from descend(search, p, simplex)
        failures = 0 if rise(simplex.best, best) > resolution else failures + 1
        best = min(best, simplex.best)
        # Under noise, luck would pass for a gain again and again.
        if not failures and _is_noisy(search):
            return


def _is_noisy(search: Search) -> bool:
    if not search.options.run["check_noise"] or search.shape.noisy:
        return False
    return undeclared_noise(search.tape, search.best, search.width) is not None


def first_simplex(search: Search, task: Task) -> Generator[Step, None, Simplex]:
    if task.handover:
        return Simplex(task.handover.vertices)
    simplex = Simplex.right_angled(search, task.start, task.scale)
    yield report_simplex(search, BUILD, simplex, corner=task.start)
    return simplex


def moves_allowed(search: Search, task: Task) -> int | None:
    if task.handover:
        return task.handover.moves
    return None if task.rounds is None else task.rounds * (search.n + 1)


def report_simplex(
    search: Search, move: Move, simplex: Simplex, finding: Finding | None = None, /, **facts: object
) -> Step:
    vertices = tuple(simplex.vertices)
    facts |= {"simplex": vertices, "best_vertex": vertices[0], "worst": vertices[-1]}
    return search.step(move, State(simplex=vertices, finding=finding), **facts)


def when_level(search: Search, simplex: Simplex, flat: float, was: float) -> Step:
    """End the descent, unless its values, which lately spread over `was`, agree by chance."""
    old, narrow = tuple(simplex.vertices), stops.NARROW * search.width
    if was > stops.SUDDEN * flat and (middle := stops.uneven_middle(search, old, flat, narrow)):
        simplex.reset([*old[:-1], middle])
        return report_simplex(search, stops.MIDDLE, simplex, old=old, level=old[0], middle=middle)
    return report_simplex(search, CONVERGED, simplex, spread=simplex.spread)


def descend(
    search: Search, p: Parameters, simplex: Simplex, moves: int | None = None
) -> Generator[Step, None, float]:
    """Move until flat or out of moves. Returns the difference in value that counts as none."""
    flatness = Flatness(search, p)
    flatness.begin(simplex)
    spread, flat = math.inf, 0.0
    for _ in itertools.count() if moves is None else range(moves):
        was, spread = spread, simplex.spread
        if spread <= (flat := flatness.limit(simplex, spread)):
            yield (step := when_level(search, simplex, flat, was))
            if step.move is CONVERGED:
                break
            flatness.begin(simplex)
            continue
        search.next_iteration()
        move, facts = simplex.move(search, p)
        vertices = tuple(simplex.vertices)
        yield search.step(move, State(simplex=vertices), simplex=vertices, **facts)
        if move is SHRINK and simplex.collapsed(search):
            yield report_simplex(search, COLLAPSED, simplex)
            break
    return flat


NELDER_MEAD = Refiner(
    listing=Listing(
        "nelder-mead",
        "Nelder-Mead",
        f"""
        build     | build a simplex of n + 1 vertices
        converged | until the values are nearly equal:
                  |   c ← centroid of all but the worst
        {MOVE_LINES}
        {stops.MIDDLE_LINE}
        restart   | restart from the best, while that gains
        {stops.SLIDE_LINE}
        """,
        (SIMPLEX,),
        SIMPLEX_DRAWS,
        (SIMPLEX_HISTORY,),
        MOVE_SYMBOLS,
    ),
    summary="A simplex of n + 1 points tumbles downhill by reflecting its worst vertex, and "
    "stretches or shrinks to fit the valley.",
    source="Nelder and Mead (1965), as in Ali and Tawhid (2016), HSAPS, algorithm 3",
    parameters=(
        spread_tolerance(1e-8),
        SCALE_TOLERANCE,
        Parameter(
            "restarts",
            20,
            "In the final slot, restart until this many in a row gain nothing.",
            high=1000,
            live=True,
            added=True,
        ),
        *COEFFICIENTS,
    ),
    refine=stops.sliding(nelder_mead),
)
