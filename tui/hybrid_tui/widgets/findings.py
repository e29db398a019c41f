"""What the basin map and the many seeds have found, in a row each."""

from rich.segment import Segment

from hybrid_tui.drawing.text import Row, fit
from hybrid_tui.widgets.panel import Panel

Finding = tuple[str, str]
"""The verdict, and the terms on which it was reached."""


class Findings(Panel[tuple[Finding, ...]]):
    def show(self, subject: tuple[Finding, ...]) -> None:
        if subject != self.subject:
            self.display, self.styles.height = bool(subject), len(subject)
        super().show(subject)

    def rows(self, findings: tuple[Finding, ...], width: int, height: int) -> list[Row]:
        colours = self.colours
        return [
            [
                Segment(fit(f" {verdict}", width), colours.ink(colours.accent, True)),
                Segment(terms, colours.ink(colours.muted)),
            ]
            for verdict, terms in findings
        ]
