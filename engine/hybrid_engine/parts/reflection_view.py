"""How the reflection of several vertices is shown."""

from hybrid_engine.core.step import Description
from hybrid_engine.geometry import Draw, Role
from hybrid_engine.listing import Move, Show
from hybrid_engine.parts.reflection import Reflection, Shrunk
from hybrid_engine.parts.simplex_view import CENTROID, SIZE_SYMBOL

SHRINK = Move(
    "shrink",
    "shrink",
    "Every reflection has failed, up to k = {k}, so the simplex shrinks towards "
    "its best vertex (f = {before}).",
    ("shrink",),
    draws=(
        Draw("simplex", "earlier", "old", "earlier"),
        Draw("marks", "dropped", "old[1:]", "dropped"),
        Draw("arrows", "kept", "old[1:]", "shrink", to="before", share="shrink_at"),
    ),
)
ASKED = (
    Draw("simplex", "structure", "old", "simplex"),
    Draw("marks", "structure", "old", label="{value}"),
    CENTROID,
    Draw("arrows", "tried", "flipped", to="images"),
    Draw("marks", "asked", "images", "reflection", label="{value}"),
)
SYMBOLS = (SIZE_SYMBOL, ("k", "how many vertices are reflected"))
SHOWS = (
    Show("k", "number", "vertices reflected"),
    Show("reflections", "points", "reflections", "faint"),
)


def picture(role: Role, word: str) -> tuple[Draw, ...]:
    """Each reflected vertex, joined to its image through the centroid."""
    arrows = (CENTROID, Draw("arrows", role, "flipped", word, to="images"))
    if role == "rejected":
        return (*arrows, Draw("marks", role, "images", label=word + " {value}"))
    return (
        Draw("simplex", "earlier", "old", "earlier", trail=1),
        Draw("marks", "dropped", "flipped", "dropped", label="was {value}"),
        *arrows,
        Draw("marks", role, "images"),
    )


def reflection_facts(reflection: Reflection) -> dict[str, object]:
    facts, ranked = {"k": len(reflection.targets), **reflection.facts()}, reflection.ranked
    if not ranked:
        return facts
    return facts | {"reflections": ranked, "trial": ranked[0], "before": reflection.old[0]}


def describe_shrink(shrunk: Shrunk) -> Description:
    state, old, sigma = shrunk
    facts = {"old": old, "shrink_at": 1 - sigma, "k": len(old) - 1, "before": old[0]}
    return SHRINK, {"simplex": state.simplex, **facts}
