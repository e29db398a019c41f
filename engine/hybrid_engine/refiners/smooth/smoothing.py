"""Quadratic models by regression: they pass near noisy values, not through them.

The fit is Bayesian. It is of a cubic with normal coefficients, made through its kernel, so it needs
no least number of points and its cost does not grow with the number of terms. Offsets are in units
of a region that has been shaped to the ground, and values in units of their rise across it.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import TINY_SCALE, row_lengths
from hybrid_engine.refiners.smooth.interpolation import Quadratics

LINEAR, SKEW = 10.0, 0.3
"""Prior variances: of the level and the slopes, and of the curvature's departure from roundness."""
QUARTIC = 0.6
"""The size of what a cubic leaves out at the rim, beside that of the cubic terms."""
RELATIVE_ERROR = 0.02
"""A sample's error grows by this share of its rise, so that no wild value can bend the fit."""
RIDGE = 1e-12
"""Keeps the system solvable when a point is sampled twice."""
LEAST_NOISE = 1e-6
"""Of the rise. From here the noise can still be found, if the first samples happened to agree."""
FIRST_CUBIC, LEAST_CUBIC, MOST_CUBIC = 0.1, 1e-4, 2.0
CHANGES = ((2, 1), (1, 2), (0.5, 1), (1, 0.5))
"""The factors on the noise and on the cubic terms that are tried in turn."""
CLEARLY_LIKELIER = 0.05
"""In log-likelihood. Without a margin the two would drift while the samples say nothing of them."""
DIFFERENCES, MOST_OVER_MEASURED = 4, 1.5
"""The noise is held under this times what so many of the latest repeated samples show."""


class Prior(NamedTuple):
    noise: float
    """The standard deviation of a sample."""
    cubic: float = FIRST_CUBIC
    """The size of the cubic terms, beside the rise across the region."""


class RegressionSystem:
    """The linear system for samples at `offsets`, whose values lie `rises` above the centre's."""

    def __init__(self, offsets: Matrix, rises: Vector, prior: Prior) -> None:
        from scipy.linalg import lapack

        count, n = offsets.shape
        self._offsets, self._squares = offsets, row_lengths(offsets) ** 2
        rim = np.argsort(abs(np.log(self._squares + TINY_SCALE)))[: 2 * n + 1]
        spans = np.sort(abs(rises[rim]) / np.maximum(self._squares[rim], 1))
        size = max(float(spans[len(spans) // 2]), prior.noise, TINY_SCALE)
        self.prior = prior = prior._replace(noise=max(prior.noise, LEAST_NOISE * size))
        scaled = np.clip(rises / size, -1 / TINY_SCALE, 1 / TINY_SCALE)
        self._errors = (prior.noise / size) ** 2 + (RELATIVE_ERROR * scaled) ** 2
        left_out = (QUARTIC * prior.cubic * self._squares**2) ** 2

        system = self._kernel(offsets)
        system.flat[:: count + 1] += self._errors + left_out
        # Near and far points would otherwise give equations of wildly different size.
        self._weights = system.diagonal()[:, np.newaxis] ** -0.5
        system *= self._weights * self._weights.T
        system.flat[:: count + 1] += RIDGE
        self._root = lapack.dpotrf(system, lower=True)[0]
        misfit = scaled @ self._solve(scaled[:, np.newaxis])[:, 0]
        spread = np.log(self._root.diagonal() / self._weights[:, 0]).sum() + count * np.log(size)
        self.log_likelihood = float(-misfit / 2 - spread)

    def _kernel(self, others: Matrix) -> Matrix:
        dots = self._offsets @ others.T
        kernel: Matrix = LINEAR + dots * (LINEAR + dots * (SKEW + self.prior.cubic**2 * dots))
        return kernel + np.outer(self._squares, row_lengths(others) ** 2)

    def _solve(self, columns: Matrix) -> Matrix:
        from scipy.linalg import lapack

        solved = lapack.dpotrs(self._root, self._weights * columns, lower=True)[0]
        return np.asarray(self._weights * solved)

    def models(self, rises: Matrix) -> tuple[Quadratics, Matrix]:
        """For each column: the quadratic part of its fit, and the samples with their noise out."""
        dual, offsets = self._solve(rises), self._offsets
        bends = 2 * SKEW * (offsets.T * dual.T[:, np.newaxis]) @ offsets
        bends += 2 * np.multiply.outer(self._squares @ dual, np.eye(offsets.shape[1]))
        models = Quadratics(LINEAR * dual.sum(axis=0), LINEAR * dual.T @ offsets, bends)
        return models, rises - self._errors[:, np.newaxis] * dual

    def least_known(self, directions: Matrix) -> Matrix:
        """These unit rows in order: first the one along which the fit is least sure of the rise."""
        from scipy.linalg import lapack

        shared = self._weights * (self._kernel(directions) - LINEAR)
        known = lapack.dtrtrs(self._root, shared, lower=True)[0]
        return directions[np.argsort((known**2).sum(axis=0))]


class Smoother:
    """Makes fits, and learns their prior as it goes, by climbing the samples' likelihood."""

    def __init__(self, repeats: list[float]) -> None:
        """`repeats` are the values of one point."""
        self._change = 0
        self._differences = deque(np.diff(repeats).tolist() or [0.0], maxlen=DIFFERENCES)
        self.prior = Prior(self._measured_noise)

    @property
    def _measured_noise(self) -> float:
        return math.hypot(*self._differences) / math.sqrt(2 * len(self._differences))

    def measure(self, difference: float) -> None:
        """Take note of how two samples of one point differed."""
        self._differences.append(difference)

    def fit(self, offsets: Matrix, rises: Vector) -> RegressionSystem:
        # The likelihood alone takes misfit for noise. The region then grows, and fits worse still.
        most = MOST_OVER_MEASURED * self._measured_noise
        fit = RegressionSystem(offsets, rises, Prior(min(self.prior.noise, most), self.prior.cubic))
        noise, cubic = np.multiply(fit.prior, CHANGES[self._change]).tolist()
        other = RegressionSystem(
            offsets, rises, Prior(min(noise, most), min(max(cubic, LEAST_CUBIC), MOST_CUBIC))
        )
        if other.log_likelihood > fit.log_likelihood + CLEARLY_LIKELIER:
            fit = other
        else:
            self._change = (self._change + 1) % len(CHANGES)
        self.prior = fit.prior
        return fit
