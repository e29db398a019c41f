"""A one-line menu. Unlike Textual's Select, it leaves Enter alone and explains its options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.segment import Segment
from textual.binding import Binding, BindingType
from textual.message import Message

from hybrid_tui.drawing.text import Row, padded
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.panel import Panel


class ChoiceMenu(Panel[str], can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space,down", "open", show=False),
        Binding("right", "cycle(1)", show=False),
        Binding("left", "cycle(-1)", show=False),
    ]

    @dataclass
    class Changed(Message):
        sender: "ChoiceMenu"

    def __init__(
        self,
        title: str,
        options: Sequence[str],
        value: str,
        describe: Callable[[str], str] | None = None,
    ) -> None:
        super().__init__(value)
        self._title, self._options, self._describe = title, list(options), describe

    @property
    def value(self) -> str:
        return self.subject or ""

    def choose(self, value: str | None) -> None:
        if value and value != self.value:
            if value not in self._options:
                self._options.append(value)
            self.show(value)
            self.post_message(self.Changed(self))

    def rows(self, value: str, width: int, height: int) -> list[Row]:
        colours = self.colours
        ink = (colours.background, colours.accent) if self.has_focus else (None, colours.surface)
        return [[Segment(f"{padded(value, width - 2)} ▾", colours.ink(ink[0], False, ink[1]))]]

    def watch_has_focus(self, has_focus: bool) -> None:
        self.repaint()

    def on_click(self) -> None:
        self.action_open()

    def action_open(self) -> None:
        entries = [Entry(each, each) for each in self._options]
        self.app.push_screen(Chooser(self._title, entries, self.value, self._describe), self.choose)

    def action_cycle(self, change: int) -> None:
        self.choose(self._options[(self._options.index(self.value) + change) % len(self._options)])
