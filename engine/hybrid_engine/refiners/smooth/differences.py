"""Slopes by finite differences. Every probe is an evaluation, and lies in the box."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.algebra import EPSILON
from hybrid_engine.refiners.smooth.outputs import Outputs

FORWARD_SHARE = 1.5e-8
"""Of a variable's size: √ε, which balances truncation and rounding error."""
CENTRAL_SHARE = 1e-6
"""The same for central differences, where the balance is near ∛ε."""
WIDEST_SHARE = 1e-3
"""Of the box. A wider difference would no longer be a local slope."""
MIN_SPACING_ULPS = 16
"""So many rounding errors of x, or the probe might not differ from it."""
MIN_SIGNAL = 100
"""A change of fewer rounding errors than this gives a slope with under two digits."""
AMPLE_SIGNAL = 1e7
"""With this many, the spacing can narrow again and leave five digits."""
WIDENING = 100
"""The factor by which the spacing changes. It is large, as each try costs an evaluation."""


class Differences:
    """Forward differences until `central` is set; always central, and 1 wide, on integers."""

    def __init__(self, space: Space, outputs: Outputs) -> None:
        self.central = False
        self.probes: list[Point] = []
        """Those of the latest call."""
        self.used: list[tuple[Point, Vector]] = []
        """Those of them that gave the slopes, with their outputs."""
        self._space, self._outputs = space, outputs
        self._stretch = np.ones(space.n)

    def slopes(
        self, point: Point, values: Vector, axes: Mask, usual: Vector | None = None
    ) -> Matrix:
        """A row for each output and a column for each of `axes`, per width of the box.

        `usual` has the spacings, from a caller that knows the variables' sizes better.
        """
        self.probes, self.used = [], []
        if self._space.looks_ahead:
            self._space.evaluate_ahead(self.first_probes(point.x, axes, usual))
        usual = self._spacings(point.x, usual)
        columns = [
            self._along(axis, point, values, usual[axis]) for axis in np.flatnonzero(axes).tolist()
        ]
        return np.array(columns).T

    def first_probes(self, x: Vector, axes: Mask, usual: Vector | None = None) -> list[Vector]:
        """Where `slopes` will probe, unless a change is too small to see or not finite."""
        integer, probes = self._space.integer, []
        spacings = np.where(integer, 1.0, self._spacings(x, usual) * self._stretch)
        for axis in np.flatnonzero(axes).tolist():
            sides = self._sides(x, axis, spacings[axis])
            probes += list(islice(sides, 2 if self.central or integer[axis] else 1))
        return probes

    def _spacings(self, x: Vector, usual: Vector | None) -> Vector:
        if usual is None:
            share = CENTRAL_SHARE if self.central else FORWARD_SHARE
            usual = share * np.minimum(self._space.width, np.maximum(abs(x), 1))
        return np.maximum(usual, MIN_SPACING_ULPS * EPSILON * abs(x))

    def _sides(self, centre: Vector, axis: int, spacing: float) -> Iterator[Vector]:
        space, here = self._space, centre[axis]
        for offset in (spacing, -spacing):
            x = centre.copy()
            x[axis] = min(max(here + offset, space.lower[axis]), space.upper[axis])
            if abs(x[axis] - here) >= min(spacing, space.width[axis]) / 2 and space.allows(x):
                yield x

    def _along(self, axis: int, point: Point, values: Vector, usual: float) -> Vector:
        width, noise = self._space.width[axis], EPSILON * abs(values)
        if self._space.integer[axis]:
            return self._difference(axis, point, values, 1.0, both=True)[0]
        used = len(self.used)
        while True:
            del self.used[used:]
            spacing = usual * self._stretch[axis]
            slope, change = self._difference(axis, point, values, spacing, self.central)
            # A large constant in the objective can drown the change in rounding error.
            if (change > MIN_SIGNAL * noise).any() or WIDENING * spacing > WIDEST_SHARE * width:
                break
            self._stretch[axis] *= WIDENING
        if change[0] > AMPLE_SIGNAL * noise[0]:
            self._stretch[axis] = max(self._stretch[axis] / WIDENING, 1)
        return slope

    def _difference(
        self, axis: int, point: Point, values: Vector, spacing: float, both: bool
    ) -> tuple[Vector, Vector]:
        """The slope, and the largest change seen in each output."""
        space, here = self._space, point.x[axis]
        ends = [(here, values)]
        for x in self._sides(point.x, axis, spacing):
            self.probes.append(space.evaluate(x))
            if (found := self._outputs.of(self.probes[-1])) is not None:
                ends.append((x[axis], found))
                self.used.append((self.probes[-1], found))
                if not both:
                    break
        if len(ends) == 1:
            return np.zeros(len(values)), np.zeros(len(values))
        (a, at_a), (b, at_b) = ends[-2:]
        change = np.maximum(abs(at_a - values), abs(at_b - values))
        return (at_b - at_a) * (space.width[axis] / (b - a)), change
