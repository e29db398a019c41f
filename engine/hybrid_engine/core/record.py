"""Everything known about a run, whether it is still going or was read from a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.core.wording import number_text, vector_text
from hybrid_engine.parameters import Value, value_text
from hybrid_problems import Problem

BEFORE_START = -1


@dataclass(frozen=True)
class Intervention:
    """Something that the user did to a run, after the step numbered `after`.

    | kind   | name                       | value           |
    |--------|----------------------------|-----------------|
    | swap   | the slot, if one was named | the refiner     |
    | set    | the parameter              | its value       |
    | reheat |                            | the temperature |
    | start  |                            | the point       |
    """

    after: int
    kind: Literal["swap", "set", "reheat", "start"]
    value: Any
    name: str | None = None

    def __str__(self) -> str:
        match self.kind:
            case "swap":
                return f"{self.name + ' ' if self.name else ''}refiner → {self.value}"
            case "set":
                return f"{self.name} → {value_text(self.value)}"
            case "reheat":
                return f"temperature → {number_text(self.value)}"
            case "start":
                return f"start at {vector_text(self.value)}"


@dataclass(frozen=True)
class Settings:
    """With the problem and the interventions, these decide every step of a run."""

    algorithm: str
    seed: int
    max_evaluations: int
    target: float | None
    refiner: str
    final_refiner: str
    options: Mapping[str, Value] = field(default_factory=dict)
    """Only what the user set, keyed as in `Options`."""
    x0: tuple[float, ...] | None = None
    plan: tuple[Intervention, ...] = ()
    """Interventions that were scheduled before the run began."""


@dataclass(frozen=True)
class Outcome:
    reason: str
    """target, budget, finished, stalled, stopped, interrupted or error."""
    message: str
    reached_target: bool = False
    failed_at: Vector | None = None
    """The point at which the objective raised."""


@dataclass
class Record:
    """The lists only grow, so one thread may read them while another runs the search."""

    problem: Problem
    settings: Settings
    tape: list[Point] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    interventions: list[Intervention] = field(default_factory=list)
    outcome: Outcome | None = None

    @property
    def best(self) -> Point | None:
        """The best evaluation, including any made after the newest step."""
        if not self.steps:
            return min(self.tape, default=None)
        last = self.steps[-1]
        return min([last.best, *self.tape[last.evaluations :]])
