"""What `auto` yields. In each tuple, `minima` are the local minima found so far, `current` is
the point that the step ends at, and `before` is the best point until then."""

from enum import Enum
from typing import Literal, NamedTuple

from hybrid_engine.core.point import Point

DescentEnd = Enum(
    "DescentEnd", "CONVERGED KNOWN_MINIMUM TOO_SLOW SETTLED INFEASIBLE OUT_OF_BUDGET WITHIN_NOISE"
)
"""Why a descent ended."""
LocalEnd = Enum("LocalEnd", "MINIMUM NO_GAIN REFINER_ENDED ZERO_RESIDUALS FITS_AGREE REFIT_LIMIT")
"""Why a search of local scope ended."""
GlobalEnd = Enum(
    "GlobalEnd", "STARTS_AGREE STARTS_FAIL SWEEPS_FAIL INFEASIBLE PATIENCE EXHAUSTED WITHIN_NOISE"
)
"""Why the search for other minima ended."""
Rationale = Enum(
    "Rationale",
    "USERS_CHOICE NOISE TOO_LARGE INTEGERS OUTPUTS CONSTRAINTS PARTS FEW_VARIABLES MANY_VARIABLES "
    "VARIETY AFTER_SECANT AFTER_MODEL AFTER_SQP WIDE_SAMPLES KINKS NONSMOOTH",
)
"""Why a refiner was chosen."""
Comparison = Literal["first", "better", "same", "worse"]


class StopCheck(NamedTuple):
    """The stopping rule that is met, if any, and the starts, sweeps or evaluations it counted."""

    end: GlobalEnd | None
    counted: int
    agreed: int = 0


class Milestone(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    event: Literal["start", "separable", "coupled", "noise", "no noise", "resume"]


class DescentBegan(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    refiner: str
    why: Rationale


class DescentEnded(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    began: Point
    reason: DescentEnd
    outcome: Comparison = "first"
    before: Point | None = None


class DrewStarts(NamedTuple):
    minima: tuple[Point, ...]
    population: tuple[Point, ...]
    starts: tuple[Point, ...] | None = None
    """The parallel starts, if there are any. Otherwise the start is the best of the sample."""


class DrewRefit(NamedTuple):
    current: Point
    before: Point
    population: tuple[Point, ...]


class Hopped(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    before: Point
    distance: float


class SearchedAxis(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    before: Point
    population: tuple[Point, ...]
    variable: str


class Evolved(NamedTuple):
    minima: tuple[Point, ...]
    population: tuple[Point, ...]
    radius: float


class SearchEnded(NamedTuple):
    minima: tuple[Point, ...]
    current: Point
    why: LocalEnd | StopCheck
