"""How the genetic algorithm is shown: its pseudo-code, sentences and pictures."""

from collections import Counter
from itertools import compress

from hybrid_engine.algorithms.genetic.method import GenesBlended, GenesMutated, Survivors, WheelSpun
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import Scattered, positions
from hybrid_engine.search import Search

LISTING = Listing(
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
    draws=shared.member_marks("chromosome", "fittest"),
    instruments=(shared.SELECTION,),
    symbols=(("chromosome", "a point"), ("gene", "one of its coordinates")),
)

START = shared.start_move("chromosomes")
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
        *shared.PICKED_ENDS,
    ),
    members=Members(
        ("origins", "landed", "changes"),
        "Mutant {member} is a copy of the pick at {origins.x} (f = {origins}), with its genes "
        "changed by {changes}. It has f = {landed}.",
    ),
)
_CHILD_OUT, _OLD_OUT = "fate = a child, and is dropped", "fate = old, and is dropped"
SURVIVE = Move(
    "survive",
    "survive",
    "The best {size} of the old and the new survive. Children born: {born}, of which {entered} "
    "got in. The best has f = {leader}.",
    draws=(
        Draw("marks", "rejected", "rivals", "children out: {count}", where=_CHILD_OUT),
        Draw("marks", "dropped", "rivals", "old ones out: {count}", where=_OLD_OUT),
        Draw("marks", "kept", "children", "children in: {count}"),
        Draw("marks", "member", "rivals", label="{value}", picked=True),
    ),
    members=Members(
        ("rivals", "fate"),
        "The chromosome at {rivals.x} with f = {rivals} is {fate}. The worst survivor has "
        "f = {last}, and a copy of another ranks behind all that differ.",
    ),
)


def describe(
    action: Scattered | WheelSpun | GenesBlended | GenesMutated | Survivors, search: Search
) -> Description:
    facts = shared.population_facts(action.members)
    match action:
        case Scattered(members):
            return START, facts | {"ranked": tuple(sorted(members))}
        case WheelSpun(members, parents, chances, spins):
            ranked = sorted(members)
            facts |= shared.selection_facts(ranked, chances, spins) | _couples(parents)
            return SELECT, facts | {"different": len({ranked[i] for i in spins})}
        case GenesBlended(_, parents, children):
            return CROSS, facts | _couples(parents) | {"children": children, "child": min(children)}
        case GenesMutated(_, parents, children, chance, picks, hit, mutants):
            origins = tuple(compress(picks, hit))
            facts |= {"parents": parents, "children": children, "chance": chance}
            facts |= {"origins": origins, "landed": mutants, "mutants": len(mutants)}
            changes = positions(mutants) - positions(origins)
            return MUTATE, facts | {"changes": changes, "child": min(mutants)}
        case Survivors(members, old, children):
            entered = tuple(member for member in members if member not in old)
            facts |= {"children": entered, "entered": len(entered), "born": len(children)}
            return SURVIVE, facts | _fates(old, children, members)


def _couples(parents: tuple[Point, ...]) -> dict[str, object]:
    """Each couple is listed twice, once for each of its children."""
    mothers, fathers = (tuple(one for one in parents[i::2] for _ in range(2)) for i in (0, 1))
    return {"parents": parents, "mating": len(parents), "mothers": mothers, "fathers": fathers}


def _fates(
    old: list[Point], children: tuple[Point, ...], left: tuple[Point, ...]
) -> dict[str, object]:
    rivals, places = (*old, *children), Counter(left)
    fates = []
    for i, rival in enumerate(rivals):
        # A cached child may be the same object as an old member, so survivors are counted off.
        outcome = "survives" if places[rival] > 0 else "is dropped"
        places[rival] -= 1
        fates.append(f"{'old' if i < len(old) else 'a child'}, and {outcome}")
    return {"rivals": rivals, "fate": tuple(fates), "last": max(left)}
