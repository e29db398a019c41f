"""The normal distribution that CMA-ES (Hansen, 2016) adapts, from the `cmaes` package."""

import math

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
    """Hansen's default population, doubled at each restart to see through more ripples."""
    return int((4 + 3 * math.log(max(n, 2))) * 2 ** min(restarts, MAX_DOUBLINGS))


class Distribution:
    """One run of CMA-ES. It works in shares of the box, and its caller maps those to points."""

    def __init__(
        self, rng: np.random.Generator, n: int, size: int, sigma: float, *, anywhere: bool
    ) -> None:
        """The first mean is at zero, or if `anywhere` at a random place in the unit cube."""
        from cmaes import CMA, SepCMA  # type: ignore[import-untyped]

        padded = max(n, 2)  # The package needs two variables, so one may be a dummy.
        kind = CMA if n <= MAX_FULL_COVARIANCE else SepCMA
        seed = int(rng.integers(2**31))
        mean = rng.random(padded) if anywhere else np.zeros(padded)
        self._strategy = kind(mean, sigma, seed=seed, population_size=size)
        self._n, self.size = n, size
        # Generations without a better median. It has the form of the usual 10 + 30n/λ.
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

    def tell(self, points: list[Point]) -> None:
        """Give a point for each sample. Only their order counts, so any rule of ranking serves."""
        order = sorted(range(self.size), key=points.__getitem__)
        with algebra():
            self._strategy.tell([(self._samples[i], float(place)) for place, i in enumerate(order)])
        self.ranked = tuple(points[i] for i in order)
        median = self.ranked[self.size // 2]
        self._stalled = 0 if self._median is None or median < self._median else self._stalled + 1
        self._median = min(self._median or median, median)

    @property
    def stalled(self) -> bool:
        return self._stalled > self._patience

    @property
    def mean(self) -> Vector:
        return np.array(self._strategy.mean[: self._n])

    # The package has no public way to read the next three. Tests hold them against its samples.

    @property
    def sigma(self) -> float:
        return float(self._strategy._sigma)

    @property
    def weights(self) -> Vector:
        """Of the better half in the new mean, best first."""
        return np.array(self._strategy._weights[: self.size // 2])

    def semi_axes(self) -> Matrix:
        """One standard deviation along each principal axis, as columns; a vector if diagonal."""
        covariance = self._strategy._C
        if covariance.ndim == 1:
            return np.array(self.sigma * np.sqrt(abs(covariance)))
        with algebra():
            variances, directions = np.linalg.eigh(covariance[: self._n, : self._n])
        axes: Matrix = self.sigma * directions * np.sqrt(abs(variances))
        return axes
