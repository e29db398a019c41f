"""What a user decides about a run: its settings, and any interventions on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hybrid_engine.core.parameters import Value, value_text
from hybrid_engine.core.step import Slot
from hybrid_engine.core.wording import number_text, vector_text
from hybrid_problems.values import Position

BEFORE_START = -1
NO_REFINER = "none"
SLOTS: tuple[Slot, Slot] = ("inner", "final")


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
                refiner = getattr(self.value, "name", self.value)  # A user's own is an object.
                return f"{self.name + ' ' if self.name else ''}refiner → {refiner}"
            case "set":
                return f"{self.name} → {value_text(self.value)}"
            case "reheat":
                return f"temperature → {number_text(self.value)}"
            case "start":
                return f"start at {vector_text(getattr(self.value, 'shown', self.value))}"


@dataclass(frozen=True)
class Settings:
    """With the problem and the interventions, these decide every step. A log holds them."""

    algorithm: str
    seed: int
    max_evaluations: int
    target: float | None
    refiner: str
    final_refiner: str
    options: Mapping[str, Value] = field(default_factory=dict)
    """Only what the user set, keyed as in `Options`."""
    x0: Position | None = None
    plan: tuple[Intervention, ...] = ()
    """Interventions that were scheduled before the run began."""
    batch: int = 1
    """How many points a method may count on having evaluated at once."""
    on_error: str = "raise"
    retries: int = 0
    standard_errors: bool = False
