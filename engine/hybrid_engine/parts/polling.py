"""The mesh of every pattern search, and the poll step of the generalised and the heuristic one."""

from typing import Any, Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Parameters, State, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import keep_moved_names
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE
from hybrid_engine.search import Search

MeshOutcome = Literal["improved", "reduced", "converged"]
MESH_FLOOR = Parameter(
    "mesh_floor",
    True,
    "On integer variables, keep the mesh a whole number and at least 1.",
    live=True,
    added=True,
)
MESH_PARAMETERS = (
    Parameter("first_mesh", 0.0, "Δ₀ on the widest axis; 0 takes the scale that the slot gives."),
    Parameter("shrink", 0.5, "σ: what a failure multiplies the mesh by.", 1e-6, 0.99, live=True),
    Parameter("tolerance", 1e-4, "Stop when the mesh would be finer.", 1e-15, 1, live=True),
    SCALE_TOLERANCE,
    MESH_FLOOR,
)


class Mesh:
    """A spacing for each axis. Reads `shrink`, `tolerance`, `scale_tolerance` and `mesh_floor`."""

    def __init__(self, space: Search, p: Parameters, spacing: Vector) -> None:
        self._space, self._p = space, p
        self.resize(spacing)

    @classmethod
    def for_polling(cls, space: Search, p: Parameters, task: Task) -> "Mesh":
        """At the slot's scale or `first_mesh`, and no wider than the box."""
        spacing = task.scale * (p["first_mesh"] / task.scale.max() or 1)
        return cls(space, p, np.minimum(spacing, space.width))

    def resize(self, spacing: Vector) -> None:
        self._unrounded = spacing
        # Without a floor an integer mesh goes 67, 0.67, 0.007, and the last two round to no step.
        self.spacing = np.where(self._floored, np.maximum(np.rint(spacing), 1), spacing)

    def multiply(self, factor: float) -> None:
        if factor != 1:
            self.resize(np.minimum(factor * self._unrounded, self._space.width))

    @property
    def size(self) -> float:
        return float(self.spacing.max())

    @property
    def tolerance(self) -> Vector:
        """The finest spacing worth trying on each axis."""
        width, p = self._space.width, self._p
        tolerance: Vector = p["tolerance"] * np.where(p["scale_tolerance"] & (width < 1), width, 1)
        return tolerance

    def finest_axes(self, fine: Mask) -> Mask:
        """The real axes that are `fine` enough, and the integer ones that are at their floor."""
        return np.where(self._floored, self.spacing <= 1, fine)

    @property
    def finest(self) -> bool:
        """Whether one more failed poll ends the search."""
        return bool(self.finest_axes(self._p["shrink"] * self.spacing < self.tolerance).all())

    @property
    def _floored(self) -> Mask:
        floored: Mask = self._space.integer & self._p["mesh_floor"]
        return floored

    def poll_step(
        self, base: Point, directions: Matrix, grow: float = 1
    ) -> tuple[Point, "PollStep"]:
        """Move to the best of the poll set if it improves on `base`, and else shrink the mesh."""
        space, spacing = self._space, self.spacing
        targets = base.x + directions * spacing
        positions = space.clip(targets)
        moved = (positions != base.x).any(axis=1)
        points = space.evaluate_many(positions[moved])
        best = min([base, *points])
        outcome: MeshOutcome = (
            "improved" if best < base else "converged" if self.finest else "reduced"
        )
        if outcome != "converged":
            self.multiply(grow if outcome == "improved" else self._p["shrink"])
        state = State(best, self.spacing)
        return best, PollStep(state, outcome, base, spacing, targets[moved], points)

    def poll(self, base: Point, directions: Matrix) -> tuple[Point, Any, dict[str, object]]:
        """For a user's refiner, which has no view: the new point, and what `search.step` takes."""
        from hybrid_engine.parts.polling_view import describe_poll

        best, step = self.poll_step(base, directions)
        return best, *describe_poll(step)


def both_ways(n: int) -> Matrix:
    """The 2n directions along the axes."""
    return np.vstack([np.eye(n), -np.eye(n)])


class PollStep(NamedTuple):
    state: State
    outcome: MeshOutcome
    base: Point
    spacing: Vector
    """The mesh that was polled."""
    targets: Matrix
    """The poll set, before it was clipped to the bounds."""
    points: list[Point]


keep_moved_names(__name__)
