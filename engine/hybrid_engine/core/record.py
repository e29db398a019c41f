"""Everything known about a run, whether it is still going or was read from a log."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from hybrid_engine.core.endings import Ending
from hybrid_engine.core.interventions import Intervention
from hybrid_engine.core.multistart import Multistart
from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.settings import Settings
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.estimates import Estimate
from hybrid_engine.evaluation.translation import Translation
from hybrid_problems import Problem
from hybrid_problems.values import Position


class Status(IntEnum):
    SOLVED = 0
    UNSURE = 1
    """There is an answer, but it missed the target, had not converged or may be luck."""
    UNUSABLE = 2
    BROKEN_OFF = 99


@dataclass(frozen=True)
class StandardErrors:
    values: Vector
    """One for each variable: 0 if it is fixed or an integer, infinite if the data do not
    determine it, and NaN if it could not be estimated."""
    note: str = ""
    """Why some are not finite, as a sentence."""
    at_minimum: bool | None = None
    """Whether the Jacobian shows that the fit has converged; None if it cannot tell."""

    @property
    def still_falls(self) -> bool:
        return self.at_minimum is False


@dataclass(frozen=True)
class Outcome:
    reason: Ending
    status: Status | None
    """None in a log from before version 3 of the format."""
    message: str
    reached_target: bool = False
    failed_at: Vector | None = None
    """The point at which the objective raised."""
    estimate: Estimate | None = None
    """If the problem is noisy: how well the value of the answer is known."""
    abandoned: int = 0
    """Calls that workers had begun and not finished. They count, but are not on the tape."""
    survey: Multistart | None = None
    provisional: int = 0
    """So many points at the end of the tape are there only because the run ended: an outage's
    failed calls, or added points that were not due. A resumed run goes on from before them."""
    errors: StandardErrors | None = None
    """If the settings ask for them. A log does not hold them."""

    @property
    def success(self) -> bool:
        return self.status is Status.SOLVED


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
    added: list[Point] = field(default_factory=list)
    """Points that the user gave after the start, unranked. They join the tape in this order, and
    none before its `number` while the search goes on."""
    asked: list[Vector | None] = field(default_factory=list)
    """The points that a person was asked to measure. None stands for those of an older log."""
    parted: int | None = None
    """The evaluation at which a resumed run left its log's path."""
    in_batches: bool = False
    """Whether results can arrive several at a time."""
    _free: tuple[int, int] = field(default=(0, 0), init=False, repr=False, compare=False)
    """How far `given` has read the tape, and its count there."""

    @cached_property
    def translation(self) -> Translation:
        return Translation(self.problem, self.noticed)

    @property
    def given(self) -> int:
        """How many points on the tape cost no call, because the user gave them."""
        read, count = self._free
        newer = self.tape[read:]
        count += sum(point.free for point in newer)
        self._free = read + len(newer), count
        return count

    @property
    def waiting(self) -> list[Point]:
        """Values that have come, and are not on the tape yet. They are unranked."""
        if not (self.early or self.added):
            return []
        taken = {(point.at.tobytes(), repr(point.f)) for point in self.tape}
        aside = {(point.at.tobytes(), repr(point.f)): point for point in (*self.early, *self.added)}
        return [point for key, point in aside.items() if key not in taken]

    @property
    def binding(self) -> list[Point]:
        """The part of the tape that a resumed run keeps to."""
        return self.tape[: len(self.tape) - (self.outcome.provisional if self.outcome else 0)]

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
