"""Facts as the numbers that an instrument needs. One of the wrong shape reads as missing."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid_engine import Step
from hybrid_engine.geometry import Instrument
from hybrid_engine.observing import Point
from hybrid_tui.playback.branch import Branch

MAX_ENTRIES = 1000
"""More entries than a terminal has columns of dots."""


def number(fact: Any) -> float:
    """A fact as one number. Several Points, such as a simplex, give the first one's value."""
    if isinstance(fact, tuple) and fact and isinstance(fact[0], Point):
        return fact[0].f
    if isinstance(fact, Point):
        return fact.f
    return float(fact) if isinstance(fact, int | float | np.number | np.bool_) else math.nan


def entries(fact: Any) -> list[Any]:
    several = isinstance(fact, tuple | list) or (isinstance(fact, np.ndarray) and fact.ndim > 0)
    return list(fact[:MAX_ENTRIES]) if several else []


def numbers(fact: Any) -> list[float]:
    return [number(each) for each in entries(fact)]


def pairs(fact: Any) -> list[tuple[float, float]]:
    """The finite pairs of a matrix with two columns, or of a single pair."""
    rows = map(numbers, [fact, *entries(fact)])
    return [(row[0], row[1]) for row in rows if len(row) == 2 and math.isfinite(sum(row))]


@dataclass(frozen=True)
class Readings:
    """An instrument's facts, over the steps that its method has made by `step`."""

    instrument: Instrument
    branch: Branch
    step: Step

    def label(self, index: int) -> str:
        named = self.instrument.labels[index : index + 1] or self.instrument.facts[index:]
        return named[0] if named else ""

    def facts(self, step: Step, count: int) -> list[Any]:
        """Its first facts at a step, with None for each that is missing."""
        found = [step.facts.get(name) for name in self.instrument.facts[:count]]
        return found + [None] * (count - len(found))

    def recent(self, most: int, fact: int = 0) -> list[Step]:
        """The latest steps that hold a fact."""
        indices, count = self._indices(fact)
        return [self.branch.steps[index] for index in indices[max(count - most, 0) : count]]

    def sampled(self, most: int, fact: int) -> list[Step]:
        """Steps that hold a fact, evenly spread from the first to the latest."""
        indices, count = self._indices(fact)
        places = np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist()
        return [self.branch.steps[indices[place]] for place in places]

    def _indices(self, fact: int) -> tuple[list[int], int]:
        """The indices of the steps that hold a fact, and how many were made by `step`."""
        names, known = self.instrument.facts[fact:], self.branch.history.steps_with_fact
        indices = known.get((self.step.method, names[0])) if names else None
        return (indices, bisect_right(indices, self.step.index)) if indices else ([], 0)
