"""How a method declares a parameter: once, with its default, range and meaning."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid_problems import InputError
from hybrid_problems.errors import match_name

Value = bool | int | float | str

_SWITCH = {"on": True, "true": True, "yes": True, "1": True}
_SWITCH |= {"off": False, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Rule:
    """A default that depends on the number of variables, such as Rule("3n", lambda n: 3 * n)."""

    text: str
    of: Callable[[int], int | float]


@dataclass(frozen=True)
class Parameter:
    """The type of the default is the type of the parameter. The limits are inclusive."""

    name: str
    default: Value | Rule
    meaning: str
    low: float = 0
    high: float = 1e9
    choices: tuple[str, ...] = ()
    alone: Value | Rule | None = None
    """The default when both slots start empty, and no refiner will finish the job."""
    live: bool = False
    """Whether the method reads it afresh as it goes, so that it can change mid-run."""
    added: bool = False
    """Whether it controls something that the paper lacks. Zero or off takes that away."""

    @property
    def kind(self) -> type:
        return type(self.default_for(2))

    def default_for(self, n: int, alone: bool = False) -> Value:
        default = self._default(alone)
        return default.of(n) if isinstance(default, Rule) else default

    def default_text(self, alone: bool = False) -> str:
        default = self._default(alone)
        return default.text if isinstance(default, Rule) else value_text(default)

    def range_text(self) -> str:
        if self.kind is bool:
            return "on or off"
        if self.kind is str:
            return " or ".join(self.choices)
        noun = "a whole number" if self.kind is int else "a number"
        return f"{noun} from {self.low:g} to {self.high:g}"

    def read(self, given: object) -> Value:
        """Check a value, typed or passed from Python, and give it this parameter's type."""
        if self.kind is str:
            return match_name(str(given), self.choices, f"{self.name} setting")
        word = str(given).strip().lower()
        if self.kind is bool:
            if word in _SWITCH:
                return _SWITCH[word]
        elif self.added and word in _SWITCH and not word.isdigit():
            return self.default_for(2) if _SWITCH[word] else self.read(0)
        elif self.low <= (number := _number(given)) <= self.high:
            if self.kind is float:
                return number
            if number.is_integer():
                return int(number)
        raise InputError(f"{self.name} must be {self.range_text()}, not {given!r}.")

    def _default(self, alone: bool) -> Value | Rule:
        return self.alone if alone and self.alone is not None else self.default


def value_text(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _number(given: object) -> float:
    if isinstance(given, bool | np.bool_) or not isinstance(given, str | numbers.Real):
        return math.nan
    try:
        return float(given.replace("−", "-") if isinstance(given, str) else given)
    except (ValueError, OverflowError):
        return math.nan


RUN_PARAMETERS = (
    Parameter(
        "remember", True, "Answer a repeated point from a cache, without a call.", added=True
    ),
    Parameter(
        "check_stops",
        True,
        "Look further when a local search stops with equal values, or at a boundary.",
        added=True,
    ),
    Parameter(
        "rescale",
        True,
        "Scale by the start if the bounds are far wider, and let auto use logarithms.",
        added=True,
    ),
    Parameter(
        "give_up",
        True,
        "End the run if f has had one value, or no finite one, at hundreds of points.",
        added=True,
    ),
    Parameter(
        "check_noise",
        True,
        "End with a call very close to the answer, to notice noise that was not declared.",
        added=True,
    ),
    Parameter(
        "relative_values",
        True,
        "Measure changes of f against others in the run, so that its units do not matter.",
        added=True,
    ),
    Parameter(
        "ineq_tolerance",
        1e-6,
        "How far an inequality may be violated. Relative unless set, or in the catalogue.",
    ),
    Parameter(
        "eq_tolerance",
        1e-4,
        "How far an equality may be missed. Relative unless set, or in the catalogue.",
    ),
)


def inner_parameters(rounds: int | Rule, scale: float = 1 / 3) -> tuple[Parameter, Parameter]:
    """The scale and the allowance that an algorithm hands to its inner slot."""
    return (
        Parameter(
            "inner_scale",
            scale,
            "The inner refiner's first step, as a share of the box.",
            1e-9,
            1,
            live=True,
        ),
        Parameter(
            "inner_rounds",
            rounds,
            "The inner refiner's allowance, in rounds of about 2n evaluations.",
            1,
            live=True,
        ),
    )
