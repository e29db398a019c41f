"""Numbers and sentences as people read them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point

# Not str.format: a template may come from a log or a lesson, and must reach no attribute.
_FIELD = re.compile(r"\{(\w+)(\.x)?\}")


def number_text(value: float, digits: int = 4) -> str:
    if math.isfinite(value) and 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}")


def vector_text(x: Iterable[float | str], digits: int = 4, most: int = 6) -> str:
    entries = [each if isinstance(each, str) else number_text(each, digits) for each in x]
    return f"({', '.join(entries if len(entries) <= most else [*entries[: most - 1], '…'])})"


def digits_to_tell_apart(values: Iterable[float], least: int = 4, most: int = 12) -> int:
    """The fewest significant digits at which different values also look different."""
    # Values that differ only by rounding count as one.
    distinct = {f"{value:.{most}g}": value for value in values if math.isfinite(value)}.values()
    for digits in range(least, most):
        if len({number_text(value, digits) for value in distinct}) == len(distinct):
            return digits
    return most


def value_text(point: Point, digits: int = 4) -> str:
    text = number_text(point.f, digits)
    if _penalised(point):
        return f"{number_text(point.f)} (penalised {number_text(point.cost, digits)})"
    if point.feasible or not math.isfinite(point.f):
        return text
    if point.max_violation == 0:
        return f"{text} (between the integers)"
    return f"{text} (infeasible by {number_text(point.max_violation, 3)})"


def _penalised(point: Point) -> bool:
    """Whether a penalty is in force, so that the method decides by the cost and not by f."""
    return point.feasible and abs(point.cost) != abs(point.f)


def fields(template: str) -> list[str]:
    return [match[1] for match in _FIELD.finditer(template)]


def fill(template: str, facts: Mapping[str, Any]) -> str:
    named = [facts.get(name) for name in fields(template)]
    points = [fact for fact in named if isinstance(fact, Point)]
    digits = digits_to_tell_apart(each.cost if _penalised(each) else each.f for each in points)

    def text(match: re.Match[str]) -> str:
        fact = facts.get(match[1], "?")
        if isinstance(fact, Point):
            return vector_text(fact.shown) if match[2] else value_text(fact, digits)
        if isinstance(fact, np.ndarray):
            return vector_text(fact.ravel())
        return number_text(fact) if isinstance(fact, float) else str(fact)

    return _FIELD.sub(text, template)
