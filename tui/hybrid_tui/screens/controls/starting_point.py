"""Choosing where the run starts again: with a click, a drag, or a crosshair and the arrows."""

from hybrid_problems.arrays import Vector
from hybrid_tui.playback.session import Session
from hybrid_tui.scene.planes import Pair
from hybrid_tui.screens.controls.arrangement import Tabs
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.screens.controls.what_if import WhatIf
from hybrid_tui.trials.trial import TrialSpec, why_no_trials
from hybrid_tui.widgets.landscape import Landscape


class StartingPoint:
    def __init__(
        self, session: Session, frames: Frames, landscape: Landscape, tabs: Tabs, what_if: WhatIf
    ) -> None:
        self._session, self.landscape, self._frames = session, landscape, frames
        self._tabs, self._what_if = tabs, what_if

    @property
    def aiming(self) -> bool:
        return self.landscape.crosshair is not None

    def aim(self) -> None:
        landscape = self.landscape
        if landscape.chart.n and self._what_if.allowed(here=False):
            self._session.player.pause()
            landscape.builder.choose("slice")
            if not landscape.display:
                self._tabs.toggle_full_screen(None)
            self.move(0, 0)

    def drag(self, shares: Pair, first: bool) -> None:
        """After Esc, the rest of the drag does nothing."""
        if first and self.landscape.builder.plane and self._what_if.allowed(here=False):
            self._session.player.pause()
        elif not self.aiming:
            return
        self.landscape.crosshair = shares
        self._frames.request()

    def move(self, across: int, up: int) -> None:
        self.landscape.move_crosshair(across, up)
        self._frames.redraw()

    def confirm(self, to_the_end: bool = False) -> None:
        """The previewed run becomes a branch. A costly objective has no preview."""
        x, problem = self.landscape.aimed_at, self._session.problem
        if x is None:
            return
        if why_no_trials(problem):
            self.place(x)
            return
        self.landscape.crosshair = None
        spec = TrialSpec(problem, self._session.current_settings())
        settings = spec.starting_at(x.tolist()).settings
        self._session.start_as(settings, str(settings.plan[0]), to_the_end)
        self._frames.settle()

    def cancel(self) -> None:
        self.landscape.crosshair = None
        self.landscape.builder.choose("slice")
        self.landscape.repaint()
        self._frames.redraw()

    def place(self, x: Vector) -> None:
        self.landscape.crosshair = None
        if self._what_if.allowed(here=False):
            self._session.player.pause()
            self._session.start_from(x.tolist())
        self._frames.settle()
