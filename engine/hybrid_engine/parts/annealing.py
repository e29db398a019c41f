"""What annealing methods share: the first temperature, the Metropolis test, and its charts."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from statistics import median_low
from typing import NamedTuple

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import heights, rise
from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import Question
from hybrid_engine.parts.walking import asked_stride
from hybrid_engine.search import Search

FIRST_ACCEPTANCE = 0.9
"""The thesis's chance of accepting a typical rise at the first temperature."""
RISES_KEPT = 15

CHOICES = ("accept", "reject")
_PROMPT = (
    "The trial gives {trial} against {before}, so it is worse by {rise}{on_scale}. At "
    "T = {temperature}, exp(−ΔE/T) = {chance}, and the random draw is {draw}. What happens?"
)
ASK_ACCEPTED = Question(_PROMPT, CHOICES, "accept", asked_stride())
ASK_REJECTED = Question(_PROMPT, CHOICES, "reject", asked_stride())
ASK_BETTER = Question(
    "The trial gives {trial} against {before}, at T = {temperature}. What happens?",
    CHOICES,
    "accept",
    asked_stride(),
)
ACCEPTANCE = Instrument("acceptance", "Chance exp(−ΔE/T)", ("rise", "temperature", "draw"))
COOLING = Instrument("history", "So far", ("current", "temperature"), ("f(x)", "T"))
COOLED = Draw("marks", "current", "current", label="T {was} → {temperature}")
METROPOLIS_SYMBOLS = (("T", "the temperature"), ("rand", "a random draw from 0 to 1"))
WALK_SYMBOLS = (
    ("x", "the current point"),
    ("y", "the trial"),
    ("ΔE", "f(y) − f(x), on T's scale"),
    *METROPOLIS_SYMBOLS,
    ("λ", "the cooling ratio"),
)


class Verdict(NamedTuple):
    rise: float
    chance: float
    draw: float
    scaled: bool = False
    """Whether the rise is on T's scale, and so not the plain difference."""

    @property
    def accepted(self) -> bool:
        return self.draw < self.chance

    def facts(self) -> dict[str, object]:
        scale = " on T's scale" if self.scaled else ""
        return {"rise": self.rise, "chance": self.chance, "draw": self.draw, "on_scale": scale}


class RiseScale:
    """Puts rises whose units are not those of T on its scale, by comparing them with the latest."""

    def __init__(self, typical: float | None) -> None:
        """`typical` is what the median of those counts as. None leaves rises as they are."""
        self._typical = typical
        self._latest: deque[float] = deque(maxlen=RISES_KEPT)

    def __call__(self, rise: float) -> float:
        if self._typical is None or not 0 < rise < math.inf:
            return rise
        self._latest.append(rise)
        return rise / median_low(self._latest) * self._typical


class Metropolis:
    """The test that accepts any gain, and a loss with probability exp(−rise/T).

    The papers set T against rises in f and in violation alike, whatever their units. With
    `relative_values`, a rise that does not share the units of T goes through a `RiseScale`.
    """

    def __init__(self, search: Search, hottest: float, typical: float, in_units_of_f: bool) -> None:
        """`hottest` is the first T, and `typical` what a typical rise counts as on its scale."""
        self.hottest = hottest
        relative = search.options.run["relative_values"]
        self._search, self.in_units_of_f = search, in_units_of_f or not relative
        self._of_value = RiseScale(None if self.in_units_of_f else typical)
        self._of_violation = RiseScale(typical if relative else None)

    @classmethod
    def heated(cls, search: Search, values: Iterable[float]) -> "Metropolis":
        """With the T at which a rise from the lowest of these to the highest is likely to pass.

        On level ground, where the thesis would divide by zero, T is 1, in no units.
        """
        values = list(map(float, values))
        if search.options.run["relative_values"]:
            values = list(filter(math.isfinite, values)) or [0.0]
        share = -math.log(FIRST_ACCEPTANCE)
        temperature = (max(values) - min(values)) / share
        uneven = 0 < temperature < math.inf
        hottest = temperature if uneven else 1.0
        return cls(search, hottest, share * hottest, in_units_of_f=uneven)

    @classmethod
    def heated_by(cls, search: Search, points: Sequence[Point]) -> "Metropolis":
        relative = search.options.run["relative_values"]
        return cls.heated(search, [each.cost for each in points] if relative else heights(points))

    def coldest(self, share: float) -> float:
        """The last T: this share of the first. The thesis also wants it below `share` itself."""
        relative = self._search.options.run["relative_values"]
        return share * (self.hottest if relative else min(self.hottest, 1))

    def test(self, old: Point, new: Point) -> Verdict:
        """By the rule that ranks points."""
        if old.rank[0] == new.rank[0]:
            return self.test_larger(rise(old, new), -math.inf)
        return self.test_larger(-math.inf, rise(old, new))

    def test_larger(self, in_value: float, in_violation: float) -> Verdict:
        """By the larger of two rises."""
        larger = max(self._of_value(in_value), self._of_violation(in_violation))
        temperature = self._search.temperature or 0.0
        chance = 1.0 if larger <= 0 else math.exp(-larger / temperature) if temperature else 0.0
        scaled = larger not in (in_value, in_violation)
        return Verdict(larger, chance, self._search.rng.random(), scaled)
