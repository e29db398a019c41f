"""Quadratic models through evaluated points: one for each output, all from one linear system."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY, TINY_SCALE, row_lengths

RIDGE = 1e-13
"""Keeps the system solvable when the points are badly placed."""


class Quadratics(NamedTuple):
    """For each output i, the function values[i] + slopes[i]·z + ½ zᵀ curvatures[i] z."""

    values: Vector
    slopes: Matrix
    curvatures: Matrix

    def at(self, z: Vector) -> Vector:
        values: Vector = self.values + (self.slopes + 0.5 * (self.curvatures @ z)) @ z
        return values

    def at_each(self, rows: Matrix) -> Matrix:
        """A column for each of the rows."""
        bends = np.einsum("mki,ki->mk", rows @ self.curvatures, rows)
        values: Matrix = self.values[:, np.newaxis] + self.slopes @ rows.T + 0.5 * bends
        return values

    def slopes_at(self, z: Vector) -> Matrix:
        return self.slopes + self.curvatures @ z

    def moved(self, origin: Vector, basis: Matrix) -> "Quadratics":
        """The same functions of y, where z = origin + basis·y."""
        return Quadratics(
            self.at(origin), self.slopes_at(origin) @ basis, basis.T @ self.curvatures @ basis
        )


class Interpolation:
    """The system of Powell (2004) for points at these offsets from a centre, itself a point.

    With too few points to fix a quadratic, the curvature changes as little as it can.
    """

    def __init__(self, offsets: Matrix) -> None:
        count, n = offsets.shape
        self.offsets = offsets
        self.distances = row_lengths(offsets)
        # Near and far points would otherwise give equations of wildly different size.
        self._weights = 1 / np.maximum(self.distances * np.hypot(1, self.distances), TINY_SCALE)
        weighted = offsets * self._weights[:, np.newaxis]
        system = np.zeros((count + n, count + n))
        system[:count, :count] = 0.5 * (offsets @ offsets.T) ** 2
        system[:count, :count] *= np.outer(self._weights, self._weights)
        system[:count, count:], system[count:, :count] = weighted, weighted.T
        system.flat[:: count + n + 1] += np.repeat([RIDGE, -RIDGE], [count, n])
        try:
            self._inverse = np.linalg.inv(system)
        except np.linalg.LinAlgError:
            self._inverse = np.linalg.pinv(system)

    def fit(self, centre: Vector, others: Matrix, earlier: Matrix) -> Quadratics:
        """The models with these values, a row for each point, and curvatures near `earlier`."""
        offsets, count = self.offsets, len(self.offsets)
        weights, solver = self._weights[:, np.newaxis], self._inverse[:, :count]
        rises = (others - centre) * weights
        bends = 0.5 * np.einsum("mki,ki->km", offsets @ earlier, offsets) * weights
        # Curvature learnt on a steep wall is far too high on the floor, so the old curvature is
        # first scaled by whatever factor leaves the least to change.
        response = solver[:count] @ bends
        agreement, size = (response * rises).sum(axis=0), (response * bends).sum(axis=0)
        kept = np.clip(np.divide(agreement, size, out=np.ones(len(size)), where=size > 0), 0, 1)
        solution = solver @ (rises - kept * bends)
        change = (offsets.T * (solution[:count] * weights).T[:, np.newaxis]) @ offsets
        curvatures = kept[:, np.newaxis, np.newaxis] * earlier + change
        return Quadratics(centre, solution[count:].T, curvatures)

    def worth(self, candidates: Matrix) -> tuple[Matrix, Vector]:
        """How well placed the set would be with each candidate (a column) for each point (a row).

        Also how much of each candidate is new to the set, from 0 to 1.
        """
        count, weights = len(self.offsets), self._weights[:, np.newaxis]
        columns = np.vstack([0.5 * (self.offsets @ candidates.T) ** 2 * weights, candidates.T])
        solved = self._inverse @ columns
        whole = 0.5 * row_lengths(candidates) ** 4
        new = np.maximum(whole - (columns * solved).sum(axis=0), 0)
        own = abs(self._inverse.diagonal()[:count, np.newaxis])
        return (own * new + solved[:count] ** 2) * weights**2, new / np.maximum(whole, TINY)

    def lagrange_slope(self, index: int) -> Vector:
        """The slope at the centre of the model that is 1 at this point and 0 at the others."""
        return self._inverse[len(self.offsets) :, index]
