"""The mesh of every pattern search, and the poll of the generalised and the heuristic one."""

import itertools
from collections.abc import Iterable

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import Move, Question
from hybrid_engine.method import Parameters, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE
from hybrid_engine.parts.walking import (
    ASKED_FROM,
    HERE,
    ORIGIN,
    VALUE_HERE,
    at_rest,
    probes,
    verdict_on,
)
from hybrid_engine.search import Search

MESH_DRAWS = (Draw("mesh", "guide", "current", "mesh", size="mesh", focus=False), HERE)
FINER_MESH = Draw("boxes", "range", "current", "the new Δ", size="mesh", label="Δ → {mesh_size}")
FINEST = at_rest("finest mesh: it ends")
MESH_HISTORY = Instrument("history", "So far", ("current", "mesh_size"), ("f(x)", "Δ"))
MESH_SYMBOLS = (("Δ", "the mesh size"), ("σ", "what a failure multiplies Δ by"))
POLL_SYMBOLS = (("x", "the current point"), ("d", "a direction to poll"), *MESH_SYMBOLS)

_PROMPT = "From f = {before}, the best poll point gives {found}. What next?"
_NEXT = ("move there", "refine the mesh")
_POLL = probes("before", "poll")
_ASKED = (
    ASKED_FROM,
    Draw("lines", "tried", "before", to="poll"),
    Draw("marks", "tried", "poll", "poll set", label="{value}"),
)
POLL_GAINED = Move(
    "poll",
    "move",
    "Poll: of {polled} tried at distance {tried}, the best improves f from {before} to {current}, "
    "so the search moves to {current.x}.",
    question=Question(_PROMPT, _NEXT, "move there", _ASKED),
    draws=(ORIGIN, *_POLL),
)
POLL_FAILED = Move(
    "reduce-mesh",
    "reduce",
    "Poll: of {polled} tried at distance {tried}, none beats f = {current} (the best trial gives "
    "{found}), so the mesh shrinks to {mesh_size}.",
    ("mesh-reduction",),
    Question(_PROMPT, _NEXT, "refine the mesh", _ASKED),
    (VALUE_HERE, *_POLL, FINER_MESH),
)
CONVERGED = Move(
    "converged",
    "reduce",
    "Poll: of {polled} tried at distance {tried}, none beats f = {current}, and the mesh is at "
    "its finest, so the pattern search ends.",
    draws=(*FINEST, *_POLL),
)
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
        # Without a floor an integer mesh goes 67, 0.67, 0.007, and rounding undoes the last two.
        self.spacing = np.where(self._whole, np.maximum(np.rint(spacing), 1), spacing)
        self.size = float(self.spacing.max())

    def multiply(self, factor: float) -> None:
        if factor != 1:
            self.resize(np.minimum(factor * self._unrounded, self._space.width))

    @property
    def tolerance(self) -> Vector:
        """The finest spacing worth trying on each axis."""
        width, p = self._space.width, self._p
        tolerance: Vector = p["tolerance"] * np.where(p["scale_tolerance"] & (width < 1), width, 1)
        return tolerance

    def finest_axes(self, fine: Mask) -> Mask:
        """The real axes that are `fine` enough, and the integer ones that are at their floor."""
        return np.where(self._whole, self.spacing <= 1, fine)

    @property
    def finest(self) -> bool:
        """Whether one more failed poll ends the search."""
        return bool(self.finest_axes(self._p["shrink"] * self.spacing < self.tolerance).all())

    @property
    def _whole(self) -> Mask:
        whole: Mask = self._space.integer & self._p["mesh_floor"]
        return whole

    def poll(self, base: Point, directions: Matrix) -> tuple[Point, Move, dict[str, object]]:
        """Evaluate the poll set, and move to its best point or else refine the mesh."""
        space = self._space
        aims = base.x + directions * self.spacing
        positions = space.clip(aims)
        moved = (positions != base.x).any(axis=1)
        points = tuple(space.evaluate_many(positions[moved]))
        found = min(points, default=base)
        facts: dict[str, object] = {
            "before": base,
            "found": found,
            "poll": points,
            "polled": len(points),
            "tried": self.size,
        }
        if space.watched:
            facts["verdicts"] = tuple(
                verdict_on(point, point is found and found < base, aim)
                for point, aim in zip(points, aims[moved], strict=True)
            )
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
