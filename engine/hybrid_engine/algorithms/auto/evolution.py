"""CMA-ES (Hansen, 2016), from the `cmaes` package, a generation at a time."""

import math

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.space import Space
from hybrid_engine.refiners.smooth.algebra import algebra

MOST_FULL_COVARIANCE = 100
FIRST_SPREAD = 0.25


class Evolution:
    """One run from a random mean. It works in shares of the box, mirrored at the walls."""

    def __init__(self, space: Space, restarts: int) -> None:
        from cmaes import CMA, SepCMA  # type: ignore[import-untyped]

        n = max(space.n, 2)  # The package needs two variables, so one may be a dummy.
        # A larger population sees through more ripples (Auger and Hansen, 2005).
        self.size = int((4 + 3 * math.log(n)) * 2 ** min(restarts, 6))
        kind = CMA if n <= MOST_FULL_COVARIANCE else SepCMA
        seed = int(space.rng.integers(2**31))
        mean = space.rng.random(n)
        self._strategy = kind(mean, FIRST_SPREAD, seed=seed, population_size=self.size)
        self._space = space
        self._patience = 30 + 30 * n // self.size
        self._stale = 0
        self._middle: Point | None = None
        self.best: Point | None = None
        self.population: tuple[Point, ...] = ()
        self.spread: Vector = FIRST_SPREAD * space.width

    def breed(self) -> None:
        space = self._space
        with algebra():
            genes = np.array([self._strategy.ask() for _ in range(self.size)])
        shares = abs((genes[:, : space.n] + 1) % 2 - 1)
        points = [space.evaluate(space.from_unit(row)) for row in shares]
        order = sorted(range(self.size), key=points.__getitem__)
        with algebra():
            self._strategy.tell([(genes[i], float(place)) for place, i in enumerate(order)])
        self.population = tuple(points[i] for i in order)
        self.spread = shares.std(axis=0) * space.width
        leader, middle = self.population[0], self.population[self.size // 2]
        self.best = min(self.best or leader, leader)
        self._stale = 0 if self._middle is None or middle < self._middle else self._stale + 1
        self._middle = min(self._middle or middle, middle)

    def is_spent(self, rival: Point) -> bool:
        """Whether it has stalled, converged, or gathered well above the best point."""
        first, last = self.population[0], self.population[-1]
        if self._stale > self._patience or (self.spread < 1e-11 * self._space.width).all():
            return True
        if not (first.feasible and last.feasible):
            return False
        gap = max(first.cost - rival.cost, 1e-9 * abs(first.cost))
        return last.cost - first.cost <= 0.01 * gap
