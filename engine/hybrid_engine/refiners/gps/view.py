"""How generalised pattern search is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Show
from hybrid_engine.parts import polling_view as shared
from hybrid_engine.parts import stops_view
from hybrid_engine.parts.polling import PollStep
from hybrid_engine.parts.stops import BoundaryChecked
from hybrid_engine.parts.walking import step_arrow
from hybrid_engine.refiners.gps.method import SearchStep
from hybrid_engine.search import Search

LISTING = Listing(
    "gps",
    "Generalised pattern search",
    f"""
           | repeat:
    search |   search: try one promising mesh point
           |   if that gains nothing:
           |     poll x + Δ·d for each direction d
    move   |     if the best beats x: move there
    reduce |     else Δ ← σ·Δ; stop at the finest
    {stops_view.SLIDE_LINE}
    """,
    (CURRENT, MESH_SIZE, MESH, Show("poll", "points", "poll set")),
    shared.MESH_DRAWS,
    (shared.MESH_HISTORY,),
    shared.POLL_SYMBOLS,
)

_REPEATED = Draw("arrows", "pull", "anchor", "the moves so far", to="before")

SEARCH_GAINED = Move(
    "search",
    "search",
    "Search step: it repeats all its moves since the last failure, in one jump. That improves f "
    "from {before} to {current}, so no poll is needed.",
    draws=(_REPEATED, *step_arrow("kept", "jump kept", "current")),
)
SEARCH_FAILED = Move(
    "search-failed",
    "search",
    "Search step: it repeats all its moves since the last failure, in one jump. f = {found} does "
    "not beat {current}, so it has to poll.",
    draws=(_REPEATED, *step_arrow("rejected", "jump refused", "found")),
)


def describe(action: SearchStep | PollStep | BoundaryChecked, search: Search) -> Description:
    match action:
        case SearchStep(state, anchor, base, trial):
            facts = shared.mesh_facts(state) | {"before": base, "anchor": anchor}
            if trial < base:
                return SEARCH_GAINED, facts
            return SEARCH_FAILED, facts | {"found": trial}
        case PollStep():
            move, facts = shared.describe_poll(action)
            return move, shared.mesh_facts(action.state) | facts
    return stops_view.describe(action, search)
