"""The trust region: an ellipsoid that grows, shrinks and lines up with the valley."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import row_lengths

POOR, GOOD = 0.1, 0.7
"""Ratios of the actual to the predicted gain, at NEWUOA's thresholds."""
MOST_STRETCH = 1e3
"""Of the longest axis to the shortest, which keeps the basis safely invertible."""
SHRINK, GROW = 0.5, 2
"""The usual factors of a trust region, applied to the step's length as in NEWUOA."""
SNAP_TO_RESOLUTION = 1.5
"""A radius within this factor of the resolution is set to it, as in NEWUOA."""
SHORT_STEP = 0.5
"""Of the resolution. NEWUOA does not evaluate a shorter step either."""
FAR_RADII, FAR_RESOLUTIONS = 2, 4
"""A point beyond both may mislead the models. The first is NEWUOA's."""
MAX_FALL = 10
"""Neither the radius nor the resolution falls by a larger factor for one short step."""
MIN_CURVATURE_RATIO = 1e-3
"""Of the largest eigenvalue, so that one flat direction cannot take over the shape."""


class Region:
    """The points centre + basis·z with |z| ≤ 1.

    The radius never falls below the resolution, which is lowered only when the points are close
    enough for a failure to be blamed on the radius (Powell, 2002).
    """

    def __init__(self, scale: Vector) -> None:
        self.radius = self.resolution = 1.0
        self._scale = scale
        self._shape = self._unshape = np.eye(len(scale))

    @property
    def basis(self) -> Matrix:
        return self._shape * (self.radius * self._scale[:, np.newaxis])

    @property
    def inverse(self) -> Matrix:
        return self._unshape / (self.radius * self._scale)

    @property
    def reach(self) -> Vector:
        """Half the width along each axis."""
        return row_lengths(self._shape) * self.radius * self._scale

    def resize(self, ratio: float, share: float) -> None:
        """After a step of this share of the radius, which gained `ratio` of what was predicted."""
        if ratio >= GOOD:
            factor = max(SHRINK, GROW * share)
        elif ratio >= POOR:
            factor = max(SHRINK, share)
        else:
            factor = SHRINK * min(share, 1)
        self.radius *= factor
        if self.radius < SNAP_TO_RESOLUTION * self.resolution:
            self.radius = self.resolution

    def resolves(self, share: float) -> bool:
        """Whether a step of this share of the radius is long enough to teach the models."""
        return share * self.radius >= SHORT_STEP * self.resolution

    def is_far(self, radii: float) -> bool:
        return radii > max(FAR_RADII, FAR_RESOLUTIONS * self.resolution / self.radius)

    def follow(self, share: float) -> None:
        """A short step that went as predicted shows that the resolution can fall at once."""
        if not self.resolves(share):
            self.resolution = max(share * self.radius, self.resolution / MAX_FALL)

    def retreat(self) -> None:
        """The models see no step worth taking at this radius."""
        self.radius = max(self.resolution, self.radius / MAX_FALL)

    def sharpen(self, factor: float) -> None:
        self.radius = self.resolution * max(factor, SHRINK)
        self.resolution *= factor

    def align(self, curvature: Matrix, rate: float) -> None:
        """Stretch a little where this curvature, in the region's own coordinates, is low."""
        if not np.isfinite(curvature).all():
            return
        bends, axes = np.linalg.eigh(curvature)
        bends = abs(bends)
        if not 0 < bends.max() < np.inf:
            return
        logs = np.log(np.maximum(bends / bends.max(), MIN_CURVATURE_RATIO))
        shape = self._shape @ (axes * np.exp(-0.5 * rate * (logs - logs.mean())))
        turn, lengths, _ = np.linalg.svd(shape)
        lengths = np.maximum(lengths, lengths[0] / MOST_STRETCH)
        lengths /= np.exp(np.log(lengths).mean())
        self._shape, self._unshape = turn * lengths, (turn / lengths).T
