"""The simplex coding genetic algorithm: every member of the population is a simplex."""

import math
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.method import Action, Handover, Parameters, Steps
from hybrid_engine.parts.descent import random_direction
from hybrid_engine.parts.population import selection_chances
from hybrid_engine.parts.reflection import mirrored
from hybrid_engine.parts.simplex import Simplex, Vertices
from hybrid_engine.parts.stops import has_converged
from hybrid_engine.parts.tolerance import SpreadTolerance
from hybrid_engine.search import Search

SPACED_ACCEPTANCE = 0.7
"""The thesis's chance that a random corner is far enough from the others. It fixes the spacing."""
MAX_DRAWS = 100


def scga(search: Search, p: Parameters) -> Steps:
    n, rng, edges = search.n, search.rng, p["edge"] * search.width
    size = p["per_axis"] ** 2 if n == 2 else p["per_axis"] * n
    members, tolerance = fittest([], 0), SpreadTolerance(search, p)
    if on_grid := n <= p["grid_up_to"]:
        corners = grid_corners(search, p["per_axis"], size, p["scouts"])
    else:
        corners = spaced_corners(search, size, p["scouts"])
    for corner in corners:
        simplex = Simplex.right_angled(search, corner, edges)
        tolerance.begin(simplex)
        yield SimplexAdded(members, simplex.vertices, size, on_grid)
        refined = yield from refine(search, p, simplex.vertices)
        members = fittest([*members.simplices, refined], size)

    search.phase = "evolution"
    generation = 0
    while generation < p["generations"]:
        if has_converged(search, Simplex(members.simplices[0]), tolerance, edges):
            break
        generation += 1
        search.next_iteration()
        chances = selection_chances(size, p["pressure"])
        pool = rng.choice(size, size, p=chances)
        mating = [i for i in pool if rng.random() < p["crossover"]]
        yield ParentsChosen(members, generation, chances, pool, mating)
        rivals = members.simplices
        for parents in families(rng, tuple(members.simplices[i] for i in mating), n + 1):
            rivals += yield from breed(search, p, members, parents)
        members = fittest(rivals, size)
        yield Survival(members, rivals, generation, culled=False)
        if generation % p["cull_every"] == 0 and size >= max(2 * n, n + 2):
            size, rivals = size - n, members.simplices
            members = fittest(rivals, size)
            yield Survival(members, rivals, generation, culled=True)
    yield from search.finish()


def breed(
    search: Search, p: Parameters, members: "Simplices", parents: tuple[Vertices, ...]
) -> Generator[Action, None, tuple[Vertices, ...]]:
    """One child for each parent: their average, shifted at random, perhaps mutated, and refined."""
    rng, children = search.rng, tuple[Vertices, ...]()
    positions = np.array([[vertex.x for vertex in parent] for parent in parents])
    average, bests = positions.mean(axis=0), positions[:, 0] / search.width
    distance = float(max(np.linalg.norm(bests - best, axis=1).max() for best in bests))
    reach = distance * search.width
    for _ in parents:
        shift = distance * rng.random() * random_direction(rng, search.n) * search.width
        shifted = moved_inside(search, average + shift)
        mutant = mirrored(search, mutated(rng, shifted)) if rng.random() < p["mutation"] else None
        child = tuple(sorted(search.evaluate_many(shifted if mutant is None else mutant)))
        yield ChildBorn(members, parents, average, reach, shifted, mutant, (*children, child))
        children += ((yield from refine(search, p, child)),)
    return children


def fittest(simplices: Iterable[Vertices], size: int) -> "Simplices":
    ranked = tuple(sorted(simplices, key=lambda vertices: vertices[0].rank)[:size])
    return Simplices(ranked, tuple(vertices[0] for vertices in ranked))


def families(
    rng: np.random.Generator, parents: tuple[Vertices, ...], largest: int
) -> Iterator[tuple[Vertices, ...]]:
    """Groups of 2 to `largest`. A parent who is left alone has no children."""
    while len(parents) >= 2:
        count = int(rng.integers(2, largest + 1))
        yield parents[:count]
        parents = parents[count:]


def refine(search: Search, p: Parameters, vertices: Vertices) -> Generator[Action, None, Vertices]:
    """Run the inner slot. A refiner that has no simplex of its own moves just the best vertex."""
    extent = np.ptp([vertex.x for vertex in vertices], axis=0)
    scale = np.maximum(extent, 1e-9 * search.width)
    handover = Handover(vertices, p["inner_moves"])
    refined = yield from search.refine(
        "inner", vertices[0], scale, p["inner_rounds"], handover=handover
    )
    new = refined.simplex or vertices
    return (refined.point, *new[1:]) if refined.point < new[0] else new


def moved_inside(search: Search, positions: Matrix) -> Matrix:
    """Move a whole simplex into the box, so that it keeps its shape."""
    below = np.maximum(search.lower - positions.min(axis=0), 0)
    above = np.maximum(positions.max(axis=0) - search.upper, 0)
    moved: Matrix = positions + below - above
    return moved


def mutated(rng: np.random.Generator, positions: Matrix) -> Matrix:
    """Reflect one random vertex through the centroid of the others, by 0.5 to 1.5 times."""
    mutant, row = positions.copy(), int(rng.integers(len(positions)))
    centroid = np.delete(positions, row, axis=0).mean(axis=0)
    mutant[row] = centroid + rng.uniform(0.5, 1.5) * (centroid - positions[row])
    return mutant


def grid_corners(search: Search, per_axis: int, size: int, scouts: int) -> Iterator[Point]:
    """A point in each of `size` cells of a grid over the box, the start's cell first.

    The thesis takes "some best" places on its grid. Here a cell gives the best of a few points.
    """

    def inside(cell: NDArray[np.int64]) -> Vector:
        return search.from_unit((cell + search.rng.random(search.n)) / per_axis)

    start = search.start()
    unit = (start.x - search.corner) / (search.width + search.integer)
    cell = np.minimum(unit * per_axis, per_axis - 1).astype(np.int64)
    taken = {cell.tobytes()}
    yield min([start, *search.evaluate_many(inside(cell) for _ in range(scouts))])
    while len(taken) < size:
        cell = search.rng.integers(per_axis, size=search.n)
        if cell.tobytes() not in taken:
            taken.add(cell.tobytes())
            yield min(search.evaluate_many(inside(cell) for _ in range(1 + scouts)))


def spaced_corners(search: Search, size: int, scouts: int) -> Iterator[Point]:
    """Random points, each at least a fraction h of the box from every earlier one on some axis."""
    # Two uniform numbers differ by h or more with chance (1 − h)². Solve for the h at which the
    # last corner is accepted with the chance `SPACED_ACCEPTANCE`.
    too_near = 1 - SPACED_ACCEPTANCE ** (1 / (size - 1))
    spacing = 1 - math.sqrt(1 - too_near ** (1 / search.n))
    taken = np.empty((0, search.n))

    def candidate() -> Vector:
        # A small lattice may have no room left, so the last draw is taken wherever it is.
        for _ in range(MAX_DRAWS):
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


class Simplices(NamedTuple):
    """The population, best first."""

    simplices: tuple[Vertices, ...]
    best_vertices: Vertices


class SimplexAdded(NamedTuple):
    members: Simplices
    new: Vertices
    size: int
    on_grid: bool


class ParentsChosen(NamedTuple):
    members: Simplices
    generation: int
    chances: Vector
    pool: NDArray[np.int64]
    mating: list[int]


class ChildBorn(NamedTuple):
    members: Simplices
    parents: tuple[Vertices, ...]
    average: Matrix
    reach: Vector
    """The longest shift along each axis."""
    shifted: Matrix
    mutant: Matrix | None
    children: tuple[Vertices, ...]
    """These parents' children so far. The new one is last."""


class Survival(NamedTuple):
    members: Simplices
    rivals: tuple[Vertices, ...]
    """The old members, and then any children."""
    generation: int
    culled: bool
