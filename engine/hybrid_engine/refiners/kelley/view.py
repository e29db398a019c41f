"""How Kelley's Nelder-Mead is shown. Its other moves are in parts/simplex_view.py."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, Listing, Move, Question
from hybrid_engine.parts import simplex_view
from hybrid_engine.parts.simplex_view import MIDDLE_LINE, MOVE_LINES, MOVE_SYMBOLS, SimplexAction
from hybrid_engine.parts.stops_view import SLIDE_LINE
from hybrid_engine.parts.walking import point_label
from hybrid_engine.refiners.kelley.method import Reoriented
from hybrid_engine.search import Search

LISTING = Listing(
    "kelley",
    "Kelley's Nelder-Mead",
    f"""
    build     | build a simplex of n + 1 vertices
    converged | until the values are nearly equal:
              |   g ← gradient of the vertices' plane
              |   c ← centroid of all but the worst
    {MOVE_LINES}
              |   else if the mean fell by under α‖g‖²:
    restart   |     rebuild smaller, facing down g
    {MIDDLE_LINE}
    {SLIDE_LINE}
    """,
    (SIMPLEX,),
    simplex_view.SIMPLEX_DRAWS,
    (simplex_view.SIMPLEX_HISTORY,),
    (*MOVE_SYMBOLS, ("g", "the simplex gradient"), ("α", "scales the required decrease")),
)
_DOWNHILL = Draw("arrows", "pull", "corner", "downhill", to="corner + downhill", label="−g")
RESTART = Move(
    "oriented-restart",
    "restart",
    "Kelley's test fails: the mean value fell by {fall}, and this gradient calls for over "
    "{needed}. A smaller right-angled simplex is built on the best vertex, facing downhill.",
    ("restart",),
    Question(
        "The last move lowered the vertices' mean value by {fall}, and α‖g‖² = {needed}. "
        "What does Kelley's test decide?",
        ("go on", "restart"),
        "restart",
        (
            Draw("simplex", "structure", "old", "simplex"),
            Draw("marks", "structure", "old", label="{value}"),
            _DOWNHILL,
        ),
    ),
    (
        Draw("simplex", "earlier", "old", "stalled"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        point_label("stalled: it restarts", "old[0]"),
        Draw("arrows", "kept", "corner", "new edges", to="simplex"),
        _DOWNHILL,
    ),
)


def describe(action: Reoriented | SimplexAction, search: Search) -> Description:
    if not isinstance(action, Reoriented):
        return simplex_view.describe(action, search)
    state, old, g, decrease, required = action
    return RESTART, simplex_view.simplex_facts(state.simplex) | {
        "fall": decrease,
        "needed": required,
        "old": old,
        "corner": old[0],
        "downhill": -g.gradient / g.norm * g.edge_lengths.min() * g.width,
    }
