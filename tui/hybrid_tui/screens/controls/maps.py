"""What the keys do to a screen's landscapes. In a race they all move together."""

import math
from collections.abc import Callable, Sequence

from hybrid_engine.observing import is_ending
from hybrid_problems.storage import is_callable
from hybrid_tui.playback.guide import Card
from hybrid_tui.scene.builder import VIEWS, SceneBuilder
from hybrid_tui.screens.controls.frames import Frames
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.landscape import COSTLY_GRID, Landscape


class Maps:
    def __init__(self, frames: Frames, landscapes: Sequence[Landscape]) -> None:
        self._page, self._frames, self._landscapes = frames.page, frames, landscapes
        self._problem = landscapes[0].problem
        self.member: int | None = None
        """The member of a population whose move is explained, counting from 0."""

    def toggle_whole_run(self) -> None:
        if not (moment := self._landscapes[0].subject):
            return
        shown = not self._landscapes[0].builder.shows_whole_run(moment.step)
        for landscape in self._landscapes:
            ended = landscape.subject is not None and is_ending(landscape.subject.step)
            # None leaves it to the step: a finished run shows its whole trajectory.
            landscape.builder.whole_run = None if shown is ended else shown
        self.follow()
        self._frames.redraw()

    def next_view(self) -> None:
        if self._landscapes[0].chart.n <= 2:
            self._page.say("With so few variables, the map shows them all. v shows the whole run.")
            return
        view = VIEWS[(VIEWS.index(self._landscapes[0].builder.view) + 1) % len(VIEWS)]
        self._change(lambda builder: builder.choose(view))

    def set_view(self, card: Card) -> None:
        """Take a card's view and member, within a frame that is being drawn."""
        self.member = card.member
        for landscape in self._landscapes:
            card.set_view(landscape.builder)

    def next_member(self, change: int) -> None:
        """Stepping past the first or last member selects the whole population again."""
        moment = self._landscapes[0].subject
        count = moment.step.members if moment else 0
        if not count:
            self._page.say("This step moves no population, so there is no member to pick.")
            return
        place = (count if self.member is None else min(self.member, count)) + change
        self.pick_member(None if place % (count + 1) == count else place % (count + 1))

    def pick_member(self, member: int | None) -> None:
        self.member = member
        self._frames.redraw()

    def zoom(self, factor: float) -> None:
        for landscape in self._landscapes:
            landscape.zoom(factor)

    def pan(self, across: int, up: int) -> None:
        self._change(lambda builder: builder.camera.pan(across / 4, up / 4))

    def follow(self) -> None:
        self._change(lambda builder: builder.camera.reset())

    def sample(self) -> None:
        if self._problem.pure:
            self._page.say("This problem is mapped already.")
        elif not is_callable(self._problem):
            self._page.say("A log holds no code, so only its evaluated points can be shown.")
        else:
            calls = math.prod(COSTLY_GRID)
            self._page.say(
                f"Mapping this view takes up to {calls} calls, which the run does not count."
            )
            for landscape in self._landscapes:
                landscape.sample_once()

    def choose_axes(self) -> None:
        names, shown = self._landscapes[0].chart.names, self._landscapes[0].builder.axes
        if len(names) < 2:
            self._page.say("There is no other pair of axes to choose.")
            return
        axes = [Entry(str(index), name) for index, name in enumerate(names)]

        def choose_vertical(across: str) -> None:
            others = [each for each in axes if each.key != across]
            Chooser("Vertical axis", others, str(shown[1])).ask(
                lambda up: self._change(lambda builder: builder.look_along(int(across), int(up)))
            )

        Chooser("Horizontal axis", axes, str(shown[0])).ask(choose_vertical)

    def _change(self, change: Callable[[SceneBuilder], object]) -> None:
        for landscape in self._landscapes:
            change(landscape.builder)
            landscape.repaint()
