"""Hooke-Jeeves pattern search."""

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Question, Show
from hybrid_engine.method import Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.polling import (
    FINER_MESH,
    FINEST,
    MESH_DRAWS,
    MESH_FLOOR,
    MESH_HISTORY,
    MESH_SYMBOLS,
    Mesh,
    rounds_of,
)
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE
from hybrid_engine.parts.walking import ASKED_FROM, ORIGIN, VALUE_HERE, probes, verdict_on
from hybrid_engine.search import Search

_AFTER_EXPLORING = (
    "From f = {before}, it tries ±{tried} on each axis, and its best trial gives {found}. "
    "What next?"
)
_NEXT = ("move there", "refine the mesh")
_AFTER_JUMPING = "From f = {before}, it jumps ahead and explores there, finding {found}. What now?"
_JUMP = ("keep the jump", "drop the jump")

_PROBES = probes("bases", "probed")
_LEAP = (
    Draw("arrows", "earlier", "came_from", "the last move", to="before"),
    Draw("arrows", "pull", "before", "pattern jump", to="landing"),
    Draw("marks", "pull", "landing", label="jump {value}"),
)
_ASKED = (ASKED_FROM, Draw("marks", "tried", "probed", "probes", label="#{order} {value}"))

EXPLORE = Move(
    "explore",
    "explore",
    "Exploration: steps of ±{tried} along each axis improve f from {before} to {current}, "
    "at {current.x}.",
    question=Question(_AFTER_EXPLORING, _NEXT, "move there", _ASKED),
    draws=(ORIGIN, *_PROBES),
)
REDUCE = Move(
    "reduce-mesh",
    "reduce",
    "No step of ±{tried} along any axis beats f = {current} (the best trial gave {found}), "
    "so the mesh shrinks to {mesh_size}.",
    ("mesh-reduction",),
    Question(_AFTER_EXPLORING, _NEXT, "refine the mesh", _ASKED),
    (VALUE_HERE, *_PROBES, FINER_MESH),
)
CONVERGED = Move(
    "converged",
    "stop",
    "No step of ±{tried} along any axis beats f = {current}, and the mesh is at its finest, "
    "so the pattern search ends.",
    draws=(*FINEST, *_PROBES),
)
JUMP = Move(
    "pattern-move",
    "keep",
    "Pattern move: the last move gained {gain}, so it jumps as far again and explores there. "
    "f = {current} beats {before}: kept.",
    question=Question(_AFTER_JUMPING, _JUMP, "keep the jump", (*_LEAP, *_ASKED)),
    draws=(ORIGIN, *_LEAP, *_PROBES),
)
JUMP_FAILED = Move(
    "pattern-failed",
    "jump",
    "Pattern move: the last move gained {gain}, so it jumps as far again and explores there. "
    "f = {found} does not beat {current}: dropped.",
    question=Question(_AFTER_JUMPING, _JUMP, "drop the jump", (*_LEAP, *_ASKED)),
    draws=(Draw("marks", "current", "current", label="stays {value}"), *_LEAP, *_PROBES),
)
REDUCE_AFTER_JUMP = Move(
    "reduce-after-jump",
    "reduce",
    "The pattern moves have stopped gaining, so the mesh shrinks from {tried} to {mesh_size}.",
    ("mesh-reduction",),
    draws=(VALUE_HERE, FINER_MESH),
)
CONVERGED_AFTER_JUMP = Move(
    "converged-after-jump",
    "stop",
    "The pattern moves have stopped gaining, and the mesh is at its finest, so the pattern search "
    "ends at f = {current}.",
    draws=FINEST,
)


def hooke_jeeves(search: Search, p: Parameters, task: Task) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        state = State(current, mesh.spacing)
        return search.step(
            move, state, current=current, mesh=mesh.spacing, mesh_size=mesh.size, **facts
        )

    current, mesh = task.start, Mesh(search, p, task.scale)
    for _ in rounds_of(task):
        search.next_iteration()
        before, tried = current, mesh.size
        current, found, probed = _explore(search, current, mesh.spacing)
        gained = current is not before
        if gained:
            yield report(EXPLORE, before=before, tried=tried, found=found, **probed)

        # A gain from a mere rounding error would send it crawling by that error for ever.
        while (abs(current.x - before.x) > mesh.spacing / 2).any():
            gain, jump = -rise(before, current), (current.x - before.x)[np.newaxis]
            landing = search.evaluate(current.x + jump[0])
            found, _, leap = _explore(search, landing, mesh.spacing)
            if search.watched:
                leap |= {"came_from": before, "landing": landing}
            before = current
            if not found < current:
                yield report(JUMP_FAILED, gain=gain, before=before, found=found, jump=jump, **leap)
                break
            current = found
            yield report(JUMP, gain=gain, before=before, found=found, **leap)

        # Ali and Tawhid shrink after a failed jump too, which leaves a good mesh too soon.
        if gained and p["explore_again"]:
            continue
        finest = mesh.finest_axes(mesh.spacing <= mesh.tolerance)
        if finest.all():
            yield report(CONVERGED_AFTER_JUMP if gained else CONVERGED, tried=tried, **probed)
            return
        mesh.resize(np.where(finest, mesh.spacing, p["shrink"] * mesh.spacing))
        yield report(
            REDUCE_AFTER_JUMP if gained else REDUCE,
            before=before,
            tried=tried,
            found=found,
            **probed,
        )


def _explore(search: Search, base: Point, mesh: Vector) -> tuple[Point, Point, dict[str, object]]:
    """Try +Δ, then −Δ, on each axis, keeping any gain.

    Returns the result, the best trial, and the facts that picture the probes.
    """
    trials, bases, verdicts, watched = [], [], [], search.watched
    for axis, spacing in enumerate(mesh.tolist()):
        for offset, wall in ((spacing, search.upper), (-spacing, search.lower)):
            if base.x[axis] == wall[axis]:
                continue
            x = base.x.copy()
            x[axis] += offset
            trials.append(search.evaluate(x))
            if watched:
                bases.append(base)
                verdicts.append(verdict_on(trials[-1], trials[-1] < base, x))
            if trials[-1] < base:
                base = trials[-1]
                break
    facts: dict[str, object] = {}
    if watched:
        facts = {"probed": tuple(trials), "bases": tuple(bases), "verdicts": tuple(verdicts)}
    return base, min(trials, default=base), facts


HOOKE_JEEVES = Refiner(
    listing=Listing(
        "hooke-jeeves",
        "Hooke-Jeeves",
        f"""
                | repeat:
        explore |   explore each axis by ±Δ
                |   while that gained:
        jump    |     jump along the gain, and explore
        keep    |     keep the result if it is better
                |   if the exploration failed:
        stop    |     stop if Δ is at its finest
        reduce  |     else Δ ← σ·Δ
        {stops.SLIDE_LINE}
        """,
        (CURRENT, MESH_SIZE, MESH, Show("jump", "arrows", "dropped jump", "faint")),
        MESH_DRAWS,
        (MESH_HISTORY,),
        MESH_SYMBOLS,
    ),
    summary="Pattern search: it probes each axis on a mesh, jumps along what worked, and "
    "refines the mesh when nothing does.",
    source="Hooke and Jeeves (1961), as in Ali and Tawhid (2016), HSAPS, algorithms 1 and 2",
    parameters=(
        Parameter(
            "shrink", 0.01, "σ: what a failure multiplies the mesh by.", 1e-6, 0.99, live=True
        ),
        Parameter(
            "tolerance", 1e-3, "Stop after a failure on a mesh this fine.", 1e-15, 1, live=True
        ),
        SCALE_TOLERANCE,
        MESH_FLOOR,
        Parameter(
            "explore_again",
            True,
            "After a failed pattern move, explore on the same mesh instead of shrinking it.",
            live=True,
            added=True,
        ),
    ),
    refine=stops.sliding(hooke_jeeves, slides_on_bounds=lambda p: True),
    first_scale=1 / 3,
)
