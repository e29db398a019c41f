"""The approximate descent direction of Hedar (2004), section 4.2."""

import math
from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.ranking import heights, rise
from hybrid_engine.evaluation.space import Space
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import keep_moved_names

SCALE_PROBES = Parameter(
    "scale_probes", True, "Scale the probes with a box under 1 or over 1,000 wide.", added=True
)


def descent_direction(
    base: Point, probes: Sequence[Point], unit: Vector, relative: bool = True
) -> Vector:
    """Towards the better probes and away from the worse, each weighted by its change in f.

    Lengths are measured in `unit` along each axis. The result is at most 1 long, and is zero where
    f is flat. Unless `relative`, a violation is added to the value, whatever their units.
    """
    if relative:
        changes = _changes(base, probes)
    else:
        values = heights([base, *probes])
        changes = values[1:] - values[0]
    offsets = (np.array([probe.x for probe in probes]) - base.x) / unit
    lengths = np.linalg.norm(offsets, axis=1)
    return weighted_descent(changes, offsets, np.where(lengths > 0, lengths, 1))


def _changes(base: Point, probes: Sequence[Point]) -> Vector:
    """The changes in f, or else in violation. An infinite one is clipped to the largest finite."""
    rises = np.array([rise(base, probe) for probe in probes])
    if not base.feasible and any(tied := [probe.rank[0] == base.rank[0] for probe in probes]):
        # Probes that tie in violation differ in f. That counts only if all of them tie.
        rises[tied] *= all(tied)
    largest = abs(rises).max(initial=0, where=np.isfinite(rises)) or 1.0
    changes: Vector = np.clip(rises, -largest, largest)
    return changes


def weighted_descent(changes: Vector, offsets: Matrix, lengths: Vector | float = 1.0) -> Vector:
    """The same for any function, from its change along each offset. Zero if one is not finite."""
    total = abs(changes).sum()
    if not 0 < total < math.inf:
        return np.zeros(offsets.shape[1])
    direction: Vector = -(changes / total / lengths) @ offsets
    return direction


def random_direction(rng: np.random.Generator, n: int) -> Vector:
    """A unit vector, uniform on the sphere."""
    direction = rng.standard_normal(n)
    return direction / math.sqrt(direction @ direction)


def probe_reach(space: Space, radius: float, scale: Vector, follow_box: bool) -> Vector:
    """How far to probe along each axis: `radius` where `scale` is largest, the rest in proportion.

    Hedar's radius is absolute, which suits a box from 1 to 1,000 wide. With `follow_box` it is
    scaled for narrower and wider ones. An integer variable needs a step of 1 to change f at all.
    """
    widest = float(space.width.max())
    if follow_box:
        radius = radius * widest / min(max(widest, 1), 1000)
    reach = radius * scale / scale.max()
    return np.where(space.integer, 1.0, reach)


def position_near(space: Space, base: Point, reach: Vector) -> Vector:
    """Uniform in the ellipsoid of `reach`, but mirrored on any axis where it crosses a bound."""
    offset = reach * random_direction(space.rng, space.n) * space.rng.random() ** (1 / space.n)
    if space.integer.any():
        # Stretched so that rounding cannot bring every axis back to the base.
        offset /= abs(offset / reach).max()
    ahead = base.x + offset
    return space.round(np.where(space.clip(ahead) == ahead, ahead, base.x - offset))


keep_moved_names(__name__)
