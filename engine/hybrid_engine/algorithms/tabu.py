"""Simple tabu search: algorithm 1.2.3 of Hedar's thesis.

The thesis leaves the neighbourhood open. Here it has one point on each of several nested boxes,
from near to far, and what is tabu is a small ball round each point visited.
"""

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import CURRENT, REACH, Listing, Move, Question, Show
from hybrid_engine.method import Algorithm, Parameters, Steps
from hybrid_engine.parameters import Parameter, Rule, inner_parameters
from hybrid_engine.parts.population import iterations, iterations_parameter, refine_inner
from hybrid_engine.search import Search

REDRAWS = 5

_ASK = Question(
    "The current point has f = {before}, and the best of its {tried} allowed neighbours has "
    "f = {current}. What happens?",
    ("move there", "stay"),
    "move there",
)
START = Move("start", "start", "Tabu search starts at {current.x}, where f = {current}.")
DOWNHILL = Move(
    "move",
    "move",
    "The best of {tried} allowed neighbours has f = {current}, against {before}, so the search "
    "moves to {current.x}, and that place becomes tabu.",
    question=_ASK,
)
UPHILL = Move(
    "uphill",
    "move",
    "Uphill move: the best of {tried} allowed neighbours has f = {current}, worse than {before}. "
    "It moves there anyway, and the tabu list bars the way back.",
    ("uphill",),
    _ASK,
)
BLOCKED = Move(
    "blocked",
    "blocked",
    "Every neighbour of {current.x} that was drawn is tabu, so the oldest entry leaves the list.",
)


def tabu(search: Search, p: Parameters) -> Steps:
    def report(move: Move, **facts: object) -> Step:
        return search.step(move, current=current, tabu=(recent, radii), reach=far, **facts)

    # On an integer axis a ball covers one whole number, at the least, and a step leaves it.
    radii = np.maximum(p["tabu_radius"] * search.width, 0.5 * search.integer)
    far = np.maximum(p["radius"] * search.width, 2 * radii + search.integer)
    reaches = np.geomspace(2 * radii, far, p["neighbours"])
    current = search.on_lattice(search.start())
    recent: tuple[Point, ...] = (current,)
    yield report(START)

    for _ in iterations(search, p, "tabu search"):
        allowed = neighbours(search, current.x, reaches, recent, radii)
        if not len(allowed):
            recent = recent[1:]
            yield report(BLOCKED)
            continue
        before, current = current, min(map(search.evaluate, allowed))
        recent = (*recent, current)[-p["tenure"] :]
        yield report(UPHILL if before < current else DOWNHILL, before=before, tried=len(allowed))
        refined = search.on_lattice((yield from refine_inner(search, p, current)))
        # A refiner knows nothing of the list, and often slides back to the hollow just left.
        if refined < current and not is_tabu(refined.x[np.newaxis], recent[:-1], radii)[0]:
            current, recent = refined, (*recent[:-1], refined)
    yield from search.finish()


def neighbours(
    search: Search, x: Vector, reaches: Matrix, recent: tuple[Point, ...], radii: Vector
) -> Matrix:
    """A random point on the box of each reach. One that is tabu is drawn again, a few times."""
    allowed = []
    for _ in range(REDRAWS):
        offsets = search.rng.uniform(-1, 1, reaches.shape)
        offsets *= reaches / abs(offsets).max(axis=1, keepdims=True)
        drawn = search.round(search.clip(x + offsets))
        barred = is_tabu(drawn, recent, radii)
        allowed.append(drawn[~barred])
        reaches = reaches[barred]
        if not len(reaches):
            break
    return np.concatenate(allowed)


def is_tabu(x: Matrix, recent: tuple[Point, ...], radii: Vector) -> Mask:
    barred = np.zeros(len(x), dtype=bool)
    for centre in recent:
        barred |= np.square((x - centre.x) / radii).sum(axis=1) < 1
    return barred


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
