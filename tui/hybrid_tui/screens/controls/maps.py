"""What the keys do to a screen's landscapes. In a race they all move together."""

import math
from collections.abc import Sequence

from hybrid_engine.observing import is_ending
from hybrid_problems.storage import is_callable
from hybrid_tui.playback.guide import Card
from hybrid_tui.scene.builder import VIEWS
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
        if moment := self._landscapes[0].subject:
            self.show_whole_run(not self._landscapes[0].builder.shows_whole_run(moment.step))

    def show_whole_run(self, shown: bool | None) -> None:
        """None leaves it to the step: a finished run shows its whole trajectory."""
        for landscape in self._landscapes:
            ended = landscape.subject is not None and is_ending(landscape.subject.step)
            landscape.builder.whole_run = None if shown is ended else shown
            landscape.builder.camera.reset()
            landscape.repaint()
        self._frames.redraw()

    def next_view(self) -> None:
        if self._landscapes[0].chart.n <= 2:
            self._page.say("With so few variables, the map shows them all. v shows the whole run.")
            return
        view = VIEWS[(VIEWS.index(self._landscapes[0].builder.view) + 1) % len(VIEWS)]
        for landscape in self._landscapes:
            landscape.builder.choose(view)
            landscape.repaint()

    def set_view(self, card: Card) -> None:
        """Take a card's view and member, within a frame that is being drawn."""
        self.member = card.member
        for landscape in self._landscapes:
            card.set_view(landscape.builder)

    def next_member(self, change: int) -> None:
        """Past either end comes the whole population again."""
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
        for landscape in self._landscapes:
            landscape.builder.camera.pan(across / 4, up / 4)
            landscape.repaint()

    def follow(self) -> None:
        for landscape in self._landscapes:
            landscape.builder.camera.reset()
            landscape.repaint()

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
        landscapes, names = self._landscapes, self._landscapes[0].chart.names
        free = list(range(len(names)))
        if len(free) < 2:
            self._page.say("There is no other pair of axes to choose.")
            return

        def ask(title: str, among: list[int], preferred: int) -> Chooser:
            return Chooser(title, [Entry(str(each), names[each]) for each in among], str(preferred))

        def first(across: str | None) -> None:
            def second(up: str | None) -> None:
                for landscape in landscapes if across and up else ():
                    landscape.builder.look_along(int(str(across)), int(str(up)))
                    landscape.repaint()

            if across:
                others = [each for each in free if each != int(across)]
                self._page.app.push_screen(ask("Vertical axis", others, shown[1]), second)

        shown = landscapes[0].builder.axes
        self._page.app.push_screen(ask("Horizontal axis", free, shown[0]), first)
