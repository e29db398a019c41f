"""The words under the panels: a step's explanation, or a guide's card."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment

from hybrid_tui.drawing.text import Row, fit, padded, wrapped
from hybrid_tui.widgets.panel import Panel


@dataclass(frozen=True)
class Words:
    text: str
    aside: str = ""
    alarm: str = ""
    heading: str = ""
    choices: tuple[str, ...] = ()
    table: tuple[tuple[str, ...], ...] = ()


def table_lines(table: Sequence[Sequence[str]]) -> list[str]:
    """Names to the left, and figures to the right."""
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    return [
        "   ".join([padded(name, widths[0]), *map(str.rjust, figures, widths[1:])]).rstrip()
        for name, *figures in table
    ]


class Narration(Panel[Words]):
    """Grows to hold its words, but is never shorter than an ordinary explanation needs."""

    def rows(self, words: Words, width: int, height: int) -> list[Row]:
        colours, rows = self.colours, list[Row]()
        if words.heading:
            heading = fit(f"━ {words.heading} ", width).ljust(width, "━")
            rows.append([Segment(heading, colours.ink(colours.accent, True))])
        # A no-break space keeps a number with its choice.
        choices = "    ".join(
            f"[{number}] {choice}".replace(" ", "\u00a0")
            for number, choice in enumerate(words.choices, 1)
        )
        for text, ink in (
            (words.alarm[:600], colours.ink(colours.bad, True)),
            (words.text, colours.ink()),
            (choices, colours.ink(colours.best, True)),
        ):
            if text:
                rows += [[Segment(f" {line}", ink)] for line in wrapped(text, width - 2)]
        for number, line in enumerate(table_lines(words.table)):
            ink = colours.ink() if number else colours.ink(colours.accent, True)
            rows.append([Segment(fit(f"   {line}", width), ink)])
        for line in wrapped(words.aside, width - 2) if words.aside else ():
            rows.append([Segment(f" {line}", colours.ink(colours.muted))])
        usual = 2 if width >= 110 else 3
        wanted = min(max(len(rows), usual + 2 * bool(words.heading)), self.app.size.height * 2 // 3)
        if wanted != height:
            self.styles.height = wanted
        return rows
