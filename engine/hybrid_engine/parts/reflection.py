"""Reflecting several vertices at once: the move that SDS, SSA and DSSA share."""

from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.space import Space
from hybrid_engine.listing import Move, Show
from hybrid_engine.parameters import Parameter

Vertices = tuple[Point, ...]

SHRINK = Move(
    "shrink",
    "shrink",
    "Reflecting any number of vertices, from 1 to {k}, has failed, so the simplex shrinks towards "
    "its best vertex (f = {before}).",
    ("shrink",),
)
SHOWS = (
    Show("k", "number", "vertices reflected"),
    Show("reflections", "points", "reflections", "faint"),
)
JITTER = Parameter("jitter", 0.1, "The coefficient ρ is drawn within this of 1.", 0, 0.9, live=True)
SHRINKAGE = Parameter("shrink", 0.5, "σ: what a shrink multiplies edges by.", 0.01, 0.99, live=True)


def reflect(
    space: Space, vertices: Sequence[Point], k: int, jitter: float, bounce: bool = True
) -> Vertices:
    """Evaluate the `k` worst vertices, flipped through the centroid of the rest; best first.

    If one would leave the box and may not bounce back, there are none.
    """
    positions = np.array([vertex.x for vertex in vertices])
    centroid = positions[:-k].mean(axis=0)
    rho = space.rng.uniform(1 - jitter, 1 + jitter)
    flipped = centroid + rho * (centroid - positions[-k:])
    if not bounce and (space.clip(flipped) != flipped).any():
        return ()
    return tuple(sorted(map(space.evaluate, mirrored(space, flipped))))


def mirrored(space: Space, x: Vector) -> Vector:
    """Bounce off the walls. The thesis has none, and clipping would flatten the simplex."""
    inside = space.clip(x)
    return inside + (inside - x)


def replace_worst(vertices: Vertices, reflections: Vertices) -> Vertices:
    return tuple(sorted(vertices[: -len(reflections)] + reflections))


def shrunk(space: Space, vertices: Vertices, sigma: float) -> Vertices:
    best = vertices[0]
    others = (space.evaluate(best.x + sigma * (vertex.x - best.x)) for vertex in vertices[1:])
    return tuple(sorted([best, *others]))
