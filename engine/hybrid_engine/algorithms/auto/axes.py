"""A global search along one axis, which solves a separable function a variable at a time."""

import bisect

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import heights
from hybrid_engine.core.space import Space

CLOSER_LOOKS = 10


def search_axis(
    space: Space, base: Point, axis: int, samples: int, share: float
) -> tuple[Point, ...]:
    """Sample this share of the axis evenly, then look closer wherever a dip might beat the best."""
    line = [base]

    def visit(place: float) -> bool:
        x = base.x.copy()
        x[axis] = place
        x = space.round(space.clip(x))
        if any(point.x[axis] == x[axis] for point in line):
            return False
        bisect.insort(line, space.evaluate(x), key=lambda point: point.x[axis])
        return True

    whole = space.integer[axis]
    shares = (np.arange(samples) + space.rng.random()) / samples
    stretch = share * space.width[axis]
    low = min(max(base.x[axis] - stretch / 2, space.lower[axis]), space.upper[axis] - stretch)
    for place in low + shares * (stretch + whole) - whole / 2:
        visit(place)
    spacing = stretch / samples
    for _ in range(CLOSER_LOOKS):
        if not any(map(visit, _dips(line, axis, spacing, base))):
            break
    if whole:
        place = min(line).x[axis]
        visit(place + 1)
        visit(place - 1)
    return tuple(line)


def acts_separately(space: Space, base: Point) -> bool:
    """Whether moving two halves of the variables changes f by the sum of what each half does."""
    other, half = space.random_x(), space.rng.permutation(space.n) % 2 == 0
    corners = (np.where(half, other, base.x), np.where(half, base.x, other), other)
    first, second, both = (space.evaluate(x).cost - base.cost for x in corners)
    return abs(both - first - second) < 1e-6 * abs(both)


def _dips(line: list[Point], axis: int, spacing: float, base: Point) -> list[float]:
    """Where to look next in each dip of the samples, the most promising first."""
    places, levels = [float(point.x[axis]) for point in line], heights(line).tolist()
    lowest, found = min(levels), []
    for i in range(1, len(line) - 1):
        left, right = levels[i - 1] - levels[i], levels[i + 1] - levels[i]
        before, after = places[i] - places[i - 1], places[i + 1] - places[i]
        if min(left, right) < 0 or left + right == 0 or line[i] is base:
            continue
        # The parabola through three samples has its lowest point this far from the middle one.
        lean = left * after * after - right * before * before
        offset = 0.5 * lean / (left * after + right * before or 1)
        if abs(offset) < 0.1 * max(before, after):
            offset = 0.3 * after if after > before else -0.3 * before
        # A dip can hide no more than its steeper side would lose across the other gap.
        hope = levels[i] - 0.5 * max(left / before * after, right / after * before)
        if hope < lowest and max(before, after) > spacing / 10:
            found.append((hope, places[i] + offset))
    return [place for _, place in sorted(found)]
