"""A list with type-to-filter. The focus stays in its text box while the arrows move the list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.segment import Segment
from textual import events, on
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import Input

from hybrid_tui.drawing.text import Row, fit, padded
from hybrid_tui.keys import bind
from hybrid_tui.widgets.panel import Panel

MOVES = {"down": "move(1)", "up": "move(-1)", "pagedown": "move(10)", "pageup": "move(-10)"}


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    note: str = ""
    group: str = ""
    refused: bool = False


class EntryRows(Panel[Sequence[Entry | str]]):
    """A scrolling list, whose subject is its lines: entries, and the headings between them.

    Textual's OptionList measures every option before it shows any, which for the catalogue makes
    the first frame a sixth later.
    """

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
            if abs(count) != 1:
                place = min(max(place, 0), len(entries) - 1)
            self.highlighted = entries[place % len(entries)]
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


class _FilterInput(Input):
    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character != "?" and super().check_consume_key(key, character)

    def on_key(self, event: events.Key) -> None:
        # Input's own binding for Enter is handled only after the keys typed behind it.
        if event.key == "enter":
            event.prevent_default().stop()
            self.post_message(self.Submitted(self, self.value))


class FilterList(Vertical):
    BINDINGS = bind(MOVES)

    @dataclass
    class Highlighted(Message):
        sender: "FilterList"

    @dataclass
    class Chosen(Message):
        """Enter was pressed, or an entry was clicked."""

        sender: "FilterList"
        entry: Entry | None
        """The entry at that moment: keys typed ahead may have moved the list since."""
        clicked: bool

    def __init__(
        self,
        entries: Sequence[Entry],
        key: str | None = None,
        typed: Callable[[str], Entry | None] = lambda text: None,
    ) -> None:
        """`typed` may turn the filter's text into an entry of its own, such as a file."""
        super().__init__()
        self._entries, self._typed, self._first_key = list(entries), typed, key
        self._text = ""
        self.input: Input = _FilterInput(
            placeholder="type to filter", compact=True, select_on_focus=False
        )
        self._list = EntryRows()

    @property
    def entry(self) -> Entry | None:
        return self._list.highlighted

    @property
    def entry_key(self) -> str:
        return self.entry.key if self.entry else ""

    def compose(self) -> ComposeResult:
        yield self.input
        yield self._list

    def on_mount(self) -> None:
        self._fill(self._first_key)

    def replace(self, entries: Sequence[Entry], key: str | None = None) -> None:
        if key:
            with self.input.prevent(Input.Changed):
                self.input.value = self._text = ""
        if key or list(entries) != self._entries:
            self._entries = list(entries)
            self._fill(key or self.entry_key)

    def action_move(self, count: int) -> None:
        self._list.move(count)
        self.post_message(self.Highlighted(self))

    def on_mouse_scroll_down(self) -> None:
        self.action_move(2)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-2)

    @on(events.DescendantFocus)
    @on(events.DescendantBlur)
    def _show_focus(self) -> None:
        self._list.repaint()

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._text = event.value.strip()
        self._fill(None if self._text else self.entry_key)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.post_message(self.Chosen(self, self.entry, clicked=False))

    def on_entry_rows_clicked(self, event: EntryRows.Clicked) -> None:
        event.stop()
        self.post_message(self.Highlighted(self))
        self.input.focus()
        self.post_message(self.Chosen(self, self.entry, clicked=True))

    def _fill(self, key: str | None) -> None:
        text = self._text
        wanted = text.casefold()
        matches = [
            each
            for each in self._entries
            if all(w in f"{each.label} {each.note} {each.group}".casefold() for w in wanted.split())
        ]
        exact = any(each.label.casefold() == wanted for each in matches)
        if not exact and text and (typed := self._typed(text)):
            matches.insert(0, typed)

        def distance(entry: Entry) -> tuple[bool, ...]:
            name = entry.label.casefold()
            return entry.key != key, name != wanted, not name.startswith(wanted), wanted not in name

        self._list.fill(matches, min(matches, key=distance, default=None))
        self.post_message(self.Highlighted(self))
