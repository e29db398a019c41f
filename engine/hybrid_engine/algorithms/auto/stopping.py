"""When the global search may stop.

Most restarts take the best of a sample, and are abandoned if they lag. That finds low values
quickly, but is biased against a basin where f is mostly high, so their agreement shows little. It
is confirmed by *plain* starts: single random points, followed to their end. No probability of a
miss is stated even so, as a descent can step out of the basin that it began in.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.actions import GlobalEnd, StopCheck
from hybrid_engine.core.outcome import Multistart
from hybrid_engine.core.point import Point
from hybrid_engine.method import Parameters
from hybrid_engine.search import Search

InWords = Callable[[StopCheck | None], str]


def update_multistart(search: Search, new_starts: int = 0, **changes: Any) -> None:
    """Change what the result will say of the search, if the run ends now."""
    old = search.multistart or Multistart()
    search.multistart = replace(old, starts=old.starts + new_starts, **changes)


@dataclass
class Evidence:
    """The counts since the last better minimum."""

    agreed: int = 0
    """Random starts that descended to the best value."""
    confirmed: int = 0
    """Plain starts that did so."""
    fruitless: int = 0
    """Random starts that found nothing lower than the best value."""
    sweeps: int = 0
    """Searches along every axis. They count as starts on a large separable problem."""
    evaluations: int = 0

    def count(self, agrees: bool, plain: bool) -> None:
        self.agreed += agrees
        self.confirmed += agrees and plain
        self.fruitless += 1


class StoppingRule:
    def __init__(self, search: Search, p: Parameters, in_words: InWords) -> None:
        self._search, self._p, self._in_words = search, p, in_words
        self.since_gain = Evidence()

    @property
    def is_confirming(self) -> bool:
        """Whether starts reach the best value so readily that more will soon settle the matter."""
        return bool(self.since_gain.agreed >= tuning.CONFIRMING_SHARE * self._p["agreement"])

    def check(
        self, trust_starts: bool, noise: float = 0.0, ends: Sequence[Point] = ()
    ) -> StopCheck | None:
        """Why to stop now, if at all. It also brings the result's verdict up to date.

        `noise` is the size of any undeclared noise, and `ends` are where recent restarts ended.
        """
        result = self._evaluate(trust_starts, noise, ends)
        update_multistart(self._search, verdict=self._in_words(result))
        return result if result.end else None

    def _evaluate(self, trust_starts: bool, noise: float, ends: Sequence[Point]) -> StopCheck:
        since, agreement, patience = self.since_gain, self._p["agreement"], self._p["patience"]
        window = math.ceil(tuning.INFEASIBLE_PATIENCE_SHARE * patience)
        if trust_starts:
            if since.confirmed >= agreement:
                return StopCheck(GlobalEnd.STARTS_AGREE, since.confirmed)
            if since.fruitless >= tuning.FRUITLESS_PER_AGREEMENT * agreement:
                return StopCheck(GlobalEnd.STARTS_FAIL, since.fruitless)
            if since.sweeps >= agreement:
                return StopCheck(GlobalEnd.SWEEPS_FAIL, since.sweeps)
        elif _seems_infeasible(self._search, window, ends):
            return StopCheck(GlobalEnd.INFEASIBLE, window)
        if since.evaluations >= patience:
            return StopCheck(GlobalEnd.PATIENCE, since.evaluations)
        if _is_exhausted(self._search):
            return StopCheck(GlobalEnd.EXHAUSTED, len(self._search.tape))
        if noise and since.evaluations >= tuning.NOISY_PATIENCE_SHARE * patience:
            return StopCheck(GlobalEnd.WITHIN_NOISE, since.evaluations)
        return StopCheck(None, since.fruitless, since.agreed)


def _seems_infeasible(search: Search, window: int, ends: Sequence[Point]) -> bool:
    """Whether the violation has stalled. If constraints conflict, it falls slightly for ever."""
    if search.best.feasible or len(search.tape) <= window:
        return False
    least = search.best.rank[0]
    rugged = 2 * sum(end.rank[0] > tuning.RUGGED_VIOLATION * least for end in ends) > len(ends)
    return not (rugged or least < min(search.tape[:-window]).rank[0] / 2)


def _is_exhausted(search: Search) -> bool:
    """Whether every point of an integer problem has been evaluated."""
    if not search.integer.all() or search.n >= tuning.MAX_COUNTABLE_VARIABLES or search.shape.open:
        return False
    cached = bool(search.options.run["remember"]) and not search.shape.noisy
    points = math.prod(int(width) + 1 for width in search.upper - search.lower)
    return cached and len(search.tape) >= points
