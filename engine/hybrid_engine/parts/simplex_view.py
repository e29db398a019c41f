"""How a simplex is shown: how it is built, its Nelder-Mead moves, and its stops."""

from dataclasses import replace
from functools import lru_cache

from hybrid_engine.core.ranking import rise
from hybrid_engine.core.step import Description
from hybrid_engine.core.wording import number_text
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import Move, Question
from hybrid_engine.parts import stops_view
from hybrid_engine.parts.simplex import Built, Moved, Vertices
from hybrid_engine.parts.stops import BoundaryChecked, MiddleAdded, SimplexConverged
from hybrid_engine.search import Search

SimplexAction = Built | Moved | MiddleAdded | SimplexConverged | BoundaryChecked

_OUTSIDE = "no value (it is outside the box)"
_CHOICES = ("reflect", "expand", "contract", "shrink")
_SITUATION = (
    "The best vertex has {best_vertex}, the second worst {runner_up} and the worst {worst}. "
    "Reflecting the worst gives {reflected}"
)
_ASK_FIRST = _SITUATION + ". Which move does it go for?"
_ASK_SECOND = _SITUATION + ", and a point nearer the centroid gives {contracted}. Which move?"

SIMPLEX_DRAWS = (
    Draw("simplex", "structure", "simplex", "simplex"),
    Draw("marks", "structure", "simplex", label="{value}"),
)
SIMPLEX_HISTORY = Instrument("history", "So far", ("simplex",), ("best vertex",))
SIZE_SYMBOL = ("n", "the number of variables")
MOVE_SYMBOLS = (
    SIZE_SYMBOL,
    ("c", "the centroid"),
    ("r", "the reflection"),
    ("ρ", "reflection, usually 1"),
    ("χ", "expansion, usually 2"),
    ("γ", "contraction, usually ½"),
    ("σ", "shrinkage, usually ½"),
)
_SHARES = {
    "contract in": "inside_at",
    "contract out": "outside_at",
    "reflect": "reflect_at",
    "expand": "expand_at",
}
"""The fact that says where each candidate lies, from the worst vertex (0) to the centroid (1)."""
CENTROID = Draw("marks", "guide", "centroid", "centroid", label="c")
EDGES = Draw("arrows", "pull", "corner", "new edges", to="simplex")


def _arrow(role: Role, name: str) -> Draw:
    return Draw("arrows", role, "worst", name, to="centroid", share=_SHARES[name])


def _picture(kept: str, **trials: str) -> tuple[Draw, ...]:
    """`trials` names the fact of each candidate that was tried, and `kept` is one of those."""
    draws = [
        Draw("simplex", "earlier", "old", "earlier", trail=1),
        Draw("marks", "dropped", "worst", "dropped", label="worst {value}"),
        CENTROID,
    ]
    for fact, name in trials.items():
        if fact == kept:
            draws += [_arrow("kept", name), Draw("marks", "kept", fact, label=name + " {value}")]
        else:
            # A candidate outside the box has no value, so it gets only the first of these marks.
            draws += [
                replace(_arrow("rejected", name), form="lines", legend=""),
                replace(_arrow("rejected", name), form="marks", legend="refused", label=name),
                Draw("marks", "rejected", fact, label=name + " {value}"),
            ]
    untried = (_arrow("candidate", name) for name in _SHARES if name not in trials.values())
    return (*draws, *(replace(d, form="marks", legend="not tried", focus=False) for d in untried))


def _ask(answer: str, contracted: bool = False) -> Question:
    draws = (
        Draw("simplex", "structure", "old", "simplex"),
        Draw("marks", "structure", "old[:-1]", label="{value}"),
        Draw("marks", "structure", "worst", label="worst {value}"),
        CENTROID,
        _arrow("tried", "reflect"),
        Draw("marks", "asked", "reflected", "reflection", label="{value}"),
        *[Draw("marks", "tried", "contracted", "contraction", label="{value}")] * contracted,
    )
    return Question(_ASK_SECOND if contracted else _ASK_FIRST, _CHOICES, answer, draws)


BUILD = Move(
    "build",
    "build",
    "A right-angled simplex is built on {corner.x}, with one edge along each axis. "
    "Its values run from {best_vertex} to {worst}.",
    draws=(EDGES,),
)
REFLECT = Move(
    "reflect",
    "reflect",
    "Reflect: the worst vertex ({worst}) flips through the centroid of the others and gives "
    "{reflected}. That beats the second worst ({runner_up}) but not the best, so it is kept.",
    question=_ask("reflect"),
    draws=_picture("reflected", reflected="reflect"),
)
EXPAND = Move(
    "expand",
    "expand",
    "Expand: the reflection gave {reflected}, better than the best vertex ({best_vertex}), so it "
    "goes {further} as far. That gives {expanded}, better still, and is kept.",
    question=_ask("expand"),
    draws=_picture("expanded", reflected="reflect", expanded="expand"),
)
OVERSHOOT = Move(
    "overshoot",
    "expand",
    "Expansion tried: the reflection gave {reflected}, better than the best vertex "
    "({best_vertex}). Going {further} as far gives {expanded}, no better, so the reflection "
    "stays.",
    question=_ask("expand"),
    draws=_picture("reflected", reflected="reflect", expanded="expand"),
)
CONTRACT_OUTSIDE = Move(
    "contract-outside",
    "outside",
    "Contract outside: the reflection gave {reflected}, which beats only the worst vertex "
    "({worst}). Going {part} as far gives {contracted}, no worse, and is kept.",
    question=_ask("contract"),
    draws=_picture("contracted", reflected="reflect", contracted="contract out"),
)
CONTRACT_INSIDE = Move(
    "contract-inside",
    "inside",
    "Contract inside: the reflection gave {reflected}, no better than the worst vertex "
    "({worst}). Going {part} of the way from the centroid to it gives {contracted}: kept.",
    question=_ask("contract", contracted=True),
    draws=_picture("contracted", reflected="reflect", contracted="contract in"),
)
SHRINK = Move(
    "shrink",
    "shrink",
    "Shrink: against the worst vertex ({worst}), the reflection gave {reflected} and the "
    "contraction {contracted}. Neither will do, so all move {part} of the way to the best "
    "({best_vertex}).",
    ("shrink",),
    _ask("shrink", contracted=True),
    (
        Draw("simplex", "earlier", "old", "earlier"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        Draw("marks", "rejected", "reflected", "refused", label="reflect {value}"),
        Draw("marks", "rejected", "contracted", "refused", label="contract {value}"),
        Draw("arrows", "kept", "old[1:]", "shrink", to="best_vertex", share="shrink_at"),
    ),
)
MIDDLE = Move(
    "middle",
    "middle",
    "The vertices all have f = {level}, but their middle gives {middle}, so f is not flat here. "
    "The middle replaces a vertex, and the search goes on.",
    draws=(
        Draw("simplex", "earlier", "old", "equal values"),
        Draw("marks", "dropped", "old[-1]", "dropped", label="{value}"),
        Draw("arrows", "kept", "old[-1]", "to the middle", to="middle"),
    ),
)
_END = (Draw("marks", "current", "best_vertex", "ends here"),)
CONVERGED = Move(
    "converged",
    "converged",
    "The vertices' values differ by only {spread}, so the simplex has converged. "
    "It ends at f = {best_vertex}.",
    draws=_END,
)
COLLAPSED = Move(
    "collapsed",
    "converged",
    "The simplex has shrunk to a point. It ends at f = {best_vertex}.",
    draws=_END,
)
MOVE_LINES = """
        |   r ← worst vertex, flipped through c by ρ
expand  |   if r beats the best: try χ times as far
reflect |   elif r beats the second worst: keep r
outside |   elif r beats the worst: try γ of c→r
inside  |   else: try γ of c→worst
shrink  |   if that fails: shrink to the best by σ
"""
MIDDLE_LINE = "middle | if equal too soon: try its middle, go on"


def describe(action: SimplexAction, search: Search) -> Description:
    match action:
        case Moved():
            return describe_move(action)
        case Built(state, corner):
            return BUILD, simplex_facts(state.simplex) | {"corner": corner}
        case MiddleAdded(state, old, middle):
            facts = {"old": old, "level": old[0], "middle": middle}
            return MIDDLE, simplex_facts(state.simplex) | facts
        case SimplexConverged(state, "spread"):
            spread = rise(state.simplex[0], state.simplex[-1])
            return CONVERGED, simplex_facts(state.simplex) | {"spread": spread}
        case SimplexConverged(state):
            return COLLAPSED, simplex_facts(state.simplex)
        case BoundaryChecked():
            return stops_view.describe(action, search)


def simplex_facts(vertices: Vertices) -> dict[str, object]:
    return {"simplex": vertices, "best_vertex": vertices[0], "worst": vertices[-1]}


def describe_move(moved: Moved) -> Description:
    state, kind, old, centroid, reflected, trial, (rho, chi, gamma, sigma) = moved
    facts = {
        "simplex": state.simplex,
        "best_vertex": old[0],
        "runner_up": old[-2],
        "worst": old[-1],
        "reflected": reflected or _OUTSIDE,
        "old": old,
        "centroid": centroid,
        "inside_at": 1 - gamma,
        "outside_at": 1 + rho * gamma,
        "reflect_at": 1 + rho,
        "expand_at": 1 + rho * chi,
        "shrink_at": 1 - sigma,
    }
    match kind:
        case "reflect":
            return REFLECT, facts
        case "expand" | "overshoot":
            facts |= {"expanded": trial or _OUTSIDE, "further": _in_words(chi)}
            return EXPAND if kind == "expand" else OVERSHOOT, facts
        case "outside" | "inside":
            facts |= {"part": _in_words(gamma), "contracted": trial}
            return CONTRACT_OUTSIDE if kind == "outside" else CONTRACT_INSIDE, facts
        case "shrink":
            return SHRINK, facts | {"part": _in_words(1 - sigma), "contracted": trial}


@lru_cache(maxsize=8)
def _in_words(factor: float) -> str:
    usual = {0.5: "half", 2.0: "twice"}
    return usual.get(factor) or (f"{number_text(factor)} times" if factor > 1 else f"{factor:.0%}")
