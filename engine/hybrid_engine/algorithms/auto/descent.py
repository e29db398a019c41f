"""One descent to a minimum: which refiner makes it, and when another takes over."""

from collections.abc import Generator

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.actions import DescentBegan, DescentEnd, Rationale
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.early_stopping import EarlyStopping
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Action, Refiner
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

Turn = tuple[Refiner, float, Rationale]
"""A refiner, its budget in trials, and the reason for choosing it."""


def models_suit(search: Search) -> bool:
    outputs, linear = Outputs(search, search.best).size, search.linear
    terms = outputs * search.n**2
    if search.shape.integers and len(linear.ineq_limits) + len(linear.eq_limits):
        # Only `model` can use these constraints, which is worth slower steps.
        return not MODEL.refuses(search.shape) and terms <= tuning.MAX_SLOW_MODEL_TERMS
    small = search.n <= tuning.MAX_MODEL_VARIABLES and outputs <= tuning.MAX_MODEL_OUTPUTS
    return small and terms <= tuning.MAX_MODEL_TERMS


def secants_suit(search: Search) -> bool:
    """For a scalar objective with no constraints, `model` learns more from each evaluation."""
    shape = search.shape
    if shape.integers or SECANT.refuses(shape):
        return False
    if shape.constrained or shape.minimax:
        return Outputs(search, search.best).size * search.n**2 <= tuning.MAX_SLOW_MODEL_TERMS
    return shape.squares


def _turns(search: Search, sqp_first: bool, from_guess: bool) -> list[Turn]:
    """One descent's refiners, in order."""
    shape, n, for_sqp = search.shape, search.n, tuning.sqp_budget(search.n)
    # From a random start, the widely spaced points of `model` find the better basin more often.
    if secants_suit(search) and (shape.squares or (shape.constrained and from_guess)):
        first = (SECANT, tuning.SECANT_BUDGET * (n + 1), Rationale.OUTPUTS)
        return [first, (SQP, for_sqp, Rationale.AFTER_SECANT)]
    if not models_suit(search):
        return [(SQP, for_sqp, Rationale.TOO_LARGE)]
    if shape.integers:
        return [(MODEL, tuning.MODEL_BUDGET_INTEGER * n, Rationale.INTEGERS)]
    last = (MODEL, tuning.MODEL_BUDGET_AFTER_SQP * n, Rationale.AFTER_SQP)
    if sqp_first:
        return [(SQP, for_sqp, Rationale.VARIETY), last]
    if shape.constrained:
        first = (MODEL, tuning.MODEL_BUDGET_CONSTRAINED * n, Rationale.CONSTRAINTS)
    elif shape.minimax:
        first = (MODEL, tuning.MODEL_BUDGET_MINIMAX * n, Rationale.PARTS)
    elif n <= tuning.FEW_VARIABLES:
        first = (MODEL, tuning.MODEL_BUDGET_FEW_VARIABLES * n, Rationale.FEW_VARIABLES)
    else:
        first = (MODEL, tuning.MODEL_BUDGET_COARSE * n, Rationale.MANY_VARIABLES)
    return [first, (SQP, for_sqp, Rationale.AFTER_MODEL), last]


def descend(
    search: Search,
    basins: Basins,
    start: Point,
    scale: Vector,
    incumbent: Point | None,
    sqp_first: bool = False,
    budget_factor: int = 1,
    gives_up: bool = True,
) -> Generator[Action, None, tuple[Point, DescentEnd]]:
    """Run the inner slot from `start`. Returns the best point, and why the descent ended.

    `incumbent` is the best point found elsewhere. `budget_factor` multiplies each budget.
    """
    point, n = start, search.n
    from_guess = incumbent is None and search.x0 is not None
    for choice, budget, why in _turns(search, sqp_first, from_guess):
        window = tuning.model_window(n) if choice is MODEL else tuning.sqp_window(n)
        if named := search.slots.holds["inner"]:
            choice, budget, why = named, tuning.NAMED_REFINER_BUDGET * n, Rationale.USERS_CHOICE
            window = tuning.named_refiner_window(n)
        yield DescentBegan(basins.minima, point, choice.name, why)
        budget *= budget_factor
        stopping = EarlyStopping(search, point, incumbent, basins, window, budget, gives_up)
        # The user may have swapped a refiner in during the `yield`.
        using = None if search.slots.holds["inner"] else choice
        refined = yield from search.refine("inner", point, scale, using=using, until=stopping)
        point, scale = refined.point, refined.scale
        if stopping.reason is not DescentEnd.OUT_OF_BUDGET:
            break
    return min(point, stopping.joined or point), stopping.reason
