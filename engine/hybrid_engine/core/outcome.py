"""What a finished run reports, beside its best point."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from hybrid_engine.core.endings import Ending
from hybrid_engine.core.point import Point, Vector

MOST_MINIMA = 60
"""Only the lowest are listed, so that a long run is no slower."""


@dataclass(frozen=True)
class Minimum:
    point: Point
    descents: int
    """How many came to it, from fresh starts or from elsewhere."""


@dataclass(frozen=True)
class Multistart:
    """What a search from many starts has found."""

    starts: int = 1
    """The first start and the random ones after it."""
    minima: tuple[Minimum, ...] = ()
    """At distinct places, feasible, and best first."""
    verdict: str = ""
    """How far to trust the best of them, and what to do about it, as sentences."""
    local: bool = False
    """Whether it is one descent, and looks for no other minimum."""
    must_converge: bool = False
    """Whether the descent to the best point has yet to end, and so fails if it is cut short."""

    def plain(self) -> dict[str, Any]:
        """As a log and the command line give it."""
        minima = [
            {
                "x": m.point.shown,
                "f": m.point.f,
                "descents": m.descents,
                "evaluation": m.point.number,
            }
            for m in self.minima
        ]
        return {"starts": self.starts, "minima": minima}

    def including(self, end: Point, radius: Vector, descents: int = 1) -> "Multistart":
        """With the end of a descent added, and merged with any minima within `radius`."""
        if not end.feasible:
            return self
        near = [each for each in self.minima if (abs(each.point.x - end.x) <= radius).all()]
        count = max(descents + sum(each.descents for each in near), 1)
        merged = Minimum(min([end, *(each.point for each in near)]), count)
        minima = [merged, *(each for each in self.minima if each not in near)]
        return replace(self, minima=tuple(sorted(minima, key=lambda m: m.point)[:MOST_MINIMA]))


@dataclass(frozen=True)
class Estimate:
    """How well the answer's value is known."""

    error: float
    """The standard error, widened by Student's t so that two of them give 95%. NaN if unknown."""
    samples: int
    """How many fresh samples the value is the mean of."""


class Status(IntEnum):
    SOLVED = 0
    UNSURE = 1
    """There is an answer, but it missed the target, had not converged or may be luck."""
    UNUSABLE = 2
    """No feasible, finite answer was found, or the problem is unbounded."""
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
    multistart: Multistart | None = None
    provisional: int = 0
    """So many points at the end of the tape are there only because the run ended: an outage's
    failed calls, or added points that were not due. A resumed run goes on from before them."""
    errors: StandardErrors | None = None
    """If the settings ask for them. A log does not hold them."""

    @property
    def success(self) -> bool:
        return self.status is Status.SOLVED
