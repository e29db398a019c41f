"""A few rows of sliders, which leave the map in sight."""

import math
from dataclasses import dataclass

from rich.cells import cell_len
from rich.segment import Segment
from textual import events, on
from textual.message import Message

from hybrid_engine.parameters import Parameter, value_text
from hybrid_tui.drawing.text import Row, padded
from hybrid_tui.scene.chart import round_spacing
from hybrid_tui.widgets.panel import Panel

VALUE_WIDTH, LONGEST_TRACK = 9, 41
MAX_EVEN = 50
"""The most ticks in a narrow range, where they are evenly spaced."""
NARROW = 4
"""A range is narrow if it is at most so many times the value."""
ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
REACH = 10
"""In a wide range, the slider runs from value / REACH to value * REACH."""
TINY, DECADES = 1e-3, 8
"""A value this small is a tolerance, of which only the power of ten matters."""


@dataclass(frozen=True)
class Slider:
    key: str
    meaning: str
    ticks: tuple[float, ...]
    value: float
    original: float


@dataclass(frozen=True)
class SliderSet:
    sliders: tuple[Slider, ...]
    chosen: int


class Sliders(Panel[SliderSet]):
    @dataclass
    class Slid(Message):
        slider: int
        tick: int | None
        """None only chooses the slider."""

    class Released(Message):
        pass

    _top = 0
    _track = range(1)
    """The columns along which a slider moves."""
    _held: int | None = None

    def rows(self, slider_set: SliderSet, width: int, height: int) -> list[Row]:
        colours, sliders = self.colours, slider_set.sliders
        first = min(self._top, slider_set.chosen, len(sliders) - height)
        self._top = max(first, slider_set.chosen - height + 1, 0)
        names = min(max(cell_len(each.key) for each in sliders) + 3, width // 2)
        left = names + VALUE_WIDTH
        self._track = range(left, left + max(min(width - left - 1, LONGEST_TRACK), 1))
        self.caption(
            f"Parameter {slider_set.chosen + 1} of {len(sliders)}",
            sliders[slider_set.chosen].meaning,
        )
        rows = []
        for index, slider in list(enumerate(sliders))[self._top :][:height]:
            chosen = index == slider_set.chosen
            track = ["─"] * len(self._track)
            for value, glyph in ((slider.original, "┼"), (slider.value, "●")):
                share = slider.ticks.index(value) / max(len(slider.ticks) - 1, 1)
                track[round(share * (len(track) - 1))] = glyph
            ink = colours.ink(colours.text if chosen else colours.muted, chosen)
            name = padded(f"{'▶' if chosen else ' '} {slider.key}", names)
            label = Segment(name + padded(value_text(slider.value), VALUE_WIDTH), ink)
            track_ink = colours.ink(colours.accent if chosen else colours.faint)
            rows.append([label, Segment("".join(track), track_ink)])
        return rows

    def release(self) -> None:
        self._held = None
        self.release_mouse()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        offset = event.get_content_offset(self)
        if offset and self.subject and self._top + offset.y < len(self.subject.sliders):
            self.post_message(self.Slid(self._top + offset.y, None))
            if offset.x in self._track:
                self._held = self._top + offset.y
                self.capture_mouse()
                self._slide(event)

    def on_mouse_up(self) -> None:
        if self._held is not None:
            self.release()
            self.post_message(self.Released())

    def on_mouse_scroll_up(self) -> None:
        self._choose(-1)

    def on_mouse_scroll_down(self) -> None:
        self._choose(1)

    def _choose(self, change: int) -> None:
        if self.subject and 0 <= self.subject.chosen + change < len(self.subject.sliders):
            self.post_message(self.Slid(self.subject.chosen + change, None))

    @on(events.MouseMove)
    def _slide(self, event: events.MouseEvent) -> None:
        if self.subject and self._held is not None and self._held < len(self.subject.sliders):
            column = event.get_content_offset_capture(self).x - self._track.start
            share = min(max(column / max(len(self._track) - 1, 1), 0), 1)
            last = len(self.subject.sliders[self._held].ticks) - 1
            self.post_message(self.Slid(self._held, round(share * last)))


def slider_ticks(parameter: Parameter, value: float) -> tuple[float, ...]:
    """Where a slider stops: round numbers in the parameter's range, and `value`, sorted."""
    low, high, whole = parameter.low, parameter.high, parameter.kind is int
    size = abs(value) or abs(float(parameter.default_for(2))) or 1
    if high - low <= (MAX_EVEN if whole else NARROW * size) and low < high:
        gap = round_spacing((high - low) / MAX_EVEN)
        values = [k * gap for k in range(math.ceil(low / gap), math.floor(high / gap + 1e-9) + 1)]
        values += [low, high]
    else:
        power = math.floor(math.log10(size))
        if size < TINY:
            values = [10.0**k for k in range(power - DECADES, min(power + DECADES, 0) + 1)]
        else:
            ladder = (m * 10.0**k for k in range(min(power - 1, 0), power + 2) for m in ROUND)
            values = [v for v in ladder if (whole or size / REACH <= v) and v <= size * REACH]
        # Zero often takes a feature away, which is well worth seeing.
        values += [0, *(-each for each in values)]
    rounded = (round(each) if whole else float(f"{each:.10g}") for each in values)
    return tuple(sorted({value, *(each for each in rounded if low <= each <= high)}))
