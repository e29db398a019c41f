"""A real-coded genetic algorithm: algorithm 1.2.1 of Hedar's thesis.

The thesis leaves the operators open. These are blend crossover and Mühlenbein's mutation.
"""

from collections import Counter
from itertools import compress

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point
from hybrid_engine.geometry import Draw, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    SELECTION,
    Population,
    iterations,
    iterations_parameter,
    positions,
    selection_chances,
    selection_facts,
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
    "A roulette wheel that favours good ranks is spun {size} times, and picks {different} of the "
    "{size} chromosomes at least once. {mating} of the picks will mate.",
    draws=(
        Draw("lines", "guide", "mothers", "will mate", "fathers"),
        Draw("marks", "candidate", "ranked", "not picked", where="not picks"),
        Draw("marks", "kept", "ranked", "picked: {count}", where="picks"),
        Draw("marks", "member", "ranked", label="{value}", picked=True),
    ),
    members=Members(
        ("ranked", "chances", "picks"),
        "The chromosome of rank {member} (f = {ranked}) has a chance of {chances} at each of the "
        "{size} spins. Times picked: {picks}.",
    ),
)
CROSS = Move(
    "crossover",
    "cross",
    "{mating} parents pair off, and each pair has two children, with genes between or a little "
    "beyond theirs. The best child has f = {child}.",
    draws=(
        Draw("lines", "tried", "mothers", "parent to child", "children"),
        Draw("lines", "tried", "fathers", "parent to child", "children"),
        Draw("marks", "structure", "parents", "parent"),
        Draw("marks", "kept", "children", "child"),
        Draw("boxes", "range", "mothers", "parents' genes", "fathers", picked=True),
        Draw("marks", "structure", "mothers", label="parent {value}", picked=True),
        Draw("marks", "structure", "fathers", label="parent {value}", picked=True),
        Draw("marks", "kept", "children", label="child {value}", picked=True),
    ),
    members=Members(
        ("children", "mothers", "fathers"),
        "Child {member} draws each gene between, or a little beyond, those of its parents at "
        "{mothers.x} and {fathers.x}. It lies at {children.x}, with f = {children}.",
    ),
)
MUTATE = Move(
    "mutate",
    "mutate",
    "Each gene of each pick mutates with chance {chance}. Mutants: {mutants}, of which the best "
    "has f = {child}.",
    draws=(
        Draw("arrows", "tried", "origins", "mutation", "landed"),
        Draw("marks", "kept", "landed", "mutant"),
        Draw("marks", "kept", "child", label="mutant {value}"),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "changes"),
        "Mutant {member} is a copy of the pick at {origins.x} (f = {origins}), with its genes "
        "changed by {changes}. It has f = {landed}.",
    ),
)
SURVIVE = Move(
    "survive",
    "survive",
    "The best {size} of the old and the new survive. Children born: {born}, of which {entered} "
    "got in. The best has f = {leader}.",
    draws=(
        Draw(
            "marks",
            "rejected",
            "rivals",
            "children out: {count}",
            where="fate = a child, and is dropped",
        ),
        Draw(
            "marks",
            "dropped",
            "rivals",
            "old ones out: {count}",
            where="fate = old, and is dropped",
        ),
        Draw("marks", "kept", "children", "children in: {count}"),
        Draw("marks", "member", "rivals", label="{value}", picked=True),
    ),
    members=Members(
        ("rivals", "fate"),
        "The chromosome at {rivals.x} with f = {rivals} is {fate}. The worst survivor has "
        "f = {last}, and a copy of another ranks behind all that differ.",
    ),
)


def genetic(search: Search, p: Parameters) -> Steps:
    rng, population = search.rng, Population(search, p)
    report, size = population.report, population.size
    yield report(START, ranked=tuple(sorted(population.members)))

    for _ in iterations(search, p, "evolution"):
        ranked = sorted(population.members)
        chances = selection_chances(size, p["pressure"])
        spins = rng.choice(size, size, p=chances)
        picks = [ranked[i] for i in spins]
        # The picks come in random order, so neighbours make random pairs.
        pool = [pick for pick in picks if rng.random() < p["crossover"]]
        parents = tuple(pool[: len(pool) // 2 * 2])
        couples, selection = {}, {}
        if search.watched:
            selection = selection_facts(ranked, chances, spins)
            # Each couple stands twice, once for each of its children.
            couples["mothers"] = tuple(parents[i - i % 2] for i in range(len(parents)))
            couples["fathers"] = tuple(parents[i - i % 2 + 1] for i in range(len(parents)))
        mating = {"parents": parents, "mating": len(parents), **couples}
        yield report(SELECT, different=len(set(picks)), **mating, **selection)

        children: tuple[Point, ...] = ()
        if parents:
            genes = blended(rng, positions(parents), p["blend"])
            children = tuple(search.evaluate_many(genes))
            yield report(CROSS, children=children, child=min(children), **mating)
        hit, genes = mutated(search, p, positions(picks))
        if mutants := tuple(search.evaluate_many(genes)):
            children += mutants
            facts = {"chance": p["mutation"], "mutants": len(mutants), "child": min(mutants)}
            if search.watched:
                origins = tuple(compress(picks, hit))
                changes = positions(mutants) - positions(origins)
                facts |= {"origins": origins, "landed": mutants, "changes": changes}
            yield report(MUTATE, parents=parents, children=children, **facts)

        population.members = survivors([*ranked, *children], size)
        entered = tuple(member for member in population.members if member not in ranked)
        fates = _fates(ranked, children, population.members) if search.watched else {}
        yield report(SURVIVE, children=entered, entered=len(entered), born=len(children), **fates)
        yield from population.refine_leader()
    yield from search.finish()


def _fates(old: list[Point], children: tuple[Point, ...], left: list[Point]) -> dict[str, object]:
    rivals, places = (*old, *children), Counter(left)
    fates = []
    for i, rival in enumerate(rivals):
        # A child from memory may be the very point that an old one is, and they share its places.
        outcome = "survives" if places[rival] > 0 else "is dropped"
        places[rival] -= 1
        fates.append(f"{'old' if i < len(old) else 'a child'}, and {outcome}")
    return {"rivals": rivals, "fate": tuple(fates), "last": max(left)}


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
    mutants: Matrix = genes + hit * sizes * rng.choice((-1.0, 1.0), hit.shape)
    return np.asarray(rows), mutants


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
        draws=(
            Draw("marks", "member", "population", "chromosome"),
            Draw("marks", "leader", "leader", "fittest", label="best {value}"),
        ),
        instruments=(SELECTION,),
        symbols=(("chromosome", "a point"), ("gene", "one of its coordinates")),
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
