"""A global search along one axis, which solves a separable function a variable at a time."""

import bisect
from itertools import islice

import numpy as np

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import heights
from hybrid_engine.evaluation.space import Space


def search_axis(
    space: Space, base: Point, axis: int, samples: int, share: float
) -> tuple[Point, ...]:
    """Sample this share of the axis evenly, then refine each bracket that might beat the best."""
    line = [base]

    def position(place: float) -> Vector:
        x = base.x.copy()
        x[axis] = place
        return space.round(space.clip(x))

    def prefetched(places: list[float], most: int | None = None) -> list[float]:
        if space.looks_ahead:
            space.evaluate_ahead(map(position, places[:most]))
        return places

    def visit(place: float) -> bool:
        x = position(place)
        if any(point.x[axis] == x[axis] for point in line):
            return False
        # A constraint that is kept feasible may move the trial onto a point that the line has.
        trial = space.evaluate(x)
        duplicates = [point for point in line if point.x[axis] == trial.x[axis]]
        if duplicates and min(duplicates) <= trial:
            return False
        bisect.insort(line, trial, key=lambda point: point.x[axis])
        return True

    integer, samples = space.integer[axis], space.whole_batches(samples)
    shares = (np.arange(samples) + space.rng.random()) / samples
    span = share * space.width[axis]
    low = min(max(base.x[axis] - span / 2, space.lower[axis]), space.upper[axis] - span)
    for place in prefetched(list(low + shares * (span + integer) - integer / 2)):
        visit(place)
    spacing = span / samples
    for _ in range(tuning.MAX_BRACKET_PROBES):
        probes = prefetched(_bracket_probes(line, axis, spacing, base), space.batch)
        if not list(islice(filter(visit, probes), space.batch)):
            break
    if integer:
        place = min(line).x[axis]
        for neighbour in prefetched([place + 1, place - 1]):
            visit(neighbour)
    return tuple(line)


def seems_separable(space: Space, base: Point) -> bool:
    """Whether moving two halves of the variables changes f by the sum of what each half does."""
    other, half = space.random_x(), space.rng.permutation(space.n) % 2 == 0
    corners = (np.where(half, other, base.x), np.where(half, base.x, other), other)
    first, second, both = (point.cost - base.cost for point in space.evaluate_many(corners))
    return abs(both - first - second) < tuning.SEPARABLE_TOLERANCE * abs(both)


def _bracket_probes(line: list[Point], axis: int, spacing: float, base: Point) -> list[float]:
    """A probe for each three samples that bracket a minimum, the most promising first."""
    places, values = [float(point.x[axis]) for point in line], heights(line).tolist()
    lowest, found = min(values), []
    for i in range(1, len(line) - 1):
        left, right = values[i - 1] - values[i], values[i + 1] - values[i]
        before, after = places[i] - places[i - 1], places[i + 1] - places[i]
        if min(left, right) < 0 or left + right == 0 or not (before and after) or line[i] is base:
            continue
        # The parabola through three samples has its lowest point this far from the middle one.
        skew = left * after * after - right * before * before
        offset = 0.5 * skew / (left * after + right * before or 1)
        if abs(offset) < tuning.MIN_BRACKET_OFFSET * max(before, after):
            offset = tuning.BRACKET_FALLBACK_OFFSET * (after if after > before else -before)
        # If f is convex here, it is above each side's secant, extended across the other gap.
        fall = max(left / before * after, right / after * before)
        bound = values[i] - tuning.BRACKET_DEPTH * fall
        if bound < lowest and max(before, after) > spacing / tuning.BRACKET_RESOLUTION:
            found.append((bound, places[i] + offset))
    return [place for _, place in sorted(found)]
