"""Sliding parameters, to see at once what they do to the whole run."""

from dataclasses import replace

from hybrid_engine import Run
from hybrid_engine.observing import RunSettings
from hybrid_engine.parameters import RUN_PARAMETERS, Value, value_text
from hybrid_tui.playback.session import Session
from hybrid_tui.screens.base import errors_to
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.trials.trial import TrialSpec
from hybrid_tui.widgets.sliders import Slider, Sliders, SliderSet, slider_ticks

MAX_ROWS, ROWS_PER_SLIDER = 6, 8
"""The panel shows one slider for every so many rows of the terminal."""
BORDERS = 2


class Sliding:
    def __init__(self, session: Session, frames: Frames) -> None:
        self._page, self._session, self._frames = frames.page, session, frames
        self.panel = Sliders(id="sliders", classes="framed")
        self._sliders: list[Slider] = []
        self._chosen = 0
        self._base: RunSettings | None = None

    @property
    def is_open(self) -> bool:
        return bool(self._sliders)

    @property
    def changes(self) -> dict[str, Value]:
        return {each.key: each.value for each in self._sliders if each.value != each.original}

    def open(self) -> None:
        with errors_to(self._page.say):
            self._read(self._session.current_settings())
            if not self._sliders:
                self._page.say("This method has no numeric parameter.")

    def close(self) -> None:
        if self.is_open:
            self._sliders = []
            self.panel.release()
            self._frames.request()

    def draw(self) -> None:
        if self.is_open and self._base != self._session.current_settings():
            self.open()
        self.panel.display = self.is_open
        if self.is_open:
            rows = min(len(self._sliders), MAX_ROWS, self._page.app.size.height // ROWS_PER_SLIDER)
            self.panel.styles.height = max(rows, 1) + BORDERS
            self.panel.show(SliderSet(tuple(self._sliders), self._chosen))

    def move(self, across: int, up: int) -> None:
        """Left and right move the chosen slider; up and down choose another."""
        slider = self._sliders[self._chosen]
        tick = slider.ticks.index(slider.value) + across
        self.slide((self._chosen - up) % len(self._sliders), tick if across else None)

    def slide(self, index: int, tick: int | None) -> None:
        if index < len(self._sliders):
            self._chosen, slider = index, self._sliders[index]
            if tick is not None and 0 <= tick < len(slider.ticks):
                self._sliders[index] = replace(slider, value=slider.ticks[tick])
            self._frames.redraw()

    def keep(self, closing: bool = False) -> None:
        if changes := self.changes:
            name = ", ".join(f"{key} = {value_text(value)}" for key, value in changes.items())
            spec = TrialSpec(self._session.problem, self._session.current_settings())
            self._session.start_as(spec.with_options(changes).settings, name, to_the_end=True)
        if closing:
            self.close()
        self._frames.settle()

    def _read(self, settings: RunSettings) -> None:
        """A slider that was there before keeps its ticks, so that it stays under the mouse."""
        problem, before = self._session.problem, {each.key: each for each in self._sliders}
        self._base, self._sliders = settings, []
        options = Run.from_settings(problem, settings).options
        for key, parameter in options.in_use((settings.refiner, settings.final_refiner)).items():
            value = options.value(key)
            idle = parameter in RUN_PARAMETERS and not problem.constrained
            if not (idle or isinstance(value, bool | str)):
                known = key in before and value in before[key].ticks
                ticks = before[key].ticks if known else slider_ticks(parameter, value)
                self._sliders.append(Slider(key, parameter.meaning, ticks, value, value))
        self._chosen = min(self._chosen, max(len(self._sliders) - 1, 0))
