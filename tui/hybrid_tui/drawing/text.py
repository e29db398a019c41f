"""Rows of plain, styled text. Nothing here reads markup, so users' text stays text."""

import math
import re
import textwrap
from collections.abc import Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from hybrid_tui.drawing.colours import Colours

Row = list[Segment]
LegendEntry = tuple[str, str, str]
"""An entry of a legend: a glyph, its colour and what it stands for."""

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_BARS = "▁▂▃▄▅▆▇█"


def printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, with spaces. Newlines stay."""
    return _CONTROL.sub(" ", text)


def fit(text: str, width: int) -> str:
    """One line, cut with an ellipsis if it is too long."""
    text = printable(text).replace("\n", " ")
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 1, 0)) + "…"


def padded(text: str, width: int) -> str:
    return set_cell_size(fit(text, width), max(width, 0))


def wrapped(text: str, width: int) -> list[str]:
    paragraphs = printable(text).split("\n")
    return [line for each in paragraphs for line in textwrap.wrap(each, max(width, 1)) or [""]]


def paragraph(text: str, width: int, style: Style) -> list[Row]:
    return [[Segment(line, style)] for line in wrapped(text, width)]


def sparkline(values: Sequence[float]) -> str:
    """Bars on a log scale where all values are positive, as step sizes and temperatures are."""
    values = [value for value in values if math.isfinite(value)]
    if len(set(values)) < 2:
        return ""
    if min(values) > 0:
        values = [math.log(value) for value in values]
    low, span = min(values) / 2, max(values) / 2 - min(values) / 2
    # The tallest bar stops short of the row above, so that sparklines do not run together.
    return "".join(_BARS[round(5 * ((v / 2 - low) / span)) if span else 3] for v in values)


def column(share: float, height: int) -> str:
    """An upright bar, top cell first. The least share still shows; a NaN does not."""
    if math.isnan(share):
        return " " * height
    eighths = 1 + round(min(max(share, 0), 1) * (8 * height - 1))
    return (_BARS[(eighths - 1) % 8] + "█" * ((eighths - 1) // 8)).rjust(height)


def legend(keys: Sequence[LegendEntry], width: int, colours: Colours) -> list[Row]:
    """As many rows as it takes to keep each entry whole."""
    rows: list[Row] = []
    used = width
    for glyph, colour, label in keys:
        label = fit(label, max(width - len(glyph) - 1, 1))
        length = cell_len(f"{glyph} {label}")
        if used + length > width:
            rows.append([])
            used = 0
        rows[-1].append(Segment(glyph, colours.ink(colour)))
        rows[-1].append(Segment(f" {label}  ", colours.ink(colours.muted)))
        used += length + 2
    return rows


def bar(share: float, width: int) -> str:
    filled = round(min(max(share, 0), 1) * width) if math.isfinite(share) else 0
    return "█" * filled + "·" * (width - filled)
