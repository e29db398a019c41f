"""How heuristic pattern search is shown: its pseudo-code, sentences and pictures."""

import numpy as np

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Question, Show
from hybrid_engine.parts import polling_view as shared
from hybrid_engine.parts import stops_view
from hybrid_engine.parts.polling import PollStep, both_ways
from hybrid_engine.parts.stops import BoundaryChecked
from hybrid_engine.parts.walking import ORIGIN, QUESTION_ORIGIN, enlarged, near_probes
from hybrid_engine.refiners.gps import view as gps_view
from hybrid_engine.refiners.hps.method import DescentStep, Pruning
from hybrid_engine.search import Search

LISTING = Listing(
    "hps",
    "Heuristic pattern search",
    f"""
            | repeat:
            |   v ← descent direction, from probes near x
    descend |   if x + Δ·v beats x: move there
            |   else:
    along   |     if v points down: keep axes near v
    against |     else: keep axes near −v
            |     poll x + Δ·d for the kept axes d
    move    |     if the best beats x: move there
    reduce  |     else Δ ← σ·Δ; stop at the finest
    {stops_view.SLIDE_LINE}
    """,
    (
        CURRENT,
        MESH_SIZE,
        MESH,
        Show("descent", "arrows", "descent direction", "strong"),
        Show("kept", "arrows", "directions kept"),
        Show("pruned", "arrows", "directions pruned", "faint"),
        Show("count", "number", "directions to poll"),
        Show("poll", "points", "poll set"),
    ),
    shared.MESH_DRAWS,
    (shared.MESH_HISTORY,),
    (*shared.POLL_SYMBOLS, ("v", "a guess at a descent direction")),
)

# Drawing every arrow would store 2n² numbers at each step.
MOST_ARROWS = 12
PROBE_SHOWN = 0.5
"""A probe is far too short to see, so it is drawn as this fraction of the mesh."""
_PROMPT = (
    "From f = {before}, a full step along the guessed direction v gives {stride}, and a tiny one "
    "gives {nudge}. Which axes does it poll?"
)
_SIDES = ("those near v", "those near −v")
_GUESS = (
    *near_probes("lower", "lower"),
    *near_probes("no lower", "not lower"),
    Draw("arrows", "pull", "before", "the guess v", to="before + descent"),
)
_PRUNED = (
    ORIGIN,
    *_GUESS,
    Draw("marks", "rejected", "stride", "refused", label="v {value}"),
    Draw("arrows", "kept", "before", "to poll", to="before + kept"),
    Draw("lines", "candidate", "before", to="before + pruned"),
    Draw("marks", "candidate", "before + pruned", "pruned", label="pruned"),
)
_ASKED = (
    QUESTION_ORIGIN,
    *_GUESS,
    Draw("marks", "asked", "stride", "full step", label="v {value}"),
)

DESCEND = Move(
    "descend",
    "descend",
    "Nearby random probes suggest a descent direction, v = {v}. A step along it improves f from "
    "{before} to {current}, so no poll is needed.",
    draws=(ORIGIN, *_GUESS, Draw("marks", "kept", "current", "kept", label="v {value}")),
)
PRUNE_ALONG = Move(
    "prune-along",
    "along",
    "A full step along the guess v fails (f = {stride} against {before}), but a tiny one gains: "
    "v does point down. The poll keeps the {count} of {of} directions nearest to v.",
    question=Question(_PROMPT, _SIDES, _SIDES[0], _ASKED),
    draws=_PRUNED,
)
PRUNE_AGAINST = Move(
    "prune-against",
    "against",
    "Neither a full step along the guess v (f = {stride}) nor a tiny one ({nudge}) beats "
    "{before}. The poll keeps the {count} of {of} directions nearest to −v.",
    question=Question(_PROMPT, _SIDES, _SIDES[1], _ASKED),
    draws=_PRUNED,
)


def describe(
    action: DescentStep | Pruning | PollStep | BoundaryChecked, search: Search
) -> Description:
    match action:
        case DescentStep():
            return DESCEND, _descent_facts(action) | {"probes": len(action.probes), "v": action.v}
        case Pruning(state, failed, short_trial, kept):
            facts = _descent_facts(failed) | {"stride": failed.trial, "nudge": short_trial}
            facts |= {"count": int(kept.sum()), "of": len(kept)}
            assert state.scale is not None
            if len(kept) <= MOST_ARROWS:
                steps = both_ways(search.n) * state.scale
                facts |= {"kept": steps[kept], "pruned": steps[~kept]}
            return PRUNE_ALONG if short_trial < failed.base else PRUNE_AGAINST, facts
    return gps_view.describe(action, search)  # The poll is that of any pattern search.


def _descent_facts(step: DescentStep) -> dict[str, object]:
    state, base, alpha, probes, v, _ = step
    assert state.scale is not None
    facts = shared.mesh_facts(state) | {"before": base, "descent": (state.scale * v)[np.newaxis]}
    if 2 * len(probes) <= MOST_ARROWS:
        facts["probe_ways"] = enlarged(base, probes, alpha, PROBE_SHOWN * state.scale)
        facts["lower"] = tuple(probe < base for probe in probes)
    return facts
