"""What annealing methods share: the first temperature, the Metropolis test, and its charts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Vector
from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import Question
from hybrid_engine.parts.walking import asked_stride

FIRST_ACCEPTANCE = 0.9
"""The thesis's chance of accepting a typical rise at the first temperature."""

CHOICES = ("accept", "reject")
_PROMPT = (
    "The trial gives {trial} against {before}, so it is worse by {rise}. At T = {temperature}, "
    "exp(−ΔE/T) = {chance}, and the random draw is {draw}. What happens?"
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
    ("ΔE", "the rise, f(y) − f(x)"),
    *METROPOLIS_SYMBOLS,
    ("λ", "the cooling ratio"),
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


def first_temperature(values: Vector | Sequence[float]) -> float:
    """The T at which a rise from the lowest of these values to the highest is likely to pass.

    On level ground, where the thesis would divide by zero, and beside an infinite value, it is 1.
    """
    temperature = (float(max(values)) - float(min(values))) / -math.log(FIRST_ACCEPTANCE)
    return temperature if 0 < temperature < math.inf else 1.0
