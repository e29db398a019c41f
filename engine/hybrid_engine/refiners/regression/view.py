"""How `regression` is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.parts.walking import HERE, VALUE_HERE, point_label
from hybrid_engine.refiners.regression.method import SampledBoundary
from hybrid_engine.refiners.smooth import view as shared
from hybrid_engine.refiners.smooth.trust_region import ModelSnapshot, Tried, WithoutModel
from hybrid_engine.search import Search

LISTING = Listing(
    "regression",
    "Regression for noise",
    """
    start   | sample x again, and along each axis
            | repeat:
            |   fit a quadratic, and σ, to the samples
            |   y ← its best point in the trust region
            |   sample y, and fit again
    move    |   if the fit is lower at y: x ← y
    stay    |   else keep x
            |   resize; grow if Δf < 7σ
    rim     |   if it fell little: sample the boundary,
    measure |     and x too if Δf < 7σ
    stop    | until the fit at x stops falling
    """,
    (CURRENT, Show("fitted", "points", "samples"), Show("radius", "number", "trust radius")),
    (Draw("marks", "member", "fitted", "samples", focus=False), HERE),
    (Instrument("history", "Fit and noise", ("current", "noise"), ("fit at x", "σ")),),
    (
        ("x", "the region's centre"),
        ("y", "the trial"),
        ("σ", "the noise's standard deviation"),
        ("Δf", "how much f varies across the region"),
    ),
)

_SAMPLES = Draw("marks", "tried", "trials", "new samples", label="{value}")
_SAMPLED = (VALUE_HERE, shared.REGION, _SAMPLES)
_ASK = (
    "The fit was {before} at x, the noise is about {noise}, and one sample at y gives {trial}. "
    "Once that is fitted too, the search…"
)
_CHOICES = ("moves to y", "stays at x")
_OUTCOME = (
    "The fit predicted a reduction of {predicted} at y, where one sample gives {trial}. Fitted "
    "again, the reduction is {actual}, so "
)

GATHER = Move(
    "gather",
    "start",
    "It samples the start again, and both ways along each axis. The noise is about {noise}, and "
    "the best point is the centre, where the fit is {current}.",
    draws=_SAMPLED,
)
MOVE = Move(
    "move",
    "move",
    _OUTCOME + "it moves there, and the trust radius {resized} {radius}.",
    question=Question(_ASK, _CHOICES, _CHOICES[0], shared.ASKED),
    draws=shared.step_draws("kept", "moves: reduction {actual}"),
)
STAY = Move(
    "stay",
    "stay",
    _OUTCOME + "it stays, and the trust radius {resized} {radius}.",
    question=Question(_ASK, _CHOICES, _CHOICES[1], shared.ASKED),
    draws=shared.step_draws("rejected", "stays: reduction {actual}"),
)
SAMPLE = Move(
    "sample-rim",
    "rim",
    "That step reduced f little, so it samples two opposite points on the trust region's "
    "boundary, where the fit is least sure of the gradient.",
    draws=(*_SAMPLED, point_label("samples the boundary")),
)
MEASURE = Move(
    "measure",
    "measure",
    "Noise may be hiding the gradient, so it samples the centre again, and {count} points on the "
    "trust region's boundary. It now puts the noise at {noise}.",
    draws=(*_SAMPLED, point_label("noise measured: {noise}")),
)
SETTLED = Move(
    "settled",
    "stop",
    "The fitted value, {current}, has stopped falling by more than noise of {noise} explains.",
    draws=(VALUE_HERE, shared.REGION, point_label("settled: it ends")),
)
NO_MODEL = Move(
    "no-model", "stop", "There is no finite value at {current.x} to fit.", draws=(VALUE_HERE,)
)


def describe(action: ModelSnapshot | WithoutModel, search: Search) -> Description:
    facts: shared.Facts = {"current": action.state.point}
    if isinstance(action, WithoutModel):
        return NO_MODEL, facts
    newest = sorted(action.points, key=lambda each: each.number)[-shared.MAX_POINTS :]
    facts |= shared.region_facts(action) | {"noise": action.noise, "fitted": tuple(newest)}
    match action.event:
        case Tried() as tried:
            return MOVE if tried.actual > 0 else STAY, facts
        case SampledBoundary(points, repeated_centre):
            return MEASURE if repeated_centre else SAMPLE, facts | {"count": points}
    return GATHER if action.event == "gathered" else SETTLED, facts
