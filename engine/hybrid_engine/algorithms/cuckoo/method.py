"""Cuckoo search. With Nelder-Mead in the final slot it is HCSNM (Ali and Tawhid, 2016).

The paper gives no step size, exponent or sampler, so these follow Yang and Deb's usual form.
"""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Moves, Population, Scattered, iterations
from hybrid_engine.search import Search


def cuckoo(search: Search, p: Parameters) -> Steps:
    rng, nests = search.rng, Population(search, p)
    yield Scattered(nests.now)

    for _ in iterations(search, p, "cuckoo search"):
        x = nests.x
        flights = levy_steps(rng, p["levy_exponent"], x.shape) * rng.standard_normal(x.shape)
        eggs = x + p["step_size"] * flights * (x - min(nests.members).x)
        # The paper has an egg replace a random nest, but plain cuckoo search built that way misses
        # even FM1 and FM5.
        moves = nests.keep_no_worse(search.evaluate_many(eggs))
        yield Flew(nests.now, moves)

        if p["abandon"] == "worst":
            yield abandon_worst(search, nests, p["discovery"], p["keep_better"])
        else:
            yield rebuild_all(search, nests, p["discovery"])
        yield from nests.refine_leader()
    yield from search.finish()


def abandon_worst(search: Search, nests: Population, share: float, greedy: bool) -> "Abandoned":
    """The paper's step 3.3: a local random walk from each of the worst nests replaces it."""
    rng, x, old = search.rng, nests.x, nests.now
    # The paper's second rule is that the best nest always carries over.
    count = min(math.floor(share * nests.size + 0.5), nests.size - 1)
    worst = sorted(range(nests.size), key=old.__getitem__)[nests.size - count :]
    walks, aims = [], []
    for i in worst:
        (j, k), r = rng.choice(nests.size, 2, replace=False), rng.random()
        walks.append((j, k, r))
        aims.append(x[i] + r * (x[j] - x[k]))
    sites = search.evaluate_many(aims)
    for i, site in zip(worst, sites, strict=True):
        if site <= old[i] or not greedy:
            nests.members[i] = site
    return Abandoned(nests.now, old, worst, walks, sites, greedy)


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


class Flew(NamedTuple):
    nests: tuple[Point, ...]
    moves: Moves


class Abandoned(NamedTuple):
    nests: tuple[Point, ...]
    old: tuple[Point, ...]
    worst: list[int]
    walks: list[tuple[int, int, float]]
    sites: list[Point]
    greedy: bool


class Rebuilt(NamedTuple):
    nests: tuple[Point, ...]
    moves: Moves
    r: float
    j: list[int]
    k: list[int]
