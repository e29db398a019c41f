"""Reflecting several vertices at once: the move that SDS, SSA and DSSA share."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.method import State
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import keep_moved_names
from hybrid_engine.parts.simplex import Vertices

JITTER = Parameter("jitter", 0.1, "The coefficient ρ is drawn within this of 1.", 0, 0.9, live=True)
SHRINKAGE = Parameter("shrink", 0.5, "σ: what a shrink multiplies edges by.", 0.01, 0.99, live=True)


def reflect(
    space: Space, vertices: Vertices, k: int, jitter: float, bounce: bool = True
) -> "Reflection":
    """Evaluate the `k` worst vertices, reflected through the centroid of the rest.

    Without `bounce`, none is evaluated if any would leave the box.
    """
    positions = np.array([vertex.x for vertex in vertices])
    centroid = positions[:-k].mean(axis=0)
    rho = space.rng.uniform(1 - jitter, 1 + jitter)
    targets = centroid + rho * (centroid - positions[-k:])
    blocked = not bounce and (space.clip(targets) != targets).any()
    images = () if blocked else tuple(space.evaluate_many(mirrored(space, targets)))
    return Reflection(vertices, centroid, targets, images, tuple(sorted(images)))


def mirrored(space: Space, x: Vector) -> Vector:
    """Mirror `x` at the bounds. The thesis has none, and clipping would flatten the simplex."""
    inside = space.clip(x)
    return inside + (inside - x)


def shrink(space: Space, vertices: Vertices, sigma: float) -> "Shrunk":
    best = vertices[0]
    others = space.evaluate_many(best.x + sigma * (vertex.x - best.x) for vertex in vertices[1:])
    return Shrunk(State(simplex=tuple(sorted([best, *others]))), vertices, sigma)


class Reflection(NamedTuple):
    old: Vertices
    centroid: Vector
    targets: Matrix
    """Where the vertices would go without bounds."""
    images: Vertices
    """The points evaluated, in the order of their vertices. Empty if a bound was in the way."""
    ranked: Vertices
    """The same, best first."""

    @property
    def new(self) -> Vertices:
        """The simplex with the images in place of their vertices."""
        return tuple(sorted(self.old[: -len(self.ranked)] + self.ranked))

    @property
    def aims(self) -> Matrix:
        """Another name for `targets`."""
        return self.targets

    def facts(self, search: object = None) -> dict[str, object]:
        """For a view: the facts that its picture needs."""
        flipped, images = tuple(self.old[-len(self.targets) :]), self.images or self.targets
        return {"old": self.old, "centroid": self.centroid, "flipped": flipped, "images": images}


class Shrunk(NamedTuple):
    state: State
    old: Vertices
    sigma: float


keep_moved_names(__name__)
