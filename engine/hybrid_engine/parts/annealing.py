"""What annealing methods share: the initial and final temperatures, and the Metropolis test."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import heights, rise
from hybrid_engine.parts.annealing_view import ACCEPTANCE as ACCEPTANCE
from hybrid_engine.parts.annealing_view import ASK_ACCEPTED as ASK_ACCEPTED
from hybrid_engine.parts.annealing_view import ASK_BETTER as ASK_BETTER
from hybrid_engine.parts.annealing_view import ASK_REJECTED as ASK_REJECTED
from hybrid_engine.parts.annealing_view import CHOICES as CHOICES
from hybrid_engine.parts.annealing_view import COOLED as COOLED
from hybrid_engine.parts.annealing_view import COOLING as COOLING
from hybrid_engine.parts.annealing_view import METROPOLIS_SYMBOLS as METROPOLIS_SYMBOLS
from hybrid_engine.parts.annealing_view import WALK_SYMBOLS as WALK_SYMBOLS
from hybrid_engine.parts.annealing_view import decision_facts
from hybrid_engine.search import Search

FIRST_ACCEPTANCE = 0.9
"""The probability of accepting a typical rise at the initial temperature, as in Hedar (2004)."""
RISES_KEPT = 15


class Decision(NamedTuple):
    """The outcome of one Metropolis test."""

    rise: float
    """ΔE: how much worse the trial is than the current point. Negative if it is better."""
    probability: float
    draw: float
    """Uniform on [0, 1)."""
    scaled: bool
    """Whether a `RiseScale` has changed ΔE from the plain difference."""

    @property
    def accepted(self) -> bool:
        return self.draw < self.probability

    def facts(self) -> dict[str, object]:
        return decision_facts(self)


class RiseScale:
    """Converts a rise to the units of T, by dividing it by the median of the latest rises."""

    def __init__(self, typical: float | None) -> None:
        """The median is converted to `typical`. None leaves rises as they are."""
        self._typical = typical
        self._latest: deque[float] = deque(maxlen=RISES_KEPT)

    def __call__(self, rise: float) -> float:
        if self._typical is None or not 0 < rise < math.inf:
            return rise
        self._latest.append(rise)
        return rise / median_low(self._latest) * self._typical


class Metropolis:
    """The test that accepts any improvement, and a worse point with probability exp(−ΔE/T).

    The papers compare T with rises in f and in violation alike, whatever their units. With
    `relative_values`, a rise that is not in the units of T goes through a `RiseScale`.
    """

    def __init__(self, search: Search, hottest: float, typical: float, in_units_of_f: bool) -> None:
        """`hottest` is the initial T, and `typical` is the median rise in the units of T."""
        self._search, self._relative = search, search.options.run["relative_values"]
        self.hottest = hottest
        self.in_units_of_f = in_units_of_f or not self._relative
        self._of_value = RiseScale(None if self.in_units_of_f else typical)
        self._of_violation = RiseScale(typical if self._relative else None)

    @classmethod
    def heated(cls, search: Search, values: Iterable[float]) -> "Metropolis":
        """With the T at which a rise of max − min is accepted with `FIRST_ACCEPTANCE`.

        Equal values would give T = 0. Then T is 1, and dimensionless.
        """
        values = list(map(float, values))
        if search.options.run["relative_values"]:
            values = list(filter(math.isfinite, values)) or [0.0]
        exponent = -math.log(FIRST_ACCEPTANCE)
        temperature = (max(values) - min(values)) / exponent
        usable = 0 < temperature < math.inf
        hottest = temperature if usable else 1.0
        return cls(search, hottest, exponent * hottest, in_units_of_f=usable)

    @classmethod
    def heated_by(cls, search: Search, points: Sequence[Point]) -> "Metropolis":
        relative = search.options.run["relative_values"]
        return cls.heated(search, [each.cost for each in points] if relative else heights(points))

    def coldest(self, ratio: float) -> float:
        """The final T: `ratio` times the initial one. Hedar's is also at most `ratio` itself."""
        return ratio * (self.hottest if self._relative else min(self.hottest, 1))

    def test(self, old: Point, new: Point) -> Decision:
        """ΔE is the rise in violation if that differs, and else the rise in f."""
        if old.rank[0] == new.rank[0]:
            return self.test_larger(rise(old, new), -math.inf)
        return self.test_larger(-math.inf, rise(old, new))

    def test_larger(self, in_value: float, in_violation: float) -> Decision:
        """ΔE is the larger of the rises in f and in violation."""
        larger = max(self._of_value(in_value), self._of_violation(in_violation))
        temperature = self._search.temperature or 0.0
        chance = 1.0 if larger <= 0 else math.exp(-larger / temperature) if temperature else 0.0
        scaled = larger not in (in_value, in_violation)
        return Decision(larger, chance, self._search.rng.random(), scaled)
