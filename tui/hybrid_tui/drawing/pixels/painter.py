"""From a scene to its image: the contour field, the shapes on it, and then the words."""

import numpy as np
from PIL import Image

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing import styling
from hybrid_tui.drawing.colours import Colours, blended
from hybrid_tui.drawing.labels import place_labels
from hybrid_tui.drawing.pixels.canvas import Canvas
from hybrid_tui.drawing.pixels.lettering import Lettering
from hybrid_tui.drawing.pixels.shading import basin_image, field_image
from hybrid_tui.drawing.text import fit
from hybrid_tui.scene.planes import Pair, Size, Window
from hybrid_tui.scene.roles import BANDS, LAYERS
from hybrid_tui.scene.shapes import CLOSED, Primitive, Scene

FONT_SHARE, SMALLEST_FONT = 0.7, 10
"""Labels are this share of a row's height, a little smaller than the terminal's own text."""
FADING = 0.85
"""How far a shape is blended into the field when its fade is 1."""
HAIRLINE_FADING = 0.3
TICK_LENGTH, AXIS_INSET = 5, 3


class Painter:
    """Paints pictures of one size and theme. It caches the last field, which few steps change."""

    def __init__(self, cells: Size, cell: Size, colours: Colours) -> None:
        """`cell` is a cell's size in pixels. Labels, marks and lines grow with its height."""
        self._size = (cells[0] * cell[0], cells[1] * cell[1])
        self._columns, self._colours = cells[0], colours
        font_size = max(round(FONT_SHARE * cell[1]), SMALLEST_FONT)
        self._scale = font_size / styling.FONT_SIZE
        self._lettering = Lettering(font_size, colours.background)
        self._backdrop: tuple[object, Canvas] | None = None

    def paint(self, scene: Scene) -> Image.Image:
        with np.errstate(all="ignore"):
            canvas = self._field(scene).copy()
            for shape in scene.shapes:
                self._draw(canvas, shape, scene.window)
            self._draw_ticks(canvas, scene)
            image = canvas.finished()
            self._write_axis(image, scene, self._write_labels(image, scene))
            self._write_letters(image, scene)
        return image

    def _field(self, scene: Scene) -> Canvas:
        field, basin_map, window = scene.field, scene.basin_map, scene.window
        if self._backdrop is None or self._backdrop[0] != (field, basin_map, window):
            if basin_map:
                image = basin_image(basin_map, window, self._size, self._scale, self._colours)
            else:
                image = field_image(scene, self._size, self._columns, self._scale, self._colours)
            canvas = Canvas.over(image, self._scale)
            for shape in sorted(field.shapes if field else (), key=lambda s: LAYERS[s.role]):
                self._draw(canvas, shape, window)
            self._backdrop = ((field, basin_map, window), canvas)
        return self._backdrop[1]

    def _draw(self, canvas: Canvas, shape: Primitive, window: Window) -> None:
        look, ink, spots = shape.look, self._ink(shape), self._spots(window, shape.points)
        if shape.kind == "mark":
            if not _letter(shape):
                casing = self._colours.background if shape.is_prominent else None
                canvas.marks(spots, look.symbol, ink, casing)
            return
        if shape.kind == "label" or len(spots) < 2:
            return
        weight = min(look.weight, 1) if shape.fade else look.weight
        if shape.kind in CLOSED:
            if look.fill == "blank":
                canvas.fill(spots, self._colours.background)
            elif look.fill == "tint":
                canvas.fill(spots, self._colours.of_shape(shape), styling.TINT * (1 - shape.fade))
            elif look.fill == "hatch":
                canvas.hatch(spots, self._ink(shape, HAIRLINE_FADING))
        elif shape.kind == "arrow":
            shaft, head = styling.arrow(spots[-2:] / self._scale, weight)
            spots = np.vstack([spots[:-2], shaft * self._scale])
            if head is not None:
                canvas.fill(head * self._scale, ink)
        canvas.line(spots, ink, styling.LINE_WIDTHS[weight], styling.DASHES[shape.dash])

    def _draw_ticks(self, canvas: Canvas, scene: Scene) -> None:
        """The vertical axis has none, since a tick before a number reads as a minus sign."""
        length, height = TICK_LENGTH * self._scale, self._size[1]
        for position, _ in scene.across.ticks:
            x = self._spots(scene.window, np.full(2, position))[0]
            ends = np.array([(x, height), (x, height - length)])
            canvas.line(ends, self._colours.muted, styling.LINE_WIDTHS[1])

    def _write_labels(self, image: Image.Image, scene: Scene) -> list[Pair]:
        """Write the labels, and return the middle of each one's left edge."""
        (width, height), lettering, starts = self._size, self._lettering, []
        columns, rows = int(width / lettering.advance), int(height / lettering.leading)
        for label in place_labels(scene, max(columns, 1), max(rows, 1)):
            start = (label.column * width / columns, (label.row + 0.5) * height / rows)
            ink = self._ink(label.shape)
            ink = self._colours.muted if ink == self._colours.faint else ink
            lettering.write(image, start, label.text, ink)
            starts.append(start)
        return starts

    def _write_axis(self, image: Image.Image, scene: Scene, taken: list[Pair]) -> None:
        """The vertical axis, where labels leave room. The horizontal one is a row of cells."""
        lettering, left = self._lettering, AXIS_INSET * self._scale
        words = [(0.0, f"↑{fit(scene.up.name, 12)}")] if scene.up.name else []
        words += [(self._spots(scene.window, np.full(2, at))[1], s) for at, s in scene.up.ticks]
        for y, text in words:
            y = min(max(y, lettering.leading / 2), self._size[1] - lettering.leading / 2)
            right = left + len(text) * lettering.advance
            if not any(x < right and abs(y - other) < lettering.leading for x, other in taken):
                lettering.write(image, (left, y), text, self._colours.muted)
                taken = [*taken, (left, y)]

    def _write_letters(self, image: Image.Image, scene: Scene) -> None:
        for shape in scene.shapes:
            if shape.kind == "mark" and (letter := _letter(shape)):
                spots = self._spots(scene.window, shape.points)
                for x, y in spots[((spots >= 0) & (spots <= self._size)).all(axis=1)].tolist():
                    self._lettering.stamp(image, (x, y), letter, self._ink(shape))

    def _spots(self, window: Window, points: Matrix) -> Matrix:
        """Convert points of the plane to pixels from the top left."""
        width, height = self._size
        return np.asarray(window.to_unit(points) * (width, -height) + (0, height))

    def _ink(self, shape: Primitive, fading: float = 0.0) -> str:
        middle = self._colours.bands[BANDS // 2]
        return blended(self._colours.of_shape(shape), middle, max(FADING * shape.fade, fading))


def _letter(shape: Primitive) -> str:
    return shape.glyph or (shape.look.glyph if shape.look.symbol == "letter" else "")
