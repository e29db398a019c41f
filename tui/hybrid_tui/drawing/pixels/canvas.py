"""Anti-aliased lines, fills and marks. Pillow's own are jagged, so they are supersampled."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing import styling
from hybrid_tui.drawing.dots import clipped
from hybrid_tui.scene.roles import Symbol

DENSE_FROM = 1.4
"""From this scale on, 2× supersampling is smooth enough. Below it, 3× is used."""
MARGIN = 12
"""Shapes are cut off this far outside, since Pillow overflows on a far-off point."""
MAX_DASHES = 4000
"""A line that needs more dashes is drawn solid, since they would overlap too much to show."""
HATCH_SPACING = 7
CASING = 1.2
"""The width of the rim that sets a mark off from the lines beneath it."""


class Canvas:
    """Positions are in pixels of the finished image. Widths and dashes are as in `styling`."""

    def __init__(self, large: Image.Image, factor: int, scale: float) -> None:
        self._large, self._factor, self._scale = large, factor, scale
        self._image_draw = ImageDraw.Draw(large, "RGBA")
        self._size = np.array(large.size) / factor

    @classmethod
    def over(cls, image: Image.Image, scale: float) -> "Canvas":
        factor = 3 if scale < DENSE_FROM else 2
        size = (image.width * factor, image.height * factor)
        return cls(image.resize(size, Image.Resampling.NEAREST), factor, scale)

    def copy(self) -> "Canvas":
        return Canvas(self._large.copy(), self._factor, self._scale)

    def finished(self) -> Image.Image:
        return self._large.reduce(self._factor)

    def line(self, spots: Matrix, ink: str, width: float, dashes: Sequence[float] = ()) -> None:
        thickness = max(round(width * self._scale * self._factor), 1)
        pieces = self._visible(spots)
        if dashes:
            pieces = _dashed(pieces, dashes[0] * self._scale, sum(dashes) * self._scale)
        for piece in pieces:
            self._image_draw.line((piece * self._factor).ravel().tolist(), ink, thickness)

    def fill(self, outline: Matrix, ink: str, opacity: float = 1.0) -> None:
        if len(outline := self._cropped(outline)) > 2:
            colour = (*ImageColor.getrgb(ink), round(255 * opacity))
            self._image_draw.polygon((outline * self._factor).ravel().tolist(), colour)

    def hatch(self, outline: Matrix, ink: str) -> None:
        """The shape must be convex, so that each stroke crosses it once."""
        if len(outline := self._cropped(outline)) < 3:
            return
        spacing, diagonal = HATCH_SPACING * self._scale, outline[:, 0] - outline[:, 1]
        strokes = np.arange(np.ceil(diagonal.min() / spacing) * spacing, diagonal.max(), spacing)
        share = (strokes[:, None] - diagonal) / (np.roll(diagonal, -1) - diagonal)
        x = outline[:, 0] + share * (np.roll(outline[:, 0], -1) - outline[:, 0])
        x = np.where((share >= 0) & (share <= 1), x, np.nan)
        left, right = np.fmin.reduce(x, axis=1), np.fmax.reduce(x, axis=1)
        ends = np.column_stack([left, left - strokes, right, right - strokes]) * self._factor
        for stroke in ends[np.isfinite(left)].tolist():
            self._image_draw.line(stroke, ink, round(self._scale * self._factor))

    def marks(self, spots: Matrix, symbol: Symbol, ink: str, casing: str | None) -> None:
        spots = spots[((spots > -MARGIN) & (spots < self._size + MARGIN)).all(axis=1)]
        places = {(x, y) for x, y in np.rint(spots * self._factor).astype(int).tolist()}
        for colour, rim in ((casing, CASING), (ink, 0.0)):
            if colour:
                stencil = _stencil(symbol, self._scale * self._factor, rim)
                reach = stencil.width // 2
                for x, y in places:
                    self._image_draw.bitmap((x - reach, y - reach), stencil, colour)

    def _holds(self, spots: Matrix) -> bool:
        return bool(((spots >= -MARGIN) & (spots <= self._size + MARGIN)).all())

    def _visible(self, spots: Matrix) -> list[Matrix]:
        """The unbroken pieces of a line that lie on the canvas."""
        if self._holds(spots):
            return [spots]
        shifted = spots + MARGIN
        starts, ends, kept = clipped(shifted[:-1], shifted[1:], self._size + 2 * MARGIN)
        starts, ends = starts[kept] - MARGIN, ends[kept] - MARGIN
        breaks = np.flatnonzero((abs(starts[1:] - ends[:-1]) > 0.5).any(axis=1)) + 1
        pairs = zip(np.split(starts, breaks), np.split(ends, breaks), strict=True)
        return [np.vstack([first, last[-1:]]) for first, last in pairs if len(first)]

    def _cropped(self, outline: Matrix) -> Matrix:
        """The part of a polygon that lies on the canvas (Sutherland and Hodgman)."""
        if self._holds(outline):
            return outline
        for axis in (0, 1):
            for sign, edge in ((1, -MARGIN), (-1, self._size[axis] + MARGIN)):
                depth = sign * (outline[:, axis] - edge)
                onward = np.roll(depth, -1)
                share = (depth / (depth - onward))[:, None]
                crossings = outline + share * (np.roll(outline, -1, axis=0) - outline)
                kept = np.column_stack([depth >= 0, (depth >= 0) != (onward >= 0)])
                outline = np.stack([outline, crossings], axis=1)[kept]
        return np.asarray(np.nan_to_num(outline).clip(-MARGIN, self._size + MARGIN))


def _dashed(lines: list[Matrix], dash: float, period: float) -> list[Matrix]:
    distances = [np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum()) for line in lines]
    if sum(each[-1] for each in distances) > MAX_DASHES * period:
        return lines
    dashes: list[Matrix] = []
    for line, along in zip(lines, distances, strict=True):
        stations = np.arange(0, along[-1], period)[:, None] + (0, dash / 2, dash)
        dashes.extend(np.stack([np.interp(stations, along, each) for each in line.T], axis=-1))
    return dashes


@lru_cache(maxsize=128)
def _stencil(symbol: Symbol, scale: float, rim: float) -> Image.Image:
    reach = math.ceil(2 * styling.MARK_RADIUS * scale)
    stencil = Image.new("L", (2 * reach + 1, 2 * reach + 1))
    draw = ImageDraw.Draw(stencil)
    for points, filled in styling.SYMBOLS[symbol]:
        corners = [(x, y) for x, y in np.rint(points * scale + reach).tolist()]
        if filled:
            draw.polygon(corners, 255)
        if width := round(((0 if filled else styling.SYMBOL_LINE_WIDTH) + 2 * rim) * scale):
            # Going on to the second corner again rounds the joint at the first.
            draw.line(corners + corners[1:2] * (len(corners) > 2), 255, width, "curve")
    return stencil
