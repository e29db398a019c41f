"""A step's scene as a vector figure, fit for a slide or a paper."""

from dataclasses import replace
from functools import lru_cache
from typing import TextIO

from hybrid_engine.observing import Record
from hybrid_problems import InputError
from hybrid_tui.background import wait_for_frame
from hybrid_tui.drawing import svg
from hybrid_tui.drawing.colours import LIGHT
from hybrid_tui.exports.rows import title_of
from hybrid_tui.scene.builder import SceneBuilder, SceneRequest
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.contour_field import ContourField, SampleGrid
from hybrid_tui.scene.history import History
from hybrid_tui.scene.sampler import sample_field
from hybrid_tui.scene.shapes import Scene

FINE_DETAIL = 150


class ExportScenes:
    """Builds a run's scenes for export. Unlike the explorer, it waits for their contours."""

    def __init__(self, record: Record, detail: int = FINE_DETAIL) -> None:
        self.record, self.history = record, History(record)
        self.builder = SceneBuilder(Chart(record), detail)
        if not self.builder.chart.n:
            raise InputError("Every variable is fixed, so there is nothing to draw.")
        self.field = lru_cache(maxsize=32)(self._sample)

    def scene(self, index: int, member: int | None = None, aspect: float = 1.0) -> Scene:
        """The camera starts from the previous scene, so it moves least if steps come in order."""
        return self.builder.scene(self.request(index, member), aspect, self.field)

    def request(self, index: int, member: int | None = None) -> SceneRequest:
        return SceneRequest(self.history, self.record.steps[index], member)

    def _sample(self, grid: SampleGrid) -> ContourField | None:
        # Opening a log runs no code of the user's, and nor does an export.
        if not self.record.problem.pure:
            return None
        return sample_field(self.builder.chart, grid, wait_for_frame)


def write_figure(
    record: Record, steps: range | None, file: TextIO, shown: Scene | None = None
) -> None:
    """Draw one step, or the whole run if none is given. `shown` is the step's scene on screen."""
    if not record.steps:
        raise InputError("The run has no step to draw.")
    if steps is not None and len(steps) > 1:
        raise InputError(
            "A figure shows one step: choose it with --step N, or none for the whole run."
        )
    scenes = ExportScenes(record)
    if shown is None:
        scenes.builder.whole_run = steps is None or None
        scene = scenes.scene(steps[0] if steps else -1)
    elif shown.grid is None or shown.grid.rows == 1:
        scene = shown
    else:
        # The contours on screen may be coarse, or still those of the previous view.
        fine = replace(shown.grid, columns=FINE_DETAIL, rows=FINE_DETAIL)
        scene = replace(shown, field=scenes.field(fine) or shown.field)
    title = title_of(record) + (f", step {steps[0]}" if steps else "")
    head = f"<style>\n{svg.style_sheet(LIGHT)}\n</style>{svg.symbol_definitions()}"
    file.write(f'<?xml version="1.0" encoding="utf-8"?>\n{svg.figure(scene, title, head=head)}\n')
