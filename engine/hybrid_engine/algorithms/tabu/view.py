"""How tabu search is shown: its pseudo-code, sentences and pictures."""

from dataclasses import replace

import numpy as np

from hybrid_engine.algorithms.tabu.method import TabuIteration
from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import CURRENT, REACH, Listing, Move, Question, Show
from hybrid_engine.parts import walking
from hybrid_engine.search import Search

LISTING = Listing(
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
    # The list before the move. In the new list, the current point would seem to be tabu.
    (Draw("ellipses", "forbidden", "behind", "tabu", size="tabu[1]", focus=False), walking.HERE),
    (walking.PROGRESS,),
    (("x", "the current point"),),
)

_NEIGHBOURS = Draw("marks", "tried", "trials", "neighbours")
_BEST = Draw("marks", "asked", "current", "best of them", label="{value}")
# Not in focus: zoomed out to the farthest neighbour, most moves would be too small to see.
_CHOICE = (replace(_NEIGHBOURS, label="{value}", focus=False), *walking.forbidden_trials("before"))
_ASK = Question(
    "The current point has f = {before}, and its best allowed neighbour has "
    "f = {current}. What happens?",
    ("move there", "stay"),
    "move there",
    (walking.QUESTION_ORIGIN, _NEIGHBOURS, _BEST),
)
START = Move(
    "start",
    "start",
    "Tabu search starts at {current.x}, where f = {current}.",
    draws=(walking.VALUE_HERE, Draw("boxes", "range", "current", "neighbourhood", size="reach")),
)
DOWNHILL = Move(
    "move",
    "move",
    "The best allowed neighbour (of {tried}) has f = {current}, against {before}, so the "
    "search moves to {current.x}, and that place becomes tabu.",
    question=_ASK,
    draws=(*_CHOICE, *walking.step_arrow("kept", "best allowed", "current")),
)
UPHILL = Move(
    "uphill",
    "move",
    "Uphill move: the best allowed neighbour (of {tried}) has f = {current}, worse than "
    "{before}. It moves there anyway, and the tabu list bars the way back.",
    ("uphill",),
    _ASK,
    (*_CHOICE, *walking.step_arrow("uphill", "best allowed, uphill", "current")),
)
BLOCKED = Move(
    "blocked",
    "blocked",
    "Every neighbour of {current.x} that was drawn is tabu, so the oldest entry leaves the list.",
    draws=walking.forbidden_trials("current"),
)


def describe(action: TabuIteration, search: Search) -> Description:
    current, tabu_list, radii, farthest, before, old_list, evaluated, forbidden = action
    facts = {"current": current, "tabu": (tabu_list, radii), "behind": old_list, "reach": farthest}
    if forbidden:
        facts["barred"] = np.concatenate(forbidden)
    if before is None:
        return START, facts
    if not evaluated:
        return BLOCKED, facts
    return UPHILL if before < current else DOWNHILL, facts | {"before": before, "tried": evaluated}
