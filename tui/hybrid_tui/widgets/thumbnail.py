"""A small map of a problem, for the picker."""

from typing import TYPE_CHECKING

from hybrid_problems import Problem
from hybrid_tui.drawing.text import Row
from hybrid_tui.widgets.panel import Panel

if TYPE_CHECKING:
    from hybrid_tui.scene.contour_field import Ground
    from hybrid_tui.scene.sampler import Surveyor

DETAIL = 90


class Thumbnail(Panel[Problem]):
    """It draws nothing until the first frame is out, which the map's imports would delay."""

    def __init__(self) -> None:
        super().__init__()
        self._surveyor: Surveyor | None = None
        self._ground: Ground | None = None
        self._begun = False

    def on_mount(self) -> None:
        self.set_interval(1 / 8, self._take_new_ground)

    def on_unmount(self) -> None:
        if self._surveyor:
            self._surveyor.close()

    def preview(self, problem: Problem | None) -> None:
        """Only a problem that is quick and free of side effects may be sampled unasked."""
        self.display = problem is not None and problem.pure
        if problem is not None and problem.pure:
            self.show(problem)

    def rows(self, problem: Problem, width: int, height: int) -> list[Row]:
        if not self._begun:
            return []
        from hybrid_tui.drawing.cells import CELL_ASPECT, CellPicture
        from hybrid_tui.scene.builder import Director
        from hybrid_tui.scene.chart import Chart
        from hybrid_tui.scene.sampler import Surveyor

        if self._surveyor is None or self._surveyor.chart.problem is not problem:
            self.on_unmount()
            self._surveyor = Surveyor(Chart(problem))
        if not self._surveyor.chart.n:
            return []
        director = Director(self._surveyor.chart, DETAIL)
        scene = director.overview(CELL_ASPECT * width / height, self._surveyor.request)
        self._ground = scene.ground or self._surveyor.ground
        return CellPicture(scene, (width, height), self.colours, self.braille).rows()

    def _take_new_ground(self) -> None:
        if not self._begun or (self._surveyor and self._surveyor.ground is not self._ground):
            self._begun = True
            self.repaint()
