"""A real-coded genetic algorithm: algorithm 1.2.1 of Hedar's thesis.

The thesis leaves the operators open. These are blend crossover and Mühlenbein's mutation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.population import (
    Population,
    Scattered,
    iterations,
    positions,
    selection_chances,
)
from hybrid_engine.search import Search

MUTATION_OCTAVES = 16
"""Mühlenbein's precision: the smallest mutation is 2⁻¹⁶ of the largest."""


def genetic(search: Search, p: Parameters) -> Steps:
    rng, population = search.rng, Population(search, p)
    yield Scattered(population.now)

    for _ in iterations(search, p, "evolution"):
        members, ranked, size = population.now, sorted(population.members), population.size
        chances = selection_chances(size, p["pressure"])
        spins = rng.choice(size, size, p=chances)
        picks = [ranked[i] for i in spins]
        # The picks come in random order, so neighbours make random pairs.
        pool = [pick for pick in picks if rng.random() < p["crossover"]]
        parents = tuple(pool[: len(pool) // 2 * 2])
        yield WheelSpun(members, parents, chances, spins)

        children: tuple[Point, ...] = ()
        if parents:
            children = tuple(search.evaluate_many(blended(rng, positions(parents), p["blend"])))
            yield GenesBlended(members, parents, children)
        hit, genes = mutated(search, p, positions(picks))
        if mutants := tuple(search.evaluate_many(genes)):
            children += mutants
            yield GenesMutated(members, parents, children, p["mutation"], picks, hit, mutants)

        population.members = survivors([*ranked, *children], size)
        yield Survivors(population.now, ranked, children)
        yield from population.refine_leader()
    yield from search.finish()


def blended(rng: np.random.Generator, parents: Matrix, beyond: float) -> Matrix:
    """Two children for each two rows. A gene lies in the parents' range, widened at both ends."""
    mothers, fathers = parents[0::2].repeat(2, axis=0), parents[1::2].repeat(2, axis=0)
    return mothers + rng.uniform(-beyond, 1 + beyond, parents.shape) * (fathers - mothers)


def mutated(search: Search, p: Parameters, genes: Matrix) -> tuple[Mask, Matrix]:
    """Which rows mutate, and into what. Each scale of change is as likely as any other."""
    rng = search.rng
    hit = rng.random(genes.shape) < p["mutation"]
    rows = hit.any(axis=1)
    genes, hit = genes[rows], hit[rows]
    sizes = p["mutation_reach"] * search.width * 2 ** -rng.uniform(0, MUTATION_OCTAVES, hit.shape)
    sizes = np.where(search.integer, np.maximum(sizes, 1), sizes)
    return np.asarray(rows), genes + hit * sizes * rng.choice((-1.0, 1.0), hit.shape)


def survivors(candidates: list[Point], size: int) -> list[Point]:
    """The best, with copies last: else copies of one point soon fill the whole population."""
    firsts: dict[int, Point] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.number, candidate)
    copies = [each for each in candidates if firsts[each.number] is not each]
    return [*sorted(firsts.values()), *sorted(copies), *candidates][:size]


class WheelSpun(NamedTuple):
    members: tuple[Point, ...]
    parents: tuple[Point, ...]
    chances: Vector
    spins: NDArray[np.int64]


class GenesBlended(NamedTuple):
    members: tuple[Point, ...]
    parents: tuple[Point, ...]
    children: tuple[Point, ...]


class GenesMutated(NamedTuple):
    members: tuple[Point, ...]
    parents: tuple[Point, ...]
    children: tuple[Point, ...]
    chance: float
    picks: list[Point]
    hit: Mask
    mutants: tuple[Point, ...]


class Survivors(NamedTuple):
    members: tuple[Point, ...]
    old: list[Point]
    children: tuple[Point, ...]
