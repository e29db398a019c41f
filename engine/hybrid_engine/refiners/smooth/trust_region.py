"""The trust-region loop of `model`, `secant` and `regression`: N&W, algorithm 4.1."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Action, Parameters, State, Steps, Task
from hybrid_engine.refiners.smooth.subproblem import Quadratics
from hybrid_engine.search import Search

POOR, GOOD = 0.1, 0.7
"""NEWUOA's thresholds on the ratio of the actual to the predicted reduction."""
SHRINK, GROW = 0.5, 2
"""The usual factors on the trust radius."""


class TrustRegionMethod(ABC):
    """A subclass supplies the model and the rule for the radius, and sets `stopped`."""

    def __init__(self, search: Search, p: Parameters, task: Task) -> None:
        self.search, self.p, self.start, self.scale = search, p, task.start, task.scale
        self.allowance, self.spent, self.stopped = allowance_of(search, task), 0, False

    def run(self) -> Steps:
        yield from self.build_first_model()
        while not self.stopped and self.spent < self.allowance:
            self.search.next_iteration()
            tried = None
            if step := self.solve_subproblem():
                before = self.snapshot()
                trial = self.search.evaluate(step.x)
                self.spent += 1
                actual = self.update_model(trial, step)
                ratio = actual / step.predicted if step.predicted > 0 else 0.0  # N&W (4.4)
                tried = Tried(before, step, trial, actual, ratio)
                self.update_radius(tried)
                yield self.snapshot(tried)
            yield from self.improve_model_or_stop(tried)

    @abstractmethod
    def build_first_model(self) -> Steps: ...

    @abstractmethod
    def solve_subproblem(self) -> "TrialStep | None":
        """The model's minimiser in the region; None if it is not worth an evaluation."""

    @abstractmethod
    def update_model(self, trial: Point, step: "TrialStep") -> float:
        """Returns the actual reduction. If it is positive, the trial becomes the centre (η = 0)."""

    @abstractmethod
    def update_radius(self, tried: "Tried") -> None: ...

    @abstractmethod
    def improve_model_or_stop(self, tried: "Tried | None") -> Steps:
        """Without derivatives, a failure may be due to the model's points and not to the radius."""

    @abstractmethod
    def snapshot(self, event: "Tried | None" = None) -> Action:
        """The centre, the region and the model as they are, with what has just happened."""


def radius_factor(ratio: float, length: float) -> float:
    """NEWUOA's rule, in which the new radius follows the step's length, given in radii."""
    if ratio >= POOR:
        return max(SHRINK, GROW * length if ratio >= GOOD else length)
    return SHRINK * min(length, 1)


def allowance_of(search: Search, task: Task) -> float:
    """The evaluations that the task allows: 2n a round, as in one poll of a pattern search."""
    return math.inf if task.rounds is None else 2 * search.n * task.rounds


class TrialStep(NamedTuple):
    x: Vector
    length: float
    """In trust radii."""
    predicted: float
    """The reduction in the merit function that the model predicts."""


class Tried(NamedTuple):
    before: Any
    """The method's `snapshot`, from just before the trial."""
    step: TrialStep
    trial: Point
    actual: float
    ratio: float


class ModelSnapshot(NamedTuple):
    event: object
    state: State
    axes: Mask
    basis: Matrix
    points: Sequence[Point]
    models: Quadratics
    parts: int
    inverse: Matrix
    """Maps an offset from the centre to the models' coordinates."""
    noise: float = 0.0


class WithoutModel(NamedTuple):
    """What a refiner did before or after the loop."""

    event: Literal["start not finite", "crossed plateau", "tried neighbours"]
    state: State
