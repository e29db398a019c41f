"""The rows under a map: its horizontal axis, its scale of values and its legend."""

from collections.abc import Sequence

from rich.cells import cell_len
from rich.segment import Segment

from hybrid_tui.drawing.cells import FAILED_HATCH
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import LegendEntry, Row, fit
from hybrid_tui.scene.basin_map import Fill
from hybrid_tui.scene.contour_field import ContourField
from hybrid_tui.scene.shapes import Primitive, Scene

_LINES = {"solid": "─", "dashed": "╌", "dotted": "┈"}


def horizontal_axis(scene: Scene, width: int, colours: Colours) -> Row:
    name = f"{fit(scene.across.name, 14)}→" if scene.across.name else ""
    room, text = width - cell_len(name) - bool(name), ""
    for position, label in scene.across.ticks:
        label = fit(label, 16)
        middle = int((position - scene.window.low[0]) / scene.window.span[0] * width)
        left = min(max(middle - len(label) // 2, 0), room - cell_len(label))
        if left > cell_len(text) - (not text) and left + len(label) > middle:
            text += " " * (left - cell_len(text)) + label
    gap = " " * (width - cell_len(text + name))
    return [Segment(text + gap + name, colours.ink(colours.muted))]


def value_scale(field: ContourField, width: int, colours: Colours) -> Row:
    """The bands from best to worst, with as many of the values between them as fit."""
    ink, texts = colours.ink(colours.muted), field.level_texts
    if not texts:
        return [Segment("f is level here", ink)]
    for stride in range(1, len(texts) + 1):
        shown = range((len(texts) - 1) % stride // 2, len(texts), stride)
        spare = width - 2 - sum(len(texts[i]) + 2 for i in shown)
        if spare >= len(field.tones):
            break
    swatch = " " * min(max(spare // len(field.tones), 1), 2)
    row = [Segment("f ", ink)]
    for band, tone in enumerate(field.tones):
        label = f" {texts[band]} " if band in shown else ""
        row.append(Segment(swatch + label, colours.ink(colours.muted, on=colours.bands[tone])))
    return row


def sign_of(shape: Primitive) -> str:
    if shape.kind == "mark":
        return shape.glyph or shape.look.glyph
    if shape.look.fill == "hatch":
        return "╲╲"
    line = "━" if shape.look.weight > 1 else _LINES[shape.dash]
    return line + ("→" if shape.kind == "arrow" else line)


def swatch(fill: Fill, colours: Colours) -> tuple[str, str]:
    """The sign of a basin, and its colour."""
    return FAILED_HATCH if fill.hatched else "█", colours.of_fill(fill, fill.hatched)


def legend(entries: Sequence[LegendEntry], width: int, height: int, colours: Colours) -> list[Row]:
    """The entries come in order of importance. One that fits in no row is left out."""
    rows, used = [Row() for _ in range(height)], [0] * height
    for sign, colour, meaning in entries:
        meaning = fit(meaning, min(24, width - len(sign) - 1))
        size = len(sign) + 1 + cell_len(meaning)
        row = next((i for i in range(height) if used[i] + size <= width), None)
        if row is not None:
            rows[row] += [
                Segment(sign, colours.ink(colour, True)),
                Segment(f" {meaning}  ", colours.ink(colours.muted)),
            ]
            used[row] += size + 2
    return rows
