"""How Nelder-Mead is shown. Its moves are in parts/simplex_view.py."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, Listing, Move
from hybrid_engine.parts import simplex_view
from hybrid_engine.parts.simplex_view import EDGES, MIDDLE_LINE, MOVE_LINES, SimplexAction
from hybrid_engine.parts.stops_view import SLIDE_LINE
from hybrid_engine.refiners.nelder_mead.method import SimplexRestarted
from hybrid_engine.search import Search

LISTING = Listing(
    "nelder-mead",
    "Nelder-Mead",
    f"""
    build     | build a simplex of n + 1 vertices
    converged | until the values are nearly equal:
              |   c ← centroid of all but the worst
    {MOVE_LINES}
    {MIDDLE_LINE}
    restart   | restart from the best, while that gains
    {SLIDE_LINE}
    """,
    (SIMPLEX,),
    simplex_view.SIMPLEX_DRAWS,
    (simplex_view.SIMPLEX_HISTORY,),
    simplex_view.MOVE_SYMBOLS,
)
RESTART = Move(
    "restart",
    "restart",
    "Restart: the simplex may have stalled, so a new one, of random size and direction, is built "
    "on the best point (f = {corner}). Restarts in a row without gain: {failures}.",
    ("restart",),
    draws=(EDGES, Draw("marks", "current", "corner", "restart here")),
)


def describe(action: SimplexRestarted | SimplexAction, search: Search) -> Description:
    if not isinstance(action, SimplexRestarted):
        return simplex_view.describe(action, search)
    facts = {"corner": action.corner, "failures": action.failures}
    return RESTART, simplex_view.simplex_facts(action.state.simplex) | facts
