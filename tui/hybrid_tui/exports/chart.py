"""Small SVG charts, so that a report needs no script and no plotting library."""

import math
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_problems.arrays import Matrix, Vector

_TOP, _RIGHT, _BOTTOM = 22, 22, 44
# The difference of two values must not overflow.
_LARGEST = 1e300
# Over less than this factor, even steps look even on a log axis too.
_NEARLY_LINEAR = 3
# Ticks within a decade, about evenly spaced on a log axis; the finest comes first.
_MULTIPLES = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))


@dataclass(frozen=True)
class SvgAxis:
    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False

    @classmethod
    def around(cls, label: str, values: ArrayLike, log: bool = False) -> "SvgAxis":
        """An axis that holds the values with a margin."""
        scaled = _scaled(values, log)
        scaled = scaled[np.isfinite(scaled)]
        low, high = (float(scaled.min()), float(scaled.max())) if len(scaled) else (0.0, 0.0)
        size = max(abs(low), abs(high))
        margin = max(0.05 * (high - low), 1e-11 * size, 1e-300) if high > low else size / 10 or 1
        return cls(label, low - margin, high + margin, log)

    def shares(self, values: ArrayLike) -> Vector:
        with np.errstate(over="ignore"):
            return (_scaled(values, self.log) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Round values, each with its position as a fraction of the axis."""
        if self.log and self.high - self.low < 2:
            # Too few powers of ten fall on it.
            values = _within_decades(10**self.low, 10**self.high, most)
        elif self.log:
            values = [10**power for power in _round_values(self.low, self.high, most, 1)]
        else:
            values = _round_values(self.low, self.high, most, 1 if self.whole else 0)
        digits = digits_to_tell_apart(values, most=15)
        labels = [number_text(value, digits) for value in values]
        return list(zip(self.shares(values).tolist(), labels, strict=True))


def _scaled(values: ArrayLike, log: bool) -> Vector:
    array = np.asarray(values, dtype=float)
    array = np.where(np.isfinite(array), np.clip(array, -_LARGEST, _LARGEST), np.nan)
    return np.log10(np.where(array > 0, np.clip(array, 1e-250, 1e250), np.nan)) if log else array


def _within_decades(low: float, high: float, most: int) -> list[float]:
    """Round values that spread over a short log axis, where even steps would crowd its top."""
    if high < _NEARLY_LINEAR * low:
        return _round_values(low, high, most, 0)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in _MULTIPLES:
        values = [v for power in powers for m in multiples if low <= (v := m * 10.0**power) <= high]
        if len(values) <= most + 1:
            break
    return values


def _round_values(low: float, high: float, most: int, least_gap: float) -> list[float]:
    rough = max((high - low) / most, least_gap, 1e-305)
    unit = 10.0 ** math.floor(math.log10(rough))
    gap = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor >= rough)
    return [i * gap for i in range(math.ceil(low / gap), math.floor(high / gap) + 1)]


class SvgChart:
    """Marks that fall on the same pixel are drawn once, so its size does not grow with the run."""

    def __init__(self, title: str, x: SvgAxis, y: SvgAxis, width: int, height: int) -> None:
        self._title, self._x, self._y, self._size = title, x, y, (width, height)
        ticks = y.ticks(max(3, height // 40))
        self._left = 32 + 7 * max((len(label) for _, label in ticks), default=1)
        self._width, self._height = width - self._left - _RIGHT, height - _TOP - _BOTTOM
        self._parts: list[str] = []
        bottom = _TOP + self._height
        for share, label in ticks:
            level = bottom - share * self._height
            self._path("grid", f"M{self._left} {level:.0f}h{self._width}")
            self._text(label, self._left - 7, level + 4, "end")
        for share, label in x.ticks(max(3, width // 70)):
            place = self._left + share * self._width
            self._path("grid", f"M{place:.0f} {_TOP}v{self._height}")
            self._text(label, place, bottom + 17)
        self._path("frame", f"M{self._left} {_TOP}v{self._height}h{self._width}")
        self._text(x.label[:60], self._left + self._width / 2, height - 6)
        self._parts.append('<g transform="rotate(-90)">')
        self._text(y.label[:40], -(_TOP + self._height / 2), 13)
        self._parts.append("</g>")

    def dots(self, x: ArrayLike, y: ArrayLike, style: str) -> None:
        pixels = self._pixels(x, y)
        inside = pixels[(pixels >= (self._left, _TOP)).all(axis=1)]
        inside = inside[(inside <= (self._left + self._width, _TOP + self._height)).all(axis=1)]
        cell = 1 if len(inside) < 3000 else 3
        _, first = np.unique(inside // cell, axis=0, return_index=True)
        self._path(f"dots {style}", "".join(f"M{a:.0f} {b:.0f}h0" for a, b in inside[first]))

    def line(self, x: ArrayLike, y: ArrayLike, style: str) -> None:
        pixels = self._pixels(x, y)
        if len(pixels) > 4 * self._width and (np.diff(pixels[:, 0]) >= 0).all():
            columns = np.split(pixels, np.flatnonzero(np.diff(pixels[:, 0])) + 1)
            pixels = np.concatenate([_outline(column) for column in columns])
        if len(pixels):
            moved = np.append(True, np.diff(pixels, axis=0).any(axis=1))
            corners = " ".join(f"{a:.0f} {b:.0f}" for a, b in pixels[moved])
            self._path(f"line {style}", f"M{corners}h0")

    def stairs(self, x: Vector, y: Vector, style: str) -> None:
        """A line on which each value holds until the next."""
        self.line(np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1], style)

    def x_pixel(self, x: float) -> int:
        return round(self._left + float(self._x.shares(x)) * self._width)

    def mask(self) -> None:
        """A cover for what has been drawn so far, which a script can slide to any `x_pixel`."""
        width = self._size[0]
        self._parts.append(
            f'<svg y="{_TOP - 3}" height="{self._height + 2}">'
            f'<rect class="mask" x="{width}" y="-2" width="{2 * width}" height="{self._size[1]}"/>'
            "</svg>"
        )

    def vertical_line(self, x: float, label: str) -> None:
        place = self.x_pixel(x)
        self._path("rule", f"M{place:.0f} {_TOP - 4}v{self._height + 4}")
        self._text(label, place, _TOP - 8)

    def svg(self) -> str:
        width, height = self._size
        attributes = f'viewBox="0 0 {width} {height}" role="img" aria-label="{escape(self._title)}"'
        return f"<svg {attributes}>{''.join(self._parts)}</svg>"

    def _pixels(self, x: ArrayLike, y: ArrayLike) -> Matrix:
        across, up = (np.clip(each, -9, 9) for each in (self._x.shares(x), self._y.shares(y)))
        across, down = self._left + across * self._width, _TOP + (1 - up) * self._height
        return np.rint(np.column_stack([across, down])[np.isfinite(across + down)])

    def _path(self, style: str, commands: str) -> None:
        self._parts.append(f'<path class="{style}" d="{commands}"/>')

    def _text(self, text: str, x: float, y: float, anchor: str = "middle") -> None:
        place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
        self._parts.append(f"<text {place}>{escape(text)}</text>")


def _outline(column: Matrix) -> Matrix:
    """The first, highest, lowest and last of the pixels in one column."""
    heights = column[:, 1]
    return column[sorted({0, int(heights.argmin()), int(heights.argmax()), len(column) - 1})]
