"""CMA-ES (Hansen, 2016), from the `cmaes` package, a generation at a time."""

import math

import numpy as np

from hybrid_engine.algorithms.auto.tuning import (
    CMA_FIRST_SIGMA,
    CMA_MAX_DOUBLINGS,
    CMA_MAX_FULL_COVARIANCE,
    CMA_MIN_RANGE,
    CMA_MIN_SPREAD,
    CMA_VALUE_ROUNDING,
    cma_patience,
)
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.space import Space
from hybrid_engine.refiners.smooth.algebra import algebra


class EvolutionStrategy:
    """One run from a random mean. It works in shares of the box, mirrored at the walls."""

    def __init__(self, space: Space, restarts: int) -> None:
        from cmaes import CMA, SepCMA  # type: ignore[import-untyped]

        n = max(space.n, 2)  # The package needs two variables, so one may be a dummy.
        # Hansen's default population, doubled at each restart to see through more ripples.
        self.size = int((4 + 3 * math.log(n)) * 2 ** min(restarts, CMA_MAX_DOUBLINGS))
        kind = CMA if n <= CMA_MAX_FULL_COVARIANCE else SepCMA
        seed = int(space.rng.integers(2**31))
        mean = space.rng.random(n)
        self._strategy = kind(mean, CMA_FIRST_SIGMA, seed=seed, population_size=self.size)
        self._space = space
        self._patience = cma_patience(n, self.size)
        self._stalled = 0
        self._median: Point | None = None
        self.best: Point | None = None
        self.population: tuple[Point, ...] = ()
        self.spread: Vector = CMA_FIRST_SIGMA * space.width

    def next_generation(self) -> None:
        space = self._space
        with algebra():
            samples = np.array([self._strategy.ask() for _ in range(self.size)])
        shares = abs((samples[:, : space.n] + 1) % 2 - 1)
        points = [space.evaluate(space.from_unit(row)) for row in shares]
        order = sorted(range(self.size), key=points.__getitem__)
        with algebra():
            self._strategy.tell([(samples[i], float(place)) for place, i in enumerate(order)])
        self.population = tuple(points[i] for i in order)
        self.spread = shares.std(axis=0) * space.width
        leader, median = self.population[0], self.population[self.size // 2]
        self.best = min(self.best or leader, leader)
        self._stalled = 0 if self._median is None or median < self._median else self._stalled + 1
        self._median = min(self._median or median, median)

    def should_restart(self, incumbent: Point) -> bool:
        """Whether it has stalled, converged, or gathered well above the best point."""
        first, last = self.population[0], self.population[-1]
        if (
            self._stalled > self._patience
            or (self.spread < CMA_MIN_SPREAD * self._space.width).all()
        ):
            return True
        if not (first.feasible and last.feasible):
            return False
        gap = max(first.cost - incumbent.cost, CMA_VALUE_ROUNDING * abs(first.cost))
        return last.cost - first.cost <= CMA_MIN_RANGE * gap
