"""CMA-ES as a strategy of `auto`, a generation at a time."""

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.parts.cma import MIN_SPREAD, Distribution, usual_size


class EvolutionStrategy:
    """One run from a random mean. It samples the unit cube, mirrored at its faces."""

    def __init__(self, space: Space, restarts: int) -> None:
        self.size = space.whole_batches(usual_size(space.n, restarts))
        sigma = tuning.CMA_FIRST_SIGMA
        self._normal = Distribution(space.rng, space.n, self.size, sigma, anywhere=True)
        self._space = space
        self.best: Point | None = None
        self.spread: Vector = sigma * space.width

    def next_generation(self) -> tuple[Point, ...]:
        """Evaluate a generation, and return it best first."""
        space, normal = self._space, self._normal
        shares = abs((normal.ask() + 1) % 2 - 1)
        normal.tell(space.evaluate_many(map(space.from_unit, shares)))
        self.spread = shares.std(axis=0) * space.width
        self.best = min(self.best or normal.ranked[0], normal.ranked[0])
        return normal.ranked

    def should_restart(self, incumbent: Point) -> bool:
        """Whether it has diverged, stalled, converged, or gathered well above the best point."""
        first, last = self._normal.ranked[0], self._normal.ranked[-1]
        if self._normal.now.sigma > tuning.CMA_MAX_SIGMA:
            return True
        if self._normal.stalled or (self.spread < MIN_SPREAD * self._space.width).all():
            return True
        if not (first.feasible and last.feasible):
            return False
        gap = max(first.cost - incumbent.cost, tuning.CMA_VALUE_ROUNDING * abs(first.cost))
        return last.cost - first.cost <= tuning.CMA_MIN_RANGE * gap
