"""The recommended solver: descents by the right refiner, fed by whichever tactic is paying."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from hybrid_engine.listing import CURRENT, POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.portfolio.descent import models_suit
from hybrid_engine.portfolio.tactics import Tactics
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

MOST_AGREEMENTS = 5
"""However many starts disagree, it asks for at most this many times the usual agreement."""

START = Move("start", "start", "The search starts at {current.x}, where f = {current}.")
STOP = Move("stop", "stop", "It stops looking for other basins, because {why}.")


@dataclass
class _Account:
    """What a tactic has spent, in evaluations, since it last found a better minimum."""

    phase: str
    turn: Callable[[], Steps]
    share: float
    spent: float


def auto(search: Search, p: Parameters) -> Steps:
    n, tactics = search.n, Tactics(search)
    start = search.start()
    yield tactics.report(START, current=start)
    search.phase = "first descent"
    search.next_iteration()
    yield from tactics.settle(start, 0.2 * search.width, None)

    # The first figures are handicaps: the dearer a tactic's first result, the later it begins.
    accounts = [
        _Account("restart", tactics.restart, 1.0, 0),
        _Account("axis search", tactics.axes, 0.4, 0),
        _Account("hop", tactics.hop, 0.5, 5 * n),
        _Account("CMA-ES", tactics.evolve, 0.5, 200),
    ]
    idle = 0
    while not (why := _reason_to_stop(search, p, tactics, idle)):
        account = min(accounts, key=lambda each: each.spent / each.share)
        search.phase = account.phase
        search.next_iteration()
        evaluations, gains = len(search.tape), tactics.gains
        yield from account.turn()
        cost = max(len(search.tape) - evaluations, n + 1)
        account.spent += cost
        idle += cost
        if tactics.gains > gains:
            account.spent *= 0.5
            idle = 0
    yield tactics.report(STOP, current=search.best, why=why)

    choice = MODEL if search.shape.integers and models_suit(search) else SQP
    using = None if search.slots.holds["final"] or search.slots.swaps["final"] else choice
    yield from search.refine("final", search.best, search.width / 1000, 50, using)


def _reason_to_stop(search: Search, p: Parameters, tactics: Tactics, idle: int) -> str | None:
    basins = tactics.basins
    needed = min(p["agreement"] + 2 * basins.differed, MOST_AGREEMENTS * p["agreement"])
    if basins.agreed >= needed and tactics.idle_axes >= min(search.n, 10) and search.best.feasible:
        return f"{basins.agreed} fresh starts have come down to the same value, and none below it"
    if idle >= p["patience"]:
        return f"{idle} evaluations have found no better minimum"
    if search.integer.all() and search.n < 30:
        points = math.prod(int(width) + 1 for width in search.width)
        if search.options.run["remember"] and len(search.tape) >= points:
            return "every point has been tried"
    return None


AUTO = Algorithm(
    listing=Listing(
        "auto",
        "Auto",
        """
        start   | x ← a starting point
                | repeat:
        inner   |   descend from x (inner slot)
        note    |   note the minimum that it came to
        stop    |   stop if starts agree, or nothing gains
                |   x ← by the tactic that is owed a turn:
        restart |     the best of a few random points
        axes    |     a search along each axis
        hop     |     a hop from the best point
        evolve  |     some generations of CMA-ES
        final   | polish the best point (final slot)
        """,
        (CURRENT, POPULATION, Show("minima", "points", "minima seen", "strong")),
    ),
    summary="The solver to pick. It descends with quadratic models or SQP, and looks for better "
    "basins by restarts, hops, axis searches and CMA-ES, favouring what pays.",
    source="This project; see docs/auto.md",
    family="Recommended",
    parameters=(
        Parameter(
            "agreement",
            6,
            "Stop when this many fresh starts reach the best value; more if others do not.",
            1,
            live=True,
        ),
        Parameter(
            "patience",
            Rule("2000(n + 1)", lambda n: 2000 * (n + 1)),
            "Stop after this many evaluations without a better minimum.",
            1,
            live=True,
        ),
    ),
    search=auto,
)
