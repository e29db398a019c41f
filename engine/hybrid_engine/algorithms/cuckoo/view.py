"""How cuckoo search is shown: its pseudo-code, sentences and pictures."""

from dataclasses import replace

import numpy as np

from hybrid_engine.algorithms.cuckoo.method import Abandoned, Flew, Rebuilt
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members, Role
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts.population import (
    LANDING,
    ORIGIN,
    TIE,
    Moves,
    Scattered,
    arrows,
    magnification,
    population_facts,
    positions,
)
from hybrid_engine.search import Search

LISTING = Listing(
    "cuckoo",
    "Cuckoo search",
    """
    start   | scatter the nests over the box
            | for each iteration:
    fly     |   lay an egg by a Lévy flight from each
            |     nest; keep it if it is no worse
    rebuild |   rebuild the worst nests (or all) by
            |     a walk along the gap of two others
    inner   |   refine the best nest (inner slot)
    final   | refine the best point (final slot)
    """,
    (POPULATION, Show("leader", "point", "best nest", "strong")),
    draws=(
        Draw("marks", "member", "population", "nest"),
        Draw("marks", "leader", "leader", "best nest", label="best {value}"),
    ),
    instruments=(Instrument("bars", "Lengths of the flights", ("lengths",), ("length",)),),
    symbols=(("Lévy flight", "a random step, now and then very long"),),
)

LONGEST_DRAWN = 0.5
"""Flights are magnified until the longest is about this share of the nests' extent."""

_EGGS: tuple[tuple[Role, str, str], ...] = (
    ("kept", "kept", "eggs kept"),
    ("tried", TIE, "tied"),
    ("rejected", "refused", "refused"),
)
_WALK = (
    arrows("kept", "kept", "new site kept"),
    arrows("tried", TIE, "tied"),
    arrows("rejected", "refused", "new site refused"),
    Draw("arrows", "guide", "gap_from", "gap", "gap_to", label="gap", picked=True),
    ORIGIN,
    LANDING,
)
_WALKERS = ("origins", "landed", "verdict", "gap_from", "gap_to")

START = Move(
    "start", "start", "{size} nests are scattered over the box. The best has f = {leader}."
)
FLY = Move(
    "levy-flights",
    "fly",
    "Lévy flights: every nest lays an egg, mostly near and now and then far. {kept} of {size} "
    "eggs beat their own nest. The best nest has f = {leader}.",
    draws=(
        *(
            Draw(
                "arrows",
                role,
                "nests",
                legend + ": {count}",
                "eggs",
                "zoom",
                where=f"verdict = {word}",
                focus=False,
            )
            for role, word, legend in _EGGS
        ),
        Draw("marks", "member", "farthest", label="flights drawn ×{zoom}"),
        *(
            replace(arrows(role, word), legend="true length", picked=True)
            for role, word, _ in _EGGS
        ),
        ORIGIN,
        LANDING,
    ),
    members=Members(
        ("origins", "landed", "verdict", "lengths"),
        "Nest {member} (f = {origins}) lays an egg {lengths} away: on each axis, α times a Lévy "
        "step times its distance from the best nest. The egg has f = {landed}, and is {verdict}.",
    ),
)
# Both rules make the move "rebuild", so that a lesson which stops there works with either.
ABANDON = Move(
    "rebuild",
    "rebuild",
    "Each of the worst nests ({abandoned} of {size}) tries a new site, a random step away along "
    "the gap between two nests. {kept} of them gained by it. The best nest has f = {leader}.",
    draws=(
        Draw("marks", "dropped", "origins", "abandoned", where="left"),
        arrows("uphill", "kept though worse"),
        *_WALK,
    ),
    members=Members(
        (*_WALKERS, "shares", "left"),
        "One of the worst nests (f = {origins}) walks {shares} of the gap between two random "
        "nests. The new site has f = {landed}, and is {verdict}.",
    ),
)
REBUILD = Move(
    "rebuild",
    "rebuild",
    "Every nest tries a new site, along the gap between two nests on most axes. {kept} of {size} "
    "new sites beat the old ones. The best nest has f = {leader}.",
    draws=_WALK,
    members=Members(
        _WALKERS,
        "Nest {member} (f = {origins}) walks {share} of the gap between two random nests, but may "
        "skip some axes. The new site has f = {landed}, and is {verdict}.",
    ),
)


def describe(action: Scattered | Flew | Abandoned | Rebuilt, search: Search) -> Description:
    facts = population_facts(action[0])
    match action:
        case Scattered():
            return START, facts
        case Flew(_, moves):
            return FLY, facts | {"kept": moves.gains} | _flights(moves)
        case Abandoned(nests, old, worst, walks, sites, greedy):
            moves = Moves([old[i] for i in worst], sites)
            facts |= moves.facts("kept", TIE, "refused" if greedy else "kept though worse")
            return ABANDON, facts | {
                "abandoned": len(worst),
                "kept": moves.gains,
                "gap_from": tuple(old[k] for _, k, _ in walks),
                "gap_to": tuple(old[j] for j, _, _ in walks),
                "shares": tuple(r for _, _, r in walks),
                "left": tuple(nests[i] is not old[i] for i in worst),
            }
        case Rebuilt(_, moves, share, ends, starts):
            return REBUILD, facts | moves.facts("kept", TIE, "refused") | {
                "kept": moves.gains,
                "share": share,
                "gap_from": tuple(moves.origins[i] for i in starts),
                "gap_to": tuple(moves.origins[i] for i in ends),
            }


def _flights(moves: Moves) -> dict[str, object]:
    """The usual flight is a thousandth of the box, so the map also shows them magnified."""
    x = positions(moves.origins)
    lengths = np.hypot.reduce(abs(positions(moves.landed) - x), axis=1)
    return moves.facts("kept", TIE, "refused") | {
        "lengths": lengths,
        # Under other names too, since the magnified flights are only context for a picked nest.
        "nests": tuple(moves.origins),
        "eggs": tuple(moves.landed),
        "farthest": moves.origins[lengths.argmax()],
        "zoom": magnification(float(lengths.max()), moves.origins, LONGEST_DRAWN),
    }
