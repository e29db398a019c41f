"""How `auto` is shown: its pseudo-code, sentences and pictures. Refiners show its descents."""

from typing import Any

from hybrid_engine.algorithms.auto import actions, tuning
from hybrid_engine.algorithms.auto.actions import DescentEnd, GlobalEnd, LocalEnd, Rationale
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import CURRENT, POPULATION, Listing, Move, Show
from hybrid_engine.parts import walking
from hybrid_engine.search import Search

LISTING = Listing(
    "auto",
    "Auto",
    """
    start   | x ← a starting point
            | repeat:
    inner   |   descend from x (inner slot)
    note    |   note the minimum that it came to
    stop    |   stop if starts agree, or nothing gains
            |   x ← by the strategy whose turn it is:
    resume  |     the best point, if still descending
    restart |     the best of a few random points
    axes    |     a search along each axis
    hop     |     a hop from the best point
    evolve  |     some generations of CMA-ES
    final   | polish the best point (final slot)
    """,
    (CURRENT, POPULATION, Show("minima", "points", "minima seen", "strong")),
    draws=(Draw("marks", "leader", "minima", "minima found", focus=False), walking.HERE),
    instruments=(Instrument("bars", "The minima found", ("minima",), ("f",)),),
    symbols=(("x", "where the next descent starts"),),
)

_SAMPLE = (
    Draw("marks", "tried", "population", "random sample"),
    Draw("marks", "kept", "current", label="restart {value}"),
)

START = Move(
    "start",
    "start",
    "The search starts at {current.x}, where f = {current}.",
    draws=(walking.VALUE_HERE,),
)
SEPARATE = Move(
    "separate",
    "axes",
    "Moving two halves of the variables changes f by the sum of what each half does. They seem "
    "to act separately, so searches along the axes get most of the effort.",
    draws=walking.stop_marks("the variables act separately"),
)
COUPLED = Move(
    "coupled",
    "axes",
    "Moving two halves of the variables does not change f by the sum of what each half does. "
    "They interact, so searches along the axes get no extra effort.",
    draws=walking.stop_marks("the variables interact"),
)
LOCAL_STOP = Move(
    "local-stop",
    "stop",
    "The scope is local, so it ends with this descent: {why}.",
    draws=walking.stop_marks("one descent is all"),
)
STOP = Move(
    "stop",
    "stop",
    "It stops looking for other basins, because {why}.",
    draws=(
        Draw("marks", "leader", "minima", label="{value}"),
        walking.point_label("no more restarts", "best"),
    ),
)
DESCEND = Move(
    "descend",
    "inner",
    "It descends from f = {current} with the refiner {refiner}, because {why}.",
    draws=(Draw("marks", "current", "current", label="descend from {value}"),),
)
REFIT = Move(
    "refit",
    "restart",
    "At the best fit so far, f = {before}, some parameters have no effect of their own. A better "
    "fit often exists, so it starts again from a point near the first guess, where f = {current}.",
    ("restart",),
    draws=_SAMPLE,
)
RESTART = Move(
    "restart",
    "restart",
    "A better basin may lie anywhere, so it starts afresh from the best of a random sample of "
    "{count}, where f = {current}.",
    ("restart",),
    draws=_SAMPLE,
)
RESTARTS = Move(
    "restarts",
    "restart",
    "It starts afresh from {lanes} good points of a random sample of {count}, and descends from "
    "them all at once, sharing the workers.",
    ("restart",),
    draws=(_SAMPLE[0], Draw("marks", "kept", "starts", "restarts", label="{value}")),
)
RESUME = Move(
    "resume",
    "resume",
    "The descent to the best point, f = {current}, was still gaining when its turn ended, "
    "so it gets a longer one.",
    draws=walking.stop_marks("the descent goes on"),
)
HOP = Move(
    "hop",
    "hop",
    "Good minima often lie close together, so it hops up to {distance} from the best point, "
    "to where f = {current}.",
    ("restart",),
    draws=walking.step_arrow("pull", "hop", "current"),
)
AXIS = Move(
    "axis",
    "axes",
    "In case the variables act separately, it tries {count} values of {variable}. "
    "The best gives f = {current}, against {before}.",
    draws=(
        walking.ORIGIN,
        Draw("marks", "tried", "population", "along one axis"),
        Draw("arrows", "kept", "before", to="current"),
        Draw("marks", "current", "current", label="best of line {value}"),
    ),
)
GENERATION = Move(
    "generation",
    "evolve",
    "In case f is rugged, CMA-ES draws {count} points with a spread of {radius}, and "
    "leans towards the better half. The best has f = {current}.",
    draws=(Draw("marks", "member", "population", "CMA-ES sample"), walking.VALUE_HERE),
)
NOISE_TEST = Move(
    "noise-test",
    "note",
    "Values jump right next to the best point, so it tries a few points that are very close "
    "together. They show {finding}.",
    draws=(walking.VALUE_HERE,),
)


def _minimum(name: str, role: Role, label: str, comparison: str = "") -> Move:
    """From where a descent began to its minimum, beside the best one before it."""
    draws = (
        Draw("arrows", role, "began", "the descent", to="current"),
        Draw("marks", role, "current", label=label + " {value}"),
        Draw("marks", "leader", "before", label="best before {value}"),
    )
    text = "The descent ends at f = {current}, as {reason}. " + comparison
    return Move(name, "note", text.rstrip(), draws=draws)


MINIMA = {
    "first": _minimum("minimum", "kept", "minimum"),
    "better": _minimum("better-minimum", "kept", "better", "That beats the best so far, {before}."),
    "same": _minimum("same-minimum", "tried", "the same", "That matches the best so far."),
    "worse": _minimum("worse-minimum", "rejected", "worse", "The best so far is still {before}."),
}
EVENTS = {"start": START, "separable": SEPARATE, "coupled": COUPLED, "resume": RESUME}

REASONS: dict[Rationale | DescentEnd | LocalEnd, str] = {
    Rationale.USERS_CHOICE: "it is the refiner in the inner slot",
    Rationale.NOISE: "a fit averages out the noise",
    Rationale.TOO_LARGE: "the problem is too large for quadratic models",
    Rationale.INTEGERS: "models can be searched over the integers at no cost",
    Rationale.OUTPUTS: "each residual, part or constraint can have a model of its own",
    Rationale.CONSTRAINTS: "each constraint can have a model of its own",
    Rationale.PARTS: "each part can have a model of its own",
    Rationale.FEW_VARIABLES: "with so few variables a full quadratic takes few points",
    Rationale.MANY_VARIABLES: "a coarse model sees the trend through any ripples",
    Rationale.VARIETY: "it follows other paths than the models do",
    Rationale.AFTER_SECANT: "a line search may gain where the models were slow",
    Rationale.AFTER_MODEL: "gradients may gain where the models were slow",
    Rationale.AFTER_SQP: "models may gain where gradients were slow",
    Rationale.WIDE_SAMPLES: "models through spaced points see more than a gradient does",
    Rationale.KINKS: "a line search copes with kinks and steep rises",
    Rationale.NONSMOOTH: "a simplex needs no smoothness at all",
    DescentEnd.CONVERGED: "it converged",
    DescentEnd.KNOWN_MINIMUM: "it came to a minimum seen before",
    DescentEnd.TOO_SLOW: "it gained too slowly to catch up",
    DescentEnd.SETTLED: "its value stopped changing",
    DescentEnd.INFEASIBLE: "it came no nearer to being feasible",
    DescentEnd.OUT_OF_BUDGET: "it used up its evaluations",
    DescentEnd.WITHIN_NOISE: "the noise hides any difference from the best",
    LocalEnd.MINIMUM: "f rises in every direction from the best point",
    LocalEnd.NO_GAIN: "no refiner gains any more",
    LocalEnd.REFINER_ENDED: "the refiner has stopped",
    LocalEnd.ZERO_RESIDUALS: "the residuals are zero",
    LocalEnd.FITS_AGREE: "several starts near the first guess have come to the same fit",
    LocalEnd.REFIT_LIMIT: f"{tuning.MAX_REFITS} starts near the first guess found no better fit",
}
GLOBAL_REASONS = {
    GlobalEnd.STARTS_AGREE: "{} fresh starts from random points have come down to the same value, "
    "and none below it",
    GlobalEnd.STARTS_FAIL: "{} fresh starts in a row have found nothing lower",
    GlobalEnd.SWEEPS_FAIL: "the variables seem to act separately, and {} searches along every axis "
    "have found nothing lower",
    GlobalEnd.INFEASIBLE: "{} evaluations have not halved the violation",
    GlobalEnd.PATIENCE: "{} evaluations have found no better minimum",
    GlobalEnd.EXHAUSTED: "every point has been tried",
    GlobalEnd.WITHIN_NOISE: "{} evaluations have gained no more than noise explains",
}
_RARER = "A lower basin that few starts lead to may remain. To look for one, raise `agreement`."
ADVICE = {
    GlobalEnd.STARTS_AGREE: _RARER,
    GlobalEnd.STARTS_FAIL: _RARER,
    GlobalEnd.SWEEPS_FAIL: "To search them more finely, raise `agreement`.",
    GlobalEnd.INFEASIBLE: "To search for longer, raise `patience`.",
    GlobalEnd.PATIENCE: "The starts did not settle whether there is one. To go on, raise "
    "`patience`.",
    GlobalEnd.EXHAUSTED: "There is no better one.",
}


def describe(action: Any, search: Search) -> Description:
    """Most fields of an action are facts of the same name."""
    facts = {name: field for name, field in action._asdict().items() if field is not None}
    match action:
        case actions.Milestone():
            if (event := facts.pop("event")) in EVENTS:
                return EVENTS[event], facts
            finding = "noise, which was not declared" if event == "noise" else "no noise"
            return NOISE_TEST, facts | {"finding": finding}
        case actions.DescentBegan(why=why):
            return DESCEND, facts | {"why": REASONS[why]}
        case actions.DescentEnded(reason=reason):
            return MINIMA[facts.pop("outcome")], facts | {"reason": REASONS[reason]}
        case actions.DrewStarts(_, sample, starts):
            facts |= {"current": min(starts or sample), "count": len(sample)}
            return (RESTARTS, facts | {"lanes": len(starts)}) if starts else (RESTART, facts)
        case actions.SearchedAxis(population=line):
            return AXIS, facts | {"count": len(line) - 1}
        case actions.Evolved(_, ranked):
            return GENERATION, facts | {"current": ranked[0], "count": len(ranked)}
        case actions.SearchEnded(why=LocalEnd() as why):
            return LOCAL_STOP, facts | {"why": REASONS[why]}
        case actions.SearchEnded(why=actions.StopCheck(GlobalEnd() as end, count)):
            return STOP, facts | {"why": GLOBAL_REASONS[end].format(count)}
    return {actions.Hopped: HOP, actions.DrewRefit: REFIT}[type(action)], facts


def verdict(result: actions.StopCheck | None) -> str:
    """How far to trust the best point, if the run ends now. A local search has no stopping rule."""
    if result is None:
        return "The search was local. To look for lower minima elsewhere, set `scope` to global."
    end, count, agreed = result
    if end:
        why = GLOBAL_REASONS[end].format(count)
        return f"It stopped because {why}. {ADVICE.get(end, '')}".rstrip()
    if not count:
        return "No fresh start had yet tested the best point. A larger budget may better it."
    return (
        f"The search for a lower basin was not over: {agreed} of the {count} fresh starts since "
        "the best minimum came to it again. A larger budget may find one."
    )
