"""What annealing methods share: the initial and final temperatures, and the Metropolis test."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import heights, rise
from hybrid_engine.parts import keep_moved_names
from hybrid_engine.search import Search

FIRST_ACCEPTANCE = 0.9
"""The probability of accepting a typical rise at the initial temperature, as in Hedar (2004)."""
RISES_KEPT = 15


class Decision(NamedTuple):
    """The outcome of one Metropolis test."""

    rise: float
    """ΔE: how much worse the trial is than the current point. Negative if it is better."""
    chance: float
    """The probability of acceptance."""
    draw: float
    """Uniform on [0, 1)."""

    @property
    def accepted(self) -> bool:
        return self.draw < self.chance


class ScaledDecision(Decision):
    """One whose ΔE a `RiseScale` has changed from the plain difference."""


def metropolis(rng: np.random.Generator, rise: float, temperature: float) -> Decision:
    """Accept any improvement, and a worse point with probability exp(−ΔE/T)."""
    chance = 1.0 if rise <= 0 else math.exp(-rise / temperature) if temperature else 0.0
    return Decision(rise, chance, rng.random())


def first_temperature(values: Vector | Sequence[float], default: float = 1.0) -> float:
    """The T that accepts a rise of max − min with `FIRST_ACCEPTANCE`; `default` if 0 or ∞."""
    temperature = (float(max(values)) - float(min(values))) / -math.log(FIRST_ACCEPTANCE)
    return temperature if 0 < temperature < math.inf else default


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
    """The Metropolis test at `search.temperature`, for points that may violate constraints.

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
        """At the `first_temperature` of these values. If they give none, T is a unitless 1."""
        values = list(map(float, values))
        if search.options.run["relative_values"]:
            values = list(filter(math.isfinite, values)) or [0.0]
        measured = first_temperature(values, default=0.0)
        hottest = measured or 1.0
        typical = -math.log(FIRST_ACCEPTANCE) * hottest
        return cls(search, hottest, typical, in_units_of_f=bool(measured))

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
        decision = metropolis(self._search.rng, larger, self._search.temperature or 0.0)
        return decision if larger in (in_value, in_violation) else ScaledDecision(*decision)


keep_moved_names(__name__)
