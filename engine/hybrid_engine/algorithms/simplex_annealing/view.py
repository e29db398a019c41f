"""How SSA and DSSA are shown: their pseudo-code, sentences and pictures."""

from dataclasses import replace

from hybrid_engine.algorithms.simplex_annealing.method import (
    ListedPointTaken,
    ReflectionTested,
    SimplexAnnealed,
    SimplexCooled,
)
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import SIMPLEX, TEMPERATURE, Listing, Move, Show
from hybrid_engine.parts import annealing_view, reflection_view, stops_view
from hybrid_engine.parts.annealing_view import ASK_ACCEPTED, ASK_BETTER, ASK_REJECTED, COOLED
from hybrid_engine.parts.reflection import Shrunk
from hybrid_engine.parts.simplex_view import CENTROID, SIMPLEX_DRAWS
from hybrid_engine.parts.walking import point_label
from hybrid_engine.search import Search

_LOOP = """
    start  | build a simplex; T ← its spread/0.105
           | until cold, or the values are equal:
           |   M times, for k = 1 to n:
           |     reflect the k worst vertices
    better |     if one beats the best: keep them
    accept |     elif rand < exp(−ΔE/T): keep them
    reject |     else: try the next k
"""
_COOLING = f"""
    inner  |   refine the best vertex (inner slot)
    cool   |   T ← α·T
    {stops_view.SLIDE_LINE}
"""
_INSTRUMENTS = (
    annealing_view.ACCEPTANCE,
    replace(
        annealing_view.COOLING, facts=("best_vertex", "temperature"), labels=("best vertex", "T")
    ),
)
_SYMBOLS = (
    *reflection_view.SYMBOLS,
    ("ΔE", "best reflection − best vertex"),
    *annealing_view.METROPOLIS_SYMBOLS,
    ("M", "trials at each temperature"),
    ("α", "the cooling ratio"),
)
SSA_LISTING = Listing(
    "ssa",
    "SSA",
    f"""{_LOOP}
    shrink |     if every k failed: shrink
    {_COOLING}
    final  | refine the best point (final slot)
    """,
    (SIMPLEX, TEMPERATURE, *reflection_view.SHOWS),
    SIMPLEX_DRAWS,
    _INSTRUMENTS,
    _SYMBOLS,
)
DSSA_LISTING = Listing(
    "dssa",
    "DSSA",
    f"""{_LOOP}
           |     put good vertices on the best list
    {_COOLING}
    final  | refine each listed point (final slot)
    """,
    (
        SIMPLEX,
        TEMPERATURE,
        *reflection_view.SHOWS,
        Show("best_list", "points", "best list", "strong"),
    ),
    (*SIMPLEX_DRAWS, Draw("marks", "leader", "best_list", "best list", focus=False)),
    _INSTRUMENTS,
    _SYMBOLS,
)

START = Move(
    "start",
    "start",
    "The first simplex has values from {best_vertex} to {worst}. T starts at {temperature}, where "
    "a rise of that size is accepted nine times in ten.",
)
WIDEN = Move(
    "widen",
    "start",
    "Every vertex has the same value (f = {best_vertex}), which tells the simplex nothing, so its "
    "edges are doubled.",
    draws=(point_label("flat: edges doubled", "best_vertex"),),
)
IMPROVE = Move(
    "improve",
    "better",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That beats the best "
    "vertex ({before}), so it is accepted.",
    question=replace(ASK_BETTER, draws=reflection_view.ASKED),
    draws=reflection_view.picture("kept", "downhill"),
)
LEVEL = Move(
    "level",
    "accept",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best, the same as the best "
    "vertex, so it is accepted.",
    draws=reflection_view.picture("kept", "equal"),
)
_TEST = (
    "With k = {k}, the best reflection gives {trial}, which is {rise}{on_scale} above the best "
    "vertex. At T = {temperature} its chance is {chance}, and the draw {draw} is "
)
UPHILL = Move(
    "uphill",
    "accept",
    _TEST + "below that: accepted.",
    ("uphill",),
    replace(ASK_ACCEPTED, draws=reflection_view.ASKED),
    reflection_view.picture("uphill", "above the best, kept"),
)
REJECT = Move(
    "reject",
    "reject",
    _TEST + "above that: rejected.",
    question=replace(ASK_REJECTED, draws=reflection_view.ASKED),
    draws=reflection_view.picture("rejected", "refused"),
)
BLOCKED = Move(
    "blocked",
    "reject",
    "Reflecting the worst k = {k} of the vertices would leave the box, so it is rejected unseen.",
    draws=(CENTROID, Draw("arrows", "rejected", "flipped", "leaves the box", to="images")),
)
COOL = Move(
    "cool",
    "cool",
    "After trial {trials} at this temperature, it falls from {was} to {temperature}, so the "
    "simplex is less willing to climb.",
    draws=(Draw("marks", "guide", "simplex[1]", to="simplex[0]", share=0.5, label=COOLED.label),),
)
POLISH = Move(
    "polish",
    "final",
    "Point {place} of the {listed} on the best list, with f = {current}, is refined next.",
    draws=(Draw("marks", "current", "current", "refined next", label="next {value}"),),
)


def describe(action: SimplexAnnealed, search: Search) -> Description:
    event, vertices, best_list, temperature = action
    facts: dict[str, object] = {"simplex": vertices, "best_vertex": vertices[0]}
    if best_list:
        facts["best_list"] = best_list
    if temperature is not None:
        facts["temperature"] = temperature
    match event:
        case str():
            return (START, facts | {"worst": vertices[-1]}) if event == "start" else (WIDEN, facts)
        case ReflectionTested(reflection, decision):
            facts |= reflection_view.reflection_facts(reflection)
            if decision is None:
                return BLOCKED, facts
            move = annealing_view.move_for(decision, IMPROVE, LEVEL, UPHILL, REJECT)
            return move, facts | annealing_view.decision_facts(decision)
        case SimplexCooled(previous, trials):
            return COOL, facts | {"was": previous, "trials": trials}
        case ListedPointTaken(place):
            facts |= {"current": best_list[place - 1], "place": place, "listed": len(best_list)}
            return POLISH, facts
        case Shrunk():
            move, more = reflection_view.describe_shrink(event)
        case _:
            move, more = stops_view.describe(event, search)
    return move, {**facts, **more}
