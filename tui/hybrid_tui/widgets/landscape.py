"""The objective as a shaded map, with the search drawn on it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.message import Message

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_problems import Problem
from hybrid_problems.arrays import Vector
from hybrid_tui.drawing.camera import Camera, Window
from hybrid_tui.drawing.canvas import Canvas, Spot
from hybrid_tui.drawing.marks import (
    BEST,
    CURRENT,
    NEW_VERTEX,
    TRIAL,
    Marks,
    positions_to_follow,
    shown_facts,
)
from hybrid_tui.drawing.plot import Axis, Series, plot
from hybrid_tui.drawing.terrain import Survey, Surveyor, Terrain
from hybrid_tui.drawing.text import Row, fit, paragraph
from hybrid_tui.widgets.panel import Moment, Panel

FINEST_SURVEY = (72, 96)
COSTLY_SURVEY = (12, 16)
"""For an objective that may be slow, and is drawn only when the user asks."""
CROSSHAIR = "╋"
VITAL = BEST + CURRENT + NEW_VERTEX + CROSSHAIR


class Landscape(Panel[Moment]):
    @dataclass
    class Picked(Message):
        """The user chose a point of the box."""

        x: Vector

    def __init__(self, problem: Problem, id: str, name: str = "Landscape") -> None:
        super().__init__(id=id, classes="framed")
        self.problem, self._heading = problem, name
        self.caption(name)
        self.camera = Camera(problem)
        self.surveyor = Surveyor(problem)
        self._overview = Surveyor(problem)
        self.crosshair: Spot | None = None
        self._terrain: Terrain | None = None
        self._small_terrain: Terrain | None = None
        self._map = (0, 1, 1)
        """The first column, the width and the height of the picture."""

    def on_mount(self) -> None:
        self.set_interval(1 / 10, self._take_new_terrain)

    def on_unmount(self) -> None:
        self.surveyor.close()
        self._overview.close()

    def survey_once(self) -> None:
        if self.subject and self.camera.free:
            self.surveyor.request(self._survey(self.subject, COSTLY_SURVEY))

    def zoom(self, factor: float, about: Spot | None = None) -> None:
        if self.subject and self.camera.free:
            self.camera.magnify(factor, about or self.camera.window.spot(self.subject.step.best.x))
            self.repaint()

    def move_crosshair(self, across: int, up: int) -> None:
        (x, y), (_, width, height) = self.crosshair or (0.5, 0.5), self._map
        self.crosshair = (min(max(x + 2 * across / width, 0), 1), min(max(y + up / height, 0), 1))
        self.repaint()

    def pick(self, spot: Spot) -> None:
        if self.subject and self.camera.free:
            self.post_message(self.Picked(self.camera.point_at(spot, self.subject.step.best)))

    def on_click(self, event: events.Click) -> None:
        if spot := self._spot_under(event):
            self.pick(spot)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.zoom(2, self._spot_under(event))

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.zoom(0.5, self._spot_under(event))

    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        camera, step = self.camera, moment.step
        if not camera.free:
            self.caption(self._heading)
            return paragraph("Every variable is fixed.", width, self.colours.ink())
        before = moment.branch.before(step.index)
        if step.index == 0 and camera.following:
            camera.reset()
        elif self.crosshair is None:
            camera.follow(positions_to_follow(step, before, moment.asking))
        self._terrain, self._small_terrain = self.surveyor.terrain, self._overview.terrain
        self._write_captions(moment)
        if len(camera.free) == 1:
            return self._curve(moment, width, height)

        window, below = camera.window, 0 if height < 5 else 1 if height < 11 else 2 + (width < 50)
        self._map = (0, width, height - below)
        canvas = Canvas(width, height - below, self.colours, self.braille)
        if self.problem.pure:
            rows, columns = map(min, canvas.ground.shape, FINEST_SURVEY)
            self.surveyor.request(self._survey(moment, (rows, columns)))
        if self._terrain:
            canvas.ground = self._terrain.seen_through(window, (2 * canvas.height, width))
        marks = Marks(canvas, window, moment.branch.history, step)
        marks.draw(
            before, mapped=self.problem.pure or self._terrain is not None, asking=moment.asking
        )
        if self.problem.constrained and self._terrain:
            marks.legend.insert(1, ("╱", self.colours.muted, "infeasible"))
        if camera.zoom >= 4 and width >= 40 and height >= 20:
            canvas.inset(self._inset(moment, width // 5, canvas.height // 6))
        if self.crosshair:
            canvas.glyph(self.crosshair, CROSSHAIR, self.colours.best)
        name, (low, high) = self.problem.variables[window.variables[1]], _ends(window, 1)
        canvas.write(0, _ascii_wide(f"{high} ↑{name}"), self.colours.muted, VITAL)
        canvas.write(canvas.height - 1, low, self.colours.muted, VITAL)
        legend = self._legend(marks.legend, width, below - 1)
        return [*canvas.rows(), self._ruler(window, width), *legend]

    def _inset(self, moment: Moment, width: int, height: int) -> Canvas:
        """The whole box in small, so that a deep zoom does not lose the viewer."""
        small, whole = Canvas(width, height, self.colours, self.braille), self.camera.whole_box
        if self.problem.pure:
            self._overview.request(replace(self._survey(moment, (2 * height, width)), window=whole))
        if self._small_terrain:
            small.ground = self._small_terrain.seen_through(whole, (2 * height, width))
        across, up = self.camera.window.place((0.5, 0.5))
        spot = ((across - whole.low[0]) / whole.span[0], (up - whole.low[1]) / whole.span[1])
        small.glyph(spot, "□", self.colours.best)
        return small

    def _survey(self, moment: Moment, shape: tuple[int, int]) -> Survey:
        through = moment.step.best.at.copy()
        through[list(self.camera.variables)] = 0
        if len(self.camera.free) == 1:
            shape = (1, 2 * shape[1])
        return Survey(self.camera.window, tuple(through.tolist()), shape)

    def _take_new_terrain(self) -> None:
        if (self.surveyor.terrain, self._overview.terrain) != (self._terrain, self._small_terrain):
            self.repaint()

    def _write_captions(self, moment: Moment) -> None:
        camera = self.camera
        names = ",".join(dict.fromkeys(self.problem.variables[each] for each in camera.variables))
        notes = [f"×{number_text(camera.zoom, 3)}"] if camera.zoom > 1 else []
        if not camera.following:
            notes.append("0 follows")
        if self.crosshair:
            spot = camera.point_at(self.crosshair, moment.step.best)[list(camera.variables)]
            notes = [f"start at {number_text(spot[0])}, {number_text(spot[1])}"]
        elif not self.problem.pure and self._terrain is None:
            notes.append("mapping…" if self.surveyor.working else "points only; m maps")
        elif len(camera.free) > 2:
            others = [each for each in camera.free[:8] if each not in camera.variables]
            at, labels = moment.step.best.at, self.problem.variables
            where = " ".join(f"{labels[each]}={number_text(at[each], 3)}" for each in others)
            short = len(where) + 26 > self.size.width or len(camera.free) > 8
            notes.append(
                ("slice" if self.size.width < 26 else f"slice through {BEST}")
                if short
                else f"slice at {where}"
            )
        self.caption(f"{self._heading} {names}", " · ".join(notes))

    def _ruler(self, window: Window, width: int) -> Row:
        """The ends of the horizontal axis, and between them a bar of a round length."""
        low, high = _ends(window, 0)
        high = f"{fit(self.problem.variables[window.variables[0]], 8)}→ {high}"
        room = width - len(low) - cell_len(high)
        most = window.span[0] * max(min(room - 10, width // 4), 1) / width
        unit = 10.0 ** math.floor(math.log10(most))
        length = max(unit * factor for factor in (1, 2, 5) if unit * factor <= most * 1.001)
        cells = round(length / window.span[0] * width)
        scale = f"├{'─' * (cells - 2)}┤ {number_text(length)}"
        middle = (scale if cells >= 2 and len(scale) + 2 <= room else "").center(room)
        return [Segment(low + middle + high, self.colours.ink(self.colours.muted))]

    def _legend(self, entries: list[tuple[str, str, str]], width: int, height: int) -> list[Row]:
        ink, rows, used = self.colours.ink, [Row()], 0
        for glyph, colour, label in entries:
            label = fit(label, 18)
            if used + 2 + len(label) > width:
                rows.append([])
                used = 0
            rows[-1] += [
                Segment(glyph, ink(colour, True)),
                Segment(f" {label}  ", ink(self.colours.muted)),
            ]
            used += 4 + len(label)
        return rows[: max(height, 0)]

    def _curve(self, moment: Moment, width: int, height: int) -> list[Row]:
        """With one free variable, the landscape is the graph of the objective."""
        step, colours, window = moment.step, self.colours, self.camera.window
        if self.problem.pure:
            self.surveyor.request(self._survey(moment, (1, width)))
        held = [
            point
            for _, show, fact in shown_facts(step)
            if show.kind in ("point", "points", "simplex")
            for point in ([fact] if show.kind == "point" else fact)
        ]
        earlier = moment.branch.record.tape[max(step.evaluations - 200, 0) : step.evaluations]
        groups = [
            (earlier, colours.muted, None),
            (step.trials, colours.nth(0), TRIAL),
            (held, colours.text, CURRENT),
            ([step.best], colours.best, BEST),
        ]
        series = [
            Series([p.x[0] for p in points], [p.f for p in points], colour, glyph=glyph)
            for points, colour, glyph in groups
        ]
        if terrain := self._terrain:
            own, values = terrain.survey.window, terrain.values[0]
            across = own.low[0] + own.span[0] * (np.arange(len(values)) + 0.5) / len(values)
            keep = abs((across - window.low[0]) / window.span[0] - 0.5) <= 0.5
            series.insert(0, Series(across[keep], values[keep], colours.accent, joined=True))
        x_axis = Axis(window.low[0], window.low[0] + window.span[0])
        heights = [np.asarray(s.y)[abs(x_axis.shares(s.x) - 0.5) <= 0.5] for s in series]
        marker = [(window.place(self.crosshair)[0], colours.best)] if self.crosshair else []
        y_axis = Axis.spanning(np.concatenate(heights))
        rows = plot(series, x_axis, y_axis, (width, height), colours, self.braille, marker)
        gutter = "".join(s.text for s in rows[-2]).find("└") + 1 if len(rows) > 1 else 0
        self._map = (gutter, max(width - gutter, 1), max(height - 2, 1))
        return rows

    def _spot_under(self, event: events.MouseEvent) -> Spot | None:
        offset, (left, width, height) = event.get_content_offset(self), self._map
        if offset is None or offset.y >= height or offset.x < left:
            return None
        return (offset.x - left + 0.5) / width, 1 - (offset.y + 0.5) / height


def _ends(window: Window, axis: int) -> tuple[str, str]:
    low, span = window.low[axis], window.span[axis]
    digits = digits_to_tell_apart([low, low + span / 4, low + span], least=2, most=15) + 1
    return number_text(low, digits), number_text(low + span, digits)


def _ascii_wide(text: str) -> str:
    """The canvas gives every character one cell."""
    return "".join(each if cell_len(each) == 1 else "?" for each in fit(text, 30))
