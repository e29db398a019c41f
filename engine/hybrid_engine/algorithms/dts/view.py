"""How directed tabu search is shown: its pseudo-code, sentences and pictures."""

import numpy as np

from hybrid_engine.algorithms.dts.method import AxisSearch, DescentSearch, DtsMove, DtsState
from hybrid_engine.core.point import Vector
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import CURRENT, REACH, Listing, Move, Question, Show
from hybrid_engine.parts import walking
from hybrid_engine.search import Search


def _regions(role: Role, fact: str, legend: str) -> Draw:
    return Draw("ellipses", role, f"{fact}[0]", legend, size=f"{fact}[1]", focus=False)


def _listing(name: str, local_search: str, *symbols: tuple[str, str]) -> Listing:
    return Listing(
        name,
        name.upper(),
        f"""
        start     | x ← a starting point
                  | while explorations keep gaining:
                  |   while moves keep gaining:
        axes      |     step along each axis, if not tabu
        gain      |     at the first gain: move there
                  |     if there is none:
        {local_search}
        move      |       move to the best, even uphill
                  |     the old x is tabu; count the visit
        diversify |   x ← a point outside visited regions
        final     | refine the best point (final slot)
        """,
        (
            CURRENT,
            REACH,
            Show("visited", "balls", "visited regions", "faint"),
            Show("semi_tabu", "balls", "semi-tabu regions"),
            Show("tabu", "balls", "tabu regions", "strong"),
            Show("descent", "arrows", "steps along v", "strong"),
        ),
        (
            _regions("visited", "visited", "visited"),
            _regions("avoided", "semi_tabu", "semi-tabu"),
            _regions("forbidden", "tabu", "tabu"),
            walking.HERE,
        ),
        (walking.PROGRESS,),
        (("x", "the current point"), *symbols),
    )


NMS_LISTING = _listing("dts-nms", "inner | " + "      refine their simplex (inner slot)")
APS_LISTING = _listing(
    "dts-aps",
    """
    aim       |       v ← descent direction; 2 steps on it
    inner     |       refine the best (inner slot)
    """,
    ("v", "a guess at a descent direction"),
)

_PROMPT = "From f = {before}, the best trial gives {found}. Where does the tabu search go?"
_WHERE = ("to that trial", "nowhere")
_ASK = Question(_PROMPT, _WHERE, _WHERE[0], walking.question_arrow("found"))
_FAILED = (
    Draw("arrows", "rejected", "current", "no gain", to="failed"),
    Draw("marks", "rejected", "failed", label="{value}"),
)
START = Move(
    "start",
    "start",
    "The search starts at {current.x}, where f = {current}. Nothing is tabu yet.",
    draws=(walking.VALUE_HERE,),
)
GAIN = Move(
    "neighbour",
    "gain",
    "It steps along one axis after another, {heading}. Trial {tried} improves f from {before} to "
    "{current}, so it moves at once, and the point it left becomes tabu.",
    draws=(
        Draw("arrows", "rejected", "before", "no gain", to="trials[:-1]"),
        Draw("marks", "rejected", "trials[:-1]", label="{value}"),
        *walking.forbidden_trials("before"),
        *walking.step_arrow("kept", "better", "current"),
    ),
)
NO_GAIN = Move(
    "no-neighbour",
    "axes",
    "It steps along one axis after another, {heading}. No trial (of {tried}) beats "
    "f = {current} (the best trial gives {found}), so a local search follows.",
    draws=(walking.VALUE_HERE, *_FAILED, *walking.forbidden_trials("current")),
)
AIM = Move(
    "aim",
    "aim",
    "The failed trials suggest a descent direction, v = {v}. A short and a long step along it give "
    "{short} and {long}, against f = {current}.",
    draws=(
        walking.VALUE_HERE,
        *_FAILED,
        *walking.forbidden_trials("current"),
        Draw("arrows", "pull", "current", "direction v", to="current + descent[1]"),
        Draw("marks", "tried", "short", "steps along v", label="short {value}"),
        Draw("marks", "tried", "long", "steps along v", label="long {value}"),
    ),
)
DOWNHILL = Move(
    "downhill",
    "move",
    "The local search improves f from {before} to {current}. It moves there, and the point it "
    "left becomes tabu.",
    question=_ASK,
    draws=walking.step_arrow("kept", "search found", "current"),
)
UPHILL = Move(
    "uphill",
    "move",
    "Nothing beats f = {before}, but a tabu search must move: it takes the best trial, "
    "f = {current}. The point it left becomes tabu, so it cannot fall back.",
    ("uphill",),
    _ASK,
    walking.step_arrow("uphill", "best, uphill", "current"),
)
BOXED_IN = Move(
    "boxed-in",
    "axes",
    "Every step from {current.x} ends in a tabu region or at a bound, so this exploration is over.",
    draws=(walking.VALUE_HERE, *walking.forbidden_trials("current")),
)
DIVERSIFY = Move(
    "diversify",
    "diversify",
    "The exploration has run its course. A new one starts at {current.x} (f = {current}), {where} "
    "the visited regions ({regions} so far).",
    ("restart",),
    draws=(
        Draw("marks", "visited", "visited[0]"),
        *walking.step_arrow("pull", "fresh start", "current"),
    ),
)
_TABU = "no value (tabu, or at a bound)"
_HEADINGS = {
    "escape": "out of the semi-tabu region",
    "descent": "with the signs of v",
    "random": "each way at random",
}


def describe(
    action: DtsState | AxisSearch | DescentSearch | DtsMove, search: Search
) -> Description:
    match action:
        case DtsState():
            return START, _facts(action)
        case AxisSearch(now, before, signs, trials, forbidden):
            facts = _facts(now, *forbidden)
            if not trials:
                return BOXED_IN, facts
            facts |= {"heading": _HEADINGS[signs], "tried": len(trials)}
            if now.current < before:
                return GAIN, facts | {"before": before}
            return NO_GAIN, facts | {"found": min(trials), "failed": tuple(trials)}
        case DescentSearch(now, failed, v, offsets, short, long, forbidden):
            facts = _facts(now, *forbidden) | {"failed": tuple(failed), "v": v, "descent": offsets}
            return AIM, facts | {"short": short or _TABU, "long": long or _TABU}
        case DtsMove(now, before, clearance):
            facts = _facts(now) | {"before": before}
            if clearance is None:
                return DOWNHILL if now.current < before else UPHILL, facts | {"found": now.current}
            where = "outside all of" if clearance >= 1 else "in the widest gap found among"
            return DIVERSIFY, facts | {"where": where}


def _facts(now: DtsState, *forbidden: Vector) -> dict[str, object]:
    facts = now._asdict()
    facts["reach"] = 1.25 * facts.pop("step") * facts.pop("width")
    return facts | {"barred": np.array(forbidden)} if forbidden else facts
