"""The firefly algorithm (Yang, 2010), with a random step that fades."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Moves, Population, iterations, positions
from hybrid_engine.search import Search

LEAST_RANDOMNESS = 1e-10
"""Far below this the swarm freezes on one point, and asks for it again and again."""


def firefly(search: Search, p: Parameters) -> Steps:
    flies, randomness = Population(search, p), p["randomness"]
    yield Fireflies(flies.now, randomness)

    for _ in iterations(search, p, "swarm"):
        stages = attracted(search, p, flies.members, randomness)
        moves = flies.move_to(stages[-1])
        yield FirefliesMoved(flies.now, randomness, moves, stages)
        if randomness > LEAST_RANDOMNESS:
            randomness *= p["fading"]
        yield from flies.refine_leader()
    yield from search.finish()


def attracted(search: Search, p: Parameters, flies: list[Point], randomness: float) -> Matrix:
    """Move each towards every brighter one. Gives the positions at three stages: before the pull
    of the brightest, after that pull, and after the last random step."""
    order = sorted(range(len(flies)), key=lambda i: flies[i].rank)
    ranked = [flies[i] for i in order]
    x = positions(ranked)

    def jitter(part: Matrix) -> Matrix:
        steps: Matrix = randomness * search.width * (search.rng.random(part.shape) - 0.5)
        return steps

    def pull(fly: Point) -> Matrix:
        """Move the dimmer ones towards it. Returns their rows of x, which are not a copy."""
        dimmer = x[bisect_right(ranked, fly) :]
        gaps = fly.x - dimmer
        # The distance is a share of the box's diagonal, so that γ needs no units.
        squared_distance = np.square(gaps / search.width).mean(axis=1, keepdims=True)
        dimmer += p["attraction"] * np.exp(-p["absorption"] * squared_distance) * gaps
        return dimmer

    # The order is left open by the source. The last pull counts most, and this way it is the best.
    for fly in reversed(ranked[1:]):
        dimmer = pull(fly)
        dimmer += jitter(dimmer)
    nearer = x.copy()
    dimmer, brightest = pull(ranked[0]), x[: bisect_right(ranked, ranked[0])]
    pulled = x.copy()
    dimmer += jitter(dimmer)
    brightest += jitter(brightest)
    return np.array([nearer, pulled, x])[:, np.argsort(order)]


class Fireflies(NamedTuple):
    flies: tuple[Point, ...]
    randomness: float


class FirefliesMoved(NamedTuple):
    flies: tuple[Point, ...]
    randomness: float
    moves: Moves
    stages: Matrix
