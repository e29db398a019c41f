"""The explorer's State and Effort panels as pictures, for the stops of a lesson that show them."""

from collections.abc import Iterator

from rich.cells import cell_len

from hybrid_tui.drawing.colours import DARK, LIGHT, Colours
from hybrid_tui.drawing.svg.elements import CHARACTER, LINE, safe
from hybrid_tui.drawing.text import Row
from hybrid_tui.widgets.effort import effort_rows
from hybrid_tui.widgets.panel import Moment
from hybrid_tui.widgets.state import sheet_for
from hybrid_tui.widgets.state.facts import fact_sections
from hybrid_tui.widgets.state.instruments import instrument_rows

COLUMNS, ROWS = 48, 14
_BLANK_BRAILLE = 0x2800
_BRAILLE_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
"""The column and the row of each bit's dot."""


def panel_pictures(panel: str | None, moment: Moment) -> str:
    """The panel's picture in each colour scheme; or nothing, if the player always shows it."""
    if panel not in ("state", "effort"):
        return ""
    return "".join(_picture(_rows(panel, moment, each), each.name) for each in (LIGHT, DARK))


def _rows(panel: str, moment: Moment, colours: Colours) -> list[Row]:
    if panel == "effort":
        return effort_rows(moment, COLUMNS, ROWS, colours)
    sheet = sheet_for(moment, COLUMNS, ROWS, colours, braille=True)
    facts = [row for section in fact_sections(sheet) for row in section.head]
    return [*instrument_rows(sheet, ROWS, may_plot=True), *facts]


def _picture(rows: list[Row], scheme: str) -> str:
    box = f"0 0 {COLUMNS * CHARACTER:g} {len(rows) * LINE:g}"
    parts = (part for number, row in enumerate(rows) for part in _drawn(row, number * LINE))
    return f'<svg class="{scheme}" viewBox="{box}">{"".join(parts)}</svg>'


def _drawn(row: Row, top: float) -> Iterator[str]:
    """Each character is put in its cell, and braille becomes dots, so that no font can skew it."""
    column = 0
    for text, style, _ in row:
        places, letters, dots = [], "", ""
        for letter in text:
            left, bits = column * CHARACTER, ord(letter) - _BLANK_BRAILLE
            column += cell_len(letter)
            if 0 <= bits <= 0xFF:
                dots += "".join(
                    f"M{left + (x + 0.5) * CHARACTER / 2:.1f} {top + (y + 0.5) * LINE / 4:.1f}h.1"
                    for bit, (x, y) in enumerate(_BRAILLE_DOTS)
                    if bits >> bit & 1
                )
            else:
                places.append(f"{left:.1f}")
                letters += letter
        colour = style.color.get_truecolor().hex if style and style.color else "currentColor"
        if dots:
            yield f'<path stroke="{colour}" d="{dots}"/>'
        if letters.strip():
            place = f'x="{" ".join(places)}" y="{top + 0.78 * LINE:.1f}"'
            yield f'<text {place} fill="{colour}">{safe(letters)}</text>'
