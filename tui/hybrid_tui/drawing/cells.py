"""Draw a scene in character cells: a shaded field, lines of dots, and a character a mark."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing.colours import Colours, blended, style
from hybrid_tui.drawing.dots import BITS, BLOCKS, BRAILLE, dots_of
from hybrid_tui.drawing.labels import place_labels
from hybrid_tui.drawing.text import Row, fit
from hybrid_tui.scene.basin_map import BasinMap
from hybrid_tui.scene.contour_field import RIPPLES, ContourField
from hybrid_tui.scene.planes import Ints, Size, Window
from hybrid_tui.scene.roles import BANDS, LAYERS
from hybrid_tui.scene.sampler import blurred, envelope
from hybrid_tui.scene.shapes import CLOSED, Primitive, Scene

CELL_ASPECT = 0.5
"""A cell is about half as wide as it is tall."""
NO_FIELD = 2 * BANDS
CONTOUR_SHARE = 0.22
"""The most of the cells that contour lines may cross. More would hide the move."""
RIPPLED = 0.4
"""If averaging over a cell removes more of the field's variation, its lower envelope is shown."""
HEADS = "→↗↑↖←↙↓↘"
HATCH_SPACING = 3
"""The cells between hatch lines. A closer hatch would hide the moves that cross it."""
FAILED_HATCH = "╲"
_SPACE, _HALF, _HATCH = map(ord, " ▀╱")


@dataclass
class _Cells:
    """Grids of code points, and of indices into `inks`."""

    characters: Ints
    colours: Ints
    backgrounds: Ints
    inks: dict[str, int]
    enveloped: bool = False

    def ink(self, colour: str) -> int:
        return self.inks.setdefault(colour, len(self.inks))


class CellPicture:
    def __init__(self, scene: Scene, size: Size, colours: Colours, braille: bool) -> None:
        self._scene, self._colours = scene, colours
        self._width, self._height = size
        self._dots = partial(_in_dots, scene.window, size)
        self._patterns = BRAILLE if braille else BLOCKS
        self._cells = deepcopy(_field(scene.field, scene.window, size, colours, braille))
        if scene.basin_map:
            _paint_basins(self._cells, scene.basin_map, scene.window, colours)
        self._bold = np.zeros(size[::-1], dtype=bool)
        self._lettered = np.zeros(size[::-1], dtype=bool)
        beneath = [each for each in scene.shapes if LAYERS[each.role] < LAYERS["locator"]]
        self._draw(beneath)
        for label in place_labels(scene, *size):
            colour = self._ink(label.shape, text=True)
            self._write(label.column, label.row, label.text, colour, label.shape.kind != "label")
        self._draw(scene.shapes[len(beneath) :])
        self._write_axis()

    @property
    def notes(self) -> tuple[str, ...]:
        return (RIPPLES,) if self._cells.enveloped and RIPPLES not in self._scene.notes else ()

    def has(self, glyph: str) -> bool:
        return bool((self._cells.characters == ord(glyph)).any())

    def rows(self) -> list[Row]:
        cells, width = self._cells, self._width
        inks = list(cells.inks)
        text = cells.characters.astype("<u4").tobytes().decode("utf-32-le", "replace")
        looks = (cells.colours * len(inks) + cells.backgrounds) * 2 + self._bold
        # A space takes the colour of what is before it, which makes for fewer, longer runs.
        blank = cells.characters == _SPACE
        starts = np.diff(cells.backgrounds, prepend=-1) != 0
        source = np.maximum.accumulate(np.where(blank & ~starts, 0, np.arange(width)), axis=1)
        looks = np.take_along_axis(looks, source, axis=1)
        rows: list[Row] = [[] for _ in range(self._height)]
        cuts = np.flatnonzero(np.diff(looks, prepend=-1)).tolist()
        runs = pairwise([*cuts, len(text)])
        for (start, end), look in zip(runs, looks.ravel()[cuts].tolist(), strict=True):
            colour, background = divmod(look >> 1, len(inks))
            ink = style(inks[colour], inks[background], bool(look & 1))
            rows[start // width].append(Segment(text[start:end], ink))
        return rows

    def _draw(self, shapes: Sequence[Primitive]) -> None:
        for shape in shapes:
            if shape.kind in CLOSED and shape.look.fill in ("blank", "hatch"):
                self._fill(shape)
        lines = [s for s in shapes if s.kind not in ("mark", "label") and len(s.points) > 1]
        self._lines(lines)
        marks = [each for each in shapes if each.kind == "mark"]
        for shape in (each for each in marks if LAYERS[each.role] < LAYERS["model"]):
            self._marks(shape)
        prominent = [each for each in marks if LAYERS[each.role] >= LAYERS["model"]]
        taken = {cell for each in prominent if not each.fade for cell in self._cells_of(each)}
        for shape in (each for each in lines if each.kind == "arrow"):
            self._head(shape, taken)
        for shape in prominent:
            self._marks(shape)

    def _lines(self, shapes: Sequence[Primitive]) -> None:
        lines, owners = [], []
        for shape in shapes:
            line = self._dots(shape.points)
            lines.append(line)
            owners.append(shape)
            if shape.look.weight > 1 and not shape.fade:
                across, down = abs(line[-1] - line[0])
                lines.append(line + ((0, 1) if across > down else (1, 0)))
                owners.append(shape)
        inks = np.array([self._ink(shape) for shape in owners], dtype=int)
        x, y, owner = dots_of(lines, [s.dash for s in owners], 2 * self._width, 4 * self._height)
        bright = np.array([LAYERS[s.role] >= LAYERS["earlier"] for s in owners], dtype=bool)
        self._clear_round(y[bright[owner]] >> 2, x[bright[owner]] >> 1)
        _set_dots(self._cells, x, y, owner, inks, self._patterns)

    def _clear_round(self, rows: Ints, columns: Ints) -> None:
        """Contour dots beside a line would be taken for a part of it."""
        cells = self._cells
        near = np.zeros((self._height + 2, self._width + 2), dtype=bool)
        for down, across in ((1, 0), (1, 1), (1, 2), (0, 1), (2, 1)):
            near[rows + down, columns + across] = True
        contour = (cells.colours >= NO_FIELD + 1) & (cells.colours <= NO_FIELD + BANDS)
        cells.characters[near[1:-1, 1:-1] & contour] = _SPACE

    def _fill(self, shape: Primitive) -> None:
        outline = self._dots(shape.points) / (2, 4)
        if (np.ptp(outline, axis=0) < 1).any():
            return
        rows, columns = np.mgrid[: self._height, : self._width] + 0.5
        # The shapes are convex, so inside means on one side of every edge.
        corners = outline[:: max(len(outline) // 12, 1)]
        sides = [
            (bx - ax) * (rows - ay) - (by - ay) * (columns - ax)
            for (ax, ay), (bx, by) in pairwise(corners)
        ]
        inside, cells = (np.min(sides, axis=0) >= 0) | (np.max(sides, axis=0) <= 0), self._cells
        if shape.look.fill == "blank":
            cells.characters[inside], cells.backgrounds[inside] = _SPACE, NO_FIELD
        else:
            inside &= (columns - rows) % HATCH_SPACING == 0
            cells.characters[inside], cells.colours[inside] = ord("╲"), self._ink(shape)

    def _head(self, shape: Primitive, taken: set[tuple[int, int]]) -> None:
        """An arrow's head goes in its last cell that holds no mark. A short arrow has none."""
        start, end = self._dots(shape.points[-2:]).tolist()
        across, down = end[0] - start[0], end[1] - start[1]
        length = math.hypot(across, down)
        if not 3 < length < 1e9:
            return
        head = HEADS[round(math.atan2(-down, across) / (math.pi / 4)) % 8]
        for back in range(min(int(length) - 2, 8)):
            column = math.floor((end[0] - back * across / length) / 2)
            row = math.floor((end[1] - back * down / length) / 4)
            if (column, row) not in taken:
                if 0 <= column < self._width and 0 <= row < self._height:
                    self._write(column, row, head, self._ink(shape), not shape.fade)
                return

    def _marks(self, shape: Primitive) -> None:
        glyph, ink = shape.glyph or shape.look.glyph, self._ink(shape)
        prominent, cells = shape.is_prominent, self._cells
        for column, row in self._cells_of(shape):
            # A faint mark gives way to a line, but not to a contour's dots.
            if prominent or glyph != "·" or cells.colours[row, column] <= NO_FIELD + BANDS:
                self._write(column, row, glyph, ink, prominent)

    def _cells_of(self, shape: Primitive) -> list[tuple[int, int]]:
        width, height = self._width, self._height
        return [
            (min(int(x / 2), width - 1), min(int(y / 4), height - 1))
            for x, y in self._dots(shape.points).tolist()
            if 0 <= x <= 2 * width and 0 <= y <= 4 * height
        ]

    def _write(self, column: int, row: int, text: str, ink: int, bold: bool = False) -> None:
        cells, span = self._cells, np.s_[row, column : column + len(text)]
        narrow = [ord(each) if cell_len(each) == 1 else ord("?") for each in text]
        cells.characters[span] = narrow[: self._width - column]
        cells.colours[span], self._bold[span], self._lettered[span] = ink, bold, True

    def _write_axis(self) -> None:
        """The vertical axis lies on the left edge. A number is written whole or not at all."""
        scene, ink = self._scene, self._cells.ink(self._colours.muted)
        words = [(0, f"↑{fit(scene.up.name, 12)}")] if scene.up.name else []
        for position, text in scene.up.ticks:
            share = (position - scene.window.low[1]) / scene.window.span[1]
            words.append((min(int((1 - share) * self._height), self._height - 1), text))
        used: set[int] = set()
        for row, text in words:
            left = len(words[0][1]) + 1 if row == 0 and 0 in used else 0
            crowded = row and not used.isdisjoint({row - 1, row, row + 1} - {0})
            span = np.s_[row, left : left + len(text) + 1]
            if row >= 0 and not crowded and not self._lettered[span].any():
                if left + len(text) <= self._width:
                    self._write(left, row, text, ink)
                used.add(row)

    def _ink(self, shape: Primitive, text: bool = False) -> int:
        colours = self._colours
        colour = colours.of_shape(shape)
        if text and colour == colours.faint:
            colour = colours.muted
        return self._cells.ink(blended(colour, colours.bands[BANDS // 2], 0.85 * shape.fade))


def _in_dots(window: Window, size: Size, points: Matrix) -> Matrix:
    scale = (2 * size[0] / window.span[0], -4 * size[1] / window.span[1])
    return np.asarray((points - (window.low[0], window.high[1])) * scale)


def _set_dots(cells: _Cells, x: Ints, y: Ints, owner: Ints, inks: Ints, patterns: Ints) -> None:
    """A cell has one colour, so the latest line takes it, along with others of that colour."""
    shape = cells.characters.shape
    cell = (y >> 2) * shape[1] + (x >> 1)
    top, bits = np.full(shape[0] * shape[1], -1), np.zeros(shape[0] * shape[1], dtype=int)
    np.maximum.at(top, cell, owner)
    shown = inks[owner] == inks[top[cell]]
    np.bitwise_or.at(bits, cell[shown], BITS[y & 3, x & 1][shown])
    used = np.flatnonzero(bits)
    cells.characters.flat[used] = patterns[bits[used]]
    cells.colours.flat[used] = inks[top[used]]


@lru_cache(maxsize=8)
def _field(
    field: ContourField | None, window: Window, size: Size, colours: Colours, braille: bool
) -> _Cells:
    """The first inks are the bands, the background, and the contour lines on each band."""
    width, height = size
    lines = [blended(b, colours.text, colours.contour_contrast) for b in colours.bands[:BANDS]]
    # Trailing spaces make equal colours distinct keys, so that each has its own index.
    named = [*colours.bands, colours.background, *lines]
    inks = {colour + " " * index: index for index, colour in enumerate(named)}
    blank = np.full((height, width), NO_FIELD)
    cells = _Cells(np.full((height, width), _SPACE), blank, blank.copy(), inks)
    if field is None:
        return cells
    halves, whole, cells.enveloped = _tones(field, window, width, height)
    top, bottom = halves[::2], halves[1::2]
    cells.colours, cells.backgrounds = top.copy(), bottom.copy()
    cells.characters[top != bottom] = _HALF
    if braille and not cells.enveloped:
        _contours(cells, field, window, whole)
    rows, columns = np.mgrid[:height, :width]
    infeasible = (whole >= BANDS) & (whole < NO_FIELD)
    hatch = infeasible & (top == bottom) & ((columns + 2 * rows) % 6 == 0)
    cells.characters[hatch], cells.colours[hatch] = _HATCH, NO_FIELD + BANDS // 2
    curves = sorted((s for s in field.shapes if s.kind == "contour"), key=lambda s: LAYERS[s.role])
    spots = [_in_dots(window, size, each.points) for each in curves]
    tints = [
        blended(colours.of_shape(s), colours.background, 0.45 * (not s.look.weight)) for s in curves
    ]
    x, y, owner = dots_of(spots, [each.dash for each in curves], 2 * width, 4 * height)
    patterns = BRAILLE if braille else BLOCKS
    _set_dots(cells, x, y, owner, np.array(list(map(cells.ink, tints)), dtype=int), patterns)
    return cells


def _paint_basins(cells: _Cells, basin_map: BasinMap, window: Window, colours: Colours) -> None:
    """Hatching needs a whole cell, so only two plain patches can share one."""
    height, width = cells.characters.shape
    fills = [patch.fill for patch in basin_map.patches]
    inks = np.array([*(cells.ink(colours.of_fill(fill)) for fill in fills), NO_FIELD])
    hatches = np.array([*(f.hatched * cells.ink(colours.of_fill(f, hatch=True)) for f in fills), 0])
    halves = basin_map.sampled(window, width, 2 * height)
    top, bottom, whole = halves[::2], halves[1::2], basin_map.sampled(window, width, height)
    split = (top != bottom) & (hatches[top] + hatches[bottom] + hatches[whole] == 0)
    cells.backgrounds = inks[np.where(split, bottom, whole)]
    cells.colours = np.where(split, inks[top], hatches[whole])
    cells.characters = np.where(split, _HALF, np.where(hatches[whole], ord(FAILED_HATCH), _SPACE))


def _tones(field: ContourField, window: Window, width: int, height: int) -> tuple[Ints, Ints, bool]:
    """An ink for each half of each cell, and for each whole one; and whether it is an envelope."""
    across, up = window.pixel_centres(width, 2 * height)
    grid, enveloped = filtered(field, window.span[0] / width)
    shades = field.at(grid, across, up)
    violation = field.at(field.violation, across, up) if field.violation is not None else 0 * shades

    def inks(shades: Matrix, violation: Matrix) -> Ints:
        bands = np.nan_to_num(shades).astype(int).clip(0, len(field.tones) - 1)
        tones = np.array(field.tones)[bands] + BANDS * (violation > 0)
        return np.where(np.isnan(shades), NO_FIELD, tones)

    whole = inks((shades[::2] + shades[1::2]) / 2, violation[::2] + violation[1::2])
    return inks(shades, violation), whole, enveloped


def filtered(field: ContourField, cell: float) -> tuple[Matrix, bool]:
    """Detail finer than a cell would alias, so it is averaged away.

    Where that would leave little, the lower envelope is returned instead, and the flag is True.
    """
    nodes = cell * field.grid.columns / field.grid.window.span[0]
    passes = min(int(nodes**2 / 1.5), 12)
    smooth = blurred(field.shades, passes)
    lost, known = (field.shades - smooth), np.isfinite(smooth)
    if not known.any() or lost[known].std() <= RIPPLED * field.shades[known].std():
        return smooth, False
    return envelope(field.shades, round(1.5 * min(nodes, 8)), passes + 2), True


def _contours(cells: _Cells, field: ContourField, window: Window, tones: Ints) -> None:
    """Every level's lines, or every second or third, or none: as many as leave the map clear."""
    height, width = tones.shape
    for stride in (1, 2, 3):
        lines = [line for level in field.contours[stride // 2 :: stride] for line in level]
        if len(lines) >= 200:
            continue
        spots = [_in_dots(window, (width, height), line) for line in lines]
        length = sum(abs(np.diff(each, axis=0)).max(axis=1).sum() for each in spots)
        if length / 3 <= CONTOUR_SHARE * width * height:
            x, y, _ = dots_of(spots, ["solid"] * len(spots), 2 * width, 4 * height)
            crossed = _Cells(np.zeros_like(tones), np.zeros_like(tones), tones, {})
            _set_dots(crossed, x, y, np.zeros(len(x), dtype=int), np.zeros(1, dtype=int), BRAILLE)
            on = (crossed.characters > 0) & (tones < BANDS)
            cells.characters[on], cells.backgrounds[on] = crossed.characters[on], tones[on]
            cells.colours[on] = NO_FIELD + 1 + tones[on]
            return
