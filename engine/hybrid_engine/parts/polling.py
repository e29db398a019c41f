"""The mesh and the poll, which generalised and heuristic pattern search share."""

import itertools
from collections.abc import Iterable

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.space import Space
from hybrid_engine.listing import Move, Question
from hybrid_engine.method import Parameters, Task
from hybrid_engine.parameters import Parameter

_PROMPT = "From f = {before}, the best of {polled} poll points gives {found}. What next?"
_NEXT = ("move there", "refine the mesh")
POLL_GAINED = Move(
    "poll",
    "move",
    "Poll: the best of {polled} points at distance {tried} improves f from {before} to {current}, "
    "so the search moves to {current.x}.",
    question=Question(_PROMPT, _NEXT, "move there"),
)
POLL_FAILED = Move(
    "reduce-mesh",
    "reduce",
    "Poll: none of {polled} points at distance {tried} beats f = {current} (the best gives "
    "{found}), so the mesh shrinks to {mesh_size}.",
    ("mesh-reduction",),
    Question(_PROMPT, _NEXT, "refine the mesh"),
)
CONVERGED = Move(
    "converged",
    "reduce",
    "Poll: none of {polled} points at distance {tried} beats f = {current}, and the mesh is at "
    "its finest, so the pattern search ends.",
)
MESH_PARAMETERS = (
    Parameter("first_mesh", 0.0, "Δ₀ on the widest axis; 0 takes the scale that the slot gives."),
    Parameter("shrink", 0.5, "σ: what a failure multiplies the mesh by.", 1e-6, 0.99, live=True),
    Parameter("tolerance", 1e-4, "Stop when the mesh would be finer.", 1e-15, 1, live=True),
)


class Mesh:
    """A spacing for each axis. On integers it is a whole number, and at least 1."""

    def __init__(self, space: Space, p: Parameters, task: Task) -> None:
        self._space, self._p = space, p
        self._set(task.scale * (p["first_mesh"] / task.scale.max() or 1))

    def _set(self, spacing: Vector) -> None:
        space = self._space
        self._unrounded = np.minimum(spacing, space.width)
        self.spacing = np.where(
            space.integer, np.maximum(np.rint(self._unrounded), 1), self._unrounded
        )
        self.size = float(self.spacing.max())

    @property
    def finest(self) -> bool:
        """Whether one more failure ends the search. The tolerance is less on a narrow axis."""
        space, p = self._space, self._p
        fine = p["shrink"] * self.spacing < p["tolerance"] * np.minimum(space.width, 1)
        return bool(np.where(space.integer, self.spacing <= 1, fine).all())

    def multiply(self, factor: float) -> None:
        if factor != 1:
            self._set(factor * self._unrounded)

    def poll(self, base: Point, directions: Matrix) -> tuple[Point, Move, dict[str, object]]:
        """Evaluate the poll set, and move to its best point or else refine the mesh."""
        space = self._space
        positions = space.clip(base.x + directions * self.spacing)
        points = tuple(map(space.evaluate, positions[(positions != base.x).any(axis=1)]))
        found = min(points, default=base)
        facts: dict[str, object] = {
            "before": base,
            "found": found,
            "poll": points,
            "polled": len(points),
            "tried": self.size,
        }
        if found < base:
            return found, POLL_GAINED, facts
        if self.finest:
            return base, CONVERGED, facts
        self.multiply(self._p["shrink"])
        return base, POLL_FAILED, facts


def both_ways(n: int) -> Matrix:
    """The 2n directions along the axes."""
    return np.vstack([np.eye(n), -np.eye(n)])


def rounds_of(task: Task) -> Iterable[int]:
    return itertools.count() if task.rounds is None else range(task.rounds)
