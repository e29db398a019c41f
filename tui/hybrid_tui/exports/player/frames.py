"""The frames of a player. What several frames share, such as a contour plot, is stored once."""

import zlib
from dataclasses import replace
from html import escape
from typing import Any, NamedTuple

from hybrid_engine.listing import Listing
from hybrid_engine.observing import number_text
from hybrid_tui.drawing.svg import SvgPicture
from hybrid_tui.drawing.svg.elements import LINE, MARGIN, text, text_width
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.exports.player.plot import ProgressPlot
from hybrid_tui.playback.events import FROM_MEMORY, is_from_memory
from hybrid_tui.scene.builder import SceneRequest
from hybrid_tui.scene.contour_field import ContourField, SampleGrid
from hybrid_tui.scene.shapes import Scene

MAP_WIDTH = 400
"""The map is small, so that its text can still be read on a phone."""
CONTOUR_BYTES_PER_FRAME = 2200
"""The budget in compressed bytes. It leaves over half of 3 MB for the rest of 500 frames."""
SAMPLES = 1_200_000
"""The grid points of all contour plots together, which bounds the time that an export takes."""
FINEST, COARSEST = 110, 16
WIDEST = 12
"""This many of the widest views get the finest grid that the size limit allows."""


class _Frame(NamedTuple):
    request: SceneRequest
    scene: Scene
    more: dict[str, Any]


class PlayerFrames:
    def __init__(self, scenes: ExportScenes) -> None:
        self.scenes = scenes
        self._frames: list[_Frame] = []
        self._parts: dict[str, int] = {}
        self._plots: dict[object, ProgressPlot] = {}

    def add(self, request: SceneRequest, **more: Any) -> Scene:
        """`more` goes to the script as it is. Contours are sampled once all frames are known."""
        builder, sample = self.scenes.builder, self.scenes.field
        # In one dimension the samples are the graph itself, so they are needed at once.
        scene = builder.scene(request, 1.0, sample if builder.chart.n == 1 else lambda grid: None)
        self._frames.append(_Frame(request, scene, more))
        return scene

    def data(self) -> dict[str, Any]:
        fields = self._contour_fields()
        pictures = [
            SvgPicture(replace(frame.scene, field=fields.get(frame.scene.grid)), MAP_WIDTH)
            for frame in self._frames
        ]
        keys = [picture.key(MAP_WIDTH) for picture in pictures]
        labels = [label for each in pictures for _, label in each.scene.up.ticks]
        # Every frame gets the same margins, so that the map stays where it is.
        left = round(MARGIN + min(max(map(text_width, labels), default=0), 80))
        top, below = round(2 * LINE), round(MAP_WIDTH + 2 * LINE + 10)
        height = round(top + below + max(height for _, height in keys) + MARGIN / 2)
        drawn: dict[object, int] = {}
        data = []
        for frame, picture, (key, _) in zip(self._frames, pictures, keys, strict=True):
            scene = picture.scene
            if (view := (scene.field, scene.window)) not in drawn:
                drawn[view] = self._part(picture.field("infeasible"))
            notes = text(MAP_WIDTH, -7, " · ".join(picture.notes), "words", "end")
            parts = {
                "move": picture.move(),
                "axes": picture.axes() + notes,
                "key": f'<g transform="translate(0 {below})">{key}</g>',
                "code": _code(frame.request),
            }
            indices = {name: self._part(markup) for name, markup in parts.items()}
            data.append(self._frame(frame, {"contours": drawn[view], **indices}))
        box = f"{-left} {-top} {left + MAP_WIDTH + MARGIN} {height}"
        return {"box": box, "parts": list(self._parts), "frames": data}

    def _frame(self, frame: _Frame, parts: dict[str, int]) -> dict[str, Any]:
        request, step = frame.request, frame.request.step
        histories = (*(trajectory.history for trajectory in request.trajectories), request.history)
        if histories not in self._plots:
            steps = (f.request.step for f in self._frames if f.request.history is request.history)
            spent = max(each.evaluations for each in steps)
            self._plots[histories] = ProgressPlot(request.history, spent, request.trajectories)
        plot = self._plots[histories]
        before = request.history.record.steps[step.index - 1] if step.index else None
        members = step.move.members if request.member is not None else None
        return {
            "parts": parts | {"plot": self._part(plot.svg)},
            "cursor": plot.x_pixel(step.evaluations),
            "status": f"Step {step.index} · {step.evaluations:,} "
            f"evaluation{'s' * (step.evaluations != 1)} · "
            f"best {number_text(step.best_f, 6)}",
            "sentence": step.say(members.text, request.member) if members else step.explanation,
            "aside": FROM_MEMORY if is_from_memory(before, step) else "",
            **frame.more,
        }

    def _part(self, markup: str) -> int:
        return self._parts.setdefault(markup, len(self._parts))

    def _contour_fields(self) -> dict[SampleGrid | None, ContourField | None]:
        """Sample each view as finely as the time and the size allow for that number of views."""
        scenes = (frame.scene for frame in self._frames)
        grids = {scene.grid: scene for scene in scenes if scene.grid and scene.grid.rows > 1}
        finest = min(int((SAMPLES / max(len(grids), 1)) ** 0.5), FINEST)
        bytes_left = CONTOUR_BYTES_PER_FRAME * max(len(self._frames), 500)
        fields: dict[SampleGrid | None, ContourField | None] = {}
        # Close views first: they compress well, and leave their bytes to the widest.
        for done, grid in enumerate(sorted(grids, key=lambda each: each.window.span)):
            scene, left = grids[grid], len(grids) - done
            detail = FINEST if left <= WIDEST else max(finest, COARSEST)
            while True:
                field = self.scenes.field(replace(grid, columns=detail, rows=detail))
                markup = SvgPicture(replace(scene, field=field), MAP_WIDTH).field()
                size = len(zlib.compress(markup.encode()))
                if size <= bytes_left / left or detail == COARSEST:
                    break
                detail = max(detail * 2 // 3, COARSEST)
            fields[grid], bytes_left = field, bytes_left - size
        return fields


def _code(request: SceneRequest) -> str:
    step = request.step
    own = _listing(step.listing, "" if request.asking else step.move.line, "now")
    if step.outer and step.slot and step.outer.method != step.method:
        return _listing(step.outer.listing, step.slot, "caller") + own
    return own


def _listing(listing: Listing, key: str, style: str) -> str:
    marked = f' class="{style}" aria-current="step"'
    lines = (
        f"<li{marked * (bool(key) and own == key)}>{escape(line)}</li>"
        for own, line in listing.lines
    )
    entries = [f"<b>{escape(sign)}</b> {escape(meaning)}" for sign, meaning in listing.symbols]
    symbols = f'<p class="symbols">{"; ".join(entries)}</p>' if entries and style == "now" else ""
    return f"<h2>{escape(listing.title)}</h2><ol>{''.join(lines)}</ol>{symbols}"
