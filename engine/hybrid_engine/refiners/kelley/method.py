"""Nelder-Mead with Kelley's sufficient decrease test and his oriented restart."""

import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Vector
from hybrid_engine.core.ranking import heights
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.simplex import Moved, Simplex, Vertices, first_simplex
from hybrid_engine.parts.stops import SimplexConverged
from hybrid_engine.refiners.nelder_mead.method import descend, moves_allowed
from hybrid_engine.search import Search


def kelley(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    alpha = None
    for action in descend(search, p, simplex, moves_allowed(search, task)):
        yield action
        if not isinstance(action, Moved) or action.kind == "shrink":
            continue
        old, new = action.old, simplex.vertices
        if g := simplex_gradient(old, search.width):
            # The bare constant would make the test depend on the units of x and of f.
            alpha = alpha or p["decrease"] * float(g.edge_lengths.max()) / g.norm
            required = alpha * g.norm * g.norm
            decrease = sum(a.cost - b.cost for a, b in zip(old, new, strict=True)) / (search.n + 1)
            if decrease <= required:
                oriented_restart(search, simplex, g)
                yield Reoriented(simplex.state, new, g, decrease, required)
                if simplex.collapsed(search):
                    yield SimplexConverged(simplex.state, "size")
                    return


def simplex_gradient(vertices: Vertices, width: Vector) -> "SimplexGradient | None":
    """None if it is zero or undefined: a vertex is infeasible, or the simplex is degenerate."""
    if not vertices[-1].feasible:
        return None
    positions, values = np.array([vertex.x for vertex in vertices]), heights(vertices)
    edges = (positions[1:] - positions[0]) / width
    try:
        gradient = np.linalg.solve(edges, values[1:] - values[0]).astype(float)
    except np.linalg.LinAlgError:
        return None
    norm = math.hypot(*gradient.tolist())
    return SimplexGradient(gradient, norm, edges, width) if 0 < norm < math.inf else None


def oriented_restart(search: Search, simplex: Simplex, g: "SimplexGradient") -> None:
    """Keep the best vertex, and put the others downhill of it at half the shortest edge."""
    # Unlike a first simplex, its integer edges may fall below 1, or it would restart for ever.
    corner = simplex.best
    edges = np.where(g.gradient > 0, -0.5, 0.5) * g.edge_lengths.min() * search.width
    edges = np.where(search.clip(corner.x + edges) == corner.x + edges, edges, -edges)
    simplex.reset([corner, *search.evaluate_many(corner.x + np.diag(edges))])


class SimplexGradient(NamedTuple):
    """The gradient of the linear function through the vertices, with x in units of `width`."""

    gradient: Vector
    norm: float
    edges: Vector
    """One row for each edge from the best vertex."""
    width: Vector

    @property
    def edge_lengths(self) -> Vector:
        lengths: Vector = np.linalg.norm(self.edges, axis=1)
        return lengths


class Reoriented(NamedTuple):
    state: State
    old: Vertices
    g: SimplexGradient
    decrease: float
    """Of the vertices' mean value, in the last move."""
    required: float
