"""The grey wolf optimiser (Mirjalili et al., 2014)."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Moves, Population, iterations, positions, refine_inner
from hybrid_engine.search import Search


def grey_wolf(search: Search, p: Parameters) -> Steps:
    wolves = Population(search, p)
    leaders = best_three(wolves.members)
    yield Pack(wolves.now, leaders, spread=2.0)

    for t in iterations(search, p, "hunt"):
        spread = 2 * (1 - (t - 1) / p["iterations"])
        targets = encircled(search.rng, wolves.x, positions(leaders), spread)
        moves = wolves.move_to(targets.mean(axis=0))
        followed, leaders = leaders, best_three([*leaders, *wolves.members])
        yield Hunted(Pack(wolves.now, leaders, spread), followed, targets, moves)
        alpha = yield from refine_inner(search, p, leaders[0])
        leaders = (alpha, *leaders[1:])
    yield from search.finish()


def best_three(wolves: list[Point]) -> tuple[Point, ...]:
    """Alpha, beta and delta. Wolves that round to the same point count once."""
    distinct: dict[int, Point] = {}
    for wolf in sorted(wolves):
        distinct.setdefault(wolf.number, wolf)
    return tuple(distinct.values())[:3]


def encircled(rng: np.random.Generator, x: Matrix, leaders: Matrix, spread: float) -> Matrix:
    """The point y = L − A·|C·L − x|, for each leader L and then for each wolf x."""
    leaders = leaders[:, np.newaxis]
    shape = (len(leaders), *x.shape)
    # C scales a leader's position, not a difference, so steps are shortest near the origin.
    # That bias belongs to the method, and is kept.
    distances = abs(rng.uniform(0, 2, shape) * leaders - x)
    targets: Matrix = leaders - rng.uniform(-spread, spread, shape) * distances
    return targets


class Pack(NamedTuple):
    wolves: tuple[Point, ...]
    leaders: tuple[Point, ...]
    spread: float


class Hunted(NamedTuple):
    pack: Pack
    followed: tuple[Point, ...]
    targets: Matrix
    moves: Moves
