"""Quadratic models fitted to secants: the changes in the outputs between pairs of points.

A finite difference is a very short secant and a step is a long one. Each gives a directional
derivative at its midpoint, so secants at different places reveal the Hessian between them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY_SCALE, row_lengths
from hybrid_engine.refiners.smooth.subproblem import Quadratics

MISFIT = 0.1
"""The error allowed in a secant one scale away, relative to the size of the Hessian."""
DIFFERENCE_ERROR = 1e-7
"""The error allowed in a secant at the centre: the relative error of a forward difference."""
RIDGE, JACOBIAN_RIDGE = 1e-13, 1e-10
"""Keep the system solvable when secants repeat each other, or miss a direction."""


class Secant(NamedTuple):
    start: Vector
    end: Vector
    change: Vector


class SecantModels(NamedTuple):
    """For each output i, values[i] + jacobian[i]·z + Σₖ weights[i, k] (lines[k]·z) (middles[k]·z).

    Secant k has the direction lines[k] and the midpoint middles[k]. In this form, thousands of
    residuals do not need a Hessian each.
    """

    values: Vector
    jacobian: Matrix
    weights: Matrix
    lines: Matrix
    middles: Matrix

    def at(self, z: Vector) -> Vector:
        quadratic = self.weights @ (self.lines @ z * (self.middles @ z))
        return self.values + self.jacobian @ z + quadratic

    def jacobian_at(self, z: Vector) -> Matrix:
        terms = self.lines.T * (self.middles @ z) + self.middles.T * (self.lines @ z)
        return self.jacobian + self.weights @ terms.T

    def hessian(self, multipliers: Vector) -> Matrix:
        """The Hessian of Σ multipliers[i] × output i."""
        half = (self.lines.T * (multipliers @ self.weights)) @ self.middles
        return half + half.T

    def of(self, rows: slice) -> "SecantModels":
        values, jacobian, weights = self.values[rows], self.jacobian[rows], self.weights[rows]
        return SecantModels(values, jacobian, weights, self.lines, self.middles)

    def scaled(self, units: Vector | float) -> "SecantModels":
        """The same functions of y, where z = units·y."""
        jacobian, lines, middles = self.jacobian * units, self.lines * units, self.middles * units
        return SecantModels(self.values, jacobian, self.weights, lines, middles)

    def quadratics(self, size: int) -> Quadratics:
        """The first `size` outputs. Any others are residuals, whose squares sum to the first."""
        halves = (self.lines.T * self.weights[:size, np.newaxis]) @ self.middles
        jacobian, hessians = self.jacobian[:size], halves + halves.transpose(0, 2, 1)
        if len(self.values) > size:  # N&W (10.4) and (10.5).
            residuals, jacobian = self.of(np.s_[size:]), self.jacobian.copy("K")[:size]
            r, J = residuals.values, residuals.jacobian
            jacobian[0], hessians[0] = 2 * r @ J, 2 * (J.T @ J + residuals.hessian(r))
        return Quadratics(self.values[:size], jacobian, hessians)


def fit_secants(
    secants: Iterable[Secant], centre: Vector, values: Vector, scale: Vector
) -> SecantModels:
    """The likeliest models of z = (x − centre) / scale, by universal kriging.

    The second and third derivatives are taken to be random and of one size, and the Jacobian is
    left free. A far secant thus counts for less, and no point need ever be replaced.
    """
    starts, ends, changes = map(np.array, zip(*secants, strict=True))
    lines, middles = (ends - starts) / scale, ((starts + ends) / 2 - centre) / scale
    lengths = row_lengths(lines)[:, np.newaxis]
    far = np.maximum(*(row_lengths(middles + side * lines) for side in (0.5, -0.5)))
    lines, (count, n) = lines / lengths, lines.shape

    along, apart, across = lines @ lines.T, middles @ middles.T, lines @ middles.T
    across = across * across.T
    # The two terms come from the second derivatives and from the third.
    covariance = (along * apart + across) / 2 + (along * apart + 2 * across) * apart / 3
    covariance.flat[:: count + 1] += (MISFIT * far**2 * (1 + far)) ** 2 + DIFFERENCE_ERROR**2
    # Near and far secants would otherwise give equations of wildly different size.
    rows = covariance.diagonal()[:, np.newaxis] ** -0.5
    columns = 1 / np.maximum(row_lengths((lines * rows).T), TINY_SCALE)
    border = lines * rows * columns
    system = np.block([[covariance * rows * rows.T, border], [border.T, np.zeros((n, n))]])
    system.flat[:: count + n + 1] += np.append(np.full(count, RIDGE), -JACOBIAN_RIDGE * columns**2)
    rhs = np.vstack([changes / lengths * rows, np.zeros((n, len(values)))])
    try:
        solved = np.linalg.solve(system, rhs)
    except np.linalg.LinAlgError:
        solved = np.zeros_like(rhs)
    solved[:, ~np.isfinite(solved).all(axis=0)] = 0
    jacobian, weights = solved[count:].T * columns, (solved[:count] * rows).T / 2
    return SecantModels(values, jacobian, weights, lines, middles)
