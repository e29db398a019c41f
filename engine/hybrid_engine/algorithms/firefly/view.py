"""How the firefly algorithm is shown: its pseudo-code, sentences and pictures."""

from bisect import bisect_left

from hybrid_engine.algorithms.firefly.method import Fireflies, FirefliesMoved
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import POPULATION, Listing, Move, Show
from hybrid_engine.parts import population_view as shared
from hybrid_engine.parts.population import positions
from hybrid_engine.search import Search

LISTING = Listing(
    "firefly",
    "Firefly",
    """
    start | scatter the fireflies over the box
          | for each iteration:
          |   for each x, and each brighter y:
          |     β ← β₀·exp(−γ·distance²)
    fly   |     x ← x + β·(y − x) + α·random step
          |   the brightest takes a random step only
          |   α ← θ·α
    inner |   refine the brightest (inner slot)
    final | refine the best point (final slot)
    """,
    (
        POPULATION,
        Show("leader", "point", "brightest", "strong"),
        Show("randomness", "number", "randomness"),
    ),
    draws=shared.member_marks("firefly", "brightest", label="brightest"),
    instruments=(
        Instrument("bars", "Each firefly's value", ("population",), ("f",)),
        Instrument("history", "The random step", ("randomness",), ("α",), log=True),
    ),
    symbols=(
        ("x", "a firefly"),
        ("y", "a brighter one: its f is better"),
        ("β", "the share of the way that x goes"),
        ("β₀", "that share at no distance"),
        ("γ", "how fast distance dims the pull"),
        ("α", "the size of the random step"),
        ("θ", "how fast α fades"),
    ),
)

START = shared.start_move("fireflies", "brightest")
FLY = Move(
    "fly",
    "fly",
    "Each firefly moves towards every brighter one, with random steps that span {randomness} of "
    "the box. {gains} of {size} grew brighter. The brightest has f = {leader}.",
    draws=(
        shared.arrows("tried", "no brighter", trail=1),
        shared.arrows("kept", "brighter", trail=1),
        Draw("marks", "guide", "beacon", "brightest before"),
        *shared.head_to_tail(others="to others", last="to brightest", jitter="random"),
        *shared.PICKED_ENDS,
    ),
    members=Members(
        ("origins", "landed", "verdict", "outshone", "others", "last", "jitter", "wall"),
        "Firefly {member}, outshone by {outshone}, moves by its steps to the others {others} + the "
        "brightest's pull {last} + a random step {jitter}{wall}. It is {verdict}: f = {landed}.",
    ),
)


def describe(action: Fireflies | FirefliesMoved, search: Search) -> Description:
    facts = shared.population_facts(action.flies) | {"randomness": action.randomness}
    if isinstance(action, Fireflies):
        return START, facts
    flies, _, moves, (nearer, pulled, aims) = action
    ranked = sorted(moves.origins)
    facts |= moves.facts("brighter", "no brighter", "no brighter")
    return FLY, facts | {
        "gains": moves.gains,
        "beacon": ranked[0],
        "outshone": tuple(bisect_left(ranked, fly) for fly in moves.origins),
        "others": nearer - positions(moves.origins),
        "last": pulled - nearer,
        "jitter": aims - pulled,
        "wall": shared.bound_notes(positions(flies) != aims),
    }
