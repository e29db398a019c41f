"""What a user can do to a run on its way."""

from dataclasses import dataclass
from typing import Any, Literal

from hybrid_engine.core.parameters import value_text
from hybrid_engine.core.wording import number_text, vector_text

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
                refiner = getattr(self.value, "name", self.value)  # A user's own is an object.
                return f"{self.name + ' ' if self.name else ''}refiner → {refiner}"
            case "set":
                return f"{self.name} → {value_text(self.value)}"
            case "reheat":
                return f"temperature → {number_text(self.value)}"
            case "start":
                return f"start at {vector_text(getattr(self.value, 'shown', self.value))}"
