"""`auto`: descents by the refiner that suits the problem, from starts that strategies choose."""

import math

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.actions import Milestone, SearchEnded
from hybrid_engine.algorithms.auto.axes import seems_separable
from hybrid_engine.algorithms.auto.descent import models_suit, secants_suit
from hybrid_engine.algorithms.auto.local_search import search_locally
from hybrid_engine.algorithms.auto.noisy import search_with_noise
from hybrid_engine.algorithms.auto.schedule import Schedule
from hybrid_engine.algorithms.auto.stopping import InWords, StoppingRule, update_multistart
from hybrid_engine.algorithms.auto.strategies import Strategies
from hybrid_engine.core.outcome import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search


def auto(search: Search, p: Parameters, in_words: InWords) -> Steps:
    """`in_words` writes the verdict, which is kept up to date as the budget may end any time."""
    rule = StoppingRule(search, p, in_words)
    strategies = Strategies(search, rule)
    local = p["scope"] == "local" or (p["scope"] == "automatic" and search.shape.open)
    verdict, must_converge = in_words(None) if local else "", local or not search.shape.noisy
    search.multistart = Multistart(verdict=verdict, local=local, must_converge=must_converge)
    start = _first_point(search)
    yield Milestone((), start, "start")
    if search.shape.noisy:
        yield from search_with_noise(search, rule, start, local)
    elif local:
        search.phase = "descent"
        end = yield from search_locally(search, start)
        update_multistart(search, must_converge=False)
        yield from strategies.test_for_noise()
        yield SearchEnded((), search.best, end)
        yield from search.refine("final", search.best, search.width / tuning.POLISH_SCALE_DIVISOR)
        strategies.list_minimum(search.best)
    else:
        try:
            yield from _search_globally(search, rule, strategies, start)
        finally:
            # The budget may end in the middle of any move.
            update_multistart(search, must_converge=not strategies.best_is_settled)
        yield from _polish(search)
        update_multistart(search, must_converge=False)
        strategies.list_minimum(search.best, descents=0)


def _search_globally(
    search: Search, rule: StoppingRule, strategies: Strategies, start: Point
) -> Steps:
    search.phase = "first descent"
    search.next_iteration()
    yield from strategies.descend_from(start, tuning.WIDEST_SCALE * search.width, None)
    yield from strategies.test_for_noise()

    shape, separable = search.shape, False
    if not (shape.constrained or shape.minimax):
        separable = seems_separable(search, search.best)
        yield Milestone(
            strategies.basins.minima, search.best, "separable" if separable else "coupled"
        )
    schedule = Schedule(strategies, shape, separable)
    while True:
        stop = rule.check(strategies.best_is_checked, strategies.noise, strategies.ends)
        gains, mixed = strategies.gains, 0 < shape.integers < shape.n
        if stop and mixed and search.best.feasible and not strategies.noise:
            search.phase = "hop"
            search.next_iteration()
            yield from strategies.neighbours()
            if strategies.gains > gains:
                continue
        if stop:
            break
        strategies.plain = rule.is_confirming and search.best.feasible
        strategy, evaluations = schedule.next(confirming=strategies.plain), len(search.tape)
        search.phase = strategy.phase
        search.next_iteration()
        yield from strategy.turn()
        # A turn whose points were all cached is charged too, or it would be repeated for ever.
        cost = max(len(search.tape) - evaluations, search.n + 1)
        schedule.charge(strategy, cost, strategies.gains > gains)
        rule.since_gain.evaluations += cost if strategies.gains == gains else 0
        if separable and search.n >= tuning.SWEEPING_VARIABLES:
            rule.since_gain.sweeps = strategies.idle_axes // search.n
        yield from strategies.test_for_noise()
    yield SearchEnded(strategies.basins.minima, search.best, stop)


def _first_point(search: Search) -> Point:
    # With workers, the best of several random points takes no longer than one. Under constraints
    # that would be the least infeasible, which says nothing about its basin.
    if search.batch > 1 and search.x0 is None and not search.shape.constrained:
        best = min(search.evaluate_many(search.random_x() for _ in range(search.batch)))
        if math.isfinite(best.cost):
            return best
    return search.start()


def _polish(search: Search) -> Steps:
    shape, scale = search.shape, search.width / tuning.POLISH_SCALE_DIVISOR
    if search.slots.holds["final"] or search.slots.swaps["final"]:
        yield from search.refine("final", search.best, scale)
    else:
        choice = MODEL if shape.integers and models_suit(search) else SQP
        if shape.squares and secants_suit(search):
            choice = SECANT
        yield from search.refine("final", search.best, scale, tuning.POLISH_ROUNDS, choice)
