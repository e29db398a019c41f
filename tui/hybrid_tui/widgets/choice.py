"""A one-line menu. Unlike Textual's Select, it leaves Enter alone and explains its options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.segment import Segment
from textual import events, on
from textual.message import Message

from hybrid_tui.drawing.text import Row, padded
from hybrid_tui.keys import bind
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.panel import Panel


class ChoiceMenu(Panel[str], can_focus=True):
    BINDINGS = bind({"space,down": "open", "right": "cycle(1)", "left": "cycle(-1)"})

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

    def choose(self, value: str) -> None:
        if value != self.value:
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

    @on(events.Click)
    def action_open(self) -> None:
        entries = [Entry(each, each) for each in self._options]
        Chooser(self._title, entries, self.value, self._describe).ask(self.choose)

    def action_cycle(self, change: int) -> None:
        self.choose(self._options[(self._options.index(self.value) + change) % len(self._options)])
