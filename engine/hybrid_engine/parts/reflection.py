"""Reflecting several vertices at once: the move that SDS, SSA and DSSA share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import Move, Show
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.simplex import CENTROID, SIZE_SYMBOL
from hybrid_engine.search import Search

Vertices = tuple[Point, ...]

SHRINK = Move(
    "shrink",
    "shrink",
    "Every reflection has failed, up to k = {k}, so the simplex shrinks towards "
    "its best vertex (f = {before}).",
    ("shrink",),
    draws=(
        Draw("simplex", "earlier", "old", "earlier"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        Draw("arrows", "kept", "old[1:]", "shrink", to="before", share="shrink_at"),
    ),
)
ASKED = (
    Draw("simplex", "structure", "old", "simplex"),
    Draw("marks", "structure", "old", label="{value}"),
    CENTROID,
    Draw("arrows", "tried", "flipped", to="images"),
    Draw("marks", "asked", "images", "reflection", label="{value}"),
)
SYMBOLS = (SIZE_SYMBOL, ("k", "how many vertices are reflected"))
SHOWS = (
    Show("k", "number", "vertices reflected"),
    Show("reflections", "points", "reflections", "faint"),
)
JITTER = Parameter("jitter", 0.1, "The coefficient ρ is drawn within this of 1.", 0, 0.9, live=True)
SHRINKAGE = Parameter("shrink", 0.5, "σ: what a shrink multiplies edges by.", 0.01, 0.99, live=True)


def picture(role: Role, word: str) -> tuple[Draw, ...]:
    """Each reflected vertex, joined to its image through the centroid."""
    arrows = (CENTROID, Draw("arrows", role, "flipped", word, to="images"))
    if role == "rejected":
        return (*arrows, Draw("marks", role, "images", label=word + " {value}"))
    return (
        Draw("simplex", "earlier", "old", "earlier", trail=1),
        Draw("marks", "dropped", "flipped", "dropped", label="was {value}"),
        *arrows,
        Draw("marks", role, "images"),
    )


class Reflection(NamedTuple):
    old: Sequence[Point]
    centroid: Vector
    aims: Matrix
    images: Vertices
    """In the order of their vertices. There are none if a wall was in the way."""
    ranked: Vertices
    """The same, best first."""

    def facts(self, search: Search) -> dict[str, object]:
        """What its picture needs."""
        if not search.watched:
            return {}
        flipped, images = tuple(self.old[-len(self.aims) :]), self.images or self.aims
        return {"old": self.old, "centroid": self.centroid, "flipped": flipped, "images": images}


def reflect(
    space: Space, vertices: Sequence[Point], k: int, jitter: float, bounce: bool = True
) -> Reflection:
    """Evaluate the `k` worst vertices, flipped through the centroid of the rest.

    If one would leave the box and may not bounce back, none is evaluated.
    """
    positions = np.array([vertex.x for vertex in vertices])
    centroid = positions[:-k].mean(axis=0)
    rho = space.rng.uniform(1 - jitter, 1 + jitter)
    aims = centroid + rho * (centroid - positions[-k:])
    blocked = not bounce and (space.clip(aims) != aims).any()
    images = () if blocked else tuple(space.evaluate_many(mirrored(space, aims)))
    return Reflection(vertices, centroid, aims, images, tuple(sorted(images)))


def mirrored(space: Space, x: Vector) -> Vector:
    """Bounce off the walls. The thesis has none, and clipping would flatten the simplex."""
    inside = space.clip(x)
    return inside + (inside - x)


def replace_worst(vertices: Vertices, reflections: Vertices) -> Vertices:
    return tuple(sorted(vertices[: -len(reflections)] + reflections))


def shrunk(space: Space, vertices: Vertices, sigma: float) -> Vertices:
    best = vertices[0]
    others = space.evaluate_many(best.x + sigma * (vertex.x - best.x) for vertex in vertices[1:])
    return tuple(sorted([best, *others]))
