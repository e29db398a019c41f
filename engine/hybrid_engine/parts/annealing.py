"""What annealing methods share: the first temperature, and the Metropolis test."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import heights
from hybrid_engine.listing import Question

CHOICES = ("accept", "reject")
_PROMPT = (
    "The trial gives {trial} against {before}, so it is worse by {rise}. At T = {temperature}, "
    "exp(−ΔE/T) = {chance}, and the random draw is {draw}. What happens?"
)
ASK_ACCEPTED = Question(_PROMPT, CHOICES, "accept")
ASK_REJECTED = Question(_PROMPT, CHOICES, "reject")
ASK_BETTER = Question(
    "The trial gives {trial} against {before}, at T = {temperature}. What happens?",
    CHOICES,
    "accept",
)


class Verdict(NamedTuple):
    rise: float
    chance: float
    draw: float

    @property
    def accepted(self) -> bool:
        return self.draw < self.chance


def metropolis(rng: np.random.Generator, rise: float, temperature: float) -> Verdict:
    """Accept any gain, and a loss with probability exp(−rise/T)."""
    chance = 1.0 if rise <= 0 else math.exp(-rise / temperature) if temperature > 0 else 0.0
    return Verdict(rise, chance, rng.random())


def first_temperature(points: Sequence[Point]) -> float:
    """The T at which a rise from the best of these to the worst has a chance of 0.9.

    On level ground, where the thesis would divide by zero, it is 1.
    """
    return -float(np.ptp(heights(points))) / math.log(0.9) or 1.0
