"""A list with type-to-filter. The focus stays in its text box while the arrows move the list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.message import Message
from textual.widgets import Input

from hybrid_tui.widgets.entry_rows import Entry as Entry
from hybrid_tui.widgets.entry_rows import EntryRows


class _Filter(Input):
    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character != "?" and super().check_consume_key(key, character)

    def on_key(self, event: events.Key) -> None:
        # Input's own binding for Enter is handled only after the keys typed behind it.
        if event.key == "enter":
            event.prevent_default().stop()
            self.post_message(self.Submitted(self, self.value))


class FilterList(Vertical):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("pagedown", "move(10)", show=False),
        Binding("pageup", "move(-10)", show=False),
    ]

    @dataclass
    class Moved(Message):
        sender: "FilterList"

    @dataclass
    class Chosen(Message):
        """Enter was pressed, or an entry was clicked."""

        sender: "FilterList"
        entry: Entry | None
        """As it was then: keys typed ahead may have moved the list since."""
        clicked: bool

    def __init__(
        self,
        entries: Sequence[Entry],
        key: str | None = None,
        *,
        id: str | None = None,
        typed: Callable[[str], Entry | None] = lambda text: None,
        placeholder: str = "type to filter",
    ) -> None:
        """`typed` may turn the filter's text into an entry of its own, such as a file."""
        super().__init__(id=id)
        self._entries, self._typed, self._first_key = list(entries), typed, key
        self._text = ""
        self.input: Input = _Filter(placeholder=placeholder, compact=True, select_on_focus=False)
        self._list = EntryRows()

    @property
    def entry(self) -> Entry | None:
        return self._list.highlighted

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
            self._fill(key or (self.entry.key if self.entry else None))

    def action_move(self, count: int) -> None:
        self._list.move(count)
        self.post_message(self.Moved(self))

    def on_mouse_scroll_down(self) -> None:
        self.action_move(2)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-2)

    def on_descendant_focus(self) -> None:
        self._list.repaint()

    def on_descendant_blur(self) -> None:
        self._list.repaint()

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._text = event.value.strip()
        self._fill(None if self._text or not self.entry else self.entry.key)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.post_message(self.Chosen(self, self.entry, clicked=False))

    def on_entry_rows_clicked(self, event: EntryRows.Clicked) -> None:
        event.stop()
        self.post_message(self.Moved(self))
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

        def closeness(entry: Entry) -> tuple[bool, ...]:
            label = entry.label.casefold()
            return (
                entry.key != key,
                label != wanted,
                not label.startswith(wanted),
                wanted not in label,
            )

        self._list.fill(matches, min(matches, key=closeness, default=None))
        self.post_message(self.Moved(self))
