"""Simple tabu search: algorithm 1.2.3 of Hedar's thesis.

The thesis leaves the neighbourhood open. Here it has one point on each of several nested boxes,
from near to far, and what is tabu is a small ball round each point visited.
"""

from dataclasses import replace

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, REACH, Listing, Move, Question, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import iterations, iterations_parameter, refine_inner
from hybrid_engine.parts.walking import ASKED_FROM, HERE, PROGRESS, VALUE_HERE, barred, stride
from hybrid_engine.search import Search

REDRAWS = 5

_NEIGHBOURS = Draw("marks", "tried", "trials", "neighbours")
# The farthest neighbour is half the box away, and in its view most moves would be specks.
_CHOICE = (replace(_NEIGHBOURS, label="{value}", focus=False), *barred("before"))
_ASK = Question(
    "The current point has f = {before}, and its best allowed neighbour has "
    "f = {current}. What happens?",
    ("move there", "stay"),
    "move there",
    (ASKED_FROM, _NEIGHBOURS, Draw("marks", "asked", "current", "best of them", label="{value}")),
)
START = Move(
    "start",
    "start",
    "Tabu search starts at {current.x}, where f = {current}.",
    draws=(VALUE_HERE, Draw("boxes", "range", "current", "neighbourhood", size="reach")),
)
DOWNHILL = Move(
    "move",
    "move",
    "The best allowed neighbour (of {tried}) has f = {current}, against {before}, so the "
    "search moves to {current.x}, and that place becomes tabu.",
    question=_ASK,
    draws=(*_CHOICE, *stride("kept", "best allowed", "current")),
)
UPHILL = Move(
    "uphill",
    "move",
    "Uphill move: the best allowed neighbour (of {tried}) has f = {current}, worse than "
    "{before}. It moves there anyway, and the tabu list bars the way back.",
    ("uphill",),
    _ASK,
    (*_CHOICE, *stride("uphill", "best allowed, uphill", "current")),
)
BLOCKED = Move(
    "blocked",
    "blocked",
    "Every neighbour of {current.x} that was drawn is tabu, so the oldest entry leaves the list.",
    draws=barred("current"),
)


def tabu(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return search.step(
            move, current=current, tabu=(recent, radii), behind=behind, reach=far, **facts
        )

    # On an integer axis a ball covers one whole number, at the least, and a step leaves it.
    radii = np.maximum(p["tabu_radius"] * search.width, 0.5 * search.integer)
    far = np.maximum(p["radius"] * search.width, 2 * radii + search.integer)
    reaches = np.geomspace(2 * radii, far, p["neighbours"])
    current = search.on_lattice(search.start())
    recent: tuple[Point, ...] = (current,)
    behind: tuple[Point, ...] = ()
    yield report(START)

    for _ in iterations(search, p, "tabu search"):
        behind = recent
        allowed, forbidden = neighbours(search, current.x, reaches, recent, radii)
        shown = {"barred": np.concatenate(forbidden)} if forbidden and search.watched else {}
        if not len(allowed):
            recent = recent[1:]
            yield report(BLOCKED, **shown)
            continue
        before, current = current, min(search.evaluate_many(allowed))
        recent = (*recent, current)[-p["tenure"] :]
        yield report(
            UPHILL if before < current else DOWNHILL, before=before, tried=len(allowed), **shown
        )
        refined = search.on_lattice((yield from refine_inner(search, p, current)))
        # A refiner knows nothing of the list, and often slides back to the hollow just left.
        if refined < current and not is_tabu(refined.x[np.newaxis], recent[:-1], radii)[0]:
            current, recent = refined, (*recent[:-1], refined)
    yield from search.finish()


def neighbours(
    search: Search, x: Vector, reaches: Matrix, recent: tuple[Point, ...], radii: Vector
) -> tuple[Matrix, list[Matrix]]:
    """A random point on the box of each reach, and those that were tabu and so drawn again."""
    allowed, forbidden = [], []
    for _ in range(REDRAWS):
        offsets = search.rng.uniform(-1, 1, reaches.shape)
        offsets *= reaches / abs(offsets).max(axis=1, keepdims=True)
        drawn = search.round(search.clip(x + offsets))
        again = is_tabu(drawn, recent, radii)
        allowed.append(drawn[~again])
        reaches = reaches[again]
        if not len(reaches):
            break
        forbidden.append(drawn[again])
    return np.concatenate(allowed), forbidden


def is_tabu(x: Matrix, recent: tuple[Point, ...], radii: Vector) -> Mask:
    inside = np.zeros(len(x), dtype=bool)
    for centre in recent:
        inside |= np.square((x - centre.x) / radii).sum(axis=1) < 1
    return inside


TABU = Algorithm(
    listing=Listing(
        "tabu",
        "Tabu search",
        """
        start   | x ← a starting point
                | for each iteration:
                |   draw neighbours, none of them tabu
        blocked |   if there is none: free the oldest entry
        move    |   x ← the best of them, even if worse
                |   make x tabu; forget the oldest entry
        inner   |   x ← refine x, unless tabu (inner slot)
        final   | refine the best point (final slot)
        """,
        (CURRENT, Show("tabu", "balls", "tabu list"), REACH),
        # The list that the move had to obey. With its own ball, it would seem to have broken it.
        (Draw("ellipses", "forbidden", "behind", "tabu", size="tabu[1]", focus=False), HERE),
        (PROGRESS,),
        (("x", "the current point"),),
    ),
    summary="Tabu search: one point always moves to its best neighbour, even uphill, and a list "
    "of recent places keeps it from going back.",
    source="Glover (1986), as in Hedar (2004), algorithm 1.2.3",
    family="Metaheuristics",
    parameters=(
        iterations_parameter(),
        Parameter(
            "neighbours", Rule("2n + 4", lambda n: 2 * n + 4), "Trials in an iteration.", 1, 10_000
        ),
        Parameter("tenure", 10, "Iterations for which a place stays tabu.", 1, 1000, live=True),
        Parameter("radius", 0.5, "The farthest neighbour, as a share of the box.", 1e-9, 1),
        Parameter("tabu_radius", 0.002, "A tabu ball's radius, as a share of the box.", 1e-9, 0.5),
        *inner_parameters(3, scale=0.1),
    ),
    search=tabu,
)
