"""How each role looks: the one table for cells, pixels and SVG.

No two roles that meet on a map differ in colour alone.
"""

from dataclasses import dataclass
from typing import Literal

Symbol = Literal[
    "disc", "ring", "dot", "square", "open square", "diamond", "open diamond", "triangle",
    "open triangle", "cross", "plus", "star", "target", "letter",
]  # fmt: skip
Dash = Literal["solid", "dashed", "dotted"]
BANDS = 10
"""The most shades that a contour field has."""


@dataclass(frozen=True)
class Look:
    colour: str
    """The name of one of the theme's colours."""
    glyph: str
    """The character that marks it in cells, and in all renderers if the symbol is `letter`."""
    symbol: Symbol
    dash: Dash = "solid"
    weight: int = 1
    """The thickness of its lines: 0 is a hairline, and 2 is bold."""
    fill: Literal["none", "tint", "hatch", "blank"] = "none"
    """How its closed shapes are filled. `blank` covers the contour field."""


# Later roles are drawn over earlier ones.
LOOKS: dict[str, Look] = {
    "contour": Look("faint", "·", "dot", weight=0),
    "lattice": Look("faint", "·", "dot", weight=0),
    "bound": Look("faint", "·", "dot", weight=0),
    "constraint": Look("limit", "·", "dot", "dashed", 0),
    "boundary": Look("limit", "·", "dot"),
    "ridge": Look("muted", "·", "dot", "dashed"),
    "part": Look("muted", " ", "letter"),
    "basin": Look("muted", " ", "letter"),
    "evaluated": Look("faint", "·", "dot"),
    "better": Look("accent", "•", "dot"),
    "graph": Look("accent", "·", "dot"),
    "visited": Look("accent", "·", "dot", "dotted"),
    "path": Look("faint", "·", "dot", "dotted"),
    "seed": Look("faint", "·", "dot", weight=0),
    "unsolved": Look("bad", "·", "dot", "dotted", 0),
    "earlier": Look("muted", "·", "dot", "dotted"),
    "range": Look("muted", "·", "dot", "dashed"),
    "avoided": Look("warm", "·", "dot", "dashed"),
    "forbidden": Look("bad", "×", "cross", fill="hatch"),
    "model": Look("special", "⊕", "target"),
    "guide": Look("accent", "+", "plus", "dashed", 0),
    "optimum": Look("text", "◎", "target"),
    "end": Look("text", "⊕", "target"),
    "trial": Look("special", "●", "disc", weight=2),
    "trajectory": Look("text", "●", "disc"),
    "detail": Look("good", "·", "dot", "dashed"),
    "start": Look("text", "S", "letter"),
    "candidate": Look("muted", "○", "ring", "dotted"),
    "dropped": Look("muted", "□", "open square", "dotted"),
    "member": Look("text", "o", "ring"),
    "structure": Look("text", "■", "square", fill="tint"),
    "tried": Look("accent", "◇", "open diamond"),
    "rejected": Look("bad", "×", "cross", "dashed"),
    "failed": Look("bad", "!", "letter"),
    "pull": Look("special", "•", "dot"),
    "leader": Look("special", "▲", "triangle"),
    "current": Look("text", "●", "disc"),
    "uphill": Look("warm", "△", "open triangle", weight=2),
    "kept": Look("good", "◆", "diamond", weight=2),
    "best": Look("best", "★", "star"),
    "asked": Look("best", "?", "letter"),
    "locator": Look("faint", "·", "dot", fill="blank"),
    "view": Look("best", "□", "open square"),
    "crosshair": Look("best", "╋", "plus"),
}
LAYERS = {role: layer for layer, role in enumerate(LOOKS)}
OUTCOMES = frozenset({"kept", "uphill", "rejected"})
"""The roles that tell what became of a move. They lead the legend, which may have little room."""
SURROUNDINGS = frozenset({"view", "optimum", "path", "earlier", "lattice"})
"""The roles that come last in the legend."""
SERIES_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted")
