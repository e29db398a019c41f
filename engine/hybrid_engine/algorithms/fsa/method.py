"""Filter simulated annealing. Steps are those of section 6.3.5 in Hedar (2004)."""

import math
from collections.abc import Generator
from typing import Literal, NamedTuple

from hybrid_engine.algorithms.fsa.annealer import PROBES, Annealer, FsaState
from hybrid_engine.algorithms.fsa.penalty import penalised_searches
from hybrid_engine.core.point import Point
from hybrid_engine.method import Action, Parameters, Steps
from hybrid_engine.parts.population import refine_inner
from hybrid_engine.search import Search

COLD = 1e-5
"""The final temperature of an annealing, as a fraction of the initial one."""
# With `fit_budget`, each stage ends once this fraction of the pass's budget is spent. The final
# stage is left almost half, which it needs in a narrow valley; the next pass gets what remains.
SCATTER_ENDS, ANNEALING_ENDS, SLOW_ENDS = 0.05, 0.4, 0.55
FEWEST_ANNEALINGS = 4
SMALLEST_PASS = 0.03
"""With a smaller fraction of the budget left, another pass would be too short to help."""
IDLE_TRIALS = 300
"""Once trials outnumber evaluations by this many, they are only repeating cached integer points."""

AnnealingEnd = Literal["cold", "stuck", "budget"]


def fsa(search: Search, p: Parameters) -> Steps:
    size = p["diverse_set"]
    if p["fit_budget"]:
        size = max(min(size, int(SCATTER_ENDS * search.budget)), 1)
    annealer = Annealer(search, p, size)  # Step 1.
    annealer.heat(annealer.current.point)
    yield FirstPass(annealer.now(), size)
    yield from one_pass(search, p, annealer, spent=0)

    # Hedar makes one pass. Further ones spend the rest of the budget on the unused diverse points.
    too_late = (1 - SMALLEST_PASS) * search.budget
    while p["more_passes"] and annealer.diverse.points and not is_spent(search, annealer, too_late):
        search.phase, spent = "annealing", len(search.tape)
        before = annealer.current.point
        start = annealer.diverse.take_farthest(before.x)
        # A new point could not compete with a refined one, so each pass has its own best.
        annealer.best = annealer.measure(start)
        annealer.heat(start)
        yield NewPass(annealer.now(), before, search.budget - spent)
        yield from one_pass(search, p, annealer, spent)


def one_pass(search: Search, p: Parameters, annealer: Annealer, spent: int) -> Steps:
    """Steps 2 and 3, within the budget that is left after `spent` evaluations."""
    allowance = search.budget - spent if p["fit_budget"] else math.inf
    search.phase = "annealing"
    share = ANNEALING_ENDS * allowance
    while True:
        hottest, coldest = annealer.metropolis.hottest, annealer.metropolis.coldest(COLD)
        fitted = fitted_cooling(coldest / hottest, share / FEWEST_ANNEALINGS, p)
        end = yield from anneal(annealer, coldest, spent + share, fitted)
        # Step 2.6 stops when cold, but Hedar's text goes on while diverse points are left.
        if not annealer.diverse.points or is_spent(search, annealer, spent + share):
            break
        before, rejections = annealer.current.point, annealer.rejections
        annealer.heat(annealer.diverse.take_farthest(before.x))  # Step 2.4.
        yield Reannealing(annealer.now(), before, end, rejections)

    # Step 3.1: from the best point again, with shorter steps and slower cooling.
    search.phase = "slow annealing"
    until = spent + SLOW_ENDS * allowance
    cooling = min(p["slow_cooling"], fitted_cooling(COLD, until - len(search.tape), p))
    before, long_step, unused = annealer.current.point, annealer.step, len(annealer.diverse.points)
    annealer.return_to_best()
    annealer.set_step(p["slow_step"] * long_step)
    yield Intensification(annealer.now(), before, unused, cooling)
    coldest = COLD * annealer.temperature_at_best
    yield from anneal(annealer, coldest, until, cooling, slow=True)

    if search.shape.constrained:  # Step 3.2.
        yield from penalised_searches(search, p, annealer)
    else:
        # A later pass refines its own best point, since the run's has been refined already.
        start = annealer.best.point if spent else search.best
        yield from search.refine("final", start, search.width / 10)
    annealer.set_step(long_step)


def anneal(
    annealer: Annealer, coldest: float, until: float, cooling: float, slow: bool = False
) -> Generator[Action, None, AnnealingEnd]:
    """Steps 2.1 to 2.6, or 3.1.1 to 3.1.4 if `slow`. It ends by evaluation number `until`."""
    search, p = annealer.search, annealer.p
    assert search.temperature is not None
    while search.temperature > coldest:
        search.next_iteration()
        for _ in range(trials := p["trials"]):
            if is_spent(search, annealer, until):
                return "budget"
            yield annealer.trial()
            if annealer.rejections > p["patience"] and annealer.diverse.points and not slow:
                return "stuck"
        start = annealer.current.point
        refined = yield from refine_inner(search, p, start)
        if refined is not start:
            annealer.move_to(refined)
        hotter = search.temperature
        search.temperature *= cooling if slow else min(cooling, p["cooling"])
        yield FsaCooling(annealer.now(), hotter, trials)
    return "cold"


def fitted_cooling(fall: float, evaluations: float, p: Parameters) -> float:
    """The ratio at which the temperature falls by the factor `fall` within these evaluations."""
    epochs = evaluations / ((PROBES + 1) * p["trials"])
    return max(math.pow(fall, 1 / max(epochs, 1)), COLD)


def is_spent(search: Search, annealer: Annealer, until: float) -> bool:
    """Whether a stage has had its evaluations, or its trials no longer reach new points."""
    return len(search.tape) >= until or annealer.trials > len(search.tape) + IDLE_TRIALS


class FirstPass(NamedTuple):
    now: FsaState
    diverse_points: int


class NewPass(NamedTuple):
    now: FsaState
    before: Point
    unspent: int


class FsaCooling(NamedTuple):
    now: FsaState
    old_temperature: float
    trials: int


class Reannealing(NamedTuple):
    now: FsaState
    before: Point
    cause: AnnealingEnd
    rejections: int


class Intensification(NamedTuple):
    now: FsaState
    before: Point
    unused_points: int
    cooling: float
