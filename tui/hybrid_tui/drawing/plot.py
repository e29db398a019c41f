"""The only module that uses plotext. Call it on the UI thread: plotext has one figure for all.

plotext 6 aborts the process on a NaN or on a point far outside the limits, and raises on
infinities and on log axes. So it gets only finite points, already scaled to the unit square, and
our own ticks.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from rich.segment import Segment

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_problems.arrays import Vector
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import Row
from hybrid_tui.scene.chart import round_spacing

_ESCAPE = re.compile(r"\x1b\[([\d;]*)m")
_DECADES_A_TICK = (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50, 100, 200, 500)
_MAX_WIDENING = 1.2
_TICK_COLUMNS, _TICK_ROWS = 7, 2
"""The least distance between the ticks of a log axis."""


@dataclass(frozen=True)
class Series:
    x: ArrayLike
    y: ArrayLike
    colour: str
    joined: bool = False
    glyph: str | None = None
    """A character for each point, in place of a dot."""
    shadow: bool = False
    """Whether the glyph fills all that lies above a point and to its right."""
    shares_cells: bool = False
    """Whether it shares cells with other such series: dots alternate between them, and a glyph
    moves to the nearest free cell."""


_Placed = tuple[Series, Vector, Vector]


@dataclass(frozen=True)
class PlotAxis:
    low: float
    high: float
    log: bool = False
    """Whether the numbers are logarithms already, to be labelled as powers of ten."""
    whole: bool = False
    floor: str = ""
    """For a log axis that starts from its low end, the label there."""
    every: int = 0
    """Decades between ticks, counted from the floor or else from the high end."""

    @classmethod
    def spanning(cls, values: ArrayLike, log: bool = False) -> "PlotAxis":
        finite = np.asarray(values, dtype=float)
        finite = np.clip(finite[np.isfinite(finite)], -1e300, 1e300)
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        if log:
            return cls(math.floor(low), max(math.ceil(high), math.floor(low) + 1), log)
        margin = max((high - low) / 20, abs(high) * 1e-9) if high > low else abs(high) / 10 or 1
        return cls(low - margin, high + margin)

    def shares(self, values: ArrayLike) -> Vector:
        with np.errstate(all="ignore"):
            return np.asarray((np.asarray(values, dtype=float) - self.low) / (self.high - self.low))

    def on_cells(self, cells: int, apart: int) -> "PlotAxis":
        """A log axis, widened so that its ticks lie a whole number of cells apart.

        Otherwise rounding puts equal decades at unequal distances.
        """
        span = self.high - self.low
        if not self.log or cells < 2 or not 0 < span < math.inf:
            return self
        choices = []
        for decades in _DECADES_A_TICK:
            each = math.floor((cells - 1) * decades / span)
            if each >= min(apart, cells - 1):
                choices.append(((cells - 1) * decades / each, decades))
        # The finest that wastes little of the axis, or else the one that wastes least.
        choices = [choice for choice in choices if choice[1] <= span] or choices[:1]
        if not choices:
            return self
        width, decades = next((c for c in choices if c[0] <= _MAX_WIDENING * span), min(choices))
        if self.floor:
            return replace(self, high=self.low + width, every=decades)
        return replace(self, low=self.high - width, every=decades)

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        if self.every:
            count = math.floor((self.high - self.low) / self.every + 1e-9) + 1
            start, way = (self.low, 1) if self.floor else (self.high, -1)
            powers = [start + way * k * self.every for k in range(count)]
            names = [power_text(round(power)) for power in powers]
            return np.clip(self.shares(powers), 0, 1).tolist(), [self.floor or names[0], *names[1:]]
        rough = (self.high - self.low) / max(most, 2)
        if not 1e-300 < rough < math.inf:
            return [], []
        spacing = max(round_spacing(rough), self.log or self.whole)
        first, last = math.ceil(self.low / spacing), math.floor(self.high / spacing)
        values = [k * spacing for k in range(first, last + 1)]
        digits = digits_to_tell_apart(values)
        labels = [power_text(round(v)) if self.log else number_text(v, digits) for v in values]
        return np.clip(self.shares(values), 0, 1).tolist(), labels


def power_text(exponent: int) -> str:
    return f"{10.0**exponent:g}" if -2 <= exponent <= 3 else f"1e{exponent}"


def plot(
    series: Sequence[Series],
    x_axis: PlotAxis,
    y_axis: PlotAxis,
    size: tuple[int, int],
    colours: Colours,
    braille: bool = True,
    verticals: Sequence[tuple[float, str]] = (),
    margin: int = 0,
) -> list[Row]:
    """Draw the series, later ones on top. `verticals` are (x, colour) lines behind them.

    The labels on the left take at least `margin` columns.
    """
    import plotext

    width, height = size
    if width < 12 or height < 4:
        return []

    def pixel(colour: str) -> object:
        return plotext.pixel(tuple(bytes.fromhex(colour[1:])))

    figure = plotext.figure
    figure.clear()
    plotext.terminal.limit(False, False)
    figure.plot_size(width, height)
    figure.theme("colorless")
    figure.axes(True, pixel=pixel(colours.faint))
    figure.axes(False, axis="x", side="upper")
    figure.axes(False, axis="y", side="right")
    rows = height - 2
    y_axis = y_axis.on_cells(rows, _TICK_ROWS if rows > 2 * _TICK_ROWS else 1)
    y_ticks, labels = y_axis.ticks(max((height - 1) // 2, min(rows, 4)))
    labels = [label.rjust(margin) for label in labels]
    columns = width - 1 - max(map(len, labels), default=0)
    x_axis = x_axis.on_cells(columns, _TICK_COLUMNS)
    figure.ruler("x").lim(0, 1).ticks(*x_axis.ticks(width // 10))
    figure.ruler("y").lim(0, 1).ticks(y_ticks, labels)
    for position, colour in verticals:
        if 0 <= (share := float(x_axis.shares(position))) <= 1:
            figure.line(share, "vertical", pixel=pixel(colour), style="dotted")
    placed = []
    for each in series:
        x, y = x_axis.shares(each.x), y_axis.shares(each.y)
        if each.shadow:
            x, y = _shadow(x, y, (columns, rows))
        keep = np.isfinite(x) & np.isfinite(y)
        if not each.joined:
            keep &= (abs(x - 0.5) < 0.501) & (abs(y - 0.5) < 0.501)
        x, y = np.clip(x[keep], 0, 1), np.clip(y[keep], 0, 1)
        if each.joined:
            x, y = _thinned(x, y, 2 * width)
        placed.append((each, x, y))
    for each, x, y in _sharing_cells(placed, columns, rows):
        if len(x):
            symbol = each.glyph or ("braille" if braille else "hd")
            marker = plotext.marker(symbol, pixel(each.colour))
            signal = figure.signal(x.tolist(), y.tolist(), marker=marker)
            figure.draw(signal.lines() if each.joined else signal)
    return [_row(line, colours) for line in figure.build().string().split("\n")[:height]]


def _sharing_cells(placed: list[_Placed], columns: int, rows: int) -> Iterator[_Placed]:
    """A cell has one colour and one character, so the last drawn would hide the others."""

    def cells(x: Vector, y: Vector) -> list[tuple[int, int]]:
        across, up = np.rint(x * (columns - 1)).astype(int), np.rint(y * (rows - 1)).astype(int)
        return list(zip(across.tolist(), up.tolist(), strict=True))

    claims: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, (each, x, y) in enumerate(placed):
        for cell in set(cells(x, y)) if each.shares_cells and not each.glyph else ():
            claims[cell].append(index)
    taken: set[tuple[int, int]] = set()
    for index, (each, x, y) in enumerate(placed):
        if each.shares_cells and each.glyph and len(x):
            column, row = cells(x, y)[0]
            nearest = sorted(range(columns), key=lambda other: abs(other - column))
            column = next((other for other in nearest if (other, row) not in taken), column)
            taken.add((column, row))
            x, y = np.array([column / max(columns - 1, 1)]), y[:1]
        elif each.shares_cells and len(x):
            own = [claims[cell][sum(cell) % len(claims[cell])] == index for cell in cells(x, y)]
            x, y = x[own], y[own]
        yield each, x, y


def _shadow(x: Vector, y: Vector, size: tuple[int, int]) -> tuple[Vector, Vector]:
    """A point for each cell that lies above one of these and to its right."""
    across, up = (np.linspace(0, 1, max(cells, 1)) for cells in size)
    # It starts in the point's own cell, which reaches half a cell further each way.
    x, y = x - 0.5 / max(size[0] - 1, 1), y - 0.5 / max(size[1] - 1, 1)
    stairs = np.where(x <= across[:, None], y, np.inf).min(axis=1, initial=np.inf)
    columns, rows = np.nonzero(up >= stairs[:, None])
    return across[columns], up[rows]


def _thinned(x: Vector, y: Vector, columns: int) -> tuple[Vector, Vector]:
    """Keep the lowest and the highest point of each column: the picture is the same."""
    if len(x) <= 2 * columns:
        return x, y
    column = (x * columns).astype(int)
    order = np.lexsort((y, column))
    edge = np.diff(column[order], prepend=-1, append=columns + 1) != 0
    keep = np.sort(order[edge[:-1] | edge[1:]])
    return x[keep], y[keep]


def _row(line: str, colours: Colours) -> Row:
    """Read plotext's colour codes, leaving out its white background."""
    row, colour = [], colours.muted
    for position, piece in enumerate(_ESCAPE.split(line)):
        if position % 2 == 0:
            if piece:
                row.append(Segment(piece, colours.ink(colour)))
        elif piece.startswith("38;2;"):
            colour = "#" + bytes(map(int, piece.split(";")[2:5])).hex()
        elif piece == "0":
            colour = colours.muted
    return row
