"""Quadratic models fitted to secants: the changes in the outputs between pairs of points.

A finite difference is a very short secant and a step is a long one. Each gives the slope along its
line at its midpoint, so slopes taken at different places reveal the curvature between them.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY_SCALE, row_lengths
from hybrid_engine.refiners.smooth.interpolation import Quadratics

REMEMBERED_ROUNDS, MOST_EXTRA = 6, 200
"""Secants are kept for so many rounds of n + 1 differences, but never this many more than n."""
MISFIT = 0.1
"""How far a secant one scale away may disagree with the models, beside their own curvature."""
SLOPE_ERROR = 1e-7
"""The same for one at the centre: the relative error of a forward difference."""
RIDGE, SLOPE_RIDGE = 1e-13, 1e-10
"""Keep the system solvable when secants repeat each other, or miss a direction."""


class SecantModels(NamedTuple):
    """For each output i, values[i] + slopes[i]·z + Σₖ weights[i, k] (lines[k]·z) (middles[k]·z).

    In this form thousands of residuals need no matrix of curvatures each.
    """

    values: Vector
    slopes: Matrix
    weights: Matrix
    lines: Matrix
    middles: Matrix

    def at(self, z: Vector) -> Vector:
        return self.values + self.slopes @ z + self.weights @ (self.lines @ z * (self.middles @ z))

    def slopes_at(self, z: Vector) -> Matrix:
        terms = self.lines.T * (self.middles @ z) + self.middles.T * (self.lines @ z)
        return self.slopes + self.weights @ terms.T

    def curvature(self, multipliers: Vector) -> Matrix:
        """Of this combination of the outputs."""
        half = (self.lines.T * (multipliers @ self.weights)) @ self.middles
        return half + half.T

    def of(self, outputs: slice) -> "SecantModels":
        values, slopes, weights = self.values[outputs], self.slopes[outputs], self.weights[outputs]
        return SecantModels(values, slopes, weights, self.lines, self.middles)

    def stretched(self, units: Vector) -> "SecantModels":
        """The same functions of y, where z = units·y."""
        slopes, lines, middles = self.slopes * units, self.lines * units, self.middles * units
        return SecantModels(self.values, slopes, self.weights, lines, middles)

    def quadratics(self) -> Quadratics:
        halves = (self.lines.T * self.weights[:, np.newaxis]) @ self.middles
        return Quadratics(self.values, self.slopes, halves + halves.transpose(0, 2, 1))


class Secants:
    def __init__(self, n: int) -> None:
        most = min(REMEMBERED_ROUNDS * (n + 1), n + MOST_EXTRA)
        self._held: deque[tuple[Vector, Vector, Vector]] = deque(maxlen=most)

    def __len__(self) -> int:
        return len(self._held)

    def add(self, start: Vector, end: Vector, change: Vector) -> None:
        if (start != end).any():
            self._held.append((start, end, change))

    def fit(self, centre: Vector, values: Vector, scale: Vector) -> SecantModels:
        """The likeliest models of z = (x − centre) / scale, by kriging.

        The second and third derivatives are taken to be random and of one size, and the slopes
        are left free. A far secant thus counts for less, and no point need ever be replaced.
        """
        starts, ends, changes = map(np.array, zip(*self._held, strict=True))
        lines, middles = (ends - starts) / scale, ((starts + ends) / 2 - centre) / scale
        lengths = row_lengths(lines)[:, np.newaxis]
        far = np.maximum(*(row_lengths(middles + side * lines) for side in (0.5, -0.5)))
        lines, (count, n) = lines / lengths, lines.shape

        along, apart, across = lines @ lines.T, middles @ middles.T, lines @ middles.T
        across = across * across.T
        covariance = (along * apart + across) / 2 + (along * apart + 2 * across) * apart / 3
        covariance.flat[:: count + 1] += (MISFIT * far**2 * (1 + far)) ** 2 + SLOPE_ERROR**2
        # Near and far secants would otherwise give equations of wildly different size.
        rows = covariance.diagonal()[:, np.newaxis] ** -0.5
        columns = 1 / np.maximum(row_lengths((lines * rows).T), TINY_SCALE)
        border = lines * rows * columns
        system = np.block([[covariance * rows * rows.T, border], [border.T, np.zeros((n, n))]])
        system.flat[:: count + n + 1] += np.append(np.full(count, RIDGE), -SLOPE_RIDGE * columns**2)
        wanted = np.vstack([changes / lengths * rows, np.zeros((n, len(values)))])
        try:
            solved = np.linalg.solve(system, wanted)
        except np.linalg.LinAlgError:
            solved = np.zeros_like(wanted)
        solved[:, ~np.isfinite(solved).all(axis=0)] = 0
        slopes, weights = solved[count:].T * columns, (solved[:count] * rows).T / 2
        return SecantModels(values, slopes, weights, lines, middles)
