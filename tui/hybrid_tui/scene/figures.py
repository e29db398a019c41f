"""Read a declared `Draw` against a step's facts. Facts that do not fit it draw nothing."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.geometry import Draw, Form
from hybrid_engine.observing import Point, fill
from hybrid_problems.arrays import Matrix

MAX_PLACES = 200
MAX_LABELS = 8
"""The most labels that one figure may have. More would hide the map."""
VALUE = "\0"
"""Stands for a point's value in a label, until it is known how many digits the scene needs."""

_TERM = re.compile(r"\s*(\w+)(?:\[(-?\d{0,6})(:?)(-?\d{0,6})\])?\s*")
_SHAPE_ERRORS = (LookupError, TypeError, ValueError, AttributeError, OverflowError)


@dataclass(slots=True)
class Figure:
    """Places in the space of the variables, and what to draw there."""

    form: Form
    role: str
    places: Matrix
    ends: Matrix | None = None
    size: Any = None
    legend: str = ""
    labels: Sequence[str] = ()
    points: Sequence[Point | None] = ()
    """The evaluation, if any, at each of the `ends`, or at each place if there are no ends."""
    starts: Sequence[Point | None] = ()
    """The evaluation at each place, for a figure that has `ends`."""
    focus: bool = False
    fade: float = 0.0
    series: int | None = None
    glyph: str = ""


class _Places(NamedTuple):
    x: Matrix
    points: list[Point | None]


def figures_of(draw: Draw, facts: Mapping[str, Any], n: int) -> list[Figure]:
    try:
        first = _term(draw.at, facts) if draw.form == "simplex" else None
        if isinstance(first, tuple) and first and isinstance(first[0], tuple):
            kept = _chosen(draw.where, facts, len(first))[:MAX_PLACES]
            groups = [group for i in kept if len((group := _places(first[i], n)).x)]
            if (times := _share(draw, facts)) != 1:  # Each is magnified about its first vertex.
                groups = [_unevaluated(x[0] + times * (x - x[0])) for x, _ in groups]
            return [_figure(draw, each) for each in groups]
        figure = _read(draw, facts, n)
    except _SHAPE_ERRORS:
        return []
    return [figure] if len(figure.places) else []


def marks(role: str, points: Sequence[Point], legend: str = "", focus: bool = False) -> Figure:
    places = np.array([point.x for point in points])
    return Figure("marks", role, places, legend=legend, points=points, focus=focus)


def _read(draw: Draw, facts: Mapping[str, Any], n: int) -> Figure:
    at, ends = _sum(draw.at, facts, n), None
    if draw.to:
        to = _sum(draw.to, facts, n)
        # A single place is paired with each of the others.
        (pairs,) = np.broadcast_shapes(len(at.x), len(to.x))
        at, ends = (_some(each, [i % len(each.x) for i in range(pairs)]) for each in (at, to))
        if (share := _share(draw, facts)) != 1:
            ends = _unevaluated(at.x + share * (ends.x - at.x))
        if draw.form == "marks":
            at, ends = ends, None
    kept = _chosen(draw.where, facts, len(at.x))
    finite = np.isfinite((at.x + ends.x if ends else at.x).sum(axis=1)).tolist()
    count, kept = len(kept), [i for i in kept if finite[i]][-MAX_PLACES:]
    figure = _figure(draw, _some(at, kept))
    if "{" in draw.legend:
        figure.legend = fill(draw.legend, {**facts, "count": count})
    if ends:
        figure.starts = figure.points
        figure.ends, figure.points = _some(ends, kept)
    if draw.size:
        figure.size = _size(draw.form, _term(draw.size, facts), n)
    elif draw.form in ("ellipses", "mesh", "contours") or (draw.form == "boxes" and not ends):
        raise ValueError
    if draw.form in ("arrows", "lines") and not ends:
        raise ValueError
    if draw.label and len(kept) <= MAX_LABELS:
        figure.labels = [fill(draw.label, {**facts, "value": VALUE, "order": i + 1}) for i in kept]
    return figure


def _share(draw: Draw, facts: Mapping[str, Any]) -> float:
    return float(facts[draw.share] if isinstance(draw.share, str) else draw.share)


def _unevaluated(x: Matrix) -> _Places:
    return _Places(x, [None] * len(x))


def _figure(draw: Draw, at: _Places) -> Figure:
    x, points = at
    return Figure(draw.form, draw.role, x, legend=draw.legend, points=points, focus=draw.focus)


def _term(text: str, facts: Mapping[str, Any]) -> Any:
    if (match := _TERM.fullmatch(text)) is None:
        raise ValueError(text)
    name, first, colon, last = match.groups()
    if colon:
        return facts[name][int(first) if first else None : int(last) if last else None]
    return facts[name][int(first)] if first else facts[name]


def _sum(text: str, facts: Mapping[str, Any], n: int) -> _Places:
    first, *others = (_places(_term(term, facts), n) for term in text.split("+"))
    return _unevaluated(sum((each.x for each in others), first.x)) if others else first


def _places(fact: Any, n: int) -> _Places:
    if isinstance(fact, np.ndarray):
        if fact.shape[-1] != n:
            raise ValueError
        return _unevaluated(fact.reshape(-1, n))
    items = fact if isinstance(fact, tuple) else (fact,)
    points = [each if isinstance(each, Point) else None for each in items]
    rows = [each.x if isinstance(each, Point) else each.astype(float) for each in items]
    return _Places(np.array(rows).reshape(len(rows), n), points)


def _some(places: _Places, rows: list[int]) -> _Places:
    return _Places(places.x[rows], [places.points[i] for i in rows])


def _chosen(where: str, facts: Mapping[str, Any], count: int) -> list[int]:
    if not where:
        return list(range(count))
    negated = where.startswith("not ")
    name, equals, wanted = where.removeprefix("not ").partition("=")
    fact = _term(name, facts)
    entries = list(fact) if isinstance(fact, tuple | np.ndarray) else [fact] * count
    flags = [str(each) == wanted.strip() if equals else bool(each) for each in entries]
    return [i for i in range(count) if flags[i] != negated]


def _size(form: Form, fact: Any, n: int) -> Any:
    if form == "contours":
        size: Matrix = np.array(fact, dtype=float).reshape(-1, n + 2, n)
        fits = len(size) > 0
    else:
        size = np.full(n, fact, dtype=float) if np.ndim(fact) == 0 else fact
        fits = len(size) == n and (size.ndim == 1 or form == "ellipses")
    if not fits or not math.isfinite(size.sum()):
        raise ValueError
    return size
