"""A few rows of sliders, which leave the map in sight."""

from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.message import Message

from hybrid_engine.parameters import value_text
from hybrid_tui.drawing.text import Row, padded
from hybrid_tui.widgets.panel import Panel

VALUE_WIDTH, LONGEST_TRACK = 9, 41


@dataclass(frozen=True)
class Slider:
    key: str
    meaning: str
    notches: tuple[float, ...]
    value: float
    usual: float
    """The run's own value."""


@dataclass(frozen=True)
class Desk:
    sliders: tuple[Slider, ...]
    chosen: int


class Sliders(Panel[Desk]):
    @dataclass
    class Slid(Message):
        slider: int
        notch: int | None
        """None only chooses the slider."""

    class Released(Message):
        pass

    _first = 0
    """The slider in the top row."""
    _track = range(1)
    """Its columns."""
    _held: int | None = None

    def rows(self, desk: Desk, width: int, height: int) -> list[Row]:
        colours, sliders = self.colours, desk.sliders
        self._first = max(
            min(self._first, desk.chosen, len(sliders) - height), desk.chosen - height + 1, 0
        )
        names = min(max(cell_len(each.key) for each in sliders) + 3, width // 2)
        left = names + VALUE_WIDTH
        self._track = range(left, left + max(min(width - left - 1, LONGEST_TRACK), 1))
        self.caption(f"Parameter {desk.chosen + 1} of {len(sliders)}", sliders[desk.chosen].meaning)
        rows = []
        for index, slider in list(enumerate(sliders))[self._first :][:height]:
            chosen = index == desk.chosen
            track = ["─"] * len(self._track)
            for value, glyph in ((slider.usual, "┼"), (slider.value, "●")):
                share = slider.notches.index(value) / max(len(slider.notches) - 1, 1)
                track[round(share * (len(track) - 1))] = glyph
            ink = colours.ink(colours.text if chosen else colours.muted, chosen)
            rows.append(
                [
                    Segment(padded(f"{'▶' if chosen else ' '} {slider.key}", names), ink),
                    Segment(padded(value_text(slider.value), VALUE_WIDTH), ink),
                    Segment(
                        "".join(track), colours.ink(colours.accent if chosen else colours.faint)
                    ),
                ]
            )
        return rows

    def let_go(self) -> None:
        self._held = None
        self.release_mouse()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        offset = event.get_content_offset(self)
        if offset and self.subject and self._first + offset.y < len(self.subject.sliders):
            self.post_message(self.Slid(self._first + offset.y, None))
            if offset.x in self._track:
                self._held = self._first + offset.y
                self.capture_mouse()
                self._slide(event)

    def on_mouse_move(self, event: events.MouseMove) -> None:
        self._slide(event)

    def on_mouse_up(self) -> None:
        if self._held is not None:
            self.let_go()
            self.post_message(self.Released())

    def on_mouse_scroll_up(self) -> None:
        self._choose(-1)

    def on_mouse_scroll_down(self) -> None:
        self._choose(1)

    def _choose(self, change: int) -> None:
        if self.subject and 0 <= self.subject.chosen + change < len(self.subject.sliders):
            self.post_message(self.Slid(self.subject.chosen + change, None))

    def _slide(self, event: events.MouseEvent) -> None:
        if self.subject and self._held is not None and self._held < len(self.subject.sliders):
            column = event.get_content_offset_capture(self).x - self._track.start
            share = min(max(column / max(len(self._track) - 1, 1), 0), 1)
            last = len(self.subject.sliders[self._held].notches) - 1
            self.post_message(self.Slid(self._held, round(share * last)))
