"""A global search along one axis, which solves a separable function a variable at a time."""

import bisect

import numpy as np

from hybrid_engine.point import Point
from hybrid_engine.ranking import heights
from hybrid_engine.space import Space

CLOSER_LOOKS = 10


def search_axis(space: Space, base: Point, axis: int, samples: int) -> tuple[Point, ...]:
    """Sample the whole axis evenly, then look closer wherever a dip might beat the best."""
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
    for place in space.lower[axis] + shares * (space.width[axis] + whole) - whole / 2:
        visit(place)
    spacing = space.width[axis] / samples
    for _ in range(CLOSER_LOOKS):
        if not any(map(visit, _dips(line, axis, spacing, base))):
            break
    if whole:
        place = min(line).x[axis]
        visit(place + 1)
        visit(place - 1)
    return tuple(line)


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
        offset = (
            0.5
            * (left * after * after - right * before * before)
            / (left * after + right * before or 1)
        )
        if abs(offset) < 0.1 * max(before, after):
            offset = 0.3 * after if after > before else -0.3 * before
        # A dip can hide no more than its steeper side would lose across the other gap.
        hope = levels[i] - 0.5 * max(left / before * after, right / after * before)
        if hope < lowest and max(before, after) > spacing / 10:
            found.append((hope, places[i] + offset))
    return [place for _, place in sorted(found)]
