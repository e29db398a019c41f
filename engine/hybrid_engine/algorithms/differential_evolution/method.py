"""Differential evolution (Storn and Price, 1997): DE/rand/1/bin, or DE/best/1/bin."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Mask, Matrix, Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import Moves, Population, Scattered, index_of_best, iterations
from hybrid_engine.search import Search


def differential_evolution(search: Search, p: Parameters) -> Steps:
    rng, population = search.rng, Population(search, p)
    yield Scattered(population.now)

    for _ in iterations(search, p, "evolution"):
        x, members, size = population.x, population.now, population.size
        a, b, c = donors = three_others(rng, size)
        if p["base"] == "best":
            a[:] = index_of_best(members)
        mutants = x[a] + p["weight"] * (x[b] - x[c])
        yield Mutation(members, mutants, donors, p["base"], p["weight"])

        taken = rng.random(x.shape) < p["crossover"]
        taken[np.arange(size), rng.integers(search.n, size=size)] = True
        crossed = np.where(taken, mutants, x)
        # Go halfway to a bound: clipping would pile members on it, and leave no difference there.
        clipped = search.clip(crossed)
        outside = clipped != crossed
        trials = tuple(search.evaluate_many(np.where(outside, (x + clipped) / 2, crossed)))
        yield Crossover(members, mutants, p["crossover"], taken, outside, trials)

        moves = population.keep_no_worse(trials)
        yield Selection(population.now, moves)
        yield from population.refine_leader()
    yield from search.finish()


def three_others(rng: np.random.Generator, size: int) -> NDArray[np.int64]:
    """Three rows of indices. Those in a column differ from each other, and from its own number."""
    taken = np.arange(size)[np.newaxis]
    for left in range(size - 1, size - 4, -1):
        # Draw among the indices that are left, then skip past each one that is taken.
        drawn = rng.integers(left, size=size)
        for row in np.sort(taken, axis=0):
            drawn += drawn >= row
        taken = np.vstack([taken, drawn])
    return taken[1:]


class Mutation(NamedTuple):
    members: tuple[Point, ...]
    mutants: Matrix
    donors: NDArray[np.int64]
    base: str
    weight: float


class Crossover(NamedTuple):
    members: tuple[Point, ...]
    mutants: Matrix
    crossover_rate: float
    taken: Mask
    outside: Mask
    trials: tuple[Point, ...]


class Selection(NamedTuple):
    members: tuple[Point, ...]
    moves: Moves
