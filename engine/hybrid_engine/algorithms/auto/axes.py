"""A global search along one axis, which solves a separable function a variable at a time."""

import bisect
from itertools import islice

import numpy as np

from hybrid_engine.algorithms.auto.tuning import (
    DIP_DEPTH,
    DIP_FALLBACK_OFFSET,
    DIP_RESOLUTION,
    MAX_DIP_PROBES,
    MIN_DIP_OFFSET,
    SEPARABLE_TOLERANCE,
)
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import heights
from hybrid_engine.evaluation.space import Space


def search_axis(
    space: Space, base: Point, axis: int, samples: int, share: float
) -> tuple[Point, ...]:
    """Sample this share of the axis evenly, then look closer wherever a dip might beat the best."""
    line = [base]

    def position(place: float) -> Vector:
        x = base.x.copy()
        x[axis] = place
        return space.round(space.clip(x))

    def prepared(places: list[float], most: int | None = None) -> list[float]:
        if space.looks_ahead:
            space.evaluate_ahead(map(position, places[:most]))
        return places

    def visit(place: float) -> bool:
        x = position(place)
        if any(point.x[axis] == x[axis] for point in line):
            return False
        # A constraint that is kept feasible may move the trial onto a place that the line has.
        trial = space.evaluate(x)
        twins = [point for point in line if point.x[axis] == trial.x[axis]]
        if twins and min(twins) <= trial:
            return False
        bisect.insort(line, trial, key=lambda point: point.x[axis])
        return True

    whole, samples = space.integer[axis], space.whole_batches(samples)
    shares = (np.arange(samples) + space.rng.random()) / samples
    span = share * space.width[axis]
    low = min(max(base.x[axis] - span / 2, space.lower[axis]), space.upper[axis] - span)
    for place in prepared(list(low + shares * (span + whole) - whole / 2)):
        visit(place)
    spacing = span / samples
    for _ in range(MAX_DIP_PROBES):
        dips = prepared(_dips(line, axis, spacing, base), space.batch)
        if not list(islice(filter(visit, dips), space.batch)):
            break
    if whole:
        place = min(line).x[axis]
        for neighbour in prepared([place + 1, place - 1]):
            visit(neighbour)
    return tuple(line)


def seems_separable(space: Space, base: Point) -> bool:
    """Whether moving two halves of the variables changes f by the sum of what each half does."""
    other, half = space.random_x(), space.rng.permutation(space.n) % 2 == 0
    corners = (np.where(half, other, base.x), np.where(half, base.x, other), other)
    first, second, both = (point.cost - base.cost for point in space.evaluate_many(corners))
    return abs(both - first - second) < SEPARABLE_TOLERANCE * abs(both)


def _dips(line: list[Point], axis: int, spacing: float, base: Point) -> list[float]:
    """Where to look next in each dip of the samples, the most promising first."""
    places, levels = [float(point.x[axis]) for point in line], heights(line).tolist()
    lowest, found = min(levels), []
    for i in range(1, len(line) - 1):
        left, right = levels[i - 1] - levels[i], levels[i + 1] - levels[i]
        before, after = places[i] - places[i - 1], places[i + 1] - places[i]
        if min(left, right) < 0 or left + right == 0 or not (before and after) or line[i] is base:
            continue
        # The parabola through three samples has its lowest point this far from the middle one.
        skew = left * after * after - right * before * before
        offset = 0.5 * skew / (left * after + right * before or 1)
        if abs(offset) < MIN_DIP_OFFSET * max(before, after):
            offset = DIP_FALLBACK_OFFSET * (after if after > before else -before)
        # A dip can hide no more than its steeper side would lose across the other gap.
        bound = levels[i] - DIP_DEPTH * max(left / before * after, right / after * before)
        if bound < lowest and max(before, after) > spacing / DIP_RESOLUTION:
            found.append((bound, places[i] + offset))
    return [place for _, place in sorted(found)]
