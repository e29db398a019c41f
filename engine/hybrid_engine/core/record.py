"""Everything known about a run, whether it is still going or was read from a log."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property

from hybrid_engine.core.estimates import Estimate
from hybrid_engine.core.interventions import Intervention
from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.settings import Settings
from hybrid_engine.core.step import Step
from hybrid_engine.core.survey import Survey
from hybrid_engine.core.translation import Translation
from hybrid_problems import Problem
from hybrid_problems.values import Position


@dataclass(frozen=True)
class Outcome:
    reason: str
    """target, budget, time, finished, stalled, unbounded, stopped, interrupted or error."""
    message: str
    reached_target: bool = False
    failed_at: Vector | None = None
    """The point at which the objective raised."""
    estimate: Estimate | None = None
    """If the problem is noisy: how well the value of the answer is known."""
    abandoned: int = 0
    """Calls that workers had begun and not finished. They count, but are not on the tape."""
    survey: Survey | None = None


@dataclass
class Record:
    """The lists only grow, so one thread may read them while another runs the search."""

    problem: Problem
    settings: Settings
    tape: list[Point] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    interventions: list[Intervention] = field(default_factory=list)
    outcome: Outcome | None = None
    noticed: Mask | None = None
    """The variables that the algorithm chose to search by decades."""
    early: list[Point] = field(default_factory=list)
    """Results that arrived before their turn, unranked, each with the number that it was due."""
    parted: int | None = None
    """The evaluation at which a resumed run left its log's path."""
    in_batches: bool = False
    """Whether results can arrive several at a time."""

    @cached_property
    def translation(self) -> Translation:
        return Translation(self.problem, self.noticed)

    @property
    def given(self) -> int:
        """How many points at the start of the tape the user gave. They cost no calls."""
        return bisect_left(self.tape, True, key=lambda point: point.source != "given")

    @property
    def calls(self) -> int:
        """Of the objective: those that failed or were abandoned too."""
        return len(self.tape) - self.given + (self.outcome.abandoned if self.outcome else 0)

    @property
    def failures(self) -> list[Point]:
        return [point for point in self.tape if point.failure is not None]

    @property
    def start(self) -> Position | None:
        """The starting point that the user gave, with the settings or by an intervention."""
        moved = [each.value for each in self.interventions if each.kind == "start"]
        return moved[-1] if moved else self.settings.x0

    @property
    def best(self) -> Point | None:
        """The best evaluation, even if made after the newest step; or a noisy run's answer."""
        if not self.steps:
            return min(self.tape, default=None)
        last = self.steps[-1]
        return min([last.best, *self.tape[last.evaluations :]])
