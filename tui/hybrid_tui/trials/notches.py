"""The values at which a parameter's slider stops."""

import math

from hybrid_engine.parameters import Parameter

MOST_EVEN = 50
"""Notches across a range that is narrow enough to be slid evenly."""
NARROW = 4
"""A range is narrow if it is at most so many times the value."""
ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
REACH = 10
"""In a wide range, the slider goes to so many times the value, and to that part of it."""
TINY, DECADES = 1e-3, 8
"""A value this small is a tolerance, of which only the power of ten matters."""


def notches(parameter: Parameter, value: float) -> tuple[float, ...]:
    """Round numbers within the parameter's limits, in order, with `value` among them."""
    low, high, whole = parameter.low, parameter.high, parameter.kind is int
    size = abs(value) or abs(float(parameter.default_for(2))) or 1
    if high - low <= (MOST_EVEN if whole else NARROW * size) and low < high:
        unit = 10.0 ** math.floor(math.log10((high - low) / MOST_EVEN))
        gap = next(unit * m for m in (1, 2, 5, 10) if unit * m * MOST_EVEN >= 0.999 * (high - low))
        values = [k * gap for k in range(math.ceil(low / gap), math.floor(high / gap + 1e-9) + 1)]
        values += [low, high]
    else:
        power = math.floor(math.log10(size))
        if size < TINY:
            values = [10.0**k for k in range(power - DECADES, min(power + DECADES, 0) + 1)]
        else:
            ladder = (m * 10.0**k for k in range(min(power - 1, 0), power + 2) for m in ROUND)
            values = [v for v in ladder if (whole or size / REACH <= v) and v <= size * REACH]
        # Zero often takes a feature away, which is well worth seeing.
        values += [0, *(-each for each in values)]
    rounded = (round(each) if whole else float(f"{each:.10g}") for each in values)
    return tuple(sorted({value, *(each for each in rounded if low <= each <= high)}))
