"""The recommended solver: descents by the right refiner, fed by whichever tactic is paying."""

import math
from dataclasses import replace

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.axes import seems_separable
from hybrid_engine.algorithms.auto.careful import descend_carefully
from hybrid_engine.algorithms.auto.local_search import models_suit, secants_suit
from hybrid_engine.algorithms.auto.noisy import search_with_noise
from hybrid_engine.algorithms.auto.schedule import Schedule
from hybrid_engine.algorithms.auto.stopping import LOCAL_VERDICT, STOP
from hybrid_engine.algorithms.auto.tactics import Tactics
from hybrid_engine.algorithms.auto.tuning import (
    AGREEMENT,
    PATIENCE,
    POLISH_ROUNDS,
    POLISH_SCALE_DIVISOR,
    SWEEPING_VARIABLES,
    WIDEST_SCALE,
)
from hybrid_engine.core.multistart import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.listing import CURRENT, POPULATION, Listing, Move, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.regression import REGRESSION
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

START = Move(
    "start",
    "start",
    "The search starts at {current.x}, where f = {current}.",
    draws=pictures.AT_REST,
)
SEPARATE = Move(
    "separate",
    "axes",
    "Moving two halves of the variables changes f by the sum of what each half does. They seem "
    "to act separately, so searches along the axes get most of the effort.",
    draws=pictures.SEPARATE,
)
COUPLED = Move(
    "coupled",
    "axes",
    "Moving two halves of the variables does not change f by the sum of what each half does. "
    "They interact, so searches along the axes get no extra effort.",
    draws=pictures.COUPLED,
)
LOCAL_STOP = Move(
    "local-stop",
    "stop",
    "The scope is local, so it ends with this descent: {why}.",
    draws=pictures.ENDED,
)


def _first_point(search: Search) -> Point:
    """With workers, the best of several random points takes no longer than one.

    Under constraints that would be the least infeasible, which says nothing about its basin.
    """
    if search.batch > 1 and search.x0 is None and not search.shape.constrained:
        best = min(search.evaluate_many(search.random_x() for _ in range(search.batch)))
        if math.isfinite(best.cost):
            return best
    return search.start()


def auto(search: Search, p: Parameters) -> Steps:
    tactics = Tactics(search)
    local = _is_local(search, p)
    search.survey = Multistart(
        verdict=LOCAL_VERDICT * local, local=local, must_converge=local or not search.shape.noisy
    )
    start = _first_point(search)
    yield tactics.report(START, current=start)
    if search.shape.noisy:
        yield from search_with_noise(search, p, start, local)
    elif local:
        search.phase = "descent"
        ending = yield from descend_carefully(search, start)
        search.survey = replace(search.survey, must_converge=False)
        yield from tactics.test_for_noise()
        yield tactics.report(LOCAL_STOP, current=search.best, why=ending)
        yield from search.refine("final", search.best, search.width / POLISH_SCALE_DIVISOR)
        tactics.list_minimum(search.best)
    else:
        try:
            yield from _search_globally(search, p, tactics, start)
        finally:
            # The budget may end in the middle of any move.
            search.survey = replace(search.survey, must_converge=not tactics.best_is_settled)
        yield from _polish(search)
        search.survey = replace(search.survey, must_converge=False)
        tactics.list_minimum(search.best, descents=0)


def _is_local(search: Search, p: Parameters) -> bool:
    return bool(p["scope"] == "local" or (p["scope"] == "automatic" and search.shape.open))


def _search_globally(search: Search, p: Parameters, tactics: Tactics, start: Point) -> Steps:
    search.phase = "first descent"
    search.next_iteration()
    yield from tactics.descend_from(start, WIDEST_SCALE * search.width, None)
    yield from tactics.test_for_noise()

    shape, separable = search.shape, False
    if not (shape.constrained or shape.minimax):
        separable = seems_separable(search, search.best)
        yield tactics.report(SEPARATE if separable else COUPLED, current=search.best)
    schedule = Schedule(tactics, shape, separable)
    while True:
        reason = tactics.evidence.reason_to_stop(
            search, p, tactics.best_is_sound, tactics.noise, tactics.ends
        )
        if reason and 0 < shape.integers < shape.n and search.best.feasible and not tactics.noise:
            search.phase, gains = "hop", tactics.gains
            search.next_iteration()
            yield from tactics.neighbours()
            if tactics.gains > gains:
                continue
        if reason:
            break
        tactics.plain = tactics.evidence.is_promising(p) and search.best.feasible
        tactic = schedule.next(confirming=tactics.plain)
        search.phase = tactic.phase
        search.next_iteration()
        evaluations, gains = len(search.tape), tactics.gains
        yield from tactic.turn()
        # A turn answered from memory is charged too, or it would never end.
        cost = max(len(search.tape) - evaluations, search.n + 1)
        schedule.charge(tactic, cost, tactics.gains > gains)
        tactics.evidence.idle += cost if tactics.gains == gains else 0
        if separable and search.n >= SWEEPING_VARIABLES:
            tactics.evidence.sweeps = tactics.idle_axes // search.n
        yield from tactics.test_for_noise()
    yield tactics.report(STOP, current=search.best, why=reason.why)


def _polish(search: Search) -> Steps:
    shape, scale = search.shape, search.width / POLISH_SCALE_DIVISOR
    if search.slots.holds["final"] or search.slots.swaps["final"]:
        yield from search.refine("final", search.best, scale)
    else:
        choice = MODEL if shape.integers and models_suit(search) else SQP
        if shape.squares and secants_suit(search):
            choice = SECANT
        yield from search.refine("final", search.best, scale, POLISH_ROUNDS, choice)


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
        resume  |     the best point, if still descending
        restart |     the best of a few random points
        axes    |     a search along each axis
        hop     |     a hop from the best point
        evolve  |     some generations of CMA-ES
        final   | polish the best point (final slot)
        """,
        (CURRENT, POPULATION, Show("minima", "points", "minima seen", "strong")),
        pictures.STANDING,
        pictures.INSTRUMENTS,
        pictures.SYMBOLS,
    ),
    summary="The solver to pick. It descends with quadratic models or SQP, and looks for better "
    "basins by restarts, hops, axis searches and CMA-ES, favouring what pays.",
    source="This project; see docs/reference/auto.md",
    family="Recommended",
    parameters=(
        Parameter(
            "scope",
            "automatic",
            "One careful descent, or a search for the best basin. Automatic is local if a bound "
            "is open.",
            choices=("automatic", "local", "global"),
        ),
        Parameter(
            "agreement",
            AGREEMENT,
            "Stop when this many random starts confirm the best value, or five times as many find "
            "nothing lower.",
            1,
            live=True,
        ),
        Parameter(
            "patience",
            Rule(f"{PATIENCE}(n + 1)", lambda n: PATIENCE * (n + 1)),
            "Stop after this many evaluations without a better minimum.",
            1,
            live=True,
        ),
    ),
    refuses=lambda shape: REGRESSION.refuses(shape) if shape.noisy else None,
    search=auto,
    finds_logarithms=True,
)
