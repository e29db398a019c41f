"""The approximate descent direction of Hedar (2004), section 4.2."""

import math
from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.ranking import heights, rise
from hybrid_engine.evaluation.space import Space
from hybrid_engine.parameters import Parameter

SCALE_PROBES = Parameter(
    "scale_probes", True, "Scale the probes with a box under 1 or over 1,000 wide.", added=True
)


def descent_direction(
    base: Point, probes: Sequence[Point], unit: Vector, relative: bool = True
) -> Vector:
    """Towards the better probes and away from the worse, each weighed by its change in value.

    Lengths are measured in `unit` along each axis. The result is at most 1 long, and is zero on
    level ground. Unless `relative`, a violation is added to the value, whatever their units.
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
    """The rises to the probes in one unit. An infinite one counts as the largest of the others."""
    rises = np.array([rise(base, probe) for probe in probes])
    if not base.feasible and any(tied := [probe.rank[0] == base.rank[0] for probe in probes]):
        # Those are rises in value, which count only if no violation differs.
        rises[tied] *= all(tied)
    largest = abs(rises).max(initial=0, where=np.isfinite(rises)) or 1.0
    changes: Vector = np.clip(rises, -largest, largest)
    return changes


def weighted_descent(changes: Vector, offsets: Matrix, lengths: Vector | float = 1.0) -> Vector:
    """The same for any measure, given its change along each offset. Zero if one is not finite."""
    total = abs(changes).sum()
    if not 0 < total < math.inf:
        return np.zeros(offsets.shape[1])
    direction: Vector = -(changes / total / lengths) @ offsets
    return direction


def random_direction(rng: np.random.Generator, n: int) -> Vector:
    """A vector of length 1, as likely to point one way as any other."""
    direction = rng.standard_normal(n)
    return direction / math.sqrt(direction @ direction)


def probe_reach(space: Space, radius: float, scale: Vector, follow_box: bool) -> Vector:
    """How far to probe along each axis: `radius` where `scale` is largest, the rest in proportion.

    The thesis's radius is absolute. That suits a box from 1 to 1,000 wide, so beyond those it
    may follow the box. An integer needs a whole step to change the value at all.
    """
    widest = float(space.width.max())
    if follow_box:
        radius = radius * widest / min(max(widest, 1), 1000)
    reach = radius * scale / scale.max()
    return np.where(space.integer, 1.0, reach)


def probe_near(space: Space, base: Point, reach: Vector) -> Point:
    return space.evaluate(position_near(space, base, reach))


def position_near(space: Space, base: Point, reach: Vector) -> Vector:
    """A random position within `reach`, turned back on any axis where a wall is closer."""
    offset = reach * random_direction(space.rng, space.n) * space.rng.random() ** (1 / space.n)
    if space.integer.any():
        # Stretched so that rounding cannot bring every axis back to the base.
        offset /= abs(offset / reach).max()
    ahead = base.x + offset
    return space.round(np.where(space.clip(ahead) == ahead, ahead, base.x - offset))
