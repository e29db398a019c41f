"""Generalised pattern search."""

import numpy as np

from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, MESH, MESH_SIZE, Listing, Move, Show
from hybrid_engine.method import Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts import stops
from hybrid_engine.parts.polling import (
    CONVERGED,
    MESH_DRAWS,
    MESH_HISTORY,
    MESH_PARAMETERS,
    POLL_GAINED,
    POLL_SYMBOLS,
    Mesh,
    both_ways,
    rounds_of,
)
from hybrid_engine.parts.walking import stride
from hybrid_engine.search import Search

_REPEATED = Draw("arrows", "pull", "anchor", "the moves so far", to="before")

SEARCH_GAINED = Move(
    "search",
    "search",
    "Search step: it repeats all its moves since the last failure, in one jump. That improves f "
    "from {before} to {current}, so no poll is needed.",
    draws=(_REPEATED, *stride("kept", "jump kept", "current")),
)
SEARCH_FAILED = Move(
    "search-failed",
    "search",
    "Search step: it repeats all its moves since the last failure, in one jump. f = {found} does "
    "not beat {current}, so it has to poll.",
    draws=(_REPEATED, *stride("rejected", "jump refused", "found")),
)


def gps(search: Search, p: Parameters, task: Task) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        state = State(current, mesh.spacing)
        return search.step(
            move, state, current=current, mesh=mesh.spacing, mesh_size=mesh.size, **facts
        )

    n, mesh = search.n, Mesh.for_polling(search, p, task)
    directions = both_ways(n) if p["directions"] == "2n" else np.vstack([np.eye(n), -np.ones(n)])
    current = anchor = task.start
    for _ in rounds_of(task):
        search.next_iteration()
        # The thesis leaves the search step open: any mesh point may be tried.
        if p["search_step"] and current is not anchor:
            before, found = current, search.evaluate(current.x + (current.x - anchor.x))
            if found < current:
                current = found
                yield report(SEARCH_GAINED, before=before, anchor=anchor)
                continue
            yield report(SEARCH_FAILED, before=before, anchor=anchor, found=found)
            anchor = current
        current, move, facts = mesh.poll(current, directions)
        if move is POLL_GAINED:
            mesh.multiply(p["grow"])
        yield report(move, **facts)
        if move is CONVERGED:
            return


GPS = Refiner(
    listing=Listing(
        "gps",
        "Generalised pattern search",
        f"""
               | repeat:
        search |   search: try one promising mesh point
               |   if that gains nothing:
               |     poll x + Δ·d for each direction d
        move   |     if the best beats x: move there
        reduce |     else Δ ← σ·Δ; stop at the finest
        {stops.SLIDE_LINE}
        """,
        (CURRENT, MESH_SIZE, MESH, Show("poll", "points", "poll set")),
        MESH_DRAWS,
        (MESH_HISTORY,),
        POLL_SYMBOLS,
    ),
    summary="Pattern search in its general form: it polls a set of directions that spans the "
    "space, moves to the best, and refines the mesh when none gains.",
    source="Torczon (1997), as in Hedar (2004), algorithm 1.3.2",
    parameters=(
        *MESH_PARAMETERS,
        Parameter("grow", 1.0, "What a successful poll multiplies the mesh by.", 1, 100, live=True),
        Parameter(
            "directions",
            "2n",
            "Poll both ways along each axis, or up each axis and down the diagonal.",
            choices=("2n", "n+1"),
        ),
        Parameter(
            "search_step", True, "Before a poll, try repeating recent moves.", live=True, added=True
        ),
    ),
    refine=stops.sliding(gps, slides_on_bounds=lambda p: p["directions"] == "2n"),
)
