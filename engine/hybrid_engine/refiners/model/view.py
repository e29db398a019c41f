"""How `model` is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, Listing, Move, Show
from hybrid_engine.parts.walking import HERE, VALUE_HERE, stop_marks
from hybrid_engine.refiners.model import method
from hybrid_engine.refiners.smooth import view as shared
from hybrid_engine.refiners.smooth.trust_region import ModelSnapshot, Tried, WithoutModel
from hybrid_engine.search import Search

LISTING = Listing(
    "model",
    "Quadratic models",
    """
    start   | gather points around x
            | repeat:
            |   fit a quadratic to each part, constraint
            |   y ← the models' best point in the region
            |   ρ ← actual / predicted reduction
    good    |   if ρ ≥ 0.7: x ← y; radius ← 2·step
    fair    |   elif ρ ≥ 0.1: x ← y; radius ← step
    poor    |   else: radius ← step/2, and
    replace |     if a point is far: replace it
    stop    |     elif the region is tiny: stop
    shrink  |     else look at a finer scale
    """,
    (
        CURRENT,
        Show("reach", "reach", "trust region"),
        Show("interpolated", "points", "model points"),
        *shared.NUMBERS,
    ),
    (Draw("marks", "member", "interpolated", "model points", focus=False), HERE),
    (shared.reductions("predicted", "actual"),),
    shared.SYMBOLS,
)

PROBE = Move(
    "probe",
    "start",
    "It gathers points for the models to interpolate: {recalled} already evaluated and {probed} "
    "along the axes. The best, f = {current}, is the centre.",
    draws=(VALUE_HERE, shared.REGION, Draw("marks", "tried", "trials", "probes", label="{value}")),
)
REPLACE = Move(
    "replace-point",
    "replace",
    "One of the models' points lies {far} radii away and may mislead them, so a well-placed one "
    "in the trust region (f = {trial}) takes its place.",
    draws=(
        shared.REGION,
        Draw("marks", "dropped", "replaced", "dropped", label="too far"),
        Draw("arrows", "tried", "replaced", "replaced by", to="trial"),
        Draw("marks", "tried", "trial", label="{value}"),
    ),
)
SHRINK = Move(
    "shrink",
    "shrink",
    "Steps at this scale no longer reduce f = {current}, and no distant point is to blame, so the "
    "trust radius shrinks to {radius}.",
    ("shrink",),
    draws=(
        *stop_marks("no reduction: it shrinks"),
        Draw("ellipses", "range", "current", "trust region", size="old_region"),
        shared.NEXT_REGION,
    ),
)
CONVERGED = Move(
    "converged",
    "stop",
    "The trust region is at its smallest, and the models predict nothing in it below "
    "f = {current}.",
    draws=shared.ENDED,
)
PLATEAU = Move("level-ground", "start", shared.PLATEAU_TEXT, draws=shared.PLATEAU_DRAWS)
NO_MODEL = Move(
    "no-model",
    "stop",
    "There are too few finite values around {current.x} to build a model.",
    draws=stop_marks("too few finite values"),
)


def describe(action: ModelSnapshot | WithoutModel, search: Search) -> Description:
    facts: shared.Facts = {"current": action.state.point, "reach": action.state.scale}
    if isinstance(action, WithoutModel):
        return PLATEAU if action.event == "crossed plateau" else NO_MODEL, facts
    facts |= shared.region_facts(action) | {"interpolated": action.points[-shared.MAX_POINTS :]}
    match action.event:
        case Tried() as tried:
            return shared.step_move(tried), facts | {"ratio": tried.ratio}
        case method.Gathered(recalled, probed):
            return PROBE, facts | {"recalled": recalled, "probed": probed}
        case method.ReplacedFarPoint(old, new, distance):
            return REPLACE, facts | {"replaced": old, "trial": new, "far": distance}
        case method.LoweredResolution(old_basis):
            return SHRINK, facts | {"old_region": shared.semi_axes(action.axes, old_basis)}
    return CONVERGED if action.event == "converged" else NO_MODEL, facts
