"""One descent to a minimum: which refiner makes it, and when another takes over."""

from collections.abc import Generator

from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.watch import LONG, Watch
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Move
from hybrid_engine.method import Refiner
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

DESCEND = Move(
    "descend", "inner", "It descends from f = {current} with the refiner {refiner}, because {why}."
)

FEW_VARIABLES = 7
MOST_MODELLED_VARIABLES = 40
MOST_MODELLED_TERMS = 5000
"""Of outputs × n², beyond which the models cost more time than they are worth."""


def models_suit(search: Search) -> bool:
    best = search.best
    outputs = max(len(best.parts), 1) + len(best.ineq) + 2 * len(best.eq)
    small = search.n <= MOST_MODELLED_VARIABLES and outputs <= 100
    return small and outputs * search.n**2 <= MOST_MODELLED_TERMS


def _turns(search: Search, by_slopes: bool) -> list[tuple[Refiner, float, str]]:
    """The refiners of one descent in order, each with its turn in trials and the reason for it."""
    shape, n = search.shape, search.n
    # BFGS needs more iterations the more variables there are.
    slopes_turn = (n + 1) * (60 + 10 * n)
    if not models_suit(search):
        return [(SQP, slopes_turn, "the problem is too large for quadratic models")]
    if shape.integers:
        return [(MODEL, 100 * n, "models can be searched over the integers at no cost")]
    last = (MODEL, 30 * n, "models may gain where slopes were slow")
    if by_slopes:
        return [(SQP, slopes_turn, "it follows other paths than the models do"), last]
    if shape.constrained:
        first = (MODEL, 40 * n, "each constraint can have a model of its own")
    elif shape.minimax:
        # Parts are often absolute errors, whose kinks suit slopes better than models.
        first = (MODEL, 10 * n, "each part can have a model of its own")
    elif n <= FEW_VARIABLES:
        first = (MODEL, 50 * n, "with so few variables a full quadratic takes few points")
    else:
        first = (MODEL, 6 * n, "a coarse model sees the trend through any ripples")
    return [first, (SQP, slopes_turn, "exact slopes may gain where the models were slow"), last]


def descend(
    search: Search,
    basins: Basins,
    start: Point,
    scale: Vector,
    rival: Point | None,
    by_slopes: bool = False,
    stretch: int = 1,
) -> Generator[Step, None, tuple[Point, str]]:
    """Run the inner slot from `start`. Returns the best point, and why the descent ended.

    `rival` is the best point found elsewhere, and `stretch` lengthens each refiner's turn.
    """
    point, n = start, search.n
    for choice, turn, why in _turns(search, by_slopes):
        named = search.slots.holds["inner"]
        if named:
            choice, turn, why = named, 200 * n, "it is the refiner in the inner slot"
        yield search.step(
            DESCEND, current=point, minima=basins.minima, refiner=choice.name, why=why
        )
        # A window holds a few iterations. An unknown refiner gets the benefit of the doubt.
        window = 18 * (n + 1) if named else 4 * n + 6 if choice is MODEL else 6 * (n + 1)
        watch = Watch(point, rival, basins, window, stretch * turn)
        # A swap may have been made at the step just shown.
        using = None if search.slots.holds["inner"] else choice
        until = watch.over(search)
        refined = yield from search.refine("inner", point, scale, using=using, until=until)
        point, scale = refined.point, refined.scale
        if watch.reason != LONG:
            break
    return min(point, watch.joined or point), watch.reason
