"""The parts of one scene's picture."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from rich.cells import cell_len

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing import styling
from hybrid_tui.drawing.cells import filtered
from hybrid_tui.drawing.labels import place_labels
from hybrid_tui.drawing.svg import elements
from hybrid_tui.drawing.svg.elements import CHARACTER, LINE, MARGIN, path_data, text, text_width
from hybrid_tui.drawing.svg.styles import SERIES_CLASSES, symbol_id
from hybrid_tui.scene.basin_map import BasinMap, Fill
from hybrid_tui.scene.contour_field import RIPPLES, ContourField
from hybrid_tui.scene.projection import rectangle
from hybrid_tui.scene.shapes import CLOSED, Primitive, Scene

_FAR = 10
"""Coordinates are limited to this many picture widths from the centre."""
_HATCH_SPACING = 12
_HATCH_SAMPLE = (
    '<path class="infeasible" d="M0-7h26v14H0z"/><path class="hatch" d="M0 7l14-14M12 7l14-14"/>'
)
_SAMPLE_OUTLINES: dict[str, Sequence[Sequence[float]]] = {
    "mark": [[13, 0]],
    "polygon": [[3, 6], [23, 6], [23, -6], [3, -6], [3, 6]],
    "ellipse": [[13 + 11 * np.cos(t), 6 * np.sin(t)] for t in np.linspace(0, 2 * np.pi, 17)],
}
_DOTS = 'stroke-width="3.6" stroke-linecap="round" stroke-dasharray="none"'


class SvgPicture:
    """The SVG elements of a scene, in a box from (0, 0) to `size`, for a page to put together."""

    def __init__(self, scene: Scene, width: float) -> None:
        self.scene, self.size = scene, (width, round(width / scene.aspect))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.scene.notes, *[RIPPLES] * (self._envelope is not None)]))

    @cached_property
    def _envelope(self) -> Matrix | None:
        """The lower envelope, which replaces a field whose ripples are finer than a character."""
        if self.scene.field is None:
            return None
        cell = self.scene.window.span[0] * CHARACTER / self.size[0]
        envelope, rippled = filtered(self.scene.field, cell)
        return envelope if rippled else None

    def pixels(self, points: Matrix) -> Matrix:
        shares = self.scene.window.to_unit(points)
        return np.asarray(np.column_stack([shares[:, 0], 1 - shares[:, 1]]) * self.size)

    def field(self, name: str = "field") -> str:
        """The contour field or the basin map. `name` must be unique in its page."""
        field = self.scene.field
        if self.scene.basin_map:
            return "".join(self._patches(self.scene.basin_map, name))
        if field is None:
            return ""
        shades = field.shades if self._envelope is None else self._envelope
        # Each band is painted over the worse ones, and its edge is a contour line.
        parts = [
            f'<path class="contour band{tone}" fill-rule="evenodd" d="{outline}"/>'
            for band, tone in reversed(list(enumerate(field.tones)))
            if (outline := self._region(field, shades, -1, band + 1))
        ]
        violation = field.violation
        if violation is not None and (outline := self._region(field, violation, 0, np.inf)):
            parts.append(f'<path class="infeasible" fill-rule="evenodd" d="{outline}"/>')
            parts.append(self._hatching(outline, name, _HATCH_SPACING, rising=True))
        return "".join([*parts, *map(self._shape, field.shapes)])

    ground = field  # Another name, which programs may use.

    def move(self) -> str:
        """Everything above the contour field."""
        shapes = (self._shape(shape) for shape in self.scene.shapes if self.scene.shows(shape))
        return "".join([*shapes, *self._labels()])

    def axes(self) -> str:
        """Ticks and names, left of the box and below it."""
        (width, height), scene = self.size, self.scene
        parts = [f'<rect class="frame" width="{width}" height="{height}"/>']
        right = -np.inf
        for position, label in scene.across.ticks:
            x = float(self.pixels(np.array([[position, 0]]))[0, 0])
            if 0 <= x <= width and x - text_width(label) / 2 > right:
                right = x + text_width(label) / 2 + CHARACTER
                parts.append(f'<path class="frame" d="M{x:.0f} {height}v5"/>')
                parts.append(text(x, height + 19, label, "words", "middle"))
        for position, label in scene.up.ticks:
            if 0 <= (y := float(self.pixels(np.array([[0, position]]))[0, 1])) <= height:
                parts.append(f'<path class="frame" d="M0 {y:.0f}h-5"/>')
                parts.append(text(-8, y + 4, label, "words", "end"))
        parts.append(text(width, height + 19 + LINE, scene.across.name, "heading", "end"))
        return "".join([*parts, text(0, -7, scene.up.name, "heading", "middle")])

    def key(self, width: float) -> tuple[str, float]:
        """The scale of values and the legend, from (0, 0) down; and their height."""
        field, parts, y = self.scene.field, list[str](), 0.0
        if field and field.levels:
            parts, y = list(_value_scale(field, width)), 2 * LINE + 8
        patches = self.scene.basin_map.patches if self.scene.basin_map else ()
        entries = [(_swatch(patch.fill), patch.legend) for patch in patches]
        entries += [(self._sample(shape), shape.legend) for shape in self.scene.legend]
        if field and field.has_infeasible:
            entries.append((_HATCH_SAMPLE, "infeasible"))
        x = 0.0
        for sample, meaning in entries:
            room = 34 + text_width(meaning) + 12
            if x and x + room > width + 12:
                x, y = 0.0, y + LINE + 4
            words = text(32, 4, meaning, "words")
            parts.append(
                f'<g class="legend" transform="translate({x:.0f} {y + 8:.0f})">{sample}{words}</g>'
            )
            x += room
        return "".join(parts), y + LINE * bool(entries)

    def _shape(self, shape: Primitive) -> str:
        if shape.kind == "label":
            return ""
        return _group(shape, self._body(shape, self._bounded_pixels(shape.points)))

    def _sample(self, shape: Primitive) -> str:
        """A legend's sample. Its classes omit the kind, to tell it from a shape of the map."""
        line = [[0, 0], [30 if shape.kind == "arrow" else 26, 0]]
        points = np.array(_SAMPLE_OUTLINES.get(shape.kind, line), float)
        return f'<g class="{_classes(shape)}">{self._body(shape, points)}</g>'

    def _body(self, shape: Primitive, points: Matrix) -> str:
        look = shape.look
        if shape.kind == "mark":
            inside = points[(abs(points / self.size - 0.5) <= 0.52).all(axis=1)].tolist()
            if shape.glyph or look.symbol == "letter":
                letter = shape.glyph or look.glyph
                return "".join(elements.haloed(x, y + 5, letter, "middle") for x, y in inside)
            if look.symbol == "dot":
                dots = "".join(f"M{x:.0f} {y:.0f}h.1" for x, y in inside)
                return f'<path d="{dots}" {_DOTS}/>'
            name = symbol_id(look.symbol)
            return "".join(f'<use href="#{name}" x="{x:.0f}" y="{y:.0f}"/>' for x, y in inside)
        if shape.kind == "arrow":
            shaft, head = styling.arrow(points, look.weight)
            tip = "" if head is None else f'<path d="{path_data(head)}" stroke="none"/>'
            return f'<path d="{path_data(shaft)}" fill="none"/>{tip}'
        outline = path_data(elements.simplified(points))
        if shape.kind not in CLOSED or look.fill == "none":
            return f'<path d="{outline}" fill="none"/>'
        if look.fill == "blank":
            return f'<path class="paper" d="{outline}z"/>'
        opacity = styling.TINT * (3 if look.fill == "hatch" else 1)
        return f'<path d="{outline}z" fill-opacity="{opacity:g}"/>'

    def _bounded_pixels(self, points: Matrix) -> Matrix:
        """Viewers fail on huge coordinates, so a far point is moved towards the centre."""
        spots, middle = self.pixels(points), np.divide(self.size, 2)
        reach = abs(spots - middle).max(axis=1, keepdims=True) / (_FAR * max(self.size))
        return np.asarray(middle + (spots - middle) / np.maximum(reach, 1))

    def _labels(self) -> Iterator[str]:
        width, height = self.size
        columns, rows = max(int(width / CHARACTER), 1), max(int(height / LINE), 1)
        for label in place_labels(self.scene, columns, rows):
            x = (label.column + cell_len(label.text) / 2) * width / columns
            words = elements.haloed(x, (label.row + 0.78) * height / rows, label.text, "middle")
            yield _group(label.shape, words, "label")

    def _region(self, field: ContourField, grid: Matrix, low: float, high: float) -> str:
        outlines = map(self._bounded_pixels, field.regions(grid, low, high))
        return "".join(f"{path_data(elements.simplified(each))}z" for each in outlines)

    def _patches(self, basin_map: BasinMap, name: str) -> Iterator[str]:
        """One path for each patch, made of a rectangle for each run of its squares in a row."""
        (rows, columns), outlines = basin_map.grid.shape, [""] * len(basin_map.patches)
        for row, kinds in enumerate(basin_map.grid):
            for first, last in pairwise([*np.flatnonzero(np.diff(kinds, prepend=-1)), columns]):
                shares = np.array([[first, row], [last, row + 1]]) / (columns, rows)
                corners = self.pixels(basin_map.window.from_unit(shares)).clip(0, self.size)
                if rows == 1:
                    corners[:, 1] = self.size[1], 0
                outlines[kinds[first]] += f"{path_data(rectangle(*corners.round())[:-1])}z"
        hatched = ""
        for patch, outline in zip(basin_map.patches, outlines, strict=True):
            yield f'<path class="patch {patch.fill.name}" d="{outline}"/>'
            hatched += outline * patch.fill.hatched
        if hatched:
            yield self._hatching(hatched, name, _HATCH_SPACING // 2, rising=False)

    def _hatching(self, outline: str, name: str, spacing: int, rising: bool) -> str:
        width, height = self.size
        way = f"{height}l{height}-{height}" if rising else f"0l{height} {height}"
        lines = "".join(f"M{x} {way}" for x in range(-height, int(width), spacing))
        clip = f'<clipPath id="{name}"><path clip-rule="evenodd" d="{outline}"/></clipPath>'
        return f'{clip}<path class="hatch" clip-path="url(#{name})" d="{lines}"/>'


def _swatch(fill: Fill) -> str:
    hatch = '<path class="hatch" d="M0-7l14 14M6-7l14 14M12-7l14 14"/>'
    return f'<path class="{fill.name}" d="M0-7h26v14H0z"/>{hatch * fill.hatched}'


def _classes(shape: Primitive) -> str:
    series = "" if shape.series is None else f" series{shape.series % SERIES_CLASSES}"
    return shape.role + series


def _group(shape: Primitive, body: str, kind: str = "") -> str:
    faded = f' opacity="{1 - shape.fade:.2g}"' if shape.fade else ""
    return f'<g class="{kind or shape.kind} {_classes(shape)}"{faded}>{body}</g>' if body else ""


def _value_scale(field: ContourField, width: float) -> Iterator[str]:
    left, right = 2 * CHARACTER, -np.inf
    each = (width - left) / len(field.tones)
    yield text(0, 11, "f", "heading")
    for band, tone in enumerate(field.tones):
        x = left + band * each
        yield f'<rect class="band{tone}" x="{x:.1f}" width="{each:.1f}" height="12"/>'
    for band, label in enumerate(field.level_texts, 1):
        x = left + band * each
        if x - text_width(label) / 2 > right and x + text_width(label) / 2 < width + MARGIN:
            right = x + text_width(label) / 2 + CHARACTER
            yield text(x, 12 + LINE - 3, label, "words", "middle")
