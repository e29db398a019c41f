"""One descent to a minimum: which refiner makes it, and when it stops or another takes over."""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.actions import DescentBegan, DescentEnd, Rationale
from hybrid_engine.algorithms.auto.basins import Basins
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.method import Action, Refiner
from hybrid_engine.refiners.model import MODEL
from hybrid_engine.refiners.secant import SECANT
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value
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
        window = tuning.model_window(n) if choice is MODEL else tuning.SQP_WINDOW * (n + 1)
        if named := search.slots.holds["inner"]:
            choice, budget, why = named, tuning.NAMED_REFINER_BUDGET * n, Rationale.USERS_CHOICE
            window = tuning.NAMED_REFINER_WINDOW * (n + 1)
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


@dataclass
class EarlyStopping:
    """An `until` for `search.refine`. It reads only trials and states, so it suits any refiner."""

    search: Search
    start: Point
    incumbent: Point | None
    """The best point found elsewhere."""
    basins: Basins
    window: float
    """Progress is judged over this many trials. `budget` counts trials too."""
    budget: float
    gives_up: bool = True
    """Whether to stop a descent that closes its gap to the incumbent too slowly."""

    def __post_init__(self) -> None:
        self.reason = DescentEnd.CONVERGED
        self.joined: Point | None = None
        """The known minimum that the refiner was about to reach."""
        self._best, self._trials, self._history = self.start, 0, deque([(0, self.start)])

    def __call__(self, step: Step) -> bool:
        self._trials += len(step.trials)
        self._best = min([self._best, *step.trials])
        # Under constraints a refiner may be making its way through infeasible points.
        self._history.append((self._trials, self.search.state.point or self._best))
        while self._history[1][0] <= self._trials - self.window:
            self._history.popleft()
        reason = self._reason_to_stop()
        self.reason = reason or DescentEnd.CONVERGED
        return reason is not None

    def _reason_to_stop(self) -> DescentEnd | None:
        incumbent, (since, then), now = self.incumbent, self._history[0], self._history[-1][1]
        behind = incumbent is not None and not self._best < incumbent
        if behind and self._trials > self.window / 2:
            self.joined = self.basins.known_minimum_at(now)
            if self.joined:
                return DescentEnd.KNOWN_MINIMUM
        if self._trials - since >= self.window and math.isfinite(now.cost):
            change = abs(then.cost - now.cost)
            to_beat = incumbent.cost if incumbent and incumbent.feasible else math.inf
            lags = change < tuning.MIN_GAP_CLOSED * (now.cost - to_beat)
            if lags and behind and self.gives_up:
                return DescentEnd.TOO_SLOW
            if abs(then.rank[0] - now.rank[0]) < tuning.MIN_VIOLATION_CHANGE * now.rank[0]:
                return DescentEnd.INFEASIBLE
            size = size_of_value(self.search, self.start, now)
            if now.feasible and 0 < change < tuning.MIN_VALUE_CHANGE * size:
                return DescentEnd.SETTLED
        return DescentEnd.OUT_OF_BUDGET if self._trials >= self.budget else None
