"""A scrolling list of entries under group headings.

Textual's OptionList measures every option before it shows any, which for the catalogue made the
first frame a sixth later.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.segment import Segment
from textual import events
from textual.message import Message

from hybrid_tui.drawing.text import Row, fit, padded
from hybrid_tui.widgets.panel import Panel


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    note: str = ""
    group: str = ""
    refused: bool = False


class EntryRows(Panel[Sequence[Entry | str]]):
    """Its subject is its lines: entries, and the headings between them."""

    class Clicked(Message):
        pass

    highlighted: Entry | None = None
    _top = 0

    def fill(self, entries: Sequence[Entry], highlighted: Entry | None) -> None:
        lines: list[Entry | str] = []
        for above, each in zip([None, *entries], entries, strict=False):
            if each.group and (above is None or above.group != each.group):
                lines.append(each.group)
            lines.append(each)
        self.subject, self.highlighted = lines or ["nothing matches"], highlighted
        self.repaint()

    def move(self, count: int) -> None:
        """A single step wraps round; a page stops at the end."""
        entries = [line for line in self.subject or () if isinstance(line, Entry)]
        if self.highlighted:
            place = entries.index(self.highlighted) + count
            place = (
                place % len(entries) if abs(count) == 1 else min(max(place, 0), len(entries) - 1)
            )
            self.highlighted = entries[place]
            self.repaint()

    def rows(self, lines: Sequence[Entry | str], width: int, height: int) -> list[Row]:
        at = lines.index(self.highlighted) if self.highlighted else 0
        # One line of margin keeps an entry's heading in view.
        self._top = max(min(self._top, at - 1, len(lines) - height), at - height + 1, 0)
        noted = [len(line.label) for line in lines if isinstance(line, Entry) and line.note]
        column, bar = min(max(noted, default=0), 18), len(lines) > height
        rows = [self._row(line, width - bar, column) for line in lines[self._top :][:height]]
        if bar:
            first = round(self._top / len(lines) * height)
            last = min(max(round((self._top + height) / len(lines) * height), first + 1), height)
            for y, row in enumerate(rows):
                thumb = min(first, last - 1) <= y < last
                row.append(Segment("┃" if thumb else " ", self.colours.ink(self.colours.faint)))
        return rows

    def on_click(self, event: events.Click) -> None:
        line = (self.subject or ())[self._top + event.y :][:1]
        if line and isinstance(line[0], Entry):
            self.highlighted = line[0]
            self.repaint()
            self.post_message(self.Clicked())

    def _row(self, line: Entry | str, width: int, column: int) -> Row:
        colours = self.colours
        if isinstance(line, str):
            return [Segment(padded(line, width), colours.ink(colours.accent, True))]
        inks = (colours.ink(), colours.ink(colours.muted))
        chosen = line == self.highlighted
        if chosen and self.parent and self.parent.has_pseudo_class("focus-within"):
            inks = (colours.ink(colours.background, True, colours.accent),) * 2
        elif chosen:
            inks = (colours.ink(colours.text, True, colours.surface),) * 2
        mark = "✗" if line.refused else "▸" if chosen else " "
        label = fit(f"{mark} {fit(line.label, width):{column}} ", width + 1)[:width]
        return [Segment(label, inks[0]), Segment(padded(line.note, width - len(label)), inks[1])]
