"""Make the scene of a step: choose the plane, move the camera, and gather what is to be seen."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hybrid_engine import Step
from hybrid_engine.observing import is_ending, number_text
from hybrid_problems.arrays import Matrix, Vector
from hybrid_tui.scene import moves
from hybrid_tui.scene.camera import Camera
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.contour_field import RIPPLES, ContourField, SampleGrid
from hybrid_tui.scene.figures import MAX_PLACES, Figure, marks
from hybrid_tui.scene.history import History
from hybrid_tui.scene.other_views import graph_scene, parallel_scene
from hybrid_tui.scene.planes import Pair, Plane, Window
from hybrid_tui.scene.projection import lattice, rectangle, shapes_in, write_values
from hybrid_tui.scene.roles import LAYERS
from hybrid_tui.scene.shapes import Axis, Primitive, Scene
from hybrid_tui.scene.trajectories import Trajectory, trajectory_figures
from hybrid_tui.scene.trial_results import TrialResults

View = Literal["slice", "move", "parallel"]
VIEWS: tuple[View, ...] = ("slice", "move", "parallel")
FieldSource = Callable[[SampleGrid], ContourField | None]
MIN_INTEGERS = 5
"""On an integer axis, the view stays wide enough to show a few plateaus."""
LARGEST = 1e200
"""A shape with a larger coordinate is dropped, since a renderer's arithmetic could overflow."""
LOCATOR_FROM_ZOOM, LOCATOR_SIZE = 3.0, 0.15


@dataclass(frozen=True)
class SceneRequest:
    history: History
    step: Step
    member: int | None = None
    asking: Step | None = None
    """The next step, while the user is asked to predict it."""
    trajectories: Sequence[Trajectory] = ()
    """All branches or race entrants, if the whole-run view is to show more than this run."""
    extras: Sequence[Figure] = ()
    trial_results: TrialResults | None = None


class SceneBuilder:
    def __init__(self, chart: Chart, detail: int = 100) -> None:
        """`detail` is the number of samples along the contour field's longer side."""
        self.chart, self.detail = chart, detail
        self.view: View = "slice"
        self.whole_run: bool | None = None
        """Whether to show the whole run's trajectory. With None, only a finished run does."""
        self.axes = (0, min(1, max(chart.n - 1, 0)))
        self.plane: Plane | None = None
        """The plane of the latest scene, if it had one."""
        self.grid: SampleGrid | None = None
        """The samples that the latest scene asked for."""
        self.camera = self._new_camera()
        self.holding = False
        """While the user aims at a place, the camera holds still."""
        self._shown: object = None
        self._relaxed = False

    def look_along(self, across: int, up: int) -> None:
        self.axes = (across, up)
        self.choose("slice")

    def choose(self, view: View) -> None:
        self.view, self.camera, self._shown = view, self._new_camera(), None

    def shows_whole_run(self, step: Step) -> bool:
        return is_ending(step) if self.whole_run is None else self.whole_run

    def scene(self, request: SceneRequest, aspect: float, fields: FieldSource) -> Scene:
        """`aspect` is the picture's width over its height."""
        with np.errstate(all="ignore"):
            whole_run = self.shows_whole_run(request.step) and not request.asking
            request = self._without_stray_basins(request)
            figures = self._figures(request, whole_run)
            wide = whole_run or request.trial_results is not None
            if self.view == "parallel":
                self.plane = self.grid = None
                return _in_layers(replace(parallel_scene(self.chart, figures, wide), aspect=aspect))
            plane, window = self._plane_and_window(request, figures, wide, aspect)
            # Once a method evaluates a relaxation, the map shows the relaxed objective too.
            if self.chart.integer.any() and not self._relaxed:
                self._relaxed = self.chart.is_between_integers(request.step.focus)
            self.plane, self.grid = plane, self._sample_grid(plane, window)
            field = fields(self.grid)
            if field and not field.grid.plane.has_the_coordinates_of(plane):
                field = None
            if field is None and not self.chart.problem.pure and not whole_run:
                figures += moves.evaluation_figures(request.history, request.step)
            if self.chart.n == 1:
                scene = graph_scene(self.chart, figures, window, field)
            else:
                scene = self._map(plane, window, figures, field)
            scene = replace(scene, aspect=aspect, grid=self.grid)
            if request.trial_results and (basin_map := request.trial_results.basin_map):
                shapes = (*(field.shapes if field else ()), *scene.shapes)
                scene = replace(scene, shapes=shapes, field=None, grid=None, basin_map=basin_map)
            notes = (*self._notes(plane, scene, whole_run), *scene.notes)
            return _in_layers(replace(scene, notes=notes))

    def overview(self, aspect: float, fields: FieldSource) -> Scene:
        """The problem alone, on its whole box, in the slice through its optimum or its middle."""
        chart, optima = self.chart, self.chart.optima
        through = optima[0] if len(optima) else chart.snapped(chart.lower + chart.width / 2)
        plane = Plane.of_axes(chart, self.axes, through)
        self.camera.aspect = 1.0 if chart.n == 1 else aspect
        window, figures = self.camera.window, self._optima()
        field = fields(self._sample_grid(plane, window))
        with np.errstate(all="ignore"):
            if chart.n == 1:
                return _in_layers(replace(graph_scene(chart, figures, window, field), up=Axis()))
            return _in_layers(Scene(window, tuple(shapes_in(plane, window, figures)), field))

    def position_at(self, scene: Scene, shares: Pair) -> Vector | None:
        """The point of the box under a place of the picture, in the user's terms."""
        if self.plane is None:
            return None
        spot = scene.window.from_unit(shares)
        x = spot[:1] if self.chart.n == 1 else self.plane.place(spot)
        return self.chart.in_users_terms(self.chart.snapped(x))

    def _without_stray_basins(self, request: SceneRequest) -> SceneRequest:
        """A basin map belongs to one slice, and shows in no other view."""
        if (results := request.trial_results) and results.basin_map:
            plane = results.basin_map.plane
            shown = Plane.of_axes(self.chart, self.axes, np.array(plane.origin))
            if self.view != "slice" or plane != shown:
                return replace(request, trial_results=replace(results, basin_map=None))
        return request

    def _figures(self, request: SceneRequest, whole_run: bool) -> list[Figure]:
        history, step = request.history, request.step
        if request.asking:
            figures = moves.question_figures(step, request.asking, bare=bool(request.extras))
        elif whole_run:
            figures = trajectory_figures(request.trajectories or [Trajectory(history, step)])
        else:
            figures = moves.move_figures(history, step, request.member)
        if request.trial_results:
            figures = request.trial_results.figures(self.chart, figures)
        if failed := history.failures.recent(step.evaluations, MAX_PLACES):
            figures.append(marks("failed", failed, "failed"))
        figures += [replace(each) for each in request.extras]
        write_values(figures)
        return [*figures, *self._optima()]

    def _optima(self) -> list[Figure]:
        optima = self.chart.optima
        return [Figure("marks", "optimum", optima, legend="optimum")] if len(optima) else []

    def _plane_and_window(
        self, request: SceneRequest, figures: list[Figure], whole_run: bool, aspect: float
    ) -> tuple[Plane, Window]:
        chart, step = self.chart, request.step
        focused = any(figure.focus for figure in figures)
        subject = moves.subject_of(figures, chart) if focused else step.best.x[np.newaxis]
        showing = (step, request.member, request.asking, whole_run, aspect, len(request.extras))
        fresh, at_once = showing != self._shown, self._shown is None
        self._shown = showing
        if self.view == "move" and not whole_run:
            plane = Plane.of_move(chart, *_main_move(figures, subject), subject)
            if plane != self.plane:
                self.camera, at_once = Camera(Window((-1.0, -1.0), (2.0, 2.0))), True
        else:
            plane = Plane.of_axes(chart, self.axes, chart.snapped(step.best.x))
            if request.trial_results and request.trial_results.basin_map:
                plane = request.trial_results.basin_map.plane
            if self.plane and self.plane.axes is None:
                self.camera = self._new_camera()
        camera = self.camera
        camera.aspect = 1.0 if chart.n == 1 else aspect
        at_the_start = step.index == 0 and plane.axes and not request.asking
        if camera.following and (whole_run or at_the_start):
            camera.reset()
        elif fresh and not self.holding:
            camera.follow(plane.project(subject), at_once)
        return plane, camera.window

    def _new_camera(self) -> Camera:
        if not self.chart.n:
            return Camera()
        across, up = (MIN_INTEGERS * self.chart.integer[list(self.axes)]).tolist()
        return Camera(Window.of_box(self.chart, self.axes), (across, up))

    def _sample_grid(self, plane: Plane, window: Window) -> SampleGrid:
        part = window.within(self.camera.box)
        if self.chart.n == 1:
            return SampleGrid(plane, part, 4 * self.detail, 1, self._relaxed)
        sides = np.divide(part.span, window.span) * (self.camera.aspect, 1)
        columns, rows = np.maximum(self.detail * sides / sides.max(), 4).astype(int).tolist()
        return SampleGrid(plane, part, columns, rows, self._relaxed)

    def _map(
        self, plane: Plane, window: Window, figures: list[Figure], field: ContourField | None
    ) -> Scene:
        chart, box = self.chart, self.camera.box
        shapes = list(shapes_in(plane, window.within(box) if plane.axes else window, figures))
        if plane.axes is None:
            across = Axis("along the move")
            return Scene(window, tuple(shapes), field, across, title="plane of the move")
        # Where a bound is open or far, the edge of the map is not that bound.
        beyond = np.subtract(box.low, box.span), np.add(box.high, box.span)
        bounds = (np.clip(side[list(plane.axes)], *beyond) for side in chart.limits)
        shapes.append(Primitive("polygon", "bound", rectangle(*bounds)))
        if chart.integer[list(plane.axes)].all():
            shapes += lattice(window.within(box), np.zeros(2), np.ones(2), "whole numbers")
        if self.camera.zoom >= LOCATOR_FROM_ZOOM:
            shapes += self._locator(window, shapes)
        across, up = (
            Axis(chart.names[axis], chart.ticks(axis, window.low[side], window.high[side]))
            for side, axis in enumerate(plane.axes)
        )
        return Scene(window, tuple(shapes), field, across, up, f"{across.name},{up.name}")

    def _locator(self, window: Window, shapes: Sequence[Primitive]) -> Iterator[Primitive]:
        """An inset of the whole box, in a corner where it hides nothing of the move, if any."""
        aspect = self.camera.aspect
        size = LOCATOR_SIZE * np.array([min(1 / aspect, 1), min(aspect, 1)])
        along = np.linspace(0, 1, 9)[:, None, None]
        spots = [
            (each.points[:-1] + along * np.diff(each.points, axis=0)).reshape(-1, 2)
            if each.kind != "mark" and len(each.points) > 1
            else each.points
            for each in shapes
            if LAYERS[each.role] >= LAYERS["guide"]
        ]
        taken = window.to_unit(np.vstack([np.empty((0, 2)), *spots]))
        for corner in ((1, 1), (1, 0), (0, 0)):
            low = np.array(corner) * (0.98 - size) + 0.01
            if not (abs(taken - low - size / 2) < size / 2 + 0.06).all(axis=1).any():
                here = self.camera.box.to_unit(window.from_unit((0.5, 0.5))).clip(0, 1)
                yield Primitive("polygon", "locator", window.from_unit(rectangle(low, low + size)))
                spot = window.from_unit(low + here * size)[np.newaxis]
                yield Primitive("mark", "view", spot, legend="this view")
                return

    def _notes(self, plane: Plane, scene: Scene, whole_run: bool) -> Iterator[str]:
        chart, zoom, field = self.chart, self.camera.zoom, scene.field
        if whole_run:
            yield "whole run"
        if scene.basin_map:
            yield "hatched: not solved"
        if zoom > 1.2 and plane.axes:
            yield f"×{number_text(zoom, 2 if zoom < 100 else 3)}"
        if field and field.smoothed:
            yield RIPPLES
        if field and plane.axes and np.isnan(field.shades).any():
            yield "blank: no value"
        if chart.n > 2 and plane.axes:
            others = [axis for axis in range(chart.n) if axis not in plane.axes]
            where = (f"{chart.names[i]}={chart.text(i, plane.origin[i])}" for i in others)
            through = "the start" if scene.basin_map else "★"
            yield f"slice at {' '.join(where)}" if len(others) <= 3 else f"slice through {through}"


def _main_move(figures: Sequence[Figure], subject: Matrix) -> tuple[Vector, Vector]:
    """The start and the end of the topmost arrow, the longest if it has several."""
    arrows = [each for each in figures if each.focus and each.form == "arrows"]
    if not arrows or (main := max(arrows, key=lambda each: LAYERS[each.role])).ends is None:
        return subject[0], subject[0]
    longest = np.square(main.ends - main.places).sum(axis=1).argmax()
    return main.places[longest], main.ends[longest]


def _in_layers(scene: Scene) -> Scene:
    """Faded shapes lie beneath the others, and marks above all lines but the locator's."""

    def layer(shape: Primitive) -> tuple[int, ...]:
        level = LAYERS[shape.role]
        raised = shape.kind in ("mark", "label") and level >= LAYERS["model"]
        return level >= LAYERS["locator"], raised, not shape.fade, level

    finite = (shape for shape in scene.shapes if abs(shape.points).max(initial=0) <= LARGEST)
    return replace(scene, shapes=tuple(sorted(finite, key=layer)))
