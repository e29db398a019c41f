"""How simple direct search is shown: its pseudo-code, sentences and pictures."""

from hybrid_engine.core.step import Description
from hybrid_engine.listing import SIMPLEX, Listing, Move, Question
from hybrid_engine.parts import reflection_view, simplex_view
from hybrid_engine.parts.reflection import Shrunk
from hybrid_engine.parts.simplex_view import MIDDLE_LINE, SimplexAction
from hybrid_engine.parts.stops_view import SLIDE_LINE
from hybrid_engine.refiners.sds.method import ReflectionTried, SdsUnfinished
from hybrid_engine.search import Search

LISTING = Listing(
    "sds",
    "Simple direct search",
    f"""
    build     | build a simplex of n + 1 vertices
    converged | until the values are nearly equal:
              |   for k = 1 to n:
              |     reflect the k worst vertices
    keep      |     if one beats the best: keep them
    drop      |     else: try the next k
    shrink    |   if no k gained: shrink to the best
    {MIDDLE_LINE}
    {SLIDE_LINE}
    """,
    (SIMPLEX, *reflection_view.SHOWS),
    simplex_view.SIMPLEX_DRAWS,
    (simplex_view.SIMPLEX_HISTORY,),
    reflection_view.SYMBOLS,
)

_PROMPT = (
    "The best vertex has {before}. Reflecting the k = {k} worst gives {trial} at best. What now?"
)
_CHOICES = ("keep the reflection", "drop it")
KEEP = Move(
    "reflect",
    "keep",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That beats the best "
    "vertex ({before}), so the reflection is kept.",
    question=Question(_PROMPT, _CHOICES, _CHOICES[0], reflection_view.ASKED),
    draws=reflection_view.picture("kept", "reflected"),
)
DROP = Move(
    "reflect-failed",
    "drop",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That does not beat the "
    "best vertex ({before}), so the reflection is dropped.",
    question=Question(_PROMPT, _CHOICES, _CHOICES[1], reflection_view.ASKED),
    draws=reflection_view.picture("rejected", "refused"),
)
SPENT = Move(
    "spent",
    "converged",
    "Iteration {iterations} was the last allowed. It ends at f = {best_vertex}.",
    draws=simplex_view.CONVERGED.draws,
)


def describe(
    action: ReflectionTried | Shrunk | SdsUnfinished | SimplexAction, search: Search
) -> Description:
    match action:
        case ReflectionTried(state, reflection, kept):
            facts = {"simplex": state.simplex, "best_vertex": state.simplex[0]}
            return KEEP if kept else DROP, facts | reflection_view.reflection_facts(reflection)
        case Shrunk():
            return reflection_view.describe_shrink(action)
        case SdsUnfinished(state, iterations):
            return SPENT, simplex_view.simplex_facts(state.simplex) | {"iterations": iterations}
    return simplex_view.describe(action, search)
