"""The simplex coding genetic algorithm: every member of the population is a simplex."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.space import Space
from hybrid_engine.geometry import Draw, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Handover, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts import stops
from hybrid_engine.parts.descent import random_direction
from hybrid_engine.parts.population import (
    SELECTION,
    magnification,
    selection_chances,
    selection_facts,
)
from hybrid_engine.parts.reflection import Vertices, mirrored
from hybrid_engine.parts.simplex import Simplex
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, Flatness, spread_tolerance
from hybrid_engine.parts.walking import remark
from hybrid_engine.search import Search

SPACED_ACCEPTANCE = 0.7
"""The thesis's chance that a random corner is far enough from the others. It fixes the spacing."""
MOST_DRAWS = 100
VISIBLE = 0.15
"""A simplex is large enough to see at this share of the view."""

_NEW = (
    Draw("simplex", "kept", "children[-1]", "new simplex"),
    Draw("marks", "kept", "best_vertex", label="{value}"),
)
_FOUNDING = (Draw("marks", "tried", "trials", "scouts"), *_NEW)
_BIRTH = (
    Draw("lines", "guide", "parent_bests", "from a parent", "average[0]", focus=False),
    Draw("simplex", "structure", "parents", "parents", focus=False),
    Draw("marks", "structure", "parent_bests", label="parent", focus=False),
    # The view holds the parents too, unless that would make the child a speck.
    Draw("marks", "structure", "parent_bests", where="in_scale"),
    Draw("simplex", "candidate", "average", "their average"),
    Draw("marks", "candidate", "average[0]", label="average"),
    Draw("arrows", "pull", "average[0]", "shift", "shifted[0]"),
    *_NEW,
)
_WHOLE = (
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
    draws=_FOUNDING,
)
FOUND_APART = Move(
    "found",
    "start",
    "Simplex {number} of {size} is built on a random point, well away from the others. Its best "
    "vertex has f = {best_vertex}.",
    draws=_FOUNDING,
)
SELECT = Move(
    "select",
    "select",
    "Generation {generation}: {size} spins of a wheel that slightly favours the better simplices "
    "fill the mating pool. Parents drawn from it: {chosen}.",
    draws=(
        *_WHOLE,
        Draw("simplex", "kept", "parents", "parents", share="zoom"),
        Draw("marks", "kept", "ranked", label="parent {value}", where="matings"),
        replace(remark("no parents chosen", "ranked[0]"), where="not chosen"),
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
        *_WHOLE,
        *_DROPPED,
        Draw("simplex", "kept", "children", "child survives", share="zoom"),
        Draw("marks", "leader", "best_vertex", label="best {value}"),
        remark("children in: {entered} of {born}", "best_vertex"),
    ),
)
CULL = Move(
    "cull",
    "cull",
    "After generation {generation} the population loses its worst {culled}, which leaves {size}.",
    draws=(*_WHOLE, *_DROPPED, remark("worst {culled} culled", "dropped_bests[0]")),
)


def scga(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return search.step(move, simplices=members, population=leaders, **facts)

    def dropped(rivals: Sequence[Vertices]) -> dict[str, object]:
        if not search.watched:
            return {}
        gone, bests = ranked(rivals, len(rivals))
        return {"dropped": gone[size:], "dropped_bests": bests[size:], **_zoom(rivals)}

    def ranked(simplices: Sequence[Vertices], size: int) -> tuple[tuple[Vertices, ...], Vertices]:
        best = tuple(sorted(simplices, key=lambda vertices: vertices[0].rank)[:size])
        return best, tuple(vertices[0] for vertices in best)

    n, rng, edges = search.n, search.rng, p["edge"] * search.width
    size = p["per_axis"] ** 2 if n == 2 else p["per_axis"] * n
    members, leaders = ranked([], 0)
    flatness = Flatness(search, p)
    if n <= p["grid_up_to"]:
        found, corners = FOUND, _grid_corners(search, p["per_axis"], size, p["scouts"])
    else:
        found, corners = FOUND_APART, _spaced_corners(search, size, p["scouts"])
    for number, corner in enumerate(corners, 1):
        simplex = Simplex.right_angled(search, corner, edges)
        flatness.begin(simplex)
        new = tuple(simplex.vertices)
        yield report(found, children=(new,), best_vertex=new[0], number=number, size=size)
        members, leaders = ranked([*members, (yield from _improve(search, p, new))], size)

    search.phase = "evolution"
    generation = 0
    while generation < p["generations"]:
        if stops.is_level(search, Simplex(members[0]), flatness, edges):
            break
        generation += 1
        search.next_iteration()
        chances = selection_chances(size, p["pressure"])
        pool = rng.choice(size, size, p=chances)
        mating = [i for i in pool if rng.random() < p["crossover"]]
        chosen = tuple(members[i] for i in mating)
        selection: dict[str, object] = {"generation": generation, "size": size}
        if search.watched:
            selection |= selection_facts(leaders, chances, pool) | _zoom(members)
            selection["matings"] = tuple(map(mating.count, range(size)))
        yield report(SELECT, parents=chosen, chosen=len(chosen), **selection)
        born: list[Vertices] = []
        for parents in _families(rng, chosen, n + 1):
            average, apart = blend(parents, search.width)
            family = {"parents": parents, "distance": apart * float(search.width.max())}
            if search.watched:
                bests = tuple(parent[0] for parent in parents)
                in_scale = magnification(_extent(average), bests, VISIBLE) == 1
                family |= {"average": average, "parent_bests": bests, "in_scale": in_scale}
            children: tuple[Vertices, ...] = ()
            for number in range(1, len(parents) + 1):
                shift = apart * rng.random() * random_direction(rng, n) * search.width
                positions = shifted = slid_inside(search, average + shift)
                mutates, flip = rng.random() < p["mutation"], {}
                if mutates:
                    positions = mirrored(search, mutated(rng, shifted))
                    row = abs(positions - shifted).sum(axis=1).argmax()
                    flip["flip"] = np.array([shifted[row], positions[row]])
                new = tuple(sorted(search.evaluate_many(positions)))
                yield report(
                    MUTATE if mutates else CROSS if apart else COPY,
                    children=(*children, new),
                    best_vertex=new[0],
                    number=number,
                    brood=len(parents),
                    shifted=shifted,
                    **family,
                    **flip,
                )
                children += ((yield from _improve(search, p, new)),)
            born += children
        rivals = [*members, *born]
        members, leaders = ranked(rivals, size)
        entered = tuple(child for child in born if child in members)
        counts = {"size": size, "born": len(born), "entered": len(entered)}
        yield report(SURVIVE, children=entered, best_vertex=leaders[0], **counts, **dropped(rivals))
        if generation % p["cull_every"] == 0 and size >= max(2 * n, n + 2):
            size -= n
            culled = dropped(members)
            members, leaders = ranked(members, size)
            yield report(CULL, generation=generation, culled=n, size=size, **culled)
    yield from search.finish()


def _extent(vertices: Matrix) -> float:
    return math.hypot(*np.ptp(vertices, axis=0))


def _zoom(simplices: Sequence[Vertices]) -> dict[str, object]:
    """Simplices shrink faster than they gather, so a view of them all magnifies each."""
    largest = max(_extent(np.array([vertex.x for vertex in each])) for each in simplices)
    zoom = magnification(largest, [each[0] for each in simplices], 2 * VISIBLE)
    return {"zoom": zoom, "magnified": zoom > 1}


def blend(parents: Sequence[Vertices], width: Vector) -> tuple[Matrix, float]:
    """The average simplex, and the most that two best vertices are apart as a share of the box."""
    positions = np.array([[vertex.x for vertex in parent] for parent in parents])
    bests = positions[:, 0] / width
    apart = max(np.linalg.norm(bests - best, axis=1).max() for best in bests)
    return positions.mean(axis=0), float(apart)


def slid_inside(space: Space, positions: Matrix) -> Matrix:
    """Move a whole simplex into the box, so that it keeps its shape."""
    below = np.maximum(space.lower - positions.min(axis=0), 0)
    above = np.maximum(positions.max(axis=0) - space.upper, 0)
    slid: Matrix = positions + below - above
    return slid


def mutated(rng: np.random.Generator, positions: Matrix) -> Matrix:
    """Flip one random vertex through the centroid of the others, by 0.5 to 1.5 times."""
    flipped, row = positions.copy(), int(rng.integers(len(positions)))
    centroid = np.delete(positions, row, axis=0).mean(axis=0)
    flipped[row] = centroid + rng.uniform(0.5, 1.5) * (centroid - positions[row])
    return flipped


def _grid_corners(search: Search, per_axis: int, size: int, scouts: int) -> Iterator[Point]:
    """A point in each of `size` cells of a grid over the box, the start's cell first.

    The thesis takes "some best" places on its grid. Here a cell gives the best of a few points.
    """

    def inside(cell: NDArray[np.int64]) -> Vector:
        return search.from_unit((cell + search.rng.random(search.n)) / per_axis)

    start = search.start()
    shares = (start.x - search.corner) / (search.width + search.integer)
    cell = np.minimum(shares * per_axis, per_axis - 1).astype(np.int64)
    taken = {cell.tobytes()}
    yield min([start, *search.evaluate_many(inside(cell) for _ in range(scouts))])
    while len(taken) < size:
        cell = search.rng.integers(per_axis, size=search.n)
        if cell.tobytes() not in taken:
            taken.add(cell.tobytes())
            yield min(search.evaluate_many(inside(cell) for _ in range(1 + scouts)))


def _spaced_corners(search: Search, size: int, scouts: int) -> Iterator[Point]:
    """Random points, each at least a share h of the box from every earlier one on some axis."""
    # Two random shares differ by h or more with chance (1 − h)². Solved for the last corner:
    too_near = 1 - SPACED_ACCEPTANCE ** (1 / (size - 1))
    spacing = 1 - math.sqrt(1 - too_near ** (1 / search.n))
    taken = np.empty((0, search.n))

    def candidate() -> Vector:
        # A small lattice may have no room left, so the last draw is taken wherever it is.
        for _ in range(MOST_DRAWS):
            x = search.random_x()
            if (abs(taken - x) >= spacing * search.width).any(axis=1).all():
                break
        return x

    for number in range(size):
        first = [] if number else [search.start()]
        others = search.evaluate_many(candidate() for _ in range(1 + scouts - len(first)))
        corner = min(first + others)
        taken = np.vstack([taken, corner.x])
        yield corner


def _families(
    rng: np.random.Generator, parents: tuple[Vertices, ...], largest: int
) -> Iterator[tuple[Vertices, ...]]:
    """Groups of 2 to `largest`. A parent who is left alone has no children."""
    while len(parents) >= 2:
        count = int(rng.integers(2, largest + 1))
        yield parents[:count]
        parents = parents[count:]


def _improve(search: Search, p: Parameters, vertices: Vertices) -> Generator[Step, None, Vertices]:
    """Run the inner slot. A refiner that has no simplex of its own moves just the best vertex."""
    extent = np.ptp([vertex.x for vertex in vertices], axis=0)
    scale = np.maximum(extent, 1e-9 * search.width)
    handover = Handover(vertices, p["inner_moves"])
    refined = yield from search.refine(
        "inner", vertices[0], scale, p["inner_rounds"], handover=handover
    )
    left = refined.simplex or vertices
    return (refined.point, *left[1:]) if refined.point < left[0] else left


SCGA = Algorithm(
    listing=Listing(
        "scga",
        "SCGA",
        """
        start   | spread simplices in the box; refine each
                | until the best is level, or time is up:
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
        symbols=(("n", "the number of variables"), ("level", "its vertices' values agree")),
    ),
    summary="A genetic algorithm whose members are simplices. Each child gets two Nelder-Mead "
    "moves, and Kelley's Nelder-Mead finishes from the best point.",
    source="Hedar (2004), section 3.3",
    family="Hybrids of Hedar",
    parameters=(
        Parameter("per_axis", 2, "µ: there are µ·n simplices, or µ² in two variables.", 2, 100),
        Parameter("grid_up_to", 10, "With more variables, start from spaced points, not a grid."),
        Parameter(
            "scouts",
            8,
            "Further points tried for each first simplex, to start from the best.",
            added=True,
        ),
        Parameter("edge", 0.1, "The first simplices' edges, as a share of the box.", 1e-9, 1),
        Parameter(
            "generations",
            Rule("min(10n, 100)", lambda n: min(10 * n, 100)),
            "The most generations.",
            live=True,
        ),
        Parameter("pressure", 1.1, "η: the best's expected copies in the pool.", 1, 2, live=True),
        Parameter("crossover", 0.6, "The chance that one in the pool mates.", 0, 1, live=True),
        Parameter("mutation", 0.1, "The chance that a child mutates.", 0, 1, live=True),
        Parameter(
            "cull_every",
            Rule("3n", lambda n: 3 * n),
            "Generations between removals of the n worst.",
            1,
            live=True,
        ),
        spread_tolerance(1e-8),
        SCALE_TOLERANCE,
        Parameter("inner_moves", 2, "Moves of each new simplex in the inner slot.", 1, live=True),
        Parameter(
            "inner_rounds", 1, "The allowance of an inner refiner with no simplex.", 1, live=True
        ),
    ),
    search=scga,
    inner="nelder-mead",
    final="kelley",
    max_evaluations=100_000,
)
