"""A simplex and the Nelder-Mead move on it, for every method that uses one."""

from bisect import bisect_right
from collections.abc import Generator, Iterable
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Description
from hybrid_engine.evaluation.space import Space
from hybrid_engine.method import Action, Parameters, State, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import keep_moved_names

Vertices = tuple[Point, ...]
MoveKind = Literal["expand", "overshoot", "reflect", "outside", "inside", "shrink"]

COLLAPSE = 1e-13
"""Relative to a variable's size: the extent below which rounding errors dominate a move."""
LEAST_REDUCTION = 1e-4
"""An absolute tolerance is cut to at most this times the first spread, to gain four digits."""

COEFFICIENTS = (
    Parameter("reflection", 1.0, "ρ: how far the worst vertex is flipped.", 0.1, 10, live=True),
    Parameter("expansion", 2.0, "χ: how many times as far an expansion goes.", 1.01, 10, live=True),
    Parameter("contraction", 0.5, "γ: the share that a contraction goes.", 0.01, 0.99, live=True),
    Parameter("shrinkage", 0.5, "σ: what a shrink multiplies edges by.", 0.01, 0.99, live=True),
)

_coefficients = itemgetter("reflection", "expansion", "contraction", "shrinkage")
_rank = attrgetter("rank")


class Simplex:
    """Vertices, best first. A vertex that ties with an older one ranks after it."""

    def __init__(self, vertices: Iterable[Point]) -> None:
        self.reset(vertices)

    def iterate(self, space: Space, p: Parameters) -> "Moved":
        """One iteration of Nelder-Mead, with the `COEFFICIENTS` in `p`."""
        rho, chi, gamma, sigma = coefficients = _coefficients(p)
        old, centroid = self.vertices, self.centroid()
        best, second_worst, worst = old[0], old[-2], old[-1]
        d = centroid - worst.x
        step = d if rho == 1 else rho * d  # Multiplying by 1 would add 5% to the time of a move.
        kind: MoveKind
        # A trial outside the bounds gives None. Clipping would flatten the simplex on the bound.
        reflected = trial = space.evaluate_inside(centroid + step)
        if reflected and reflected < best:
            trial = space.evaluate_inside(reflected.x + (chi - 1) * step)
            new = min(reflected, trial or reflected)
            kind = "expand" if new < reflected else "overshoot"
        elif reflected and reflected < second_worst:
            kind, new = "reflect", reflected
        elif reflected and reflected < worst:
            new = trial = space.evaluate(centroid + gamma * step)
            kind = "outside" if trial <= reflected else "shrink"
        else:
            new = trial = space.evaluate(centroid - gamma * d)
            # Accepting a tie, as the papers do, would cycle on the plateaus of integer problems.
            kind = "inside" if trial < worst else "shrink"

        if kind == "shrink":
            shrunk = space.evaluate_many((1 - sigma) * best.x + sigma * v.x for v in old[1:])
            self.reset([best, *shrunk])
        else:
            self.replace_worst(new)
        return Moved(self.state, kind, old, centroid, reflected, trial, coefficients)

    def move(self, space: Space, p: Parameters) -> Description:
        """`iterate`, for a user's method with no view: the move and the facts for `search.step`."""
        from hybrid_engine.parts.simplex_view import describe_move

        move, facts = describe_move(self.iterate(space, p))
        return move, {name: fact for name, fact in facts.items() if name != "simplex"}

    @classmethod
    def right_angled(cls, space: Space, corner: Point, edges: Vector) -> "Simplex":
        """One edge along each axis from `corner`, reversed where a bound is in the way."""
        edges = np.where(space.integer, np.copysign(np.maximum(abs(edges), 1), edges), edges)
        ahead, behind = space.clip(corner.x + edges), space.clip(corner.x - edges)
        blocked = (ahead != corner.x + edges) & (abs(behind - corner.x) > abs(ahead - corner.x))
        rows = np.tile(corner.x, (space.n, 1))
        np.fill_diagonal(rows, np.where(blocked, behind, ahead))
        return cls([corner, *space.evaluate_many(rows)])

    def reset(self, vertices: Iterable[Point]) -> None:
        self.vertices = tuple(sorted(vertices, key=_rank))
        # Vertex i is in row `_rows[i]` of `_positions`, so a move rewrites only one row.
        self._positions = np.array([vertex.x for vertex in self.vertices])
        self._rows = list(range(len(self.vertices)))
        self._weights = np.full(len(self.vertices), 1 / (len(self.vertices) - 1))

    def replace_worst(self, new: Point) -> None:
        others, row = self.vertices[:-1], self._rows.pop()
        place = bisect_right(others, new.rank, key=_rank)
        self.vertices = (*others[:place], new, *others[place:])
        self._rows.insert(place, row)
        self._positions[row] = new.x

    def centroid(self) -> Vector:
        """The mean of all vertices but the worst."""
        weights, worst = self._weights, self._rows[-1]
        weight, weights[worst] = weights[worst], 0.0
        centroid: Vector = weights.dot(self._positions)
        weights[worst] = weight
        return centroid

    @property
    def state(self) -> State:
        return State(None, None, self.vertices)

    @property
    def best(self) -> Point:
        return self.vertices[0]

    @property
    def spread(self) -> float:
        """How much worse the worst vertex is than the best."""
        return rise(self.vertices[0], self.vertices[-1])

    @property
    def extent(self) -> Vector:
        extent: Vector = np.ptp(self._positions, axis=0)
        return extent

    def flat_below(self, tolerance: float, scaled: bool = True) -> float:
        """An absolute tolerance on the spread, for a descent that starts from this simplex."""
        return min(tolerance, LEAST_REDUCTION * self.spread) if scaled else tolerance

    def collapsed(self, space: Space) -> bool:
        """Whether it is too small to move. With noise or a jump, the spread never falls."""
        return bool((self.extent <= COLLAPSE * np.maximum(abs(self.best.x), space.width)).all())


def first_simplex(space: Space, task: Task) -> Generator[Action, None, Simplex]:
    """The simplex that a refiner is handed, or else a new one on its starting point."""
    if task.handover:
        return Simplex(task.handover.vertices)
    simplex = Simplex.right_angled(space, task.start, task.scale)
    yield Built(simplex.state, task.start)
    return simplex


class Built(NamedTuple):
    state: State
    corner: Point


class Moved(NamedTuple):
    state: State
    kind: MoveKind
    """An "overshoot" is an expansion that failed. "outside" and "inside" are contractions."""
    old: Vertices
    centroid: Vector
    reflected: Point | None
    trial: Point | None
    """The last point tried: the expansion, the contraction, or else the reflection."""
    coefficients: tuple[float, float, float, float]


keep_moved_names(__name__)
