"""What a fact must look like to be drawn as its kind, so that a log cannot break the explorer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hybrid_engine.core.listing import STANDARD_SHOWS, Kind, Listing
from hybrid_engine.core.point import Point

MEANINGS: dict[Kind, str] = {
    "number": "a number",
    "text": "a string",
    "point": "a Point, as search.evaluate returns one",
    "points": "a list of Points",
    "simplex": "a list of Points, best first",
    "simplices": "a list of lists of Points",
    "balls": "a pair: a list of Points, and an array with a radius for each variable",
    "arrows": "an array with a row for each arrow and a column for each variable",
    "mesh": "an array with a spacing for each variable",
    "reach": "an array with a half-width for each variable",
    "box": "an array of two rows: the lower and the upper corner",
    "filter": "a list of Points",
    "tree": "a list of rows (depth, label, bound, status)",
}


def kinds_of(method: Listing) -> dict[str, set[Kind]]:
    kinds: dict[str, set[Kind]] = {}
    for show in (*STANDARD_SHOWS, *method.shows):
        kinds.setdefault(show.fact, set()).add(show.kind)
    return kinds


def fits(fact: Any, kind: Kind, n: int) -> bool:
    """Whether the fact is of that kind, with `n` free variables."""
    return _CHECKS[kind](fact, n)


def _number(fact: Any, n: int = 0) -> bool:
    return isinstance(fact, int | float)


def _points(fact: Any, n: int) -> bool:
    return type(fact) is tuple and set(map(type, fact)) <= {Point}


def _simplex(fact: Any, n: int) -> bool:
    return _points(fact, n) and len(fact) > 0


def _vector(fact: Any, n: int) -> bool:
    return isinstance(fact, np.ndarray) and fact.shape == (n,)


def _matrix(fact: Any, n: int) -> bool:
    return isinstance(fact, np.ndarray) and fact.shape[1:] == (n,)


def _balls(fact: Any, n: int) -> bool:
    if type(fact) is not tuple or len(fact) != 2:
        return False
    return (_points(fact[0], n) or _matrix(fact[0], n)) and _vector(fact[1], n)


def _branch(row: Any) -> bool:
    if type(row) is not tuple or len(row) != 4:
        return False
    depth, label, bound, status = row
    shallow = type(depth) is int and 0 <= depth <= 100_000
    return shallow and type(label) is str and _number(bound) and type(status) is str


_CHECKS: dict[Kind, Callable[[Any, int], bool]] = {
    "number": _number,
    "text": lambda fact, n: type(fact) is str,
    "point": lambda fact, n: type(fact) is Point,
    "points": _points,
    "simplex": _simplex,
    "simplices": lambda fact, n: type(fact) is tuple and all(_simplex(each, n) for each in fact),
    "balls": _balls,
    "arrows": _matrix,
    "mesh": _vector,
    "reach": _vector,
    "box": lambda fact, n: _matrix(fact, n) and len(fact) == 2,
    "filter": _points,
    "tree": lambda fact, n: type(fact) is tuple and all(map(_branch, fact)),
}
