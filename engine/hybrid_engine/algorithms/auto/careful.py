"""The local scope: one descent, in which refiners take over from each other until one is sure."""

import itertools
import math
from collections.abc import Generator

import numpy as np

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.early_stopping import SETTLED, EarlyStopping
from hybrid_engine.algorithms.auto.local_search import (
    DESCEND,
    SECANTS_REASON,
    models_suit,
    secants_suit,
)
from hybrid_engine.algorithms.auto.tuning import (
    AGREEMENT_PER_DISAGREEMENT,
    CAREFUL_BUDGET,
    CAREFUL_BUDGET_COARSE,
    CAREFUL_BUDGET_FIT,
    CAREFUL_FEW_VARIABLES,
    CAREFUL_WINDOW,
    MAX_REFITS,
    MAX_SIMPLEX_VARIABLES,
    NARROWEST_HOP_SCALE,
    NEARBY_SCALE_DIVISOR,
    REFIT_AGREEMENT,
    REFIT_SPREADS,
    SAME_VALUE,
    WIDEST_SCALE,
    sqp_budget,
)
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Move
from hybrid_engine.method import Refiner
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.nelder_mead import NELDER_MEAD
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.smooth.outputs import size_of_value
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

REFIT = Move(
    "refit",
    "restart",
    "At the best fit so far, f = {before}, some parameters have no effect of their own. That is "
    "often a dead end, so it starts again from a point near the first guess, where f = {current}.",
    ("restart",),
    draws=pictures.SAMPLE,
)

Turn = tuple[Refiner, float, str]
"""A refiner, its budget in trials, and the reason for choosing it."""


def descend_carefully(search: Search, start: Point) -> Generator[Step, None, str]:
    """Returns why it ended."""
    if named := search.slots.holds["inner"]:
        turn = (named, math.inf, "it is the refiner in the inner slot")
        yield from _take_turn(search, turn, start, WIDEST_SCALE * search.width)
        return "the refiner has come to its end"
    turns, idle, finding = _turns(search), 0, None
    for count, (refiner, budget, why) in enumerate(itertools.cycle(turns)):
        before, doubted = search.best, finding
        # After a kink or a slow turn the search is on its way. Otherwise it looks widely again.
        wide = count == 0 or doubted == "degenerate" or not before.feasible
        scale = search.width * (WIDEST_SCALE if wide else 1 / NEARBY_SCALE_DIVISOR)
        turn = (refiner, budget * 2 ** (count // len(turns)), why)
        _, finding = yield from _take_turn(search, turn, before, scale)
        if finding in REFIT_AGREEMENT and search.shape.squares:
            return (yield from _refit(search, turn, start, REFIT_AGREEMENT[finding]))
        if finding == "minimum" and refiner is SQP and doubted == "kink":
            # What looked like a kink may be a very narrow valley, which BFGS has yet to learn.
            finding = None
        if finding == "minimum":
            break
        idle = 0 if _is_lower(search, search.best, before, start) else idle + 1
        if count and idle >= (
            1 if doubted in ("degenerate", "settled") else max(len(turns) - 1, 1)
        ):
            return "no refiner gains any more"
    return "the ground rises all round the best point"


def _turns(search: Search) -> list[Turn]:
    shape, n = search.shape, search.n
    budget = CAREFUL_BUDGET * (n + 1)
    turns: list[Turn] = []
    if secants_suit(search):
        budget_here = CAREFUL_BUDGET_FIT * (n + 1) if shape.squares else budget
        turns.append((SECANT, budget_here, SECANTS_REASON))
    if models_suit(search):
        few = n <= CAREFUL_FEW_VARIABLES or shape.integers
        budget_here = budget if few else CAREFUL_BUDGET_COARSE * (n + 1)
        turn = (MODEL, budget_here, "models through spaced points see more than slopes do")
        turns.insert(0 if shape.minimax else len(turns), turn)
        if shape.integers == n:
            return turns
    turns.append((SQP, sqp_budget(n), "a line search copes with kinks and steep walls"))
    if n <= MAX_SIMPLEX_VARIABLES and not (shape.constrained or shape.squares or shape.integers):
        turns.append((NELDER_MEAD, budget, "a simplex needs no smoothness at all"))
    return turns


def _take_turn(
    search: Search, turn: Turn, start: Point, scale: Vector
) -> Generator[Step, None, tuple[Point, str | None]]:
    refiner, budget, why = turn
    search.next_iteration()
    yield search.step(DESCEND, current=start, minima=(), refiner=refiner.name, why=why)

    patient = refiner is SECANT and search.shape.squares  # A fit's last digits may come slowly.
    window = math.inf if patient else CAREFUL_WINDOW * (search.n + 1)
    stopping = EarlyStopping(search, search.tape[0], None, Basins(search.width), window, budget)

    def is_over(step: Step) -> bool:
        return budget < math.inf and bool(search.state.finding or stopping(step))

    using = None if search.slots.holds["inner"] else refiner
    refined = yield from search.refine("inner", start, scale, using=using, until=is_over)
    return refined.point, search.state.finding or (
        "settled" if stopping.reason == SETTLED else None
    )


def _refit(search: Search, turn: Turn, start: Point, needed: int) -> Generator[Step, None, str]:
    """Start again until the best fit is a proper minimum, or the starts agree that none is."""
    rng, agreed = search.rng, 0
    for spread in itertools.islice(itertools.cycle(REFIT_SPREADS), MAX_REFITS):
        before = search.best
        if before.f <= SAME_VALUE**2 * size_of_value(search, start, before):
            return "the residuals are zero"
        draws = rng.normal(0, spread, (search.n + 1, search.n))
        places = np.where(start.x == 0, draws, start.x * np.exp(draws))
        sample = tuple(sorted(search.evaluate_many(places)))
        search.survey = search.survey and search.survey.with_another_start()
        yield search.step(REFIT, current=sample[0], before=before, population=sample)
        scale = search.width * np.exp(rng.uniform(*np.log([NARROWEST_HOP_SCALE, WIDEST_SCALE])))
        end, finding = yield from _take_turn(search, turn, sample[0], scale)
        higher = _is_lower(search, before, end, sample[0])
        if finding == "minimum" and not higher:
            return "the ground rises all round the best point"
        if (
            higher
            or _is_lower(search, end, before, sample[0])
            or not _is_lower(search, end, sample[0], start)
        ):
            needed += AGREEMENT_PER_DISAGREEMENT
        elif (agreed := agreed + 1) >= needed:
            return "several starts near the first guess have come to the same fit"
    return f"{MAX_REFITS} starts near the first guess have found no better fit"


def _is_lower(search: Search, new: Point, old: Point, start: Point) -> bool:
    """Whether it is better by an amount that matters."""
    if new.feasible and old.feasible:
        return old.cost - new.cost > SAME_VALUE * size_of_value(search, start, new)
    return new.rank[0] < (1 - SAME_VALUE) * old.rank[0]
