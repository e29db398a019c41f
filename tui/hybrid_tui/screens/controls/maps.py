"""What the keys do to a screen's landscapes. In a race they all move together."""

import math
from collections.abc import Sequence

from hybrid_problems import Problem
from hybrid_problems.storage import is_callable
from hybrid_tui.screens.base import Page
from hybrid_tui.screens.dialogs import Chooser
from hybrid_tui.widgets.filter_list import Entry
from hybrid_tui.widgets.landscape import COSTLY_SURVEY, Landscape


class Maps:
    def __init__(self, page: Page, problem: Problem, landscapes: Sequence[Landscape]) -> None:
        self._page, self._problem, self._landscapes = page, problem, landscapes

    def zoom(self, factor: float) -> None:
        for landscape in self._landscapes:
            landscape.zoom(factor)

    def pan(self, across: int, up: int) -> None:
        for landscape in self._landscapes:
            landscape.camera.pan(across / 4, up / 4)
            landscape.repaint()

    def follow(self) -> None:
        for landscape in self._landscapes:
            landscape.camera.reset()
            landscape.repaint()

    def survey(self) -> None:
        if self._problem.pure:
            self._page.say("This problem is mapped already.")
        elif not is_callable(self._problem):
            self._page.say("A log holds no code, so only its evaluated points can be shown.")
        else:
            calls = math.prod(COSTLY_SURVEY)
            self._page.say(
                f"Mapping this view takes up to {calls} calls, which the run does not count."
            )
            for landscape in self._landscapes:
                landscape.survey_once()

    def choose_axes(self) -> None:
        landscapes, names = self._landscapes, self._problem.variables
        free = landscapes[0].camera.free
        if len(free) < 2:
            self._page.say("There is no other pair of axes to choose.")
            return

        def ask(title: str, among: list[int], preferred: int) -> Chooser:
            return Chooser(title, [Entry(str(each), names[each]) for each in among], str(preferred))

        def first(across: str | None) -> None:
            def second(up: str | None) -> None:
                for landscape in landscapes if across and up else ():
                    landscape.camera.look_along(int(str(across)), int(str(up)))
                    landscape.repaint()

            if across:
                others = [each for each in free if each != int(across)]
                self._page.app.push_screen(ask("Vertical axis", others, shown[1]), second)

        shown = landscapes[0].camera.variables
        self._page.app.push_screen(ask("Horizontal axis", free, shown[0]), first)
