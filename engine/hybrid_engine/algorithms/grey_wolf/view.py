"""How the grey wolf optimiser is shown: its pseudo-code, sentences and pictures."""

from dataclasses import replace

from hybrid_engine.algorithms.grey_wolf.method import Hunted, Pack
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import positions
from hybrid_engine.parts.walking import point_label
from hybrid_engine.search import Search

LISTING = Listing(
    "grey-wolf",
    "Grey wolf",
    """
    start | scatter the wolves; the best three lead
          | for each iteration, as a falls 2 → 0:
          |   for each wolf x, and each leader L:
          |     A ← rand(−a, a); C ← rand(0, 2)
          |     y ← L − A·|C·L − x|
    hunt  |   x ← the mean of its three y
          |   the best three points so far lead
    inner |   refine the alpha (inner slot)
    final | refine the best point (final slot)
    """,
    (
        POPULATION,
        Show("leaders", "points", "leaders", "strong"),
        Show("spread", "number", "spread a"),
    ),
    draws=(
        Draw("marks", "member", "population", "wolf"),
        Draw("marks", "leader", "leaders[1:]", "leaders"),
        Draw("marks", "leader", "leaders[0]", "leaders", label="alpha {value}"),
    ),
    instruments=(
        Instrument("history", "The spread", ("spread",), ("a",)),
        Instrument("bars", "Each wolf's value", ("population",), ("f",)),
    ),
    symbols=(
        ("x", "a wolf"),
        ("L", "a leader: alpha, beta or delta"),
        ("y", "a random point round L"),
        ("a", "the spread"),
        ("A", "how far y is from L, and which way"),
        ("C", "a random weight on L"),
        ("rand", "uniform, afresh on each axis"),
    ),
)

RANKS = ("alpha", "beta", "delta")

START = Move(
    "start",
    "start",
    "{size} wolves are scattered over the box. The best three lead the pack, and the alpha has "
    "f = {leader}.",
)
HUNT = Move(
    "hunt",
    "hunt",
    "Each wolf moves to the mean of three points, one round each leader. With a = {spread}, "
    "{manner}. New leaders: {promoted}. The alpha has f = {leader}.",
    draws=(
        shared.arrows("tried", "no better", trail=1),
        shared.arrows("kept", "better", trail=1),
        Draw("marks", "guide", "followed", "leaders before"),
        replace(point_label("new leaders: {promoted}", "leader"), where="promoted"),
        *(
            draw
            for i, rank in enumerate(RANKS)
            for draw in (
                Draw("lines", "guide", f"followed[{i}]", to=rank, picked=True),
                Draw("arrows", "pull", "origins", "to each y", rank, picked=True),
                Draw("marks", "candidate", rank, label=f"{rank}'s y", picked=True),
            )
        ),
        *shared.PICKED_ENDS,
    ),
    members=Members(
        ("origins", "landed", "verdict", "wall", *RANKS),
        "Wolf {member} draws a point y round each leader: {alpha}, {beta} and {delta}. It goes to "
        "their mean{wall}, and is {verdict} there: f = {landed}.",
    ),
)


def describe(action: Pack | Hunted, search: Search) -> Description:
    wolves, leaders, spread = action if isinstance(action, Pack) else action.pack
    facts = shared.population_facts(wolves)
    facts |= {"leaders": leaders, "leader": leaders[0], "spread": spread}
    if isinstance(action, Pack):
        return START, facts
    _, followed, targets, moves = action
    facts |= moves.facts("better", "no better", "no better")
    # On a small lattice there may be fewer than three different leaders.
    facts |= dict(zip(RANKS, targets, strict=False))
    return HUNT, facts | {
        "followed": followed,
        "promoted": sum(wolf not in followed for wolf in leaders),
        "manner": "a wolf may land further off" if spread > 1 else "the pack tends to close in",
        "wall": shared.bound_notes(positions(wolves) != targets.mean(axis=0)),
    }
