"""Differential evolution: DE/rand/1/bin, or DE/best/1/bin."""

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, inner_parameters
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    TIE,
    Population,
    arrows,
    index_of_best,
    iterations,
    iterations_parameter,
    size_parameter,
)
from hybrid_engine.search import Search

_MEMBER = Draw("marks", "current", "population", label="x", picked=True)

START = Move(
    "start", "start", "{size} members are scattered over the box. The best has f = {leader}."
)
MUTATE = Move(
    "mutate",
    "mutate",
    "Each member gets a mutant: {base}, plus {weight} times the difference between two others. "
    "So the steps shrink as the population gathers. The map works this through for one member, x.",
    draws=(
        Draw("marks", "candidate", "mutants", "mutant", focus=False),
        Draw("arrows", "guide", "c", "difference", "b", label="b − c", picked=True),
        Draw("arrows", "pull", "a", "F·difference", "mutants", label="F·(b − c)", picked=True),
        *(Draw("marks", "structure", name, label=name, picked=True) for name in "abc"),
        Draw("marks", "candidate", "mutants", label="v", picked=True),
        _MEMBER,
    ),
    members=Members(
        ("population", "a", "b", "c", "mutants"),
        "The mutant of member {member} is v = a + {weight}·(b − c) = {mutants}, from a = {a.x}, "
        "b = {b.x} and c = {c.x}.",
        example=True,
    ),
)
CROSS = Move(
    "crossover",
    "cross",
    "Each member's trial takes one random coordinate from its mutant, and each other one with "
    "chance {chance}. The rest are the member's own. The best trial has f = {child}.",
    draws=(
        Draw("marks", "tried", "landed", "trial"),
        Draw("boxes", "range", "population", "x or v on each axis", "mutants", picked=True),
        Draw("arrows", "tried", "population", to="landed", picked=True),
        Draw("marks", "candidate", "mutants", "mutant", label="v", picked=True),
        Draw("marks", "tried", "landed", label="u {value}", picked=True),
        _MEMBER,
    ),
    members=Members(
        ("population", "mutants", "landed", "taken", "wall"),
        "The trial of member {member} takes {taken} of its {n} coordinates from the mutant "
        "{mutants}{wall}. It lies at {landed.x}, and has f = {landed}.",
        example=True,
    ),
)
SELECT = Move(
    "select",
    "select",
    "Each trial replaces its own member, unless it is worse. {gains} of {size} did better. The "
    "best has f = {leader}.",
    draws=(
        arrows("rejected", "refused"),
        arrows("tried", TIE, "tied"),
        arrows("kept", "kept"),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict"),
        "Member {member} had f = {origins}, and its trial has f = {landed}, so that is {verdict}.",
    ),
)
BASES = {"rand": "a random other member", "best": "the best member"}


def differential_evolution(search: Search, p: Parameters) -> Steps:
    rng, population = search.rng, Population(search, p)
    report, size = population.report, population.size
    yield report(START)

    for _ in iterations(search, p, "evolution"):
        x, members = population.x, population.members
        a, b, c = three_others(rng, size)
        if p["base"] == "best":
            a[:] = index_of_best(members)
        mutants = x[a] + p["weight"] * (x[b] - x[c])
        shown: dict[str, object] = {}
        if search.watched:
            for name, rows in {"a": a, "b": b, "c": c}.items():
                shown[name] = tuple(members[i] for i in rows)
        yield report(MUTATE, mutants=mutants, base=BASES[p["base"]], weight=p["weight"], **shown)

        taken = rng.random(x.shape) < p["crossover"]
        taken[np.arange(size), rng.integers(search.n, size=size)] = True
        crossed = np.where(taken, mutants, x)
        # Clipping would pile members on a wall, and leave no difference along that axis.
        walls = search.clip(crossed)
        trials = tuple(search.evaluate_many(np.where(walls == crossed, crossed, (x + walls) / 2)))
        if search.watched:
            note = ", but goes only halfway to a wall that is in the way"
            shown = {"taken": tuple(taken.sum(axis=1).tolist()), "n": search.n}
            shown["wall"] = tuple(note if any(row) else "" for row in walls != crossed)
        facts = {"chance": p["crossover"], "child": min(trials), **shown}
        yield report(CROSS, mutants=mutants, landed=trials, **facts)

        moves = population.keep_no_worse(trials)
        shown = moves.facts("kept", TIE, "refused") if search.watched else {}
        yield report(SELECT, gains=moves.gains, **shown)
        yield from population.refine_leader()
    yield from search.finish()


def three_others(rng: np.random.Generator, size: int) -> NDArray[np.int64]:
    """Three rows of indices. Those in a column differ from each other, and from its own number."""
    taken = np.arange(size)[np.newaxis]
    for left in range(size - 1, size - 4, -1):
        # A place among those that are left, counted on past each one that is taken.
        drawn = rng.integers(left, size=size)
        for row in np.sort(taken, axis=0):
            drawn += drawn >= row
        taken = np.vstack([taken, drawn])
    return taken[1:]


DIFFERENTIAL_EVOLUTION = Algorithm(
    listing=Listing(
        "de",
        "Differential evolution",
        """
        start  | scatter the members over the box
               | for each generation, each member x:
               |   draw three other members a, b and c
        mutate |   v ← a + F·(b − c)
        cross  |   u ← v on each axis with chance CR,
               |     and on one for sure; else x
        select |   x ← u, unless u is worse
        inner  |   refine the best member (inner slot)
        final  | refine the best point (final slot)
        """,
        (POPULATION, Show("leader", "point", "best member", "strong")),
        draws=(
            Draw("marks", "member", "population", "member"),
            Draw("marks", "leader", "leader", "best member", label="best {value}"),
        ),
        instruments=(Instrument("bars", "Each member's value", ("population",), ("f",)),),
        symbols=(
            ("x", "a member"),
            ("a", "the base; the best, with base=best"),
            ("b − c", "the difference of two members"),
            ("F", "the weight of that difference"),
            ("v", "the mutant"),
            ("CR", "the crossover rate"),
            ("u", "the trial"),
        ),
    ),
    summary="Differential evolution: each member is challenged by a trial that is built from the "
    "difference between two others.",
    source="Storn and Price (1997)",
    family="Metaheuristics",
    parameters=(
        size_parameter("members", 4),
        iterations_parameter(),
        Parameter(
            "base",
            "rand",
            "What the difference is added to: a random member (rand/1) or the best (best/1).",
            choices=tuple(BASES),
            live=True,
        ),
        Parameter("weight", 0.8, "F: what the difference is multiplied by.", 0, 2, live=True),
        Parameter("crossover", 0.9, "CR: the chance of taking a mutant's axis.", 0, 1, live=True),
        *inner_parameters(3, scale=0.1),
    ),
    search=differential_evolution,
)
