"""A grid of cells in three layers: shaded ground, lines of dots, and single characters."""

import math
from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray
from rich.segment import Segment

from hybrid_tui.drawing.colours import BANDS, Colours, style
from hybrid_tui.drawing.text import Row

Spot = tuple[float, float]
"""A position in the unit square, with y upwards. It may lie outside."""
NO_GROUND = 2 * BANDS

_BITS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_BRAILLE = [chr(0x2800 + bits) for bits in range(256)]
_QUARTERS = (0x03, 0x18, 0x44, 0xA0)
_BLOCKS = [
    " ▘▝▀▖▌▞▛▗▚▐▜▄▙▟█"[sum(1 << i for i, quarter in enumerate(_QUARTERS) if bits & quarter)]
    for bits in range(256)
]


class Canvas:
    def __init__(self, width: int, height: int, colours: Colours, braille: bool) -> None:
        self.width, self.height, self.colours = width, height, colours
        self.ground: NDArray[np.int_] = np.full((2 * height, width), NO_GROUND)
        """An index into the colours' bands for each half of each cell, top row first."""
        self._patterns = _BRAILLE if braille else _BLOCKS
        self._dots: dict[tuple[int, int], tuple[int, str]] = {}
        self._glyphs: dict[tuple[int, int], tuple[str, str, bool]] = {}

    def glyph(self, spot: Spot, character: str, colour: str, bold: bool = True) -> bool:
        """Put a character on a spot; say whether it is in view."""
        if not _inside(spot):
            return False
        across, down = self._dot_at(spot)
        self._glyphs[down // 4, across // 2] = (character, colour, bold)
        return True

    def characters(self) -> set[str]:
        return {glyph[0] for glyph in self._glyphs.values()}

    def write(self, row: int, text: str, colour: str, unless: str) -> None:
        """Label the left edge. Half a number would mislead, so it gives way whole or not at all."""
        cells = {(row, column): each for column, each in enumerate(text[: self.width])}
        if not any(self._glyphs[cell][0] in unless for cell in cells if cell in self._glyphs):
            self._glyphs |= {cell: (each, colour, False) for cell, each in cells.items()}

    def dot(self, spot: Spot, colour: str) -> None:
        if _inside(spot):
            self._set(*self._dot_at(spot), colour)

    def line(self, start: Spot, end: Spot, colour: str, every: int = 1) -> None:
        """A line of dots; `every` above 1 makes it dotted."""
        ends = _clipped(start, end)
        if ends is None:
            return
        (x0, y0), (x1, y1) = map(self._dot_at, ends)
        length = max(abs(x1 - x0), abs(y1 - y0), 1)
        for k in range(0, length + 1, every):
            share = k / length
            self._set(round(x0 + share * (x1 - x0)), round(y0 + share * (y1 - y0)), colour)

    def lines(self, spots: Iterable[Spot], colour: str, every: int = 1) -> None:
        for start, end in pairwise(spots):
            self.line(start, end, colour, every)

    def rectangle(self, low: Spot, high: Spot, colour: str, every: int = 1) -> None:
        self.lines([low, (high[0], low[1]), high, (low[0], high[1]), low], colour, every)

    def ellipse(self, centre: Spot, radii: Spot, colour: str, every: int = 1) -> None:
        if any(abs(at - 0.5) > radius + 0.5 for at, radius in zip(centre, radii, strict=True)):
            return
        sides = int(min(max(8, 3 * radii[0] * self.width), 32))
        turns = (2 * math.pi * k / sides for k in range(sides + 1))
        spots = [
            (centre[0] + radii[0] * math.cos(t), centre[1] + radii[1] * math.sin(t)) for t in turns
        ]
        self.lines(spots, colour, every)

    def inset(self, small: "Canvas") -> None:
        """Lay another canvas, with a frame, over the top right corner."""
        left, faint = self.width - small.width, self.colours.faint
        self.ground[: 2 * small.height + 2, left - 1 :] = NO_GROUND
        self.ground[: 2 * small.height, left:] = small.ground
        for row in range(small.height):
            for column in range(small.width):
                self._dots.pop((row, left + column), None)
                self._glyphs.pop((row, left + column), None)
            self._glyphs[row, left - 1] = ("│", faint, False)
        for column, character in enumerate("╰" + "─" * small.width, left - 1):
            self._glyphs[small.height, column] = (character, faint, False)
        self._dots |= {(row, left + column): dots for (row, column), dots in small._dots.items()}
        self._glyphs |= {(row, left + col): each for (row, col), each in small._glyphs.items()}

    def rows(self) -> list[Row]:
        shades = (*self.colours.bands, self.colours.background)
        halves = self.ground.tolist()
        cells = [
            [
                ("▀", shades[top], shades[bottom], False)
                if top != bottom
                else (" ", shades[top], shades[top], False)
                for top, bottom in zip(halves[2 * row], halves[2 * row + 1], strict=True)
            ]
            for row in range(self.height)
        ]
        # Hatching, so that infeasible ground does not depend on colour.
        barred = (self.ground >= BANDS) & (self.ground < NO_GROUND)
        for row, column in np.argwhere(barred[::2] & barred[1::2]).tolist():
            if (column + 2 * row) % 4 == 0:
                cells[row][column] = ("╱", self.colours.faint, cells[row][column][2], False)
        for (row, column), (bits, colour) in self._dots.items():
            cells[row][column] = (self._patterns[bits], colour, cells[row][column][2], False)
        for (row, column), (character, colour, bold) in self._glyphs.items():
            cells[row][column] = (character, colour, cells[row][column][2], bold)
        return [
            [
                Segment("".join([cell[0] for cell in run]), style(*look))
                for look, run in groupby(line, key=lambda cell: cell[1:])
            ]
            for line in cells
        ]

    def _dot_at(self, spot: Spot) -> tuple[int, int]:
        # The nudge keeps two routes to one position from rounding into different cells.
        across, down = 2 * self.width + 1e-4, 4 * self.height + 1e-4
        return (
            min(max(int(spot[0] * across), 0), 2 * self.width - 1),
            min(max(int((1 - spot[1]) * down), 0), 4 * self.height - 1),
        )

    def _set(self, across: int, down: int, colour: str) -> None:
        cell = (down >> 2, across >> 1)
        bits, old_colour = self._dots.get(cell, (0, colour))
        # A cell has one colour, so the newer line takes it over whole.
        kept = bits if old_colour == colour else 0
        self._dots[cell] = (kept | _BITS[across & 1][down & 3], colour)


def _inside(spot: Spot) -> bool:
    return -1e-9 <= spot[0] <= 1 + 1e-9 and -1e-9 <= spot[1] <= 1 + 1e-9


def _clipped(start: Spot, end: Spot) -> tuple[Spot, Spot] | None:
    """The part of a segment that lies in the unit square (Liang and Barsky's method)."""
    if not math.isfinite(sum(start) + sum(end)):
        return None
    enter, leave = 0.0, 1.0
    dx, dy = end[0] - start[0], end[1] - start[1]
    for origin, change in ((start[0], dx), (start[1], dy)):
        if change == 0:
            if not -1e-9 <= origin <= 1 + 1e-9:
                return None
        else:
            near, far = sorted((-origin / change, (1 - origin) / change))
            enter, leave = max(enter, near), min(leave, far)
    if enter > leave:
        return None
    return (
        (start[0] + enter * dx, start[1] + enter * dy),
        (start[0] + leave * dx, start[1] + leave * dy),
    )
