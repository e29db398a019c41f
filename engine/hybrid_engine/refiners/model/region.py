"""The trust region of `model`, and what its shrinking reveals about smoothness."""

import math
import statistics
from collections import deque

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import row_lengths
from hybrid_engine.refiners.smooth.trust_region import SHRINK, TrialStep, radius_factor

MAX_ASPECT_RATIO = 1e3
"""The longest semi-axis over the shortest. The limit keeps the basis safely invertible."""
SNAP_TO_RESOLUTION = 1.5
"""A radius within this factor of the resolution is set to it, as in NEWUOA."""
SHORT_STEP = 0.5
"""A step below this fraction of the resolution is short. NEWUOA evaluates none of those."""
FAR_RADII, FAR_RESOLUTIONS = 2, 4
"""A point further than 2 radii (as in NEWUOA) and 4 resolutions may mislead the models."""
RESOLUTION_FACTOR, INTEGER_RESOLUTION_FACTOR = 0.1, 0.3
"""What lowers the resolution: NEWUOA's factor, or a gentler one, as integers are 1 apart."""
MAX_FALL = 10
"""Neither the radius nor the resolution falls by a larger factor for one short step."""
MIN_EIGENVALUE_RATIO = 1e-3
"""A floor, relative to the largest eigenvalue, so that no flat direction dominates the shape."""
KINK_SHRINKAGE, KINK_GROWTH = 20, 7
"""If the radius shrinks by the first factor and the Hessian grows by the second, f has a kink."""


class Region:
    """The ellipsoid centre + basis·z with |z| ≤ 1.

    The radius (Powell's Δ) never falls below the resolution (his ρ), which is lowered only when
    the points are close enough for a failure to be blamed on the radius (Powell, 2002).
    """

    def __init__(self, scale: Vector) -> None:
        self.radius = self.resolution = 1.0
        self._scale = scale
        self._shape = self._inverse_shape = np.eye(len(scale))

    @property
    def basis(self) -> Matrix:
        return self._shape * (self.radius * self._scale[:, np.newaxis])

    @property
    def inverse(self) -> Matrix:
        return self._inverse_shape / (self.radius * self._scale)

    @property
    def reach(self) -> Vector:
        """The half-width along each variable."""
        return row_lengths(self._shape) * self.radius * self._scale

    def resize(self, ratio: float, length: float) -> None:
        self.radius *= radius_factor(ratio, length)
        if self.radius < SNAP_TO_RESOLUTION * self.resolution:
            self.radius = self.resolution

    def shrink_without_step(self) -> None:
        self.radius = max(self.resolution, self.radius / MAX_FALL)

    def is_short(self, step: TrialStep) -> bool:
        return step.length * self.radius < SHORT_STEP * self.resolution

    def is_far(self, radii: float) -> bool:
        return radii > max(FAR_RADII, FAR_RESOLUTIONS * self.resolution / self.radius)

    def lower_resolution_towards(self, step: TrialStep) -> None:
        """For use after a short step whose reduction was as predicted."""
        self.resolution = max(step.length * self.radius, self.resolution / MAX_FALL)

    def lower_resolution(self, integers: bool | np.bool_) -> None:
        factor = INTEGER_RESOLUTION_FACTOR if integers else RESOLUTION_FACTOR
        self.radius = self.resolution * max(factor, SHRINK)
        self.resolution *= factor

    def align(self, hessian: Matrix, rate: float) -> None:
        """Stretch, at constant volume, along the eigenvectors with small eigenvalues."""
        if not np.isfinite(hessian).all():
            return
        eigenvalues, eigenvectors = np.linalg.eigh(hessian)
        sizes = abs(eigenvalues)
        if not 0 < sizes.max() < np.inf:
            return
        logs = np.log(np.maximum(sizes / sizes.max(), MIN_EIGENVALUE_RATIO))
        shape = self._shape @ (eigenvectors * np.exp(-0.5 * rate * (logs - logs.mean())))
        rotation, semi_axes, _ = np.linalg.svd(shape)
        semi_axes = np.maximum(semi_axes, semi_axes[0] / MAX_ASPECT_RATIO)
        semi_axes /= np.exp(np.log(semi_axes).mean())
        self._shape, self._inverse_shape = rotation * semi_axes, (rotation / semi_axes).T


class KinkDetector:
    """At a kink the modelled Hessian grows as 1/radius. Where f is smooth, it converges."""

    def __init__(self, n: int) -> None:
        self.found = False
        self._latest: deque[tuple[float, float]] = deque(maxlen=n + 4)
        self._medians: list[tuple[float, float]] = []
        """Running medians of the radius and the Hessian's norm, by decreasing radius."""

    def observe(self, radius: float, hessian_norm: float) -> None:
        """The Hessian is in coordinates in which the region is the unit ball."""
        self._latest.append((radius, hessian_norm / radius**2))
        radius, norm = map(statistics.median, zip(*self._latest, strict=True))
        medians = self._medians
        while medians and medians[-1][0] <= radius:
            medians.pop()
        earlier = next((h for r, h in reversed(medians) if r > KINK_SHRINKAGE * radius), math.inf)
        self.found = norm > KINK_GROWTH * earlier
        medians.append((radius, norm))
