"""What a front end needs to watch and steer a run, so that it never imports from `core`."""

from hybrid_engine.core.faults import fault_text
from hybrid_engine.core.point import Point
from hybrid_engine.core.settings import BEFORE_START, NO_REFINER, SLOTS, Intervention
from hybrid_engine.core.step import is_ending
from hybrid_engine.core.version import __version__
from hybrid_engine.core.wording import (
    digits_to_tell_apart,
    fill,
    number_text,
    value_text,
    vector_text,
)
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.translation import NEEDLESSLY_WIDE, Translation
from hybrid_engine.run import DEFAULT_ALGORITHM, fork
from hybrid_engine.running.options import Options
from hybrid_engine.running.settings import RunSettings, draw_seed, read_seed

Settings = RunSettings  # The same under a shorter name, which programs may use.

__all__ = [  # noqa: RUF022
    # Reading a run
    "Point",
    "Record",
    "Translation",
    "NEEDLESSLY_WIDE",
    "fault_text",
    "is_ending",
    # Setting one up
    "DEFAULT_ALGORITHM",
    "NO_REFINER",
    "SLOTS",
    "Options",
    "RunSettings",
    "Settings",
    "draw_seed",
    "read_seed",
    # Changing one that is under way
    "BEFORE_START",
    "Intervention",
    "fork",
    # Writing numbers as the steps' own sentences do
    "digits_to_tell_apart",
    "fill",
    "number_text",
    "value_text",
    "vector_text",
    # Saying which engine made a result
    "__version__",
]
