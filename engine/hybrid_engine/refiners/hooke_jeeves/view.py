"""How Hooke-Jeeves pattern search is shown: its pseudo-code, sentences and pictures."""

import numpy as np

from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Question, Show
from hybrid_engine.parts import polling_view as shared
from hybrid_engine.parts import stops_view
from hybrid_engine.parts.stops import BoundaryChecked
from hybrid_engine.parts.walking import ORIGIN, QUESTION_ORIGIN, VALUE_HERE
from hybrid_engine.refiners.hooke_jeeves.method import ExploratoryMove, PatternMove
from hybrid_engine.search import Search

LISTING = Listing(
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
    {stops_view.SLIDE_LINE}
    """,
    (CURRENT, MESH_SIZE, MESH, Show("jump", "arrows", "dropped jump", "faint")),
    shared.MESH_DRAWS,
    (shared.MESH_HISTORY,),
    shared.MESH_SYMBOLS,
)

_AFTER_EXPLORING = (
    "From f = {before}, it tries ±{tried} on each axis, and its best trial gives {found}. "
    "What next?"
)
_NEXT = ("move there", "refine the mesh")
_AFTER_JUMPING = "From f = {before}, it jumps ahead and explores there, finding {found}. What now?"
_JUMP = ("keep the jump", "drop the jump")

_PROBES = shared.probes("bases", "probed")
_JUMPED = (
    Draw("arrows", "earlier", "came_from", "the last move", to="before"),
    Draw("arrows", "pull", "before", "pattern jump", to="landing"),
    Draw("marks", "pull", "landing", label="jump {value}"),
)
_ASKED = (QUESTION_ORIGIN, Draw("marks", "tried", "probed", "probes", label="#{order} {value}"))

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
    (VALUE_HERE, *_PROBES, shared.FINER_MESH),
)
CONVERGED = Move(
    "converged",
    "stop",
    "No step of ±{tried} along any axis beats f = {current}, and the mesh is at its finest, "
    "so the pattern search ends.",
    draws=(*shared.FINEST, *_PROBES),
)
JUMP = Move(
    "pattern-move",
    "keep",
    "Pattern move: the last move gained {gain}, so it jumps as far again and explores there. "
    "f = {current} beats {before}: kept.",
    question=Question(_AFTER_JUMPING, _JUMP, "keep the jump", (*_JUMPED, *_ASKED)),
    draws=(ORIGIN, *_JUMPED, *_PROBES),
)
JUMP_FAILED = Move(
    "pattern-failed",
    "jump",
    "Pattern move: the last move gained {gain}, so it jumps as far again and explores there. "
    "f = {found} does not beat {current}: dropped.",
    question=Question(_AFTER_JUMPING, _JUMP, "drop the jump", (*_JUMPED, *_ASKED)),
    draws=(Draw("marks", "current", "current", label="stays {value}"), *_JUMPED, *_PROBES),
)
REDUCE_AFTER_JUMP = Move(
    "reduce-after-jump",
    "reduce",
    "The pattern moves have stopped gaining, so the mesh shrinks from {tried} to {mesh_size}.",
    ("mesh-reduction",),
    draws=(VALUE_HERE, shared.FINER_MESH),
)
CONVERGED_AFTER_JUMP = Move(
    "converged-after-jump",
    "stop",
    "The pattern moves have stopped gaining, and the mesh is at its finest, so the pattern search "
    "ends at f = {current}.",
    draws=shared.FINEST,
)


def describe(
    action: ExploratoryMove | PatternMove | BoundaryChecked, search: Search
) -> Description:
    if isinstance(action, BoundaryChecked):
        return stops_view.describe(action, search)
    start, end, mesh, probes = action.exploration
    bases, trials = tuple(base for base, *_ in probes), tuple(trial for *_, trial in probes)
    verdicts = tuple(shared.verdict_on(trial, trial < base, x) for base, x, trial in probes)
    facts = shared.mesh_facts(action.state)
    facts |= {"probed": trials, "bases": bases, "verdicts": verdicts}
    if isinstance(action, PatternMove):
        _, previous, base, _ = action
        facts |= {"gain": -rise(previous, base), "before": base, "found": end}
        facts |= {"came_from": previous, "landing": start}
        if end < base:
            return JUMP, facts
        return JUMP_FAILED, facts | {"jump": (base.x - previous.x)[np.newaxis]}

    facts["tried"] = max(mesh.tolist())
    if action.outcome == "converged":
        return CONVERGED if end is start else CONVERGED_AFTER_JUMP, facts
    if last := action.last_pattern_move:
        facts |= {"before": last.base, "found": last.exploration.end}
    else:
        facts |= {"before": start, "found": min(trials, default=start)}
    if action.outcome == "improved":
        return EXPLORE, facts
    return REDUCE if end is start else REDUCE_AFTER_JUMP, facts
