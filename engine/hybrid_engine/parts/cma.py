"""The normal distribution that CMA-ES (Hansen, 2016) adapts, from the `cmaes` package."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.refiners.smooth.algebra import algebra

MAX_FULL_COVARIANCE = 100
"""With more variables, only the diagonal of the covariance is learnt, to save time."""
MAX_DOUBLINGS = 6
"""Of the population, which doubles at each restart (Auger and Hansen, 2005). It bounds memory."""
MIN_SPREAD = 1e-11
"""A run has converged when its samples lie within this share of the box."""


def usual_size(n: int, restarts: int = 0) -> int:
    """Hansen's default population, doubled at each restart to pass over more local minima."""
    return int((4 + 3 * math.log(max(n, 2))) * 2 ** min(restarts, MAX_DOUBLINGS))


@dataclass(frozen=True, eq=False)
class Gaussian:
    """N(mean, σ²·covariance), from which a generation of `size` samples is drawn."""

    size: int
    mean: Vector
    sigma: float
    covariance: Matrix
    """A vector, if only the diagonal is learnt."""

    def weights(self) -> Vector:
        """Of the better half in the next mean, best first: Hansen's (49) and (53)."""
        half = self.size // 2
        top = half + 1 if self.covariance.ndim == 1 else (self.size + 1) / 2
        weights = np.array([math.log(top) - math.log(rank + 1) for rank in range(half)])
        return np.array(1 / weights.sum() * weights)

    def semi_axes(self) -> Matrix:
        """One standard deviation along each principal axis, as columns; a vector if diagonal."""
        if self.covariance.ndim == 1:
            return np.array(self.sigma * np.sqrt(abs(self.covariance)))
        with algebra():
            eigenvalues, eigenvectors = np.linalg.eigh(self.covariance)
        return np.array(self.sigma * eigenvectors * np.sqrt(abs(eigenvalues)))


class Distribution:
    """One run of CMA-ES. It works in shares of the box, and its caller maps those to points."""

    def __init__(
        self, rng: np.random.Generator, n: int, size: int, sigma: float, *, anywhere: bool
    ) -> None:
        """The first mean is at zero, or if `anywhere` at a random place in the unit cube."""
        from cmaes import CMA, SepCMA  # type: ignore[import-untyped]

        padded = max(n, 2)  # The package needs two variables, so one may be a dummy.
        kind, identity = (CMA, np.eye) if n <= MAX_FULL_COVARIANCE else (SepCMA, np.ones)
        seed = int(rng.integers(2**31))
        mean = rng.random(padded) if anywhere else np.zeros(padded)
        self._strategy = kind(mean, sigma, seed=seed, population_size=size)
        self._n, self.size = n, size
        self.now = Gaussian(size, mean[:n].copy(), sigma, identity(n))
        # The package keeps σ and C private. They are read only if they start as expected.
        first = zip(self._private_state(), (sigma, identity(padded)), strict=True)
        self._readable = all(np.array_equal(found, expected) for found, expected in first)
        # Generations allowed without a better median, in the form of Hansen's 10 + 30n/λ.
        self._patience = 30 + 30 * padded // size
        self._stalled = 0
        self._median: Point | None = None
        self._samples = np.empty((0, padded))
        self.ranked: tuple[Point, ...] = ()
        """The latest generation, best first."""

    def ask(self) -> Matrix:
        with algebra():
            self._samples = np.array([self._strategy.ask() for _ in range(self.size)])
        return self._samples[:, : self._n]

    def tell(self, points: Sequence[Point]) -> None:
        """Give a point for each sample. Only their order counts, so any rule of ranking serves."""
        order = sorted(range(self.size), key=points.__getitem__)
        with algebra():
            self._strategy.tell([(self._samples[i], float(place)) for place, i in enumerate(order)])
        self.now = Gaussian(self.size, np.array(self._strategy.mean[: self._n]), *self._spread())
        self.ranked = tuple(points[i] for i in order)
        median = self.ranked[self.size // 2]
        self._stalled = 0 if self._median is None or median < self._median else self._stalled + 1
        self._median = min(self._median or median, median)

    @property
    def stalled(self) -> bool:
        return self._stalled > self._patience

    def _private_state(self) -> tuple[Any, Any]:
        return getattr(self._strategy, "_sigma", None), getattr(self._strategy, "_C", None)

    def _spread(self) -> tuple[float, Matrix]:
        """σ and C: the package's if they can be read, or else estimates from the last samples."""
        sigma, covariance = self._private_state()
        n, full = self._n, self.now.covariance.ndim == 2
        usable = isinstance(covariance, np.ndarray) and covariance.ndim == self.now.covariance.ndim
        if self._readable and usable and isinstance(sigma, float):
            return float(sigma), np.array(covariance[:n, :n] if full else covariance)
        steps = self._samples[:, :n] - self.now.mean
        sigma = math.sqrt(np.mean(steps**2)) or self.now.sigma
        steps /= sigma
        return sigma, steps.T @ steps / self.size if full else np.mean(steps**2, axis=0)
