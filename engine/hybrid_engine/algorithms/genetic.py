"""A real-coded genetic algorithm: algorithm 1.2.1 of Hedar's thesis.

The thesis leaves the operators open. These are blend crossover and Mühlenbein's mutation.
"""

import numpy as np

from hybrid_engine.core.point import Matrix, Point
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import (
    Population,
    iterations,
    iterations_parameter,
    positions,
    selection_chances,
    size_parameter,
)
from hybrid_engine.search import Search

MUTATION_OCTAVES = 16

START = Move(
    "start", "start", "{size} chromosomes are scattered over the box. The best has f = {leader}."
)
SELECT = Move(
    "select",
    "select",
    "A roulette wheel that favours good ranks is spun {size} times, and picks {different} "
    "different chromosomes. {mating} of the picks will mate.",
)
CROSS = Move(
    "crossover",
    "cross",
    "{mating} parents pair off, and each pair has two children, with genes between or a little "
    "beyond theirs. The best child has f = {child}.",
)
MUTATE = Move(
    "mutate",
    "mutate",
    "Each gene of each pick mutates with chance {chance}. Mutants: {mutants}, of which the best "
    "has f = {child}.",
)
SURVIVE = Move(
    "survive",
    "survive",
    "The best {size} of the old and the new survive: {entered} of the {born} children are among "
    "them. The best has f = {leader}.",
)


def genetic(search: Search, p: Parameters) -> Steps:
    rng, population = search.rng, Population(search, p)
    report, size = population.report, population.size
    yield report(START)

    for _ in iterations(search, p, "evolution"):
        ranked = sorted(population.members)
        spins = rng.choice(size, size, p=selection_chances(size, p["pressure"]))
        picks = [ranked[i] for i in spins]
        # The picks come in random order, so neighbours make random pairs.
        pool = [pick for pick in picks if rng.random() < p["crossover"]]
        parents = tuple(pool[: len(pool) // 2 * 2])
        yield report(SELECT, parents=parents, mating=len(parents), different=len(set(picks)))

        children: tuple[Point, ...] = ()
        if parents:
            genes = blended(rng, positions(parents), p["blend"])
            children = tuple(map(search.evaluate, genes))
            yield report(
                CROSS, parents=parents, children=children, mating=len(parents), child=min(children)
            )
        if mutants := tuple(map(search.evaluate, mutated(search, p, positions(picks)))):
            children += mutants
            facts = {"chance": p["mutation"], "mutants": len(mutants), "child": min(mutants)}
            yield report(MUTATE, parents=parents, children=children, **facts)

        population.members = survivors([*ranked, *children], size)
        entered = tuple(member for member in population.members if member not in ranked)
        yield report(SURVIVE, children=entered, entered=len(entered), born=len(children))
        yield from population.refine_leader()
    yield from search.finish()


def blended(rng: np.random.Generator, parents: Matrix, beyond: float) -> Matrix:
    """Two children for each two rows. A gene lies in the parents' range, widened at both ends."""
    mothers, fathers = parents[0::2].repeat(2, axis=0), parents[1::2].repeat(2, axis=0)
    return mothers + rng.uniform(-beyond, 1 + beyond, parents.shape) * (fathers - mothers)


def mutated(search: Search, p: Parameters, genes: Matrix) -> Matrix:
    """The rows in which some gene mutates. Each scale of change is as likely as any other."""
    rng = search.rng
    hit = rng.random(genes.shape) < p["mutation"]
    rows = hit.any(axis=1)
    genes, hit = genes[rows], hit[rows]
    sizes = p["mutation_reach"] * search.width * 2 ** -rng.uniform(0, MUTATION_OCTAVES, hit.shape)
    sizes = np.where(search.integer, np.maximum(sizes, 1), sizes)
    mutants: Matrix = genes + hit * sizes * rng.choice((-1.0, 1.0), hit.shape)
    return mutants


def survivors(candidates: list[Point], size: int) -> list[Point]:
    """The best, with copies last: else copies of one point soon fill the whole population."""
    firsts: dict[int, Point] = {}
    for candidate in candidates:
        firsts.setdefault(candidate.number, candidate)
    copies = [each for each in candidates if firsts[each.number] is not each]
    return [*sorted(firsts.values()), *sorted(copies), *candidates][:size]


GENETIC = Algorithm(
    listing=Listing(
        "ga",
        "Genetic algorithm",
        """
        start   | scatter the chromosomes over the box
                | for each generation:
        select  |   pick by rank, on a roulette wheel
        cross   |   pair some picks; blend their genes
        mutate  |   mutate a few genes of the picks
        survive |   keep the best of the old and the new
        inner   |   refine the best of them (inner slot)
        final   | refine the best point (final slot)
        """,
        (
            POPULATION,
            Show("parents", "points", "parents", "faint"),
            Show("children", "points", "children", "strong"),
            Show("leader", "point", "fittest", "strong"),
        ),
    ),
    summary="A genetic algorithm: good points are picked as parents, their coordinates are mixed "
    "and mutated, and the best survive.",
    source="Holland (1975), as in Hedar (2004), algorithm 1.2.1",
    family="Metaheuristics",
    parameters=(
        size_parameter("chromosomes", 2),
        iterations_parameter(),
        Parameter("pressure", 1.1, "ηmax: how many picks the best can expect.", 1, 2, live=True),
        Parameter("crossover", 0.6, "pc: the chance that a pick mates.", 0.01, 1, live=True),
        Parameter("blend", 0.5, "How far a child may lie beyond its parents.", 0, 2, live=True),
        Parameter("mutation", 0.01, "pm: the chance that a gene mutates.", 0, 1, live=True),
        Parameter(
            "mutation_reach", 0.5, "The largest mutation, as a share of the box.", 0, 1, live=True
        ),
        *inner_parameters(3, scale=0.1),
    ),
    search=genetic,
)
