"""The thin strips round the panels: status, timeline, keys, and the findings of trial runs."""

from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.message import Message

from hybrid_tui.drawing.text import Row, fit, padded
from hybrid_tui.widgets.panel import Panel


@dataclass(frozen=True)
class StatusText:
    names: str
    figures: str
    state: str


class StatusLine(Panel[StatusText]):
    """One row where there is room, else two. The figures are never the part that is cut."""

    def rows(self, status: StatusText, width: int, height: int) -> list[Row]:
        colours = self.colours

        def piece(text: str, room: int, colour: str, bold: bool = False) -> Segment:
            return Segment(padded(text, room), colours.ink(colour, bold, colours.surface))

        figures, state = f" {status.figures} ", f" {status.state} "
        ending = piece(state, len(state), colours.best, True)
        if height > 1:
            names = piece(f" {status.names}", width - len(state), colours.accent, True)
            return [[names, ending], [piece(figures, width, colours.text)]]
        room = min(cell_len(status.names) + 4, max(width - len(figures) - len(state), 0))
        names = piece(f" {status.names}", room, colours.accent, True)
        return [[names, piece(figures, width - room - len(state), colours.text), ending]]


@dataclass(frozen=True)
class TimelineState:
    cursor: int
    length: int
    finished: bool
    marks: tuple[tuple[int, str], ...]
    note: str


class Timeline(Panel[TimelineState]):
    """The steps made so far. Click or drag to move among them."""

    @dataclass
    class Sought(Message):
        index: int

    _track = 1

    def rows(self, progress: TimelineState, width: int, height: int) -> list[Row]:
        colours, note = self.colours, fit(progress.note, max(width - 20, 0))
        # The note's room is rounded up, so that the track does not twitch as the words change.
        self._track = track = max(width - 3 - -(-cell_len(note) // 8) * 8, 1)

        def cell(index: int) -> int:
            return round(index / self._last(progress) * (track - 1))

        now, made = cell(max(progress.cursor, 0)), cell(progress.length - 1)
        cells = [
            ("━", colours.accent) if at < now else ("─" if at <= made else "┈", colours.faint)
            for at in range(track)
        ]
        for mark, glyph in progress.marks:
            cells[min(cell(mark), track - 1)] = (glyph, colours.best)
        cells[min(now, track - 1)] = ("●", colours.text)
        row = [Segment(text, colours.ink(colour)) for text, colour in [(" ", None), *cells]]
        ending = Segment(note.rjust(width - track - 2), colours.ink(colours.muted))
        return [[*Segment.simplify(row), ending]]

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._seek(event.x)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button:
            self._seek(event.x)

    def _seek(self, x: int) -> None:
        if self.subject and x <= self._track + 1:
            share = min(max((x - 1) / max(self._track - 1, 1), 0), 1)
            self.post_message(self.Sought(round(share * self._last(self.subject))))

    @staticmethod
    def _last(progress: TimelineState) -> int:
        """The step at the right-hand end. A run that goes on is given room to grow."""
        if progress.finished:
            return max(progress.length - 1, 1)
        return max(32, 1 << progress.length.bit_length())


@dataclass(frozen=True)
class Hint:
    key: str
    label: str
    action: str
    chosen: bool = False


class KeyBar(Panel[tuple[Hint, ...]]):
    """Keys and what they do. Each can be clicked."""

    _ends: tuple[int, ...] = ()

    def rows(self, hints: tuple[Hint, ...], width: int, height: int) -> list[Row]:
        colours = self.colours
        texts = [(hint.key and f"{hint.key} ", fit(hint.label, 40)) for hint in hints]
        used = sum(cell_len(key + label) for key, label in texts)
        gap = " " * (2 if used + 2 * len(hints) - 1 <= width else 1)
        plain = colours.ink(on=colours.surface)
        inverse = colours.ink(colours.surface, True, colours.accent)
        row, ends = [Segment(" ", plain)], [1]
        for hint, (key, label) in zip(hints, texts, strict=True):
            if ends[-1] + cell_len(key + label) > width:
                break
            row += [
                Segment(key, colours.ink(colours.nth(0), True, colours.surface)),
                Segment(label, inverse if hint.chosen else plain),
                Segment(gap, plain),
            ]
            ends.append(ends[-1] + cell_len(key + label + gap))
        self._ends = tuple(ends[1:])
        return [[*row, Segment(" " * width, plain)]]

    async def on_click(self, event: events.Click) -> None:
        for hint, end in zip(self.subject or (), self._ends, strict=False):
            if event.x < end:
                await self.app.run_action(hint.action, self.screen)
                return


Finding = tuple[str, str]
"""The verdict, and the terms on which it was reached."""


class Findings(Panel[tuple[Finding, ...]]):
    """A row each for the basin map and the many seeds."""

    def show(self, subject: tuple[Finding, ...]) -> None:
        if subject != self.subject:
            self.display, self.styles.height = bool(subject), len(subject)
        super().show(subject)

    def rows(self, findings: tuple[Finding, ...], width: int, height: int) -> list[Row]:
        ink = self.colours.ink
        bold, muted = ink(self.colours.accent, True), ink(self.colours.muted)
        return [
            [Segment(fit(f" {verdict}", width), bold), Segment(terms, muted)]
            for verdict, terms in findings
        ]
