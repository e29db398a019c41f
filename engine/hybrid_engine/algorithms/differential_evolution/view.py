"""How differential evolution is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.algorithms.differential_evolution.method import Crossover, Mutation, Selection
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import Scattered
from hybrid_engine.search import Search

LISTING = Listing(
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
    draws=shared.member_marks("member", "best member"),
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
)

_MEMBER = Draw("marks", "current", "population", label="x", picked=True)

START = shared.start_move("members")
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
        shared.arrows("rejected", "refused"),
        shared.arrows("tried", shared.TIE, "tied"),
        shared.arrows("kept", "kept"),
        *shared.PICKED_ENDS,
    ),
    members=Members(
        ("origins", "landed", "verdict"),
        "Member {member} had f = {origins}, and its trial has f = {landed}, so that is {verdict}.",
    ),
)
BASES = {"rand": "a random other member", "best": "the best member"}


def describe(action: Scattered | Mutation | Crossover | Selection, search: Search) -> Description:
    facts = shared.population_facts(action.members)
    match action:
        case Scattered():
            return START, facts
        case Mutation(members, mutants, donors, base, weight):
            for name, rows in zip("abc", donors, strict=True):
                facts[name] = tuple(members[i] for i in rows)
            return MUTATE, facts | {"mutants": mutants, "base": BASES[base], "weight": weight}
        case Crossover(_, mutants, rate, taken, outside, trials):
            facts |= {"mutants": mutants, "landed": trials, "chance": rate, "child": min(trials)}
            facts |= {"taken": tuple(taken.sum(axis=1).tolist()), "n": search.n}
            note = ", but goes only halfway to a bound that is in the way"
            return CROSS, facts | {"wall": shared.bound_notes(outside, note)}
        case Selection(_, moves):
            facts |= moves.facts("kept", shared.TIE, "refused")
            return SELECT, facts | {"gains": moves.gains}
