"""Simple direct search: a simplex that reflects more and more vertices until one gains."""

import math

from hybrid_engine.listing import SIMPLEX, Listing, Move, Question
from hybrid_engine.method import Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts import reflection, stops
from hybrid_engine.parts.simplex import SIMPLEX_DRAWS, SIMPLEX_HISTORY
from hybrid_engine.parts.tolerance import SCALE_TOLERANCE, Flatness, spread_tolerance
from hybrid_engine.refiners.nelder_mead import (
    COLLAPSED,
    CONVERGED,
    first_simplex,
    report_simplex,
    when_level,
)
from hybrid_engine.search import Search

_PROMPT = (
    "The best vertex has {before}. Reflecting the k = {k} worst gives {trial} at best. What now?"
)
_CHOICES = ("keep the reflection", "drop it")
KEEP = Move(
    "reflect",
    "keep",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That beats the best "
    "vertex ({before}), so the reflection is kept.",
    question=Question(_PROMPT, _CHOICES, _CHOICES[0], reflection.ASKED),
    draws=reflection.picture("kept", "reflected"),
)
DROP = Move(
    "reflect-failed",
    "drop",
    "Reflecting the worst k = {k} of the vertices gives {trial} at best. That does not beat the "
    "best vertex ({before}), so the reflection is dropped.",
    question=Question(_PROMPT, _CHOICES, _CHOICES[1], reflection.ASKED),
    draws=reflection.picture("rejected", "refused"),
)
SPENT = Move(
    "spent",
    "converged",
    "Iteration {iterations} was the last allowed. It ends at f = {best_vertex}.",
    draws=CONVERGED.draws,
)


def sds(search: Search, p: Parameters, task: Task) -> Steps:
    simplex = yield from first_simplex(search, task)
    flatness = Flatness(search, p)
    flatness.begin(simplex)
    iterations = task.handover.moves if task.handover else p["iterations"]
    # One iteration can cost n²/2 evaluations, so the allowance is counted in those.
    allowance = math.inf if task.rounds is None or task.handover else 2 * search.n * task.rounds
    spread = math.inf
    for _ in range(iterations):
        was, spread = spread, simplex.spread
        if spread <= (flat := flatness.limit(simplex, spread)):
            yield (step := when_level(search, simplex, flat, was))
            if step.move is CONVERGED:
                return
            flatness.begin(simplex)
            continue
        search.next_iteration()
        vertices, before = tuple(simplex.vertices), simplex.best
        for k in range(1, len(vertices)):
            flip = reflection.reflect(search, vertices, k, p["jitter"])
            reflections = flip.ranked
            allowance -= k
            gained = reflections[0] < before
            if gained:
                vertices = reflection.replace_worst(vertices, reflections)
            yield search.step(
                KEEP if gained else DROP,
                State(simplex=vertices),
                simplex=vertices,
                k=k,
                reflections=reflections,
                trial=reflections[0],
                before=before,
                best_vertex=vertices[0],
                **flip.facts(search),
            )
            if gained:
                break
        else:
            shrinking = {"old": vertices, "shrink_at": 1 - p["shrink"], "k": k, "before": before}
            vertices = reflection.shrunk(search, vertices, p["shrink"])
            allowance -= k
            state = State(simplex=vertices)
            yield search.step(reflection.SHRINK, state, simplex=vertices, **shrinking)
        simplex.reset(vertices)
        if simplex.collapsed(search):
            yield report_simplex(search, COLLAPSED, simplex)
            return
        if allowance <= 0:
            return
    if task.rounds is None:
        yield report_simplex(search, SPENT, simplex, "unfinished", iterations=iterations)


SDS = Refiner(
    listing=Listing(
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
        {stops.MIDDLE_LINE}
        {stops.SLIDE_LINE}
        """,
        (SIMPLEX, *reflection.SHOWS),
        SIMPLEX_DRAWS,
        (SIMPLEX_HISTORY,),
        reflection.SYMBOLS,
    ),
    summary="A simplex that reflects its worst vertex, then its worst two, and so on until that "
    "gives a new best point. If none does, it shrinks.",
    source="Hedar (2004), algorithm 2.2.1",
    parameters=(
        spread_tolerance(1e-6),
        SCALE_TOLERANCE,
        Parameter("iterations", Rule("50n", lambda n: 50 * n), "The most iterations.", 1),
        reflection.JITTER,
        reflection.SHRINKAGE,
    ),
    refine=stops.sliding(sds),
)
