"""Hooke-Jeeves pattern search. Lines are those of algorithm 2 in Ali and Tawhid (2016), HSAPS."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Parameters, State, Steps, Task
from hybrid_engine.parts.polling import Mesh, MeshOutcome
from hybrid_engine.search import Search


def hooke_jeeves(search: Search, p: Parameters, task: Task) -> Steps:
    current, mesh = task.start, Mesh(search, p, task.scale)
    for _ in task.each_round():
        search.next_iteration()
        exploration, pattern = explore(search, current, mesh.spacing), None  # Line 5.
        previous, current = current, exploration.end
        if current is not previous:
            yield ExploratoryMove(State(current, mesh.spacing), "improved", exploration)
            # Lines 16 to 22: repeat the last move and explore there, for as long as that improves.
            # A move under half the mesh ends it too, or a rounding error could repeat for ever.
            while (abs(current.x - previous.x) > mesh.spacing / 2).any():
                landing = search.evaluate(current.x + (current.x - previous.x))
                around = explore(search, landing, mesh.spacing)
                base, current = current, min(current, around.end)
                yield (pattern := PatternMove(State(current, mesh.spacing), previous, base, around))
                previous = base
            # Line 24 goes on to shrink the mesh, and so gives up one that may still be good.
            if p["explore_again"]:
                continue

        # Lines 9 to 12: stop if Δ ≤ ε, and else Δ ← σΔ. Each axis has its own Δ.
        finest = mesh.finest_axes(mesh.spacing <= mesh.tolerance)
        if finest.all():
            yield ExploratoryMove(State(current, mesh.spacing), "converged", exploration)
            return
        mesh.resize(np.where(finest, mesh.spacing, p["shrink"] * mesh.spacing))
        yield ExploratoryMove(State(current, mesh.spacing), "reduced", exploration, pattern)


def explore(search: Search, start: Point, mesh: Vector) -> "Exploration":
    """Algorithm 1: on each axis in turn, try +Δ and then −Δ, and keep any improvement."""
    base, probes = start, []
    for axis, spacing in enumerate(mesh.tolist()):
        for offset, bound in ((spacing, search.upper), (-spacing, search.lower)):
            if base.x[axis] == bound[axis]:
                continue
            x = base.x.copy()
            x[axis] += offset
            trial = search.evaluate(x)
            probes.append((base, x, trial))
            if trial < base:
                base = trial
                break
    return Exploration(start, base, mesh, probes)


class Exploration(NamedTuple):
    start: Point
    end: Point
    mesh: Vector
    probes: list[tuple[Point, Vector, Point]]
    """For each trial: its base point, its position before clipping, and the result."""


class PatternMove(NamedTuple):
    state: State
    previous: Point
    base: Point
    exploration: Exploration
    """It starts from base + (base − previous)."""


class ExploratoryMove(NamedTuple):
    state: State
    outcome: MeshOutcome
    exploration: Exploration
    last_pattern_move: PatternMove | None = None
