"""The trust-region loop of `model`, `secant` and `regression`: N&W, algorithm 4.1."""

import math
from abc import ABC, abstractmethod
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Action, State, Steps, Task
from hybrid_engine.search import Search

POOR, GOOD = 0.1, 0.7
"""NEWUOA's thresholds on the ratio of the actual to the predicted reduction."""
SHRINK, GROW = 0.5, 2
"""The usual factors on the trust radius."""
Snapshot = TypeVar("Snapshot")


class TrustRegionMethod(ABC):
    """A subclass supplies the model and the rule for the radius, and sets `stopped`."""

    def __init__(self, search: Search, allowance: float) -> None:
        self.search, self.allowance = search, allowance
        self.spent, self.stopped = 0, False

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
    def update_radius(self, tried: "Tried[Any]") -> None: ...

    @abstractmethod
    def improve_model_or_stop(self, tried: "Tried[Any] | None") -> Steps:
        """Without derivatives, a failure may be due to the model's points and not to the radius."""

    @abstractmethod
    def snapshot(self, event: "Tried[Any] | None" = None) -> Action:
        """The centre, the region and the model as they are, with what has just happened."""


def allowance_of(search: Search, task: Task) -> float:
    """In evaluations. A round is as many as one poll of a pattern search."""
    return math.inf if task.rounds is None else 2 * search.n * task.rounds


class TrialStep(NamedTuple):
    x: Vector
    length: float
    """In trust radii."""
    predicted: float
    """The reduction in the merit function that the model predicts."""


class Tried(NamedTuple, Generic[Snapshot]):
    before: Snapshot
    step: TrialStep
    trial: Point
    actual: float
    ratio: float


class WithoutModel(NamedTuple):
    """What a refiner did before or after the loop."""

    event: Literal["start not finite", "crossed plateau", "tried neighbours"]
    state: State
