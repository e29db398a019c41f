"""The size and colours of the State panel, and the rows of text that its parts are made of."""

from collections import Counter
from dataclasses import dataclass, field

from rich.cells import cell_len
from rich.segment import Segment

from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.text import Row, fit, paragraph, wrapped
from hybrid_tui.widgets.panel import Moment

LONGEST_TEXT = 600
"""A log's or a user's text is cut to this many characters, which is more than a panel holds."""


@dataclass
class Section:
    """The head always shows; the body gets a share of the rows that are left."""

    head: list[Row]
    body: list[Row] = field(default_factory=list)


def deal_rows(count: int, limits: list[int]) -> Counter[int]:
    """How many of `count` rows each index gets, dealt one at a time in turn, up to its limit."""
    turns = [i for turn in range(count) for i, limit in enumerate(limits) if turn < limit]
    return Counter(turns[:count])


@dataclass(frozen=True)
class Sheet:
    moment: Moment
    width: int
    height: int
    colours: Colours
    braille: bool
    column: int
    """Where values begin, after their labels."""

    def line(self, label: str, text: str, colour: str | None = None) -> list[Row]:
        """A label and its value, which goes on to further rows rather than be cut."""
        ink = self.colours.ink
        label = fit(label, self.width - 1).ljust(self.column - 1) + " "
        start = Segment(label, ink(self.colours.muted))
        if cell_len(label + text) <= self.width:
            return [[start, Segment(fit(text, self.width), ink(colour))]]
        return [[start], *self.indented(text, colour)]

    def indented(self, text: str, colour: str | None = None) -> list[Row]:
        lines = wrapped(text[:LONGEST_TEXT], self.width - 1)
        return [[Segment(f" {line}", self.colours.ink(colour))] for line in lines]

    def note(self, text: str, colour: str | None = None, bold: bool = False) -> list[Row]:
        ink = self.colours.ink(colour or self.colours.muted, bold)
        return paragraph(text[:LONGEST_TEXT], self.width, ink)
