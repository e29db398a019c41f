"""Simple tabu search. Steps are those of algorithm 1.2.3 in Hedar (2004).

Hedar leaves the neighbourhood open. Here it has one random point on each of several nested boxes,
from near to far, and what is tabu is a small ball around each point on the tabu list.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import iterations, refine_inner
from hybrid_engine.search import Search

MAX_DRAWS = 5


def tabu(search: Search, p: Parameters) -> Steps:
    # On an integer axis a ball holds at least its own whole number, and a step can leave the ball.
    radii = np.maximum(p["tabu_radius"] * search.width, 0.5 * search.integer)
    farthest = np.maximum(p["radius"] * search.width, 2 * radii + search.integer)
    reaches = np.geomspace(2 * radii, farthest, p["neighbours"])
    current = search.on_lattice(search.start())
    tabu_list: tuple[Point, ...] = (current,)
    yield TabuIteration(current, tabu_list, radii, farthest)

    for _ in iterations(search, p, "tabu search"):
        before, old_list = current, tabu_list
        allowed, forbidden = neighbours(search, current.x, reaches, tabu_list, radii)  # Step 2.
        if len(allowed):  # Step 3: the best neighbour, even if it is worse.
            current = min(search.evaluate_many(allowed))
            tabu_list = (*tabu_list, current)[-p["tenure"] :]
        else:
            tabu_list = tabu_list[1:]
        yield TabuIteration(
            current, tabu_list, radii, farthest, before, old_list, len(allowed), forbidden
        )
        if len(allowed):
            refined = search.on_lattice((yield from refine_inner(search, p, current)))
            # A refiner ignores the list, and often returns to the local minimum that was just left.
            if refined < current and not is_tabu(refined.x[np.newaxis], tabu_list[:-1], radii)[0]:
                current, tabu_list = refined, (*tabu_list[:-1], refined)
    yield from search.finish()


def neighbours(
    search: Search, x: Vector, reaches: Matrix, tabu_list: tuple[Point, ...], radii: Vector
) -> tuple[Matrix, list[Matrix]]:
    """A random point on the box of each reach, and those that were tabu and so drawn again."""
    allowed, forbidden = [], []
    for _ in range(MAX_DRAWS):
        offsets = search.rng.uniform(-1, 1, reaches.shape)
        offsets *= reaches / abs(offsets).max(axis=1, keepdims=True)
        drawn = search.round(search.clip(x + offsets))
        again = is_tabu(drawn, tabu_list, radii)
        allowed.append(drawn[~again])
        reaches = reaches[again]
        if not len(reaches):
            break
        forbidden.append(drawn[again])
    return np.concatenate(allowed), forbidden


def is_tabu(x: Matrix, tabu_list: tuple[Point, ...], radii: Vector) -> Mask:
    inside = np.zeros(len(x), dtype=bool)
    for centre in tabu_list:
        inside |= np.square((x - centre.x) / radii).sum(axis=1) < 1
    return inside


class TabuIteration(NamedTuple):
    """The start has only the first four fields."""

    current: Point
    tabu_list: tuple[Point, ...]
    radii: Vector
    farthest: Vector
    before: Point | None = None
    old_list: tuple[Point, ...] = ()
    evaluated: int = 0
    forbidden: Sequence[Matrix] = ()
