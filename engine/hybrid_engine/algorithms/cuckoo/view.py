"""How cuckoo search is shown: its pseudo-code, sentences and pictures."""

from dataclasses import replace

import numpy as np

from hybrid_engine.algorithms.cuckoo.method import Abandoned, EggsLaid, Rebuilt
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members, Role
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import Moves, Scattered, positions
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
    draws=shared.member_marks("nest", "best nest"),
    instruments=(Instrument("bars", "Lengths of the flights", ("lengths",), ("length",)),),
    symbols=(("Lévy flight", "a random step, now and then very long"),),
)

LONGEST_DRAWN = 0.5
"""Flights are magnified until the longest is about this share of the nests' extent."""

_EGGS: tuple[tuple[Role, str, str], ...] = (
    ("kept", "kept", "eggs kept"),
    ("tried", shared.TIE, "tied"),
    ("rejected", "refused", "refused"),
)
_WALK = (
    shared.arrows("kept", "kept", "new site kept"),
    shared.arrows("tried", shared.TIE, "tied"),
    shared.arrows("rejected", "refused", "new site refused"),
    Draw("arrows", "guide", "gap_from", "gap", "gap_to", label="gap", picked=True),
    *shared.PICKED_ENDS,
)
_WALKERS = ("origins", "landed", "verdict", "gap_from", "gap_to")

START = shared.start_move("nests")
FLY = Move(
    "levy-flights",
    "fly",
    "Lévy flights: every nest lays an egg, mostly near and now and then far. {kept} of {size} "
    "eggs beat their own nest. The best nest has f = {leader}.",
    draws=(
        *(
            replace(shared.arrows(*egg), at="nests", to="eggs", share="zoom", focus=False)
            for egg in _EGGS
        ),
        Draw("marks", "member", "farthest", label="flights drawn ×{zoom}"),
        *(replace(shared.arrows(*egg), legend="true length", picked=True) for egg in _EGGS),
        *shared.PICKED_ENDS,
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
        shared.arrows("uphill", "kept though worse"),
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


def describe(action: Scattered | EggsLaid | Abandoned | Rebuilt, search: Search) -> Description:
    facts = shared.population_facts(action.members)
    match action:
        case Scattered():
            return START, facts
        case EggsLaid(_, moves):
            return FLY, facts | {"kept": moves.gains} | _flights(moves)
        case Abandoned(nests, old, walks, sites, greedy):
            worst = [i for i, *_ in walks]
            moves = Moves([old[i] for i in worst], sites)
            worse = "refused" if greedy else "kept though worse"
            facts |= moves.facts("kept", shared.TIE, worse)
            return ABANDON, facts | {
                "abandoned": len(worst),
                "kept": moves.gains,
                "gap_from": tuple(old[k] for _, (_, k), _ in walks),
                "gap_to": tuple(old[j] for _, (j, _), _ in walks),
                "shares": tuple(r for *_, r in walks),
                "left": tuple(nests[i] is not old[i] for i in worst),
            }
        case Rebuilt(_, moves, share, ends, starts):
            facts |= moves.facts("kept", shared.TIE, "refused")
            return REBUILD, facts | {
                "kept": moves.gains,
                "share": share,
                "gap_from": tuple(moves.origins[i] for i in starts),
                "gap_to": tuple(moves.origins[i] for i in ends),
            }


def _flights(moves: Moves) -> dict[str, object]:
    """The usual flight is a thousandth of the box, so the map also shows them magnified."""
    x = positions(moves.origins)
    lengths = np.hypot.reduce(abs(positions(moves.landed) - x), axis=1)
    return moves.facts("kept", shared.TIE, "refused") | {
        "lengths": lengths,
        # Not listed in `Members`, so that all the magnified arrows stay when a nest is picked.
        "nests": tuple(moves.origins),
        "eggs": tuple(moves.landed),
        "farthest": moves.origins[lengths.argmax()],
        "zoom": shared.magnification(float(lengths.max()), moves.origins, LONGEST_DRAWN),
    }
