"""One descent to a minimum: which refiner makes it, and when another takes over."""

import math
from collections.abc import Generator, Iterator

from hybrid_engine.listing import Move
from hybrid_engine.method import Refiner
from hybrid_engine.point import Point, Vector
from hybrid_engine.portfolio.basins import Basins
from hybrid_engine.portfolio.watch import LONG, Watch
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search
from hybrid_engine.step import Step

DESCEND = Move("descend", "inner", "{refiner} goes downhill from f = {current}, because {why}.")

FEW_VARIABLES = 7
MOST_MODELLED_VARIABLES = 40
MOST_MODELLED_TERMS = 5000
"""Of outputs × n², beyond which the models cost more time than they are worth."""


def models_suit(search: Search) -> bool:
    best = search.best
    outputs = max(len(best.parts), 1) + len(best.ineq) + 2 * len(best.eq)
    small = search.n <= MOST_MODELLED_VARIABLES and outputs <= 100
    return small and outputs * search.n**2 <= MOST_MODELLED_TERMS


def _turns(search: Search, by_slopes: bool) -> Iterator[tuple[Refiner, float, str]]:
    """The refiners of one descent in order, each with its turn in trials and the reason for it."""
    shape, n = search.shape, search.n
    if not models_suit(search):
        yield SQP, math.inf, "the problem is too large for quadratic models"
        return
    if shape.integers:
        yield MODEL, math.inf, "models can be searched over the integers at no cost"
        return
    if by_slopes:
        yield SQP, 100 * (n + 1), "a change of method may lead to another minimum"
    elif shape.minimax or shape.constrained:
        yield MODEL, 60 * n, "each part and constraint can have a model of its own"
    elif n <= FEW_VARIABLES:
        yield MODEL, 60 * n, f"with {n} variables a full quadratic takes few points"
    else:
        yield MODEL, 6 * n, "a coarse model sees the trend through any ripples"
    for doubling in range(30):
        if doubling or not by_slopes:
            yield (
                SQP,
                100 * (n + 1) * 2**doubling,
                "exact slopes may gain where the models were slow",
            )
        yield MODEL, 60 * n * 2**doubling, "models may gain where slopes were slow"


def descend(
    search: Search,
    basins: Basins,
    start: Point,
    scale: Vector,
    rival: Point | None,
    by_slopes: bool = False,
) -> Generator[Step, None, tuple[Point, str]]:
    """Run the inner slot from `start`. Returns the best point, and why the descent ended."""
    point, n = start, search.n
    for choice, turn, why in _turns(search, by_slopes):
        named = search.slots.holds["inner"]
        if named:
            choice, turn, why = named, math.inf, "it is the refiner in the inner slot"
        yield search.step(
            DESCEND, current=point, minima=basins.minima, refiner=choice.name, why=why
        )
        window = 4 * n + 6
        if choice is not MODEL:
            window = 6 * (n + 1)
        watch = Watch(point, rival, basins, window * (3 if named else 1), turn)
        # A swap may have been made at the step just shown.
        using = None if search.slots.holds["inner"] else choice
        refined = yield from search.refine("inner", point, scale, using=using, until=watch)
        point, scale = refined.point, refined.scale
        if watch.reason != LONG:
            break
    return point, watch.reason
