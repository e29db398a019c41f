"""Quadratic models by regression: they pass near noisy values, not through them.

This is Gaussian-process regression with a cubic polynomial kernel, so it needs no minimum number of
points and its cost does not grow with the number of terms. Offsets are in coordinates in which the
trust region is the unit ball, and values are in units of their variation across it.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY_SCALE, row_lengths
from hybrid_engine.refiners.smooth.subproblem import Quadratics

LINEAR, ANISOTROPY = 10.0, 0.3
"""Prior variances: of the value and the gradient, and of the Hessian's departure from c·I."""
QUARTIC = 0.6
"""The size of the omitted quartic terms on the boundary, relative to the cubic terms."""
RELATIVE_ERROR = 0.02
"""A sample's error grows by this times its change in f, so that no outlier can distort the fit."""
RIDGE = 1e-12
"""Keeps the system solvable when a point is sampled twice."""
MIN_NOISE = 1e-6
"""Relative to the variation. From here the estimate can recover, if the first samples agreed."""
MIN_CUBIC, MAX_CUBIC = 1e-4, 2.0
PRIOR_FACTORS = ((2, 1), (1, 2), (0.5, 1), (1, 0.5))
"""The factors on the noise and on the cubic terms that are tried in turn."""
CLEARLY_LIKELIER = 0.05
"""In log-likelihood. Without a margin the two would drift while the samples say nothing of them."""
DIFFERENCES, MAX_OVER_MEASURED = 4, 1.5
"""The noise is measured from so many repeated samples, and capped at this times the result."""


class Prior(NamedTuple):
    noise: float
    """The standard deviation of a sample."""
    cubic: float = 0.1
    """The size of the cubic terms, relative to the variation across the region."""


class BayesianFit:
    """The kernel system for samples at `offsets`, whose values exceed the centre's by `changes`."""

    def __init__(self, offsets: Matrix, changes: Vector, prior: Prior) -> None:
        from scipy.linalg import lapack

        count, n = offsets.shape
        self._offsets, self._squares = offsets, row_lengths(offsets) ** 2
        outer = np.argsort(abs(np.log(self._squares + TINY_SCALE)))[: 2 * n + 1]
        variations = np.sort(abs(changes[outer]) / np.maximum(self._squares[outer], 1))
        size = max(float(variations[len(variations) // 2]), prior.noise, TINY_SCALE)
        self.prior = prior = prior._replace(noise=max(prior.noise, MIN_NOISE * size))
        scaled = np.clip(changes / size, -1 / TINY_SCALE, 1 / TINY_SCALE)
        self._errors = (prior.noise / size) ** 2 + (RELATIVE_ERROR * scaled) ** 2
        left_out = (QUARTIC * prior.cubic * self._squares**2) ** 2

        system = self._kernel(offsets)
        system.flat[:: count + 1] += self._errors + left_out
        # Near and far points would otherwise give equations of wildly different size.
        self._weights = system.diagonal()[:, np.newaxis] ** -0.5
        system *= self._weights * self._weights.T
        system.flat[:: count + 1] += RIDGE
        self._cholesky = lapack.dpotrf(system, lower=True)[0]
        mahalanobis = scaled @ self._solve(scaled[:, np.newaxis])[:, 0]
        half_log_det = np.log(self._cholesky.diagonal() / self._weights[:, 0]).sum()
        self.log_likelihood = float(-mahalanobis / 2 - (half_log_det + count * np.log(size)))

    def _kernel(self, others: Matrix) -> Matrix:
        dots = self._offsets @ others.T
        kernel: Matrix = LINEAR + dots * (LINEAR + dots * (ANISOTROPY + self.prior.cubic**2 * dots))
        return kernel + np.outer(self._squares, row_lengths(others) ** 2)

    def _solve(self, columns: Matrix) -> Matrix:
        from scipy.linalg import lapack

        solved = lapack.dpotrs(self._cholesky, self._weights * columns, lower=True)[0]
        return np.asarray(self._weights * solved)

    def models(self, changes: Matrix) -> tuple[Quadratics, Matrix]:
        """For each column: the quadratic part of its fit, and the fitted values of the samples."""
        dual, offsets = self._solve(changes), self._offsets
        hessians = 2 * ANISOTROPY * (offsets.T * dual.T[:, np.newaxis]) @ offsets
        hessians += 2 * np.multiply.outer(self._squares @ dual, np.eye(offsets.shape[1]))
        models = Quadratics(LINEAR * dual.sum(axis=0), LINEAR * dual.T @ offsets, hessians)
        return models, changes - self._errors[:, np.newaxis] * dual

    def by_uncertainty(self, directions: Matrix) -> Matrix:
        """These unit rows, by falling posterior variance of the change in f along them."""
        from scipy.linalg import lapack

        covariances = self._weights * (self._kernel(directions) - LINEAR)
        explained = lapack.dtrtrs(self._cholesky, covariances, lower=True)[0]
        return directions[np.argsort((explained**2).sum(axis=0))]


class EmpiricalBayes:
    """Makes fits, and tunes their prior by a coordinate search on the marginal likelihood."""

    def __init__(self, repeats: list[float]) -> None:
        """`repeats` are the values of one point."""
        self._turn = 0
        self._differences = deque(np.diff(repeats).tolist() or [0.0], maxlen=DIFFERENCES)
        self.prior = Prior(self._measured_noise)

    @property
    def _measured_noise(self) -> float:
        return math.hypot(*self._differences) / math.sqrt(2 * len(self._differences))

    def measure(self, difference: float) -> None:
        """Take note of how two samples of one point differed."""
        self._differences.append(difference)

    def fit(self, offsets: Matrix, changes: Vector) -> BayesianFit:
        # The likelihood alone takes misfit for noise. The region then grows, and fits worse still.
        most = MAX_OVER_MEASURED * self._measured_noise
        fit = BayesianFit(offsets, changes, Prior(min(self.prior.noise, most), self.prior.cubic))
        noise, cubic = np.multiply(fit.prior, PRIOR_FACTORS[self._turn]).tolist()
        cubic = min(max(cubic, MIN_CUBIC), MAX_CUBIC)
        other = BayesianFit(offsets, changes, Prior(min(noise, most), cubic))
        if other.log_likelihood > fit.log_likelihood + CLEARLY_LIKELIER:
            fit = other
        else:
            self._turn = (self._turn + 1) % len(PRIOR_FACTORS)
        self.prior = fit.prior
        return fit
