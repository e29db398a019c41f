"""How SCGA is shown: its pseudo-code, sentences and pictures."""

import math
from dataclasses import replace

import numpy as np

from hybrid_engine.algorithms.scga.method import ChildBorn, ParentsChosen, SimplexAdded, Survival
from hybrid_engine.core.point import Matrix
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts.population import positions
from hybrid_engine.parts.population_view import SELECTION, magnification, selection_facts
from hybrid_engine.parts.simplex import Vertices
from hybrid_engine.parts.walking import point_label
from hybrid_engine.search import Search

LISTING = Listing(
    "scga",
    "SCGA",
    """
    start   | spread simplices in the box; refine each
            | until the best converges, or time is up:
    select  |   choose parents, favouring the better
            |   for each family of 2 to n + 1 parents:
            |     for each child, one per parent:
    cross   |       child ← their average, shifted
    mutate  |       sometimes flip one vertex
    inner   |       refine the child (inner slot)
    survive |   keep the best of old and new
    cull    |   now and then, drop the n worst
    final   | refine the best point (final slot)
    """,
    (
        Show("simplices", "simplices", "simplices", "faint"),
        Show("parents", "simplices", "parents"),
        Show("children", "simplices", "children", "strong"),
        POPULATION,
    ),
    draws=(
        Draw("simplex", "member", "simplices", "population", focus=False),
        Draw("marks", "member", "population", focus=False),
    ),
    instruments=(SELECTION,),
    symbols=(("n", "the number of variables"), ("converges", "its vertices' values agree")),
)

VISIBLE = 0.15
"""A simplex is large enough to see at this fraction of the map."""

_NEW = (
    Draw("simplex", "kept", "children[-1]", "new simplex"),
    Draw("marks", "kept", "best_vertex", label="{value}"),
)
_ADDED = (Draw("marks", "tried", "trials", "scouts"), *_NEW)
_BIRTH = (
    Draw("lines", "guide", "parent_bests", "from a parent", "average[0]", focus=False),
    Draw("simplex", "structure", "parents", "parents", focus=False),
    Draw("marks", "structure", "parent_bests", label="parent", focus=False),
    # The map takes in the parents too, unless that would make the child too small to see.
    Draw("marks", "structure", "parent_bests", where="in_scale"),
    Draw("simplex", "candidate", "average", "their average"),
    Draw("marks", "candidate", "average[0]", label="average"),
    Draw("arrows", "pull", "average[0]", "shift", "shifted[0]"),
    *_NEW,
)
_POPULATION = (
    Draw("marks", "member", "population"),
    Draw("simplex", "structure", "simplices", "population", share="zoom"),
    Draw("marks", "member", "population[-1]", label="simplices drawn ×{zoom}", where="magnified"),
)
_DROPPED = (
    Draw("simplex", "dropped", "dropped", "dropped", share="zoom"),
    Draw("marks", "dropped", "dropped_bests", "dropped"),
)

FOUND = Move(
    "found",
    "start",
    "Simplex {number} of {size} is built in a grid cell of its own. Its best vertex has "
    "f = {best_vertex}.",
    draws=_ADDED,
)
FOUND_APART = Move(
    "found",
    "start",
    "Simplex {number} of {size} is built on a random point, well away from the others. Its best "
    "vertex has f = {best_vertex}.",
    draws=_ADDED,
)
SELECT = Move(
    "select",
    "select",
    "Generation {generation}: {size} spins of a wheel that slightly favours the better simplices "
    "fill the mating pool. Parents drawn from it: {chosen}.",
    draws=(
        *_POPULATION,
        Draw("simplex", "kept", "parents", "parents", share="zoom"),
        Draw("marks", "kept", "ranked", label="parent {value}", where="matings"),
        replace(point_label("no parents chosen", "ranked[0]"), where="not chosen"),
        Draw("marks", "member", "ranked", label="{value}", where="not matings", picked=True),
    ),
    members=Members(
        ("ranked", "chances", "picks", "matings"),
        "The simplex of rank {member} (f = {ranked}) has a chance of {chances} at each spin. "
        "Times in the pool: {picks}. Times a parent: {matings}.",
    ),
)
_CHILD = (
    "Child {number} of {brood}: the average of the parents' simplices, shifted at random by up to "
    "their greatest distance apart, {distance}. "
)
CROSS = Move("crossover", "cross", _CHILD + "Its best vertex has f = {best_vertex}.", draws=_BIRTH)
MUTATE = Move(
    "mutation",
    "mutate",
    _CHILD + "A mutation flips one vertex. The best has f = {best_vertex}.",
    draws=(
        Draw("simplex", "earlier", "shifted", "before the flip"),
        Draw("arrows", "tried", "flip[0]", "flip", "flip[1]", label="flip"),
        *_BIRTH,
    ),
)
COPY = Move(
    "copy",
    "cross",
    "Child {number} of {brood}: the parents have the same best vertex, so there is no distance to "
    "shift by. The child is simply their average, and has f = {best_vertex} at best.",
    draws=_BIRTH,
)
SURVIVE = Move(
    "survive",
    "survive",
    "The best {size} simplices of the old and the new survive. Children born: {born}, of which "
    "{entered} got in. The leader has f = {best_vertex}.",
    draws=(
        *_POPULATION,
        *_DROPPED,
        Draw("simplex", "kept", "children", "child survives", share="zoom"),
        Draw("marks", "leader", "best_vertex", label="best {value}"),
        point_label("children in: {entered} of {born}", "best_vertex"),
    ),
)
CULL = Move(
    "cull",
    "cull",
    "After generation {generation} the population loses its worst {culled}, which leaves {size}.",
    draws=(*_POPULATION, *_DROPPED, point_label("worst {culled} culled", "dropped_bests[0]")),
)


def describe(
    action: SimplexAdded | ParentsChosen | ChildBorn | Survival, search: Search
) -> Description:
    simplices, bests = action.members
    facts: dict[str, object] = {"simplices": simplices, "population": bests}
    size = len(simplices)
    match action:
        case SimplexAdded(_, new, planned, on_grid):
            facts |= {"children": (new,), "best_vertex": new[0], "number": size + 1}
            return FOUND if on_grid else FOUND_APART, facts | {"size": planned}
        case ParentsChosen(_, generation, chances, pool, mating):
            return SELECT, facts | selection_facts(bests, chances, pool) | _zoom(simplices) | {
                "parents": tuple(simplices[i] for i in mating),
                "chosen": len(mating),
                "generation": generation,
                "size": size,
                "matings": tuple(map(mating.count, range(size))),
            }
        case ChildBorn():
            move = MUTATE if action.mutant is not None else CROSS if action.reach.any() else COPY
            return move, facts | _birth(action)
        case Survival(_, rivals, _, culled=False):
            entered = tuple(child for child in rivals[size:] if child in simplices)
            facts |= {"children": entered, "entered": len(entered), "born": len(rivals) - size}
            return SURVIVE, facts | {"best_vertex": bests[0]} | _dropped(rivals, size)
        case Survival(_, rivals, generation):
            facts |= {"generation": generation, "culled": len(rivals) - size}
            return CULL, facts | _dropped(rivals, size)


def _birth(born: ChildBorn) -> dict[str, object]:
    _, parents, average, reach, shifted, mutant, children = born
    bests = tuple(parent[0] for parent in parents)
    facts = {
        "children": children,
        "best_vertex": children[-1][0],
        "number": len(children),
        "brood": len(parents),
        "shifted": shifted,
        "parents": parents,
        "distance": float(reach.max()),
        "average": average,
        "parent_bests": bests,
        "in_scale": magnification(_extent(average), bests, VISIBLE) == 1,
    }
    if mutant is not None:
        row = abs(mutant - shifted).sum(axis=1).argmax()
        facts["flip"] = np.array([shifted[row], mutant[row]])
    return facts


def _dropped(rivals: tuple[Vertices, ...], size: int) -> dict[str, object]:
    dropped = tuple(sorted(rivals, key=lambda vertices: vertices[0])[size:])
    bests = tuple(vertices[0] for vertices in dropped)
    return {"size": size, "dropped": dropped, "dropped_bests": bests, **_zoom(rivals)}


def _extent(vertices: Matrix) -> float:
    return math.hypot(*np.ptp(vertices, axis=0))


def _zoom(simplices: tuple[Vertices, ...]) -> dict[str, object]:
    """Simplices shrink faster than they approach each other, so the map magnifies each one."""
    largest = max(_extent(positions(each)) for each in simplices)
    zoom = magnification(largest, [each[0] for each in simplices], 2 * VISIBLE)
    return {"zoom": zoom, "magnified": zoom > 1}
