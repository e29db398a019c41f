"""Noticing noise that nobody declared.

Values that jump about right next to the best point mean noise, or a discontinuity that the search
has come up against. A few probes along a very short line tell which: only noise zigzags on it.
"""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.space import Space

WINDOW, OPENING = 200, 2000
"""So many evaluations are read either side of the best, and from the start, to save time."""
NEAR = 1e-6
"""Points within this share of the box should have nearly equal values."""
FURTHER = 100
"""They are compared with points that lie this many times further off."""
FAR = 1e-3
"""Points beyond this share of the box show how much f varies in all."""
GROUP = 6
"""The fewest points from which a scatter is judged."""
UNSHRUNK = 0.2
"""Noise is suspected if near points differ by this share of what further ones do. Without noise
the difference shrinks with the distance: even for a square root, to a tenth."""
ORDERED = 0.85
"""If near points are lower than further ones this often, it is no noise, which would give half."""
SLIGHT, LEAST_SIZE = 1e-6, 1e-3
"""A change below SLIGHT·|f| is ignored. For that, |f| is clipped to between LEAST_SIZE and 1 times
the variation of f."""
ROUNDING_ULPS = 1e4
PROBES, SPACING, SPACING_ULPS = 8, 1e-12, 16
"""The probes' spacing is relative to the variable's size, but at least so many of its ulps."""
TURNS = 2
"""Noise turns between rising and falling at least so often along the probes; a kink does once."""


def probe_noise(space: Space, always: bool = False) -> float | None:
    """The size of any noise. It makes the probes only if values next to the best point jump.

    With `always`, it makes the first probe in any case, since a search may have no points so near.
    """
    best, width = space.best, space.width
    around = _Surroundings(space.tape, best, width)
    suspect = around.jumps() or around.scatter()
    if not (suspect or always) or around.was_probed():
        return undeclared_noise(space.tape, best, width)
    size = np.minimum(width, np.maximum(abs(best.x), 1))
    spacings = np.maximum(SPACING * size, SPACING_ULPS * np.spacing(abs(best.x)))
    for axis in np.flatnonzero(~space.integer):
        for side in (1, -1):
            line = np.tile(best.x, (PROBES, 1))
            line[:, axis] += side * spacings[axis] * np.arange(1, PROBES + 1)
            if (space.clip(line) == line).all() and space.allows(line[-1]):
                if suspect or abs(space.evaluate(line[0]).cost - best.cost) > around.slight:
                    space.evaluate_many(line)
                return undeclared_noise(space.tape, space.best, width)
    return None


def undeclared_noise(tape: Sequence[Point], best: Point, width: Vector) -> float | None:
    """The size of any noise, by the probes on the tape or else by the points next to the best."""
    around = _Surroundings(tape, best, width)
    if around.slight == np.inf:
        return None
    for part in (around.points, tape[-PROBES:], tape[:OPENING]):
        for line in _short_lines(part, width):
            costs = np.array([each.cost for each in line if each.cost < np.inf])
            if _zigzags(costs, around.slight):
                return float(costs.std(ddof=1))
    return None if around.was_probed() else around.scatter()


class _Surroundings:
    """The evaluations shortly before and after the best, by their distance from it."""

    def __init__(self, tape: Sequence[Point], best: Point, width: Vector) -> None:
        self._best, self._width = best, width
        window = [*tape[max(best.number - WINDOW, 0) : best.number + WINDOW]]
        window += tape[max(best.number + WINDOW, len(tape) - WINDOW) :]
        self.points = [each for each in window if each.cost < np.inf]
        distances = self._distances_of(self.points)
        order = distances.argsort(kind="stable")
        self._distances = distances[order]
        self._costs = np.array([each.cost for each in self.points])[order]
        self.slight = np.inf
        """The largest change that is of no account."""
        finite = [each for each in tape[:WINDOW] if each.cost < np.inf]
        is_far = np.concatenate([self._distances_of(finite), distances]) > FAR
        if far := list(compress(finite + self.points, is_far)):
            variations = sorted(abs(each.cost - best.cost) for each in far[: 2 * GROUP])
            variation = variations[min(GROUP, len(far) // 2)]
            size = min(max(abs(best.cost), LEAST_SIZE * variation), variation)
            self.slight = max(SLIGHT * size, ROUNDING_ULPS * float(np.spacing(abs(best.cost))))

    def _distances_of(self, points: Sequence[Point]) -> Vector:
        """From the best point, in the maximum norm and as shares of the box."""
        xs = np.array([each.x for each in points]).reshape(len(points), len(self._width))
        distances: Vector = (abs(xs - self._best.x) / self._width).max(axis=1, initial=0)
        return distances

    def jumps(self) -> bool:
        """Whether the nearest points differ by far more than any slope further off explains."""
        near = np.flatnonzero((self._distances > 0) & (self._distances <= NEAR))[: 4 * GROUP]
        far = np.flatnonzero(self._distances > FURTHER * NEAR)[: 4 * GROUP]
        if not (len(near) and len(far)):
            return False
        with np.errstate(all="ignore"):
            changes = abs(self._costs - self._best.cost)
            slopes = changes / self._distances
            steep = slopes[near] > FURTHER * np.median(slopes[far])
        return bool((steep & (changes[near] > self.slight)).any())

    def was_probed(self) -> bool:
        starts = [line[0] for line in _short_lines(self.points, self._width)]
        return bool((self._distances_of(starts) <= NEAR).any())

    def scatter(self) -> float | None:
        """The deviation of the values next to the best, if they scatter as further ones do."""
        distances, costs = self._distances, self._costs
        if len(costs) < 2 * GROUP or (reach := distances[GROUP - 1]) > NEAR:
            return None
        near = np.flatnonzero(distances <= NEAR)[: 4 * GROUP]
        far = np.flatnonzero(distances > FURTHER * max(reach, NEAR / FURTHER))[: 4 * GROUP]
        if len(far) < GROUP:
            return None
        with np.errstate(all="ignore"):
            rises = abs(costs - self._best.cost)
            if not np.median(rises[near]) >= UNSHRUNK * np.median(rises[far[:GROUP]]):
                return None
            # At a very sharp cusp, too, the rise hardly shrinks. But it keeps its order.
            if (rises[near, np.newaxis] < rises[far]).mean() > ORDERED:
                return None
            gaps = np.diff(np.sort(costs[near]))
            median_gap = np.median(np.diff(np.sort(costs[:GROUP])))  # A jump cannot inflate it.
            least = max(self.slight, UNSHRUNK**2 * float(np.median(rises[near])))
            # Counts and shares often tie, so there it is the number of different values that tells.
            if median_gap > least or (gaps > least).sum() >= GROUP - 1:
                return float(costs[near].std(ddof=1))
        return None


def _short_lines(points: Sequence[Point], width: Vector) -> Iterator[Sequence[Point]]:
    """Runs of points that step along one axis, as the probes do."""
    if len(points) < PROBES:
        return
    steps = np.diff([each.x for each in points], axis=0) / width
    sizes = steps.sum(axis=1)
    tiny = (np.count_nonzero(steps, axis=1) == 1) & (abs(sizes) < NEAR / FURTHER)
    directions = np.where(tiny, np.sign(sizes) * (1 + abs(steps).argmax(axis=1)), np.nan)
    runs = np.lib.stride_tricks.sliding_window_view(directions, PROBES - 1)
    for first in np.flatnonzero((runs == runs[:, :1]).all(axis=1)).tolist():
        yield points[first : first + PROBES]


def _zigzags(costs: Vector, slight: float) -> bool:
    changes = np.diff(costs)
    return bool(np.count_nonzero(np.diff(np.sign(changes[abs(changes) > slight]))) >= TURNS)
