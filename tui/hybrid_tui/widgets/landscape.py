"""The map: a step's scene in a panel, with the mouse and the crosshair on it."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from textual import events
from textual.geometry import Offset
from textual.message import Message

from hybrid_engine.observing import Point, vector_text
from hybrid_problems import Problem
from hybrid_problems.arrays import Vector
from hybrid_tui.background import BackgroundWorker
from hybrid_tui.drawing import margins
from hybrid_tui.drawing.cells import CELL_ASPECT, CellPicture
from hybrid_tui.drawing.text import Row, paragraph
from hybrid_tui.scene.builder import SceneBuilder, SceneRequest
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.contour_field import ContourField, SampleGrid
from hybrid_tui.scene.planes import Pair
from hybrid_tui.scene.roles import OUTCOMES
from hybrid_tui.scene.sampler import coarse_then_fine
from hybrid_tui.scene.shapes import Primitive, Scene
from hybrid_tui.widgets.panel import Moment, Panel, overlay_of

COSTLY_GRID = (16, 12)
"""Columns and rows, for an objective that may be slow and is drawn only when the user asks."""
SAMPLES_PER_CELL, MAX_SAMPLES = 2, 120
BACKOFF = 3
"""While the view keeps moving, the engine gets so many times the CPU time that sampling does."""
MIN_DRAG = 2
"""A shorter drag, in cells, is a click by an unsteady hand."""
CLICK_REACH = 2.5
"""In cell widths: how near a click must come to pick a member."""
CHOICE_REACH = 2 * CLICK_REACH
"""How near a click must come to choose one of a question's numbered places."""


class Landscape(Panel[Moment]):
    @dataclass
    class PointPicked(Message):
        """The user chose a point of the box."""

        x: Vector

    @dataclass
    class MemberPicked(Message):
        member: int

    @dataclass
    class ChoicePicked(Message):
        number: int

    @dataclass
    class Dragged(Message):
        """The mouse has moved with its button down. The screen may put the crosshair there."""

        shares: Pair
        first: bool

    class DragEnded(Message):
        pass

    def __init__(self, problem: Problem, id: str, name: str = "Landscape") -> None:
        super().__init__(id=id, classes="framed")
        self.problem, self.heading = problem, name
        self.caption(name)
        self._use_chart(Chart(problem))
        self.scene: Scene | None = None
        self.crosshair: Pair | None = None
        """Its position, as fractions of the picture's width and height."""
        self._field: ContourField | None = None
        self._first_frame_is_out = False
        self._picture = (1, 1)
        """The columns and rows of the map itself, without its axis and legend."""
        self._pressed: Offset | None = None
        self._dragged = False

    @property
    def aimed_at(self) -> Vector | None:
        """The point under the crosshair, in the user's terms."""
        if self.crosshair and self.scene:
            return self.builder.position_at(self.scene, self.crosshair)
        return None

    def on_mount(self) -> None:
        self.set_interval(1 / 10, self._take_new_field)

    def on_unmount(self) -> None:
        self.sampler.cancel()
        overlay_of(self.app).remove(self)

    def sample_once(self) -> None:
        if grid := self.builder.grid:
            columns, rows = COSTLY_GRID
            shape = (columns * rows, 1) if grid.rows == 1 else COSTLY_GRID
            self._request_field(replace(grid, columns=shape[0], rows=shape[1]))

    def zoom(self, factor: float, about: Pair | None = None) -> None:
        if self.subject and self.scene and (plane := self.builder.plane):
            across, up = self.scene.window.to_unit(plane.project(self.subject.step.best.x)).tolist()
            self.builder.camera.magnify(factor, about or (across, up))
            self.repaint()

    def move_crosshair(self, across: int, up: int) -> None:
        (x, y), (width, height) = self.crosshair or (0.5, 0.5), self._picture
        self.crosshair = (min(max(x + 2 * across / width, 0), 1), min(max(y + up / height, 0), 1))
        self.repaint()

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._pressed = event.screen_offset if self._shares_under(event) else None
        self._dragged = False

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if not event.button:  # It was released outside the terminal.
            self.on_mouse_up()
        elif self._pressed is not None:
            first = not self._dragged
            if first and self._pressed.get_distance_to(event.screen_offset) < MIN_DRAG:
                return
            self._dragged = True
            self.capture_mouse()
            shares = self._shares_at(event.get_content_offset_capture(self))
            self.post_message(self.Dragged(shares, first))

    def on_mouse_up(self) -> None:
        if self._pressed is not None and self._dragged:
            self.release_mouse()
            self.post_message(self.DragEnded())
        self._pressed = None

    def on_click(self, event: events.Click) -> None:
        # Textual takes the end of a drag for a click as well.
        if not self._dragged and (shares := self._shares_under(event)):
            member = None if self.crosshair else self._member_at(shares)
            if not self.crosshair and (number := self._choice_at(shares)):
                self.post_message(self.ChoicePicked(number))
            elif member is not None:
                self.post_message(self.MemberPicked(member))
            elif self.scene and (x := self.builder.position_at(self.scene, shares)) is not None:
                self.post_message(self.PointPicked(x))

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.zoom(2, self._shares_under(event))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.zoom(0.5, self._shares_under(event))

    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        if not self.chart.n:
            return paragraph("Every variable is fixed.", width, self.colours.ink())
        legend_rows = 0 if height < 8 else 1 if height < 14 else 2 + (width < 50 and height > 24)
        if legend_rows and width < 50 and moment.trial_results and moment.trial_results.basin_map:
            legend_rows += 1
        scale_rows = int(height >= 18 and self.chart.n > 1)
        self._picture = (width, max(height - (height > 4) - scale_rows - legend_rows, 1))
        self.scene = scene = self._scene_of(moment)
        colours, overlay = self.colours, overlay_of(self.app)
        picture = CellPicture(scene, self._picture, colours, self.braille)
        overlay.show(self, scene, self._picture, colours)
        self._write_captions(scene, picture.notes)
        scale = margins.value_scale(scene.field, width, colours) if scene.field else Row()
        entries = [
            (margins.sign_of(shape), colours.of_shape(shape), shape.legend)
            for shape in scene.legend
            # In cells, a mark may lie wholly under others, and then needs no entry.
            if shape.kind != "mark"
            or shape.role in OUTCOMES
            or overlay.graphics
            or picture.has(margins.sign_of(shape))
        ]
        if scene.field and scene.field.has_infeasible:
            entries.insert(min(len(entries), 4), ("╱", colours.muted, "infeasible"))
        if scene.basin_map:
            patches = scene.basin_map.patches
            entries[:0] = [(*margins.swatch(each.fill, colours), each.legend) for each in patches]
            scale_rows, legend_rows = 0, scale_rows + legend_rows
        return [
            *picture.rows(),
            margins.horizontal_axis(scene, width, colours),
            *[scale] * scale_rows,
            *margins.legend(entries, width, legend_rows, colours),
        ]

    @property
    def _cell_aspect(self) -> float:
        graphics = overlay_of(self.app).graphics
        return graphics.cell[0] / graphics.cell[1] if graphics else CELL_ASPECT

    def _use_chart(self, chart: Chart) -> None:
        self.chart, self.builder = chart, SceneBuilder(chart)
        # A coarse field of the view before is better than none, unless evaluations are costly.
        grace = math.inf if self.problem.pure else 0
        self.sampler = BackgroundWorker[ContourField](grace=grace, backoff=BACKOFF)

    def _request_field(self, grid: SampleGrid) -> None:
        self.sampler.request(grid, partial(coarse_then_fine, self.chart, grid))

    def _follow_the_axes(self, moment: Moment) -> None:
        """Another branch may use log axes, and with open bounds a search may leave the map."""
        chart, before = Chart(moment.branch.record, moment.step.best), self.builder
        if not chart.is_like(self.chart):
            self.sampler.cancel()
            self._use_chart(chart)
            self.builder.axes, self.builder.whole_run = before.axes, before.whole_run
            self.builder.choose(before.view)

    def _scene_of(self, moment: Moment) -> Scene:
        self._follow_the_axes(moment)
        (width, height), builder = self._picture, self.builder
        builder.detail = min(SAMPLES_PER_CELL * max(width, 2 * height), MAX_SAMPLES)
        builder.holding = self.crosshair is not None
        marks, paths = moment.card.marks if moment.card else (), moment.trajectories
        history, step, trials = moment.branch.history, moment.step, moment.trial_results
        request = SceneRequest(history, step, moment.member, moment.asking, paths, marks, trials)
        scene = builder.scene(request, self._cell_aspect * width / height, self._field_for)
        if self.crosshair:
            spot = scene.window.from_unit(self.crosshair)[np.newaxis]
            scene = replace(scene, shapes=(*scene.shapes, Primitive("mark", "crosshair", spot)))
        return scene

    def _field_for(self, grid: SampleGrid) -> ContourField | None:
        # Sampling on its thread would hold up the first frame.
        if self.problem.pure and self._first_frame_is_out:
            self._request_field(grid)
        self._field = self.sampler.report.result
        return self._field

    def _take_new_field(self) -> None:
        first, self._first_frame_is_out = not self._first_frame_is_out, True
        if self.builder.grid and (first or self.sampler.report.result is not self._field):
            self.repaint()

    def _write_captions(self, scene: Scene, more: tuple[str, ...]) -> None:
        notes = [*scene.notes, *more]
        # No hint about the key 0 if a lesson's card fixed the camera, and not the student.
        card = self.subject.card if self.subject else None
        if not self.builder.camera.following and not (card and card.view == "box"):
            notes.append("0 follows")
        if (x := self.aimed_at) is not None:
            notes = [f"start at {vector_text(x, most=4)}"]
        elif not self.problem.pure and self._field is None:
            notes = [note for note in notes if not note.startswith("slice")]
            notes.append("mapping…" if self.sampler.working else "points only; m maps")
        while len(notes) > 1 and len(" · ".join(notes)) > self.size.width - 4:
            notes.remove(max(notes, key=len))
        self.caption(f"{self.heading} {scene.title}", " · ".join(notes))

    def _choice_at(self, shares: Pair) -> int | None:
        """The number of the marked place that a click chooses."""
        card, plane = self.subject.card if self.subject else None, self.builder.plane
        if not (card and plane and self.scene and self.chart.n > 1):
            return None
        distances = {
            self._distance(self.scene, plane.project(mark.places[0]), shares): int(mark.glyph)
            for mark in card.marks
            if mark.glyph
        }
        return distances[min(distances)] if min(distances, default=np.inf) < CHOICE_REACH else None

    def _distance(self, scene: Scene, spot: Vector, shares: Pair) -> float:
        """From a point of the plane to a click, in cell widths."""
        width, height = self._picture
        gap = (scene.window.to_unit(spot) - shares) * (width, height / self._cell_aspect)
        return float(np.hypot(*gap))

    def _member_at(self, shares: Pair) -> int | None:
        """The member whose own points come nearest to a click, if one is near enough."""
        moment, plane = self.subject, self.builder.plane
        if not (moment and plane and self.scene and (declared := moment.step.move.members)):
            return None
        if self.builder.shows_whole_run(moment.step) or moment.asking:
            return None
        distances = {}
        for member in range(moment.step.members):
            named = moment.step.named(member)
            points = [named[name] for name in declared.each if isinstance(named[name], Point)]
            # The first point is the member itself. The rest, such as a leader, may be shared.
            for order, point in enumerate(points):
                spot = (point.x[0], point.f) if self.chart.n == 1 else plane.project(point.x)
                distance = self._distance(self.scene, np.array(spot), shares)
                distances[distance + min(order, 1)] = member
        return distances[min(distances)] if distances and min(distances) < CLICK_REACH else None

    def _shares_under(self, event: events.MouseEvent) -> Pair | None:
        offset = event.get_content_offset(self)
        return None if offset is None or offset.y >= self._picture[1] else self._shares_at(offset)

    def _shares_at(self, offset: Offset) -> Pair:
        width, height = self._picture
        column, row = offset.clamp(width, height)
        return (column + 0.5) / width, 1 - (row + 0.5) / height
