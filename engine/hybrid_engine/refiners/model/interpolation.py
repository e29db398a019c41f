"""Quadratic interpolation: a model for each output, all from one linear system."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY, TINY_SCALE, row_lengths
from hybrid_engine.refiners.smooth.subproblem import Quadratics

RIDGE = 1e-13
"""Keeps the system solvable when the points are badly poised."""


class Interpolation:
    """The KKT system of Powell (2004), for a centre and the points at these offsets from it.

    With too few points to fix a quadratic, the Hessian changes least, in the Frobenius norm.
    """

    def __init__(self, offsets: Matrix) -> None:
        count, n = offsets.shape
        self.offsets, self.distances = offsets, row_lengths(offsets)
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

    def fit(self, centre: Vector, others: Matrix, old_hessians: Matrix) -> Quadratics:
        """The models with these values at the centre and at the others, which have a row each."""
        offsets, count = self.offsets, len(self.offsets)
        weights, solver = self._weights[:, np.newaxis], self._inverse[:, :count]
        changes = (others - centre) * weights
        old_terms = 0.5 * np.einsum("mki,ki->km", offsets @ old_hessians, offsets) * weights
        # A Hessian from a steep region is far too large near the minimum, so the old one is first
        # scaled by the factor in [0, 1] that leaves the least to change.
        response = solver[:count] @ old_terms
        agreement, size = (response * changes).sum(axis=0), (response * old_terms).sum(axis=0)
        kept = np.clip(np.divide(agreement, size, out=np.ones(len(size)), where=size > 0), 0, 1)
        solution = solver @ (changes - kept * old_terms)
        update = (offsets.T * (solution[:count] * weights).T[:, np.newaxis]) @ offsets
        hessians = kept[:, np.newaxis, np.newaxis] * old_hessians + update
        return Quadratics(centre, solution[count:].T, hessians)

    def denominators(self, candidates: Matrix) -> tuple[Matrix, Vector]:
        """Powell's σ = αβ + τ², for putting each candidate (a column) in place of each point.

        It is the factor on the system's determinant, so a large σ keeps the set well poised. Also
        returns each candidate's β, scaled to be from 0 (the other points determine its value) to 1.
        """
        count, weights = len(self.offsets), self._weights[:, np.newaxis]
        columns = np.vstack([0.5 * (self.offsets @ candidates.T) ** 2 * weights, candidates.T])
        solved = self._inverse @ columns
        largest = 0.5 * row_lengths(candidates) ** 4
        beta = np.maximum(largest - (columns * solved).sum(axis=0), 0)
        alpha, tau = abs(self._inverse.diagonal()[:count, np.newaxis]), solved[:count]
        return (alpha * beta + tau**2) * weights**2, beta / np.maximum(largest, TINY)

    def lagrange_gradient(self, index: int) -> Vector:
        """A multiple of the gradient, at the centre, of this point's Lagrange polynomial."""
        return self._inverse[len(self.offsets) :, index]
