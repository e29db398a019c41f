"""The only door to plotext. Call it on the UI thread: plotext has one figure for all.

plotext 6 aborts the process on a NaN or on a point far outside the limits, and raises on
infinities and on log axes. So it gets only finite points, already scaled to the unit square, and
our own ticks.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rich.segment import Segment

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import Row

_ESCAPE = re.compile(r"\x1b\[([\d;]*)m")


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


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    log: bool = False
    """Whether the numbers are logarithms already, to be labelled as powers of ten."""
    whole: bool = False
    floor: str = ""
    """A label for the low end, where values that have no logarithm are put."""

    @classmethod
    def spanning(cls, values: ArrayLike, log: bool = False) -> "Axis":
        finite = np.asarray(values, dtype=float)
        finite = np.clip(finite[np.isfinite(finite)], -1e300, 1e300)
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        if log:
            return cls(math.floor(low), max(math.ceil(high), math.floor(low) + 1), log)
        margin = max((high - low) / 20, abs(high) * 1e-9) if high > low else abs(high) / 10 or 1
        return cls(low - margin, high + margin)

    def shares(self, values: ArrayLike) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            return np.asarray((np.asarray(values, dtype=float) - self.low) / (self.high - self.low))

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        rough = (self.high - self.low) / max(most, 2)
        if not 1e-300 < rough < math.inf:
            return [], []
        unit = 10.0 ** math.floor(math.log10(rough))
        spacing = next(unit * m for m in (1, 2, 5, 10) if unit * m >= rough * 0.999)
        if self.log or self.whole:
            spacing = max(spacing, 1)
        first, last = math.ceil(self.low / spacing), math.floor(self.high / spacing)
        values = [k * spacing for k in range(first, last + 1)]
        if self.floor:
            values = [self.low, *(value for value in values if value >= self.low + spacing / 2)]
        digits = digits_to_tell_apart(values)
        labels = [power_text(round(v)) if self.log else number_text(v, digits) for v in values]
        labels[:1] = [self.floor] if self.floor else labels[:1]
        return np.clip(self.shares(values), 0, 1).tolist(), labels


def power_text(exponent: int) -> str:
    return f"{10.0**exponent:g}" if -2 <= exponent <= 3 else f"1e{exponent}"


def plot(
    series: Sequence[Series],
    x_axis: Axis,
    y_axis: Axis,
    size: tuple[int, int],
    colours: Colours,
    braille: bool = True,
    verticals: Sequence[tuple[float, str]] = (),
) -> list[Row]:
    """Draw the series, later ones on top. `verticals` are (x, colour) lines behind them."""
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
    figure.ruler("x").lim(0, 1).ticks(*x_axis.ticks(width // 12))
    figure.ruler("y").lim(0, 1).ticks(*y_axis.ticks(max((height - 1) // 2, min(height - 2, 4))))
    for position, colour in verticals:
        if 0 <= (share := float(x_axis.shares(position))) <= 1:
            figure.line(share, "vertical", pixel=pixel(colour), style="dotted")
    for each in series:
        x, y = x_axis.shares(each.x), y_axis.shares(each.y)
        if each.shadow:
            x, y = _shadow(x, y, size)
        keep = np.isfinite(x) & np.isfinite(y)
        if not each.joined:
            keep &= (abs(x - 0.5) < 0.501) & (abs(y - 0.5) < 0.501)
        x, y = np.clip(x[keep], 0, 1), np.clip(y[keep], 0, 1)
        if each.joined:
            x, y = _thinned(x, y, 2 * width)
        if len(x):
            marker = plotext.marker(
                each.glyph or ("braille" if braille else "hd"), pixel(each.colour)
            )
            signal = figure.signal(x.tolist(), y.tolist(), marker=marker)
            figure.draw(signal.lines() if each.joined else signal)
    return [_row(line, colours) for line in figure.build().string().split("\n")[:height]]


def _shadow(
    x: NDArray[np.float64], y: NDArray[np.float64], size: tuple[int, int]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A point for each cell that lies above one of these and to its right."""
    across, up = np.linspace(0, 1, size[0]), np.linspace(0, 1, size[1] - 2)
    stairs = np.where(x <= across[:, None], y, np.inf).min(axis=1, initial=np.inf)
    columns, rows = np.nonzero(up >= stairs[:, None])
    return across[columns], up[rows]


def _thinned(
    x: NDArray[np.float64], y: NDArray[np.float64], columns: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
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
