"""Text and paths, written safely and in few bytes."""

from html import escape

import numpy as np
from rich.cells import cell_len

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing.text import printable

CHARACTER, LINE = 7.8, 17.0
"""The width and the height that a character is given."""
MARGIN = 14


def text(x: float, y: float, words: str, style: str = "", anchor: str = "start") -> str:
    if not words:
        return ""
    classes = f' class="{style}"' if style else ' stroke="none"'
    aligned = f' text-anchor="{anchor}"' if anchor != "start" else ""
    return f'<text x="{x:.0f}" y="{y:.0f}"{classes}{aligned}>{safe(words)}</text>'


def text_width(words: str) -> float:
    return CHARACTER * cell_len(words)


def safe(words: str) -> str:
    # XML has no way to hold the last two.
    return escape(printable(words)).replace("\ufffe", "").replace("\uffff", "")


def haloed(x: float, y: float, words: str, anchor: str) -> str:
    """The text drawn over its own outline, since slide programs ignore `paint-order`."""
    both = text(x, y, words, "halo", anchor) + text(x, y, words, "", anchor)
    return f'<g stroke-dasharray="none">{both}</g>'


def path_data(points: Matrix, exact: bool = False) -> str:
    """A path in relative coordinates, which take fewer digits than absolute ones."""
    rounded = np.round(points, 2 if exact else 1)
    steps = np.round(np.diff(rounded, axis=0), 2).ravel().tolist()
    x, y = rounded[0].tolist()
    numbers = " ".join(f"{each + 0.0:g}" for each in steps) or "0 0"
    return f"M{x:g} {y:g}l{numbers}".replace(" -", "-")


def simplified(points: Matrix, tolerance: float = 0.35) -> Matrix:
    """Drop every other point that lies on the line between its neighbours, a few times over."""
    for _ in range(5):
        before, middle, after = points[:-2:2], points[1:-1:2], points[2::2]
        chord, offset = after - before, middle - before
        area = abs(chord[:, 0] * offset[:, 1] - chord[:, 1] * offset[:, 0])
        between = (offset * (after - middle)).sum(axis=1) >= 0
        keep = np.ones(len(points), dtype=bool)
        keep[1:-1:2] = ~between | (area > tolerance * np.hypot(*chord.T))
        points = points[keep]
    return points
