"""A small map of a problem, for the picker."""

from functools import partial
from typing import TYPE_CHECKING

from hybrid_problems import Problem
from hybrid_tui.background import BackgroundWorker
from hybrid_tui.drawing.text import Row
from hybrid_tui.widgets.panel import Panel

if TYPE_CHECKING:
    from hybrid_tui.scene.contour_field import ContourField, SampleGrid

DETAIL = 90


class Thumbnail(Panel[Problem]):
    """It draws nothing until the first frame is out, which the map's imports would delay."""

    def __init__(self) -> None:
        super().__init__()
        self._sampler: BackgroundWorker[ContourField] = BackgroundWorker()
        self._drawn = self._sampler.report
        self._begun = False

    def on_mount(self) -> None:
        self.set_interval(1 / 8, self._take_new_field)

    def on_unmount(self) -> None:
        self._sampler.cancel()

    def preview(self, problem: Problem | None) -> None:
        """Only a problem that is quick and free of side effects may be sampled unasked."""
        self.display = problem is not None and problem.pure
        if problem is not None and problem.pure:
            self.show(problem)

    def rows(self, problem: Problem, width: int, height: int) -> list[Row]:
        if not self._begun:
            return []
        from hybrid_tui.drawing.cells import CELL_ASPECT, CellPicture
        from hybrid_tui.scene.builder import SceneBuilder
        from hybrid_tui.scene.chart import Chart
        from hybrid_tui.scene.sampler import coarse_then_fine

        def field_for(grid: "SampleGrid") -> "ContourField | None":
            key = (problem, grid)
            self._drawn = self._sampler.request(key, partial(coarse_then_fine, chart, grid))
            return self._drawn.result if self._drawn.key == key else None

        if not (chart := Chart(problem)).n:
            return []
        scene = SceneBuilder(chart, DETAIL).overview(CELL_ASPECT * width / height, field_for)
        return CellPicture(scene, (width, height), self.colours, self.braille).rows()

    def _take_new_field(self) -> None:
        if not self._begun or self._sampler.report is not self._drawn:
            self._begun, self._drawn = True, self._sampler.report
            self.repaint()
