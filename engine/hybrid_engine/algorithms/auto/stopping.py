"""When the global search may stop, and what it then says.

Most restarts take the best of a sample, and are given up if they lag. That finds low ground
quickly, but shuns a basin with a high rim, so their agreement shows little. It is confirmed by
*plain* starts: single random points, followed to their end. No chance of a miss is stated even so,
as a descent can stride out of the basin that it began in.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.tuning import (
    CONFIRMING_SHARE,
    FRUITLESS_PER_AGREEMENT,
    INFEASIBLE_PATIENCE_SHARE,
    MAX_COUNTABLE_VARIABLES,
    NOISY_PATIENCE_SHARE,
    RUGGED_VIOLATION,
)
from hybrid_engine.core.multistart import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.listing import Move
from hybrid_engine.method import Parameters
from hybrid_engine.search import Search

STOP = Move(
    "stop", "stop", "It stops looking for other basins, because {why}.", draws=pictures.MINIMA
)
LOCAL_VERDICT = "The search was local. To look for lower minima elsewhere, set `scope` to global."
_RARER = "A lower basin that few starts lead to may remain. To look for one, raise `agreement`."


class Reason(NamedTuple):
    why: str
    advice: str

    @property
    def verdict(self) -> str:
        return f"It stopped because {self.why}. {self.advice}".rstrip()


@dataclass
class Evidence:
    """The counts since the last better minimum."""

    agreed: int = 0
    """Fresh starts that came down to the best value."""
    confirmed: int = 0
    """Those of them that were plain."""
    fruitless: int = 0
    """Fresh starts that came down to it or ended above it."""
    sweeps: int = 0
    """Searches along every axis, where those can stand in for starts."""
    idle: int = 0
    """Evaluations."""

    def count(self, agrees: bool, plain: bool) -> None:
        self.agreed += agrees
        self.confirmed += agrees and plain
        self.fruitless += 1

    def is_promising(self, p: Parameters) -> bool:
        """Whether starts reach the best value so readily that more will soon settle the matter."""
        return bool(self.agreed >= CONFIRMING_SHARE * p["agreement"])

    def _from_starts(self, p: Parameters) -> Reason | None:
        if self.confirmed >= p["agreement"]:
            return Reason(
                f"{self.confirmed} fresh starts from random points have come down to the same "
                "value, and none below it",
                _RARER,
            )
        if self.fruitless >= FRUITLESS_PER_AGREEMENT * p["agreement"]:
            return Reason(
                f"{self.fruitless} fresh starts in a row have found nothing lower", _RARER
            )
        if self.sweeps >= p["agreement"]:
            return Reason(
                f"the variables seem to act separately, and {self.sweeps} searches along every "
                "axis have found nothing lower",
                "To search them more finely, raise `agreement`.",
            )
        return None

    def _from_noise(self, p: Parameters, noise: float) -> Reason | None:
        if not noise or self.idle < NOISY_PATIENCE_SHARE * p["patience"]:
            return None
        return Reason(f"{self.idle} evaluations have gained no more than noise explains", "")

    def _from_effort(self, search: Search, p: Parameters) -> Reason | None:
        if self.idle >= p["patience"]:
            return Reason(
                f"{self.idle} evaluations have found no better minimum",
                "The starts did not settle whether there is one. To go on, raise `patience`.",
            )
        shape = search.shape
        if search.integer.all() and search.n < MAX_COUNTABLE_VARIABLES and not shape.open:
            points = math.prod(int(width) + 1 for width in search.upper - search.lower)
            if search.options.run["remember"] and not shape.noisy and len(search.tape) >= points:
                return Reason("every point has been tried", "There is no better one.")
        return None

    def reason_to_stop(
        self,
        search: Search,
        p: Parameters,
        sound: bool,
        noise: float = 0.0,
        ends: Sequence[Point] = (),
    ) -> Reason | None:
        """Also gives the survey its verdict. Starts prove nothing unless the best is `sound`.

        `noise` is the size of any that was not declared, and `ends` are those of recent restarts.
        """
        reason = (
            (self._from_starts(p) if sound else _from_conflict(search, p, ends))
            or self._from_effort(search, p)
            or self._from_noise(p, noise)
        )
        verdict = reason.verdict if reason else self._so_far
        search.survey = replace(search.survey or Multistart(), verdict=verdict)
        return reason

    @property
    def _so_far(self) -> str:
        """The verdict, should the budget end the search."""
        return (
            f"The search for a lower basin was not over: {self.agreed} of the {self.fruitless} "
            "fresh starts since the best minimum came to it again. A larger budget may find one."
            if self.fruitless
            else "No fresh start had yet tested the best point. A larger budget may better it."
        )


def _from_conflict(search: Search, p: Parameters, ends: Sequence[Point]) -> Reason | None:
    """Where constraints conflict, slight gains on the violation go on for ever."""
    window = math.ceil(INFEASIBLE_PATIENCE_SHARE * p["patience"])
    if search.best.feasible or len(search.tape) <= window:
        return None
    least = search.best.rank[0]
    if 2 * sum(end.rank[0] > RUGGED_VIOLATION * least for end in ends) > len(ends):
        return None
    if least < min(search.tape[:-window]).rank[0] / 2:
        return None
    return Reason(
        f"{window} evaluations have not halved the violation",
        "To search for longer, raise `patience`.",
    )
