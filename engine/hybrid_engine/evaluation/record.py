"""Everything known about a run, whether it is still going or was read from a log."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from hybrid_engine.core.outcome import Outcome
from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.settings import Intervention
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.translation import Translation
from hybrid_problems import Problem
from hybrid_problems.values import Position

if TYPE_CHECKING:
    from hybrid_engine.running.settings import RunSettings


@dataclass
class Record:
    """The lists only grow, so one thread may read them while another runs the search."""

    problem: Problem
    settings: "RunSettings"
    tape: list[Point] = field(default_factory=list)
    """Every evaluation, in order."""
    steps: list[Step] = field(default_factory=list)
    interventions: list[Intervention] = field(default_factory=list)
    outcome: Outcome | None = None
    noticed: Mask | None = None
    """The variables that the algorithm chose to search on a log scale."""
    early: list[Point] = field(default_factory=list)
    """Results that arrived before their turn, unranked, each with the number that it will have."""
    added: list[Point] = field(default_factory=list)
    """Points that the user gave after the start, unranked. They join the tape in this order, and
    none before its `number` while the search goes on."""
    asked: list[Vector | None] = field(default_factory=list)
    """The points that a person was asked to measure. None stands for those of an older log."""
    diverged_at: int | None = None
    """The first evaluation at which a resumed run asked for another point than its log has."""
    in_batches: bool = False
    """Whether results can arrive several at a time."""
    _free: tuple[int, int] = field(default=(0, 0), init=False, repr=False, compare=False)
    """How far `given` has read the tape, and its count there."""

    @cached_property
    def translation(self) -> Translation:
        return Translation(self.problem, self.noticed)

    @property
    def parted(self) -> int | None:
        """Another name for `diverged_at`."""
        return self.diverged_at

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
        """Results that have arrived, and are not on the tape yet. They are unranked."""
        if not (self.early or self.added):
            return []
        taken = {point.identity for point in self.tape}
        aside = {point.identity: point for point in (*self.early, *self.added)}
        return [point for key, point in aside.items() if key not in taken]

    @property
    def binding(self) -> list[Point]:
        """The part of the tape that a resumed run must repeat; see `Outcome.provisional`."""
        return self.tape[: len(self.tape) - (self.outcome.provisional if self.outcome else 0)]

    @property
    def calls(self) -> int:
        """How often the objective was called, including calls that failed or were abandoned."""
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
