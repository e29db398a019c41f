"""The Metropolis test, which every annealing method shares."""

import math
from typing import NamedTuple

import numpy as np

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
