"""Cuckoo search. With Nelder-Mead in the final slot it is HCSNM (Ali and Tawhid, 2016).

Step numbers are those of the paper's account of its algorithm 2. It gives no step size, exponent
or sampler, so these follow Yang and Deb's usual form.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Moves, Population, Scattered, iterations
from hybrid_engine.search import Search


def cuckoo(search: Search, p: Parameters) -> Steps:
    rng, nests = search.rng, Population(search, p)  # Step 2
    yield Scattered(nests.now)

    for _ in iterations(search, p, "cuckoo search"):
        # Step 3.1: a Lévy flight from each nest, in proportion to its distance from the best.
        x = nests.x
        flights = levy_steps(rng, p["levy_exponent"], x.shape) * rng.standard_normal(x.shape)
        eggs = x + p["step_size"] * flights * (x - min(nests.members).x)
        # Step 3.2. An egg competes with its own nest. The paper picks a random one, but plain
        # cuckoo search then misses even FM1 and FM5.
        moves = nests.keep_no_worse(search.evaluate_many(eggs))
        yield EggsLaid(nests.now, moves)

        if p["abandon"] == "worst":  # Step 3.3
            yield abandon_worst(search, nests, p["discovery"], p["keep_better"])
        else:
            yield rebuild_all(search, nests, p["discovery"])
        yield from nests.refine_leader()  # The inner slot, which HCSNM leaves empty
    yield from search.finish()  # HCSNM's Nelder-Mead, from the best point


def abandon_worst(search: Search, nests: Population, share: float, greedy: bool) -> "Abandoned":
    """Replace each of the worst nests by a random walk from it, x + r·(xⱼ − xₖ)."""
    rng, x, old = search.rng, nests.x, nests.now
    count = min(math.floor(share * nests.size + 0.5), nests.size - 1)  # The best nest always stays.
    worst = sorted(range(nests.size), key=old.__getitem__)[nests.size - count :]
    walks = [(i, rng.choice(nests.size, 2, replace=False), rng.random()) for i in worst]
    sites = search.evaluate_many(x[i] + r * (x[j] - x[k]) for i, (j, k), r in walks)
    for i, site in zip(worst, sites, strict=True):
        if site <= old[i] or not greedy:
            nests.members[i] = site
    return Abandoned(nests.now, old, walks, sites, greedy)


def rebuild_all(search: Search, nests: Population, skipped: float) -> "Rebuilt":
    """As in Yang and Deb's code: every nest tries a walk on most of its axes."""
    rng, x = search.rng, nests.x
    r, j, k = rng.random(), rng.permutation(nests.size), rng.permutation(nests.size)
    aims = x + r * (x[j] - x[k]) * (rng.random(x.shape) > skipped)
    moves = nests.keep_no_worse(search.evaluate_many(aims))
    return Rebuilt(nests.now, moves, r, j.tolist(), k.tolist())


def levy_steps(rng: np.random.Generator, exponent: float, shape: tuple[int, ...]) -> Matrix:
    """Heavy-tailed steps, by Mantegna's method."""
    spread = (
        math.gamma(1 + exponent)
        * math.sin(math.pi * exponent / 2)
        / (math.gamma((1 + exponent) / 2) * exponent * 2 ** ((exponent - 1) / 2))
    ) ** (1 / exponent)
    steps: Matrix = rng.normal(0, spread, shape)
    return steps / abs(rng.standard_normal(shape)) ** (1 / exponent)


class EggsLaid(NamedTuple):
    members: tuple[Point, ...]
    moves: Moves


class Abandoned(NamedTuple):
    members: tuple[Point, ...]
    old: tuple[Point, ...]
    walks: Sequence[tuple[int, Iterable[int], float]]
    """For each abandoned nest i: i, (j, k) and r."""
    sites: list[Point]
    greedy: bool


class Rebuilt(NamedTuple):
    members: tuple[Point, ...]
    moves: Moves
    r: float
    j: list[int]
    k: list[int]
