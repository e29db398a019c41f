"""When the global search may stop, and what its starts then prove.

Fresh starts are independent draws, so two counts since the last better minimum bound what was
missed. A lower basin that is as easy to reach as the best one escapes k starts that came to either
with a chance of at most 2⁻ᵏ. And if k starts all find nothing lower, then with 95% confidence lower
basins draw less than 1 − 0.05^(1/k) of all starts.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from hybrid_engine.algorithms.auto import pictures
from hybrid_engine.algorithms.auto.tuning import (
    CONFIRMING_SHARE,
    DOUBT,
    FRUITLESS_PER_AGREEMENT,
    MAX_COUNTABLE_VARIABLES,
)
from hybrid_engine.core.survey import Survey
from hybrid_engine.core.wording import number_text
from hybrid_engine.listing import Move
from hybrid_engine.method import Parameters
from hybrid_engine.search import Search

STOP = Move(
    "stop", "stop", "It stops looking for other basins, because {why}.", draws=pictures.MINIMA
)
LOCAL_VERDICT = "The search was local. To look for lower minima elsewhere, set `scope` to global."


class Reason(NamedTuple):
    why: str
    advice: str

    @property
    def verdict(self) -> str:
        return f"It stopped because {self.why}. {self.advice}"


@dataclass
class Evidence:
    """The counts since the last better minimum."""

    agreed: int = 0
    """Fresh starts that came down to the best value."""
    fruitless: int = 0
    """Fresh starts that came down to it or ended above it."""
    sweeps: int = 0
    """Searches along every axis, where those can stand in for starts."""
    idle: int = 0
    """Evaluations."""

    def count(self, agrees: bool) -> None:
        self.agreed += agrees
        self.fruitless += 1

    def is_promising(self, p: Parameters) -> bool:
        """Whether starts reach the best value so readily that more will soon settle the matter."""
        return bool(self.agreed >= CONFIRMING_SHARE * p["agreement"])

    def _from_starts(self, p: Parameters) -> Reason | None:
        if self.agreed >= p["agreement"]:
            return Reason(
                f"{self.agreed} fresh starts have come down to the same value, and none below it",
                "The chance of missing a lower basin that is as easy to reach is at most "
                f"{_percent(0.5**self.agreed)}. To look for a narrower one, raise `agreement`.",
            )
        if self.fruitless >= FRUITLESS_PER_AGREEMENT * p["agreement"]:
            return Reason(
                f"{self.fruitless} fresh starts in a row have found nothing lower",
                f"With {1 - DOUBT:.0%} confidence, under "
                f"{_percent(1 - DOUBT ** (1 / self.fruitless))} of starts lead to a lower basin. "
                "To look for a rarer one, raise `agreement`.",
            )
        if self.sweeps >= p["agreement"]:
            return Reason(
                f"the variables seem to act separately, and {self.sweeps} searches along every "
                "axis have found nothing lower",
                "To search them more finely, raise `agreement`.",
            )
        return None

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

    def reason_to_stop(self, search: Search, p: Parameters, sound: bool) -> Reason | None:
        """Also gives the survey its verdict. Starts prove nothing unless the best is `sound`."""
        reason = (self._from_starts(p) if sound else None) or self._from_effort(search, p)
        verdict = reason.verdict if reason else self._so_far
        search.survey = replace(search.survey or Survey(), verdict=verdict)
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


def _percent(share: float) -> str:
    return f"{number_text(100 * share, 2)}%"
