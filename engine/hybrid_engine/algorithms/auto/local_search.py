"""The local scope: one descent, in which refiners take turns until one confirms a minimum."""

import itertools
import math
from collections.abc import Generator
from typing import Literal

import numpy as np

from hybrid_engine.algorithms.auto import actions, tuning
from hybrid_engine.algorithms.auto.actions import DescentEnd, LocalEnd, Rationale
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.descent import EarlyStopping, Turn, models_suit, secants_suit
from hybrid_engine.algorithms.auto.stopping import update_multistart
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.method import Action, Finding
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.nelder_mead import NELDER_MEAD
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.smooth.outputs import size_of_value
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

TurnResult = Finding | Literal["settled"] | None
"""What a refiner found out about its point, or that its value merely stopped changing."""


def search_locally(search: Search, start: Point) -> Generator[Action, None, LocalEnd]:
    if named := search.slots.holds["inner"]:
        turn = (named, math.inf, Rationale.USERS_CHOICE)
        yield from _take_turn(search, turn, start, tuning.WIDEST_SCALE * search.width)
        return LocalEnd.REFINER_ENDED
    turns, idle, finding = _turns(search), 0, None
    for count, (refiner, budget, why) in enumerate(itertools.cycle(turns)):
        before, previous = search.best, finding
        # A turn normally goes on with short steps. Long ones may leave a flat or infeasible region.
        wide = count == 0 or previous == "degenerate" or not before.feasible
        scale = search.width * (tuning.WIDEST_SCALE if wide else 1 / tuning.NEARBY_SCALE_DIVISOR)
        turn = (refiner, budget * 2 ** (count // len(turns)), why)
        _, finding = yield from _take_turn(search, turn, before, scale)
        if finding in tuning.REFIT_AGREEMENT and search.shape.squares:
            return (yield from _refit(search, turn, start, tuning.REFIT_AGREEMENT[finding]))
        if finding == "minimum" and refiner is SQP and previous == "kink":
            # What looked like a kink may be a very narrow valley, which BFGS has yet to learn.
            finding = None
        if finding == "minimum":
            break
        idle = 0 if _is_lower(search, search.best, before, start) else idle + 1
        enough = 1 if previous in ("degenerate", "settled") else max(len(turns) - 1, 1)
        if count and idle >= enough:
            return LocalEnd.NO_GAIN
    return LocalEnd.MINIMUM


def _turns(search: Search) -> list[Turn]:
    shape, n = search.shape, search.n
    budget = tuning.LOCAL_BUDGET * (n + 1)
    turns: list[Turn] = []
    if secants_suit(search):
        budget_here = tuning.LOCAL_BUDGET_FIT * (n + 1) if shape.squares else budget
        turns.append((SECANT, budget_here, Rationale.OUTPUTS))
    if models_suit(search):
        few = n <= tuning.LOCAL_FEW_VARIABLES or shape.integers
        budget_here = budget if few else tuning.LOCAL_BUDGET_COARSE * (n + 1)
        turn = (MODEL, budget_here, Rationale.WIDE_SAMPLES)
        turns.insert(0 if shape.minimax else len(turns), turn)
        if shape.integers == n:
            return turns
    turns.append((SQP, tuning.sqp_budget(n), Rationale.KINKS))
    structured = shape.constrained or shape.squares or shape.integers
    if n <= tuning.MAX_SIMPLEX_VARIABLES and not structured:
        turns.append((NELDER_MEAD, budget, Rationale.NONSMOOTH))
    return turns


def _take_turn(
    search: Search, turn: Turn, start: Point, scale: Vector
) -> Generator[Action, None, tuple[Point, TurnResult]]:
    refiner, budget, why = turn
    search.next_iteration()
    yield actions.DescentBegan((), start, refiner.name, why)

    patient = refiner is SECANT and search.shape.squares  # A fit's last digits may come slowly.
    window = math.inf if patient else tuning.LOCAL_WINDOW * (search.n + 1)
    stopping = EarlyStopping(search, search.tape[0], None, Basins(search.width), window, budget)

    def is_over(step: Step) -> bool:
        return budget < math.inf and bool(search.state.finding or stopping(step))

    using = None if search.slots.holds["inner"] else refiner
    refined = yield from search.refine("inner", start, scale, using=using, until=is_over)
    settled: TurnResult = "settled" if stopping.reason is DescentEnd.SETTLED else None
    return refined.point, search.state.finding or settled


def _refit(
    search: Search, turn: Turn, start: Point, needed: int
) -> Generator[Action, None, LocalEnd]:
    """Restart a rank-deficient fit until the best is a strict minimum, or enough starts agree."""
    rng, agreed = search.rng, 0
    for spread in itertools.islice(itertools.cycle(tuning.REFIT_SPREADS), tuning.MAX_REFITS):
        before = search.best
        if before.f <= tuning.SAME_VALUE**2 * size_of_value(search, start, before):
            return LocalEnd.ZERO_RESIDUALS
        draws = rng.normal(0, spread, (search.n + 1, search.n))
        guesses = np.where(start.x == 0, draws, start.x * np.exp(draws))
        sample = tuple(sorted(search.evaluate_many(guesses)))
        update_multistart(search, new_starts=1)
        yield actions.DrewRefit(sample[0], before, sample)
        share = np.exp(rng.uniform(*np.log([tuning.NARROWEST_HOP_SCALE, tuning.WIDEST_SCALE])))
        end, finding = yield from _take_turn(search, turn, sample[0], search.width * share)
        higher = _is_lower(search, before, end, sample[0])
        if finding == "minimum" and not higher:
            return LocalEnd.MINIMUM
        moved = _is_lower(search, end, sample[0], start)
        if higher or _is_lower(search, end, before, sample[0]) or not moved:
            needed += tuning.AGREEMENT_PER_DISAGREEMENT
        elif (agreed := agreed + 1) >= needed:
            return LocalEnd.FITS_AGREE
    return LocalEnd.REFIT_LIMIT


def _is_lower(search: Search, new: Point, old: Point, start: Point) -> bool:
    """Whether `new` is significantly better than `old`, in value or else in violation."""
    if new.feasible and old.feasible:
        return old.cost - new.cost > tuning.SAME_VALUE * size_of_value(search, start, new)
    return new.rank[0] < (1 - tuning.SAME_VALUE) * old.rank[0]
