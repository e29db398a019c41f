"""Line widths and markers for pixels and SVG. Lengths are pixels at FONT_SIZE, and y is down."""

from typing import NamedTuple

import numpy as np

from hybrid_problems.arrays import Matrix
from hybrid_tui.scene.roles import Dash, Symbol

FONT_SIZE = 14
LINE_WIDTHS = (1.0, 1.6, 2.8)
"""The line width for each `Look.weight`."""
SYMBOL_LINE_WIDTH = 1.8
DASHES: dict[Dash, tuple[float, ...]] = {"solid": (), "dashed": (7, 4), "dotted": (2, 3.5)}
MARK_RADIUS = 5.5
TINT = 0.12
"""The opacity of a tinted fill."""


class Stroke(NamedTuple):
    points: Matrix
    filled: bool = False
    """Whether it is a filled polygon rather than a line."""


def _polygon(corners: int, radius: float, rotation: float = 0.0, inner: float = 1.0) -> Matrix:
    """A regular polygon. With `inner`, every second corner is pulled in, which makes a star."""
    angles = 2 * np.pi * (np.arange(corners + 1) / corners + rotation)
    radii = radius * np.where(np.arange(corners + 1) % 2, inner, 1) * MARK_RADIUS
    return np.column_stack([radii * np.sin(angles), -radii * np.cos(angles)])


_CROSS, _PLUS = _polygon(4, 1.1, 1 / 8), _polygon(4, 1.1)
SYMBOLS: dict[Symbol, tuple[Stroke, ...]] = {
    "disc": (Stroke(_polygon(16, 0.95), True),),
    "ring": (Stroke(_polygon(16, 0.75)),),
    "dot": (Stroke(_polygon(8, 0.35), True),),
    "square": (Stroke(_polygon(4, 1.1, 1 / 8), True),),
    "open square": (Stroke(_polygon(4, 1.1, 1 / 8)),),
    "diamond": (Stroke(_polygon(4, 1.2), True),),
    "open diamond": (Stroke(_polygon(4, 1.0)),),
    "triangle": (Stroke(_polygon(3, 1.3), True),),
    "open triangle": (Stroke(_polygon(3, 1.2)),),
    "cross": (Stroke(_CROSS[[0, 2]]), Stroke(_CROSS[[1, 3]])),
    "plus": (Stroke(_PLUS[[0, 2]]), Stroke(_PLUS[[1, 3]])),
    "star": (Stroke(_polygon(10, 1.6, inner=0.45), True),),
    "target": (Stroke(_polygon(16, 1.2)), Stroke(_polygon(8, 0.35), True)),
    "letter": (),
}
"""Each is centred on the origin. A letter has no strokes, since it is drawn as text."""


def arrow(line: Matrix, weight: int) -> tuple[Matrix, Matrix | None]:
    """The shaft and the head, which stops short of the mark that it points at.

    An arrow too short for a head has none.
    """
    start, end = line[0], line[-1]
    length = float(np.hypot(*(end - start)))
    if not 8 < length < 1e9:
        return line, None
    along = (end - start) / length
    tip = end - along * min(MARK_RADIUS + 1, length / 5)
    size = min(8 + 2.5 * weight, length / 2)
    base, aside = tip - along * size, np.array([-along[1], along[0]]) * 0.42 * size
    return np.array([start, base]), np.array([tip, base + aside, base - aside, tip])
