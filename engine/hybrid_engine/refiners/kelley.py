"""Nelder-Mead with Kelley's test for stagnation and his oriented restart."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import heights
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, Listing, Move, Question
from hybrid_engine.method import Parameters, Refiner, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.simplex import (
    COEFFICIENTS,
    MOVE_LINES,
    MOVE_SYMBOLS,
    REPLACING_ONE,
    SIMPLEX_DRAWS,
    SIMPLEX_HISTORY,
    Simplex,
)
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, spread_tolerance
from hybrid_engine.parts.walking import remark
from hybrid_engine.refiners.nelder_mead import (
    COLLAPSED,
    descend,
    first_simplex,
    moves_allowed,
    report_simplex,
)
from hybrid_engine.search import Search

_DOWNHILL = Draw("arrows", "pull", "corner", "downhill", to="corner + downhill", label="−g")

RESTART = Move(
    "oriented-restart",
    "restart",
    "Kelley's test fails: the mean value fell by {fall}, and this slope calls for over {needed}. "
    "A smaller right-angled simplex is built on the best vertex, facing downhill.",
    ("restart",),
    Question(
        "The last move lowered the vertices' mean value by {fall}, and α‖g‖² = {needed}. "
        "What does Kelley's test decide?",
        ("go on", "restart"),
        "restart",
        (
            Draw("simplex", "structure", "old", "simplex"),
            Draw("marks", "structure", "old", label="{value}"),
            _DOWNHILL,
        ),
    ),
    (
        Draw("simplex", "earlier", "old", "stalled"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        remark("stalled: it restarts", "old[0]"),
        Draw("arrows", "kept", "corner", "new edges", to="simplex"),
        _DOWNHILL,
    ),
)


class SimplexGradient(NamedTuple):
    """The plane through a simplex's vertices, with lengths as shares of the box."""

    gradient: Vector
    edges: Vector
    """One row for each edge from the best vertex."""

    @property
    def steepness(self) -> float:
        return math.hypot(*self.gradient.tolist())

    @property
    def lengths(self) -> Vector:
        lengths: Vector = np.linalg.norm(self.edges, axis=1)
        return lengths


def plane_through(vertices: Sequence[Point], width: Vector) -> SimplexGradient | None:
    """None where there is no such plane: a vertex has no feasible value, or the simplex is flat."""
    if not vertices[-1].feasible:
        return None
    positions, values = np.array([vertex.x for vertex in vertices]), heights(vertices)
    edges = (positions[1:] - positions[0]) / width
    try:
        plane = SimplexGradient(np.linalg.solve(edges, values[1:] - values[0]).astype(float), edges)
    except np.linalg.LinAlgError:
        return None
    return plane if 0 < plane.steepness < math.inf else None


def kelley(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    before, alpha = tuple(simplex.vertices), None
    for step in descend(search, p, simplex, moves_allowed(search, task)):
        yield step
        if step.move in REPLACING_ONE and (plane := plane_through(before, search.width)):
            # The bare constant would make the test depend on the units of x and of f.
            alpha = alpha or p["decrease"] * float(plane.lengths.max()) / plane.steepness
            needed = alpha * plane.steepness * plane.steepness
            pairs = zip(before, simplex.vertices, strict=True)
            fall = sum(old.cost - new.cost for old, new in pairs) / (search.n + 1)
            if fall <= needed:
                stalled = _stalled(search, simplex, plane) if search.watched else {}
                _reorient(search, simplex, plane)
                yield report_simplex(search, RESTART, simplex, fall=fall, needed=needed, **stalled)
                if simplex.collapsed(search):
                    yield report_simplex(search, COLLAPSED, simplex)
                    return
        before = tuple(simplex.vertices)


def _stalled(search: Search, simplex: Simplex, plane: SimplexGradient) -> dict[str, object]:
    """The simplex that is given up, and the way down its plane, as long as its shortest edge."""
    downhill = -plane.gradient / plane.steepness * plane.lengths.min() * search.width
    return {"old": tuple(simplex.vertices), "corner": simplex.best, "downhill": downhill}


def _reorient(search: Search, simplex: Simplex, plane: SimplexGradient) -> None:
    """Keep the best vertex, and put the others downhill of it at half the shortest edge."""
    # Unlike a first simplex, its integer edges may fall below 1, or it would restart for ever.
    corner = simplex.best
    edges = np.where(plane.gradient > 0, -0.5, 0.5) * plane.lengths.min() * search.width
    edges = np.where(search.clip(corner.x + edges) == corner.x + edges, edges, -edges)
    simplex.reset([corner, *search.evaluate_many(corner.x + np.diag(edges))])


KELLEY = Refiner(
    listing=Listing(
        "kelley",
        "Kelley's Nelder-Mead",
        f"""
        build     | build a simplex of n + 1 vertices
        converged | until the values are nearly equal:
                  |   g ← slope of the vertices' plane
                  |   c ← centroid of all but the worst
        {MOVE_LINES}
                  |   else if the mean fell by under α‖g‖²:
        restart   |     rebuild smaller, facing down g
        {stops.MIDDLE_LINE}
        {stops.SLIDE_LINE}
        """,
        (SIMPLEX,),
        SIMPLEX_DRAWS,
        (SIMPLEX_HISTORY,),
        (*MOVE_SYMBOLS, ("g", "the simplex gradient"), ("α", "the share of a fall required")),
    ),
    summary="Nelder-Mead that checks each move for a sufficient decrease, and rebuilds a stalled "
    "simplex facing downhill.",
    source="Kelley (1999), as used in Hedar (2004), chapters 2 to 6",
    parameters=(
        spread_tolerance(1e-8),
        SCALE_TOLERANCE,
        Parameter("decrease", 1e-4, "Sets α: how much a move must lower the mean value.", high=1),
        *COEFFICIENTS,
    ),
    refine=stops.sliding(kelley),
)
