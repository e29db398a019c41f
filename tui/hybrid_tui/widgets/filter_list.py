"""A list with type-to-filter. The focus stays in its text box while the arrows move the list."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from hybrid_tui.drawing.text import fit


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    note: str = ""
    group: str = ""
    refused: bool = False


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
        Binding("down", "move('cursor_down')", show=False),
        Binding("up", "move('cursor_up')", show=False),
        Binding("pagedown", "move('page_down')", show=False),
        Binding("pageup", "move('page_up')", show=False),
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
        self._rows: list[Entry | None] = []
        self.input: Input = _Filter(placeholder=placeholder, compact=True, select_on_focus=False)
        self._list = OptionList(compact=True)
        self._list.can_focus = False

    @property
    def entry(self) -> Entry | None:
        index = self._list.highlighted
        return None if index is None else self._rows[index]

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

    def action_move(self, how: str) -> None:
        getattr(self._list, f"action_{how}")()
        if self._list.highlighted == 1:
            self._list.scroll_home(animate=False)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._text = event.value.strip()
        self._fill(None if self._text or not self.entry else self.entry.key)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.post_message(self.Chosen(self, self.entry, clicked=False))

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        event.stop()
        self.post_message(self.Moved(self))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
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
        column = min(max((len(each.label) for each in matches if each.note), default=0), 18)
        self._rows, options, group = [], [], ""
        for each in matches:
            if each.group != group:
                group = each.group
                self._rows.append(None)
                options.append(
                    Option(Content.styled(fit(group, 80), "bold $primary"), disabled=True)
                )
            label = f"{'✗' if each.refused else ' '} {fit(each.label, 100):{column}} "
            self._rows.append(each)
            options.append(Option(Content.assemble(label, (fit(each.note, 200), "dim"))))
        self._list.set_options(options or [Option("  nothing matches", disabled=True)])

        def closeness(entry: Entry) -> tuple[bool, ...]:
            label = entry.label.casefold()
            return (
                entry.key != key,
                label != wanted,
                not label.startswith(wanted),
                wanted not in label,
            )

        self._list.highlighted = self._rows.index(min(matches, key=closeness)) if matches else None
        self.post_message(self.Moved(self))
