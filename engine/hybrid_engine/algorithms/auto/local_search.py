"""One descent to a minimum: which refiner makes it, and when another takes over."""

from collections.abc import Generator

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.algorithms.auto.early_stopping import OUT_OF_BUDGET, EarlyStopping
from hybrid_engine.algorithms.auto.tuning import (
    FEW_VARIABLES,
    MAX_MODEL_OUTPUTS,
    MAX_MODEL_TERMS,
    MAX_MODEL_VARIABLES,
    MAX_SLOW_MODEL_TERMS,
    MODEL_BUDGET_AFTER_SQP,
    MODEL_BUDGET_COARSE,
    MODEL_BUDGET_CONSTRAINED,
    MODEL_BUDGET_FEW_VARIABLES,
    MODEL_BUDGET_INTEGER,
    MODEL_BUDGET_MINIMAX,
    NAMED_REFINER_BUDGET,
    SECANT_BUDGET,
    model_window,
    named_refiner_window,
    sqp_budget,
    sqp_window,
)
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Move
from hybrid_engine.method import Refiner
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.sqp import SQP
from hybrid_engine.search import Search

DESCEND = Move(
    "descend",
    "inner",
    "It descends from f = {current} with the refiner {refiner}, because {why}.",
    draws=pictures.DESCENDING,
)
SECANTS_REASON = "each residual, part or constraint can have a model of its own"


def models_suit(search: Search) -> bool:
    best = search.best
    outputs = Outputs(search, best).size
    linear = search.linear
    if search.shape.integers and len(linear.ineq_limits) + len(linear.eq_limits):
        # Only `model` can use these constraints, which is worth slower steps.
        return not MODEL.refuses(search.shape) and outputs * search.n**2 <= MAX_SLOW_MODEL_TERMS
    small = search.n <= MAX_MODEL_VARIABLES and outputs <= MAX_MODEL_OUTPUTS
    return small and outputs * search.n**2 <= MAX_MODEL_TERMS


def secants_suit(search: Search) -> bool:
    """For one plain value, `model` learns more from each evaluation."""
    shape = search.shape
    if shape.integers or SECANT.refuses(shape):
        return False
    if shape.constrained or shape.minimax:
        return Outputs(search, search.best).size * search.n**2 <= MAX_SLOW_MODEL_TERMS
    return shape.squares


def _refiners(
    search: Search, sqp_first: bool, from_guess: bool
) -> list[tuple[Refiner, float, str]]:
    """One descent's refiners in order, each with its budget in trials and the reason for it."""
    shape, n = search.shape, search.n
    # From a random start, the models' wide view finds the better basin more often.
    if secants_suit(search) and (shape.squares or (shape.constrained and from_guess)):
        secants = (SECANT, SECANT_BUDGET * (n + 1), SECANTS_REASON)
        return [secants, (SQP, sqp_budget(n), "a line search may gain where the models were slow")]
    if not models_suit(search):
        return [(SQP, sqp_budget(n), "the problem is too large for quadratic models")]
    if shape.integers:
        return [
            (MODEL, MODEL_BUDGET_INTEGER * n, "models can be searched over the integers at no cost")
        ]
    last = (MODEL, MODEL_BUDGET_AFTER_SQP * n, "models may gain where slopes were slow")
    if sqp_first:
        return [(SQP, sqp_budget(n), "it follows other paths than the models do"), last]
    if shape.constrained:
        first = (MODEL, MODEL_BUDGET_CONSTRAINED * n, "each constraint can have a model of its own")
    elif shape.minimax:
        first = (MODEL, MODEL_BUDGET_MINIMAX * n, "each part can have a model of its own")
    elif n <= FEW_VARIABLES:
        first = (
            MODEL,
            MODEL_BUDGET_FEW_VARIABLES * n,
            "with so few variables a full quadratic takes few points",
        )
    else:
        first = (
            MODEL,
            MODEL_BUDGET_COARSE * n,
            "a coarse model sees the trend through any ripples",
        )
    return [first, (SQP, sqp_budget(n), "exact slopes may gain where the models were slow"), last]


def descend(
    search: Search,
    basins: Basins,
    start: Point,
    scale: Vector,
    incumbent: Point | None,
    sqp_first: bool = False,
    budget_factor: int = 1,
    gives_up: bool = True,
) -> Generator[Step, None, tuple[Point, str]]:
    """Run the inner slot from `start`. Returns the best point, and why the descent ended.

    `incumbent` is the best point found elsewhere. `budget_factor` multiplies each budget.
    """
    point, n = start, search.n
    from_guess = incumbent is None and search.x0 is not None
    for choice, budget, why in _refiners(search, sqp_first, from_guess):
        named = search.slots.holds["inner"]
        if named:
            choice, budget, why = (
                named,
                NAMED_REFINER_BUDGET * n,
                "it is the refiner in the inner slot",
            )
        yield search.step(
            DESCEND, current=point, minima=basins.minima, refiner=choice.name, why=why
        )
        window = named_refiner_window if named else model_window if choice is MODEL else sqp_window
        stopping = EarlyStopping(
            search, point, incumbent, basins, window(n), budget_factor * budget, gives_up
        )
        # A swap may have been made at the step just shown.
        using = None if search.slots.holds["inner"] else choice
        refined = yield from search.refine("inner", point, scale, using=using, until=stopping)
        point, scale = refined.point, refined.scale
        if stopping.reason != OUT_OF_BUDGET:
            break
    return min(point, stopping.joined or point), stopping.reason
