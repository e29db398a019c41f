"""How the check of a stop at a boundary is shown."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import Move
from hybrid_engine.parts.stops import BoundaryChecked
from hybrid_engine.parts.walking import step_arrow, stop_marks
from hybrid_engine.search import Search

SLIDE = Move(
    "slide",
    "slide",
    "It has stopped against {wall}, but a probe along it or away from it improves f from {before} "
    "to {current}, so the search begins again there.",
    ("restart",),
    draws=(
        Draw("marks", "tried", "trials", "probes", focus=False),
        *step_arrow("kept", "slide", "current"),
    ),
)
HELD = Move(
    "held",
    "slide",
    "It has stopped against {wall}, and no probe along it or away from it gains on f = {current}.",
    draws=(*stop_marks("held at the boundary"), Draw("marks", "rejected", "trials", "probes")),
)
SLIDE_LINE = "slide | if at a boundary: probe along it, go on"


def describe(check: BoundaryChecked, search: Search) -> Description:
    boundary = "a region where f is not finite" if check.near_infinity else "a bound"
    facts = {"before": check.end, "current": check.found, "wall": boundary}
    return SLIDE if check.improved else HELD, facts
