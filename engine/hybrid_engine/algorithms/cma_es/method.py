"""CMA-ES from the user's start, with restarts that double the population.

The update of the mean, the covariance and the step size is in `parts/cma.py`.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.method import Parameters, Steps
from hybrid_engine.parts.cma import MAX_DOUBLINGS, MIN_SPREAD, Distribution, Gaussian
from hybrid_engine.parts.population import iterations, positions, refine_inner
from hybrid_engine.search import Search

MAX_SIGMA = 1e24
"""If f is unbounded below, σ grows for ever, and the package refuses a sample beyond 1e32."""

RestartReason = Literal["converged", "flat", "diverged", "stalled"]


def cma_es(search: Search, p: Parameters) -> Steps:
    first, restarts = search.start(), 0
    frame = UnitFrame(first.x, search.width, search.lower, search.upper)
    normal = Distribution(search.rng, search.n, p["population"], p["sigma"], anywhere=False)
    yield CmaBegan(frame, normal.now, first)

    for _ in iterations(search, p, "evolution"):
        old, samples = normal.now, normal.ask()
        # The update gets the samples as drawn. With clipped, mirrored or redrawn ones, it misses
        # minima that lie on a bound.
        points = tuple(search.evaluate_many(frame.mirrored(samples)[0]))
        yield CmaGeneration(frame, old, samples, points, old, "sample")
        normal.tell(points)
        yield CmaGeneration(frame, old, samples, points, normal.now, "mean")
        yield CmaGeneration(frame, old, samples, points, normal.now, "covariance")
        yield from refine_inner(search, p, normal.ranked[0])

        if reason := reason_to_restart(normal, frame.width):
            if restarts >= p["restarts"]:
                break
            restarts += 1
            size = p["population"] * 2 ** min(restarts, MAX_DOUBLINGS)
            frame = UnitFrame(search.random_x(), search.width, search.lower, search.upper)
            normal = Distribution(search.rng, search.n, size, p["sigma"], anywhere=False)
            yield CmaBegan(frame, normal.now, reason)
    yield from search.finish()


def reason_to_restart(normal: Distribution, width: Vector) -> RestartReason | None:
    if (np.ptp(positions(normal.ranked), axis=0) < MIN_SPREAD * width).all():
        return "converged"
    if normal.ranked[0].rank == normal.ranked[-1].rank:
        return "flat"
    if normal.now.sigma > MAX_SIGMA:
        return "diverged"
    return "stalled" if normal.stalled else None


@dataclass(frozen=True, eq=False)
class UnitFrame:
    """Maps samples to positions. It keeps one width, as the search's can grow at an open bound."""

    origin: Vector
    width: Vector
    lower: Vector
    upper: Vector

    def mirrored(self, samples: Matrix) -> tuple[Matrix, Matrix]:
        """The positions, mirrored at the bounds until inside. The signs say which axes flipped."""
        x, lower, upper = self.origin + samples * self.width, self.lower, self.upper
        signs = np.ones_like(x)
        if ((lower <= x) & (x <= upper)).all():
            return x, signs
        with np.errstate(invalid="ignore"):
            period = 2 * (upper - lower)
            far = np.isfinite(period) & ((x < lower) | (x > upper))
            x = np.where(far, lower + (x - lower) % period, x)
        inside = np.clip(x, lower, upper)
        return 2 * inside - x, np.where(inside == x, signs, -signs)


class CmaBegan(NamedTuple):
    frame: UnitFrame
    gaussian: Gaussian
    cause: Point | RestartReason
    """The user's start, or why it begins again."""


class CmaGeneration(NamedTuple):
    frame: UnitFrame
    old: Gaussian
    samples: Matrix
    points: tuple[Point, ...]
    new: Gaussian
    stage: Literal["sample", "mean", "covariance"]
