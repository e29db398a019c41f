"""The words under the panels: a step's explanation, or a guide's card."""

from dataclasses import dataclass

from rich.segment import Segment

from hybrid_tui.drawing.text import Row, fit, wrapped
from hybrid_tui.widgets.panel import Panel


@dataclass(frozen=True)
class Words:
    text: str
    aside: str = ""
    alarm: str = ""
    heading: str = ""
    choices: tuple[str, ...] = ()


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
            (words.aside, colours.ink(colours.muted)),
        ):
            if text:
                rows += [[Segment(f" {line}", ink)] for line in wrapped(text, width - 2)]
        usual = 2 if width >= 110 else 3
        wanted = min(max(len(rows), usual + 2 * bool(words.heading)), self.app.size.height * 2 // 3)
        if wanted != height:
            self.styles.height = wanted
        return rows
