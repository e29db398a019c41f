"""The Jacobian by finite differences (N&W, section 8.1). Every probe lies within the bounds."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.algebra import EPSILON
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_variables

FORWARD_SPACING, CENTRAL_SPACING = 1.5e-8, 1e-6
"""Relative to a variable's size: √ε and about ∛ε, which balance truncation and rounding error."""
MAX_SPACING = 1e-3
"""A fraction of the box. A wider difference would no longer estimate a derivative."""
MIN_SPACING_ULPS = 16
"""In rounding errors of x. With fewer, the probe might not differ from x."""
MIN_SIGNAL, AMPLE_SIGNAL = 100, 1e7
"""In rounding errors of f. A change below the first leaves under two digits, so the spacing
widens. Above the second it can narrow again, and leave five."""
WIDENING = 100
"""The factor by which the spacing changes. It is large, as each try costs an evaluation."""


class Differences:
    """Forward differences until `central` is set; always central, and 1 wide, on integers."""

    def __init__(self, space: Space, outputs: Outputs) -> None:
        self.central = False
        self.probes: list[Point] = []
        """The points evaluated for the latest Jacobian."""
        self.used: list[tuple[Point, Vector]] = []
        """Those of them that entered it, with their outputs."""
        self._space, self._outputs = space, outputs
        self._widening = np.ones(space.n)

    def jacobian(
        self, point: Point, values: Vector, axes: Mask, spacings: Vector | None = None
    ) -> Matrix:
        """A row for each output and a column for each of `axes`, per width of the box."""
        self.probes, self.used = [], []
        if self._space.looks_ahead:
            self._space.evaluate_ahead(self.first_probes(point.x, axes, spacings))
        h, indices = self._spacings(point.x, spacings), np.flatnonzero(axes).tolist()
        return np.array([self._column(axis, point, values, h[axis]) for axis in indices]).T

    def first_probes(self, x: Vector, axes: Mask, spacings: Vector | None = None) -> list[Vector]:
        """Where `jacobian` will probe, unless a change is too small to see or not finite."""
        integer, probes = self._space.integer, []
        spacings = np.where(integer, 1.0, self._spacings(x, spacings) * self._widening)
        for axis in np.flatnonzero(axes).tolist():
            sides = self._sides(x, axis, spacings[axis])
            probes += list(islice(sides, 2 if self.central or integer[axis] else 1))
        return probes

    def _spacings(self, x: Vector, given: Vector | None) -> Vector:
        if given is None:
            relative = CENTRAL_SPACING if self.central else FORWARD_SPACING
            given = relative * size_of_variables(self._space, x)
        return np.maximum(given, MIN_SPACING_ULPS * EPSILON * abs(x))

    def _sides(self, centre: Vector, axis: int, spacing: float) -> Iterator[Vector]:
        space, here = self._space, centre[axis]
        for offset in (spacing, -spacing):
            x = centre.copy()
            x[axis] = min(max(here + offset, space.lower[axis]), space.upper[axis])
            if abs(x[axis] - here) >= min(spacing, space.width[axis]) / 2 and space.allows(x):
                yield x

    def _column(self, axis: int, point: Point, values: Vector, usual: float) -> Vector:
        width, noise = self._space.width[axis], EPSILON * abs(values)
        if self._space.integer[axis]:
            return self._difference(axis, point, values, 1.0, central=True)[0]
        used = len(self.used)
        while True:
            del self.used[used:]
            spacing = usual * self._widening[axis]
            column, change = self._difference(axis, point, values, spacing, self.central)
            # A large constant in the objective can drown the change in rounding error.
            if (change > MIN_SIGNAL * noise).any() or WIDENING * spacing > MAX_SPACING * width:
                break
            self._widening[axis] *= WIDENING
        if change[0] > AMPLE_SIGNAL * noise[0]:
            self._widening[axis] = max(self._widening[axis] / WIDENING, 1)
        return column

    def _difference(
        self, axis: int, point: Point, values: Vector, spacing: float, central: bool
    ) -> tuple[Vector, Vector]:
        """Each output's derivative along the axis, and the largest change seen in it."""
        space, ends = self._space, [(point.x[axis], values)]
        for x in self._sides(point.x, axis, spacing):
            self.probes.append(space.evaluate(x))
            if (found := self._outputs.of(self.probes[-1])) is not None:
                ends.append((x[axis], found))
                self.used.append((self.probes[-1], found))
                if not central:
                    break
        if len(ends) == 1:
            return np.zeros(len(values)), np.zeros(len(values))
        (a, at_a), (b, at_b) = ends[-2:]
        change = np.maximum(abs(at_a - values), abs(at_b - values))
        return (at_b - at_a) * (space.width[axis] / (b - a)), change
