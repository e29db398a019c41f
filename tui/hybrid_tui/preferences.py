"""What the explorer remembers between launches. Losing it is never worth an error."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import get_origin

from hybrid_tui.saved_runs import state_folder

FIRST_ALGORITHM = "hsaps"
"""What the explorer shows until the user chooses. The solver's own default is another."""


@dataclass
class Preferences:
    theme: str = "dark"
    braille: bool = True
    pixels: bool = True
    plot_current: bool = False
    log_evaluations: bool = False
    problem: str = "rosenbrock-2"
    algorithm: str = FIRST_ALGORITHM
    refiner: str = ""
    final_refiner: str = ""
    lessons: dict[str, str] = field(default_factory=dict)
    """The finished lessons of the course, each with its latest score."""

    @classmethod
    def load(cls) -> "Preferences":
        preferences = cls()
        with suppress(OSError, ValueError, AttributeError, RecursionError):
            stored = json.loads(_file().read_bytes())
            for each in fields(cls):
                if type(stored.get(each.name)) is (get_origin(each.type) or each.type):
                    setattr(preferences, each.name, stored[each.name])
        return preferences

    def save(self) -> None:
        with suppress(OSError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            _file().write_text(json.dumps(asdict(self), indent=2), encoding="utf-8")


def _file() -> Path:
    return state_folder() / "preferences.json"
