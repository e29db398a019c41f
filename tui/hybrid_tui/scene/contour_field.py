"""The map's contour field: shades, contour lines, constraints and ridges, made from samples."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_problems.arrays import Mask, Matrix, Vector
from hybrid_tui.scene.planes import Plane, Window
from hybrid_tui.scene.roles import BANDS
from hybrid_tui.scene.shapes import Primitive

MAX_CURVES = 12
"""The most constraints, and the most parts of a minimax problem, that are drawn."""
RIPPLES = "ripples: best value nearby"
INEQUALITY_SLACK = 1e-6


@dataclass(frozen=True)
class SampleGrid:
    """What to sample: a grid whose outer nodes lie on the edges of the window."""

    plane: Plane
    window: Window
    columns: int
    rows: int
    relaxed: bool = False
    """Whether integer variables take any value, as they do in a relaxation."""

    @cached_property
    def nodes(self) -> tuple[Vector, Vector]:
        (left, bottom), (right, top) = self.window.low, self.window.high
        return np.linspace(left, right, self.columns), np.linspace(bottom, top, self.rows)


@dataclass(frozen=True)
class Samples:
    """Grids with the bottom row first. They hold NaN where there is no value."""

    costs: Matrix
    parts: Sequence[Matrix] = ()
    ineq: Sequence[Matrix] = ()
    eq: Sequence[Matrix] = ()
    smoothed: bool = False
    """Whether the objective varies too finely for the grid, and these are its envelope."""


class ContourField:
    def __init__(
        self, grid: SampleGrid, samples: Samples, sign: float = 1, part_names: Sequence[str] = ()
    ) -> None:
        self.grid, self.smoothed = grid, samples.smoothed
        self.values = sign * samples.costs
        """The objective's values, with the user's sign for a problem that is maximised."""
        edges = band_edges(samples.costs)
        self.levels = tuple((sign * edges[1:-1]).tolist())
        """The values between the bands, best first."""
        self.shades = shades_of(samples.costs, edges)
        """At each node, the band's index plus a fraction, so that a renderer can interpolate."""
        self.violation: Matrix | None = None
        """Above 0 where an inequality is violated."""
        self.contours: list[list[Matrix]] = []
        """The contour lines of each level."""
        self.shapes: tuple[Primitive, ...] = ()
        if grid.rows > 1:
            self.contours = [self.lines(self.shades, band + 1) for band in range(len(self.levels))]
            self.shapes = (*self._constraints(samples), *self._ridges(samples.parts, part_names))

    @cached_property
    def level_texts(self) -> tuple[str, ...]:
        digits = digits_to_tell_apart(self.levels, least=3, most=15)
        return tuple(number_text(level, digits) for level in self.levels)

    @cached_property
    def tones(self) -> tuple[int, ...]:
        """For each band, which of the theme's shades it takes. Few bands spread over them all."""
        count = len(self.levels) + 1
        return tuple(round(band * (BANDS - 1) / max(count - 1, 1)) for band in range(count))

    @cached_property
    def has_infeasible(self) -> bool:
        return self.violation is not None and bool((self.violation > 0).any())

    def at(self, values: Matrix, across: Vector, up: Vector) -> Matrix:
        """One of this field's arrays, interpolated at every (across, up). NaN beyond its edges."""
        (left, bottom), (width, height) = self.grid.window.low, self.grid.window.span
        column, right = _between((across - left) / width, values.shape[1])
        row, above = _between((up - bottom) / height, values.shape[0])
        next_row, above = np.minimum(row + 1, len(values) - 1), above[:, None]
        rows = values[row] * (1 - above) + values[next_row] * above
        return np.asarray(rows[:, column] * (1 - right) + rows[:, column + 1] * right)

    def lines(self, values: Matrix, level: float) -> list[Matrix]:
        """The contour lines of an array at this level."""
        return contour_lines(self.grid.window, values, [level])

    def regions(self, values: Matrix, low: float, high: float) -> list[Matrix]:
        """The outlines, holes included, of where an array lies between two levels."""
        outlines, offsets = _generator(values).filled(low, high)
        steps = np.subtract(values.shape[::-1], 1)
        return [
            self.grid.window.from_unit(points[first:last] / steps)
            for points, cuts in zip(outlines, offsets, strict=True)
            for first, last in pairwise(cuts)
        ]

    def _constraints(self, samples: Samples) -> Iterator[Primitive]:
        # Each is scaled to the view, so that the largest of them can be interpolated.
        ineq = [(g - INEQUALITY_SLACK) / _spread(g) for g in samples.ineq]
        if ineq:
            self.violation = np.nan_to_num(np.max(ineq, axis=0), nan=1.0, posinf=1.0, neginf=-1.0)
        violated = [g for g in ineq if (g > 0).any()]
        for g in [g for g in violated if (g <= 0).any()][:MAX_CURVES]:
            for line in self.lines(g, 0):
                yield from self._split(line, [other for other in violated if other is not g])
        for h in samples.eq[:MAX_CURVES]:
            for line in self.lines(h, 0):
                yield Primitive("contour", "boundary", line, legend="equality")

    def _split(self, line: Matrix, others: Sequence[Matrix]) -> Iterator[Primitive]:
        """A curve is bold where the other constraints hold, however thin the region is there."""
        shares = self.grid.window.to_unit(line).clip(0, 1)
        feasible = np.ones(len(line), dtype=bool)
        for other in others:
            feasible &= values_at(other, shares) <= 0
        cuts = [0, *(np.flatnonzero(np.diff(feasible)) + 1).tolist(), len(line)]
        for first, last in pairwise(cuts):
            if len(piece := line[first : last + 1]) > 1:
                words = ("boundary", "feasible edge") if feasible[first] else ("constraint",) * 2
                yield Primitive("contour", words[0], piece, legend=words[1])

    def _ridges(self, parts: Sequence[Matrix], names: Sequence[str]) -> Iterator[Primitive]:
        if len(parts) < 2:
            return
        stack = np.array(parts)
        known = np.isfinite(stack).all(axis=0)
        largest = np.where(known, np.nan_to_num(stack).argmax(axis=0), -1)
        areas = np.bincount(largest[known], minlength=len(parts))
        active_parts = [part for part in np.argsort(-areas)[:MAX_CURVES].tolist() if areas[part]]
        for part in active_parts:
            # Each ridge has two sides, and is drawn from that of the earlier part.
            if later := [each for each in active_parts if each > part]:
                mine = stack[[each for each in active_parts if each <= part]].max(axis=0)
                own = np.where(_widened(largest == part), mine - stack[later].max(axis=0), np.nan)
                for line in self.lines(own, 0):
                    yield Primitive("contour", "ridge", line, legend="ridge")
            if areas[part] > 0.02 * largest.size or len(active_parts) == 1:
                name = names[part] if len(names) == len(parts) else ""
                label = f"f{part + 1}" if not 0 < len(name) <= 14 else name
                yield Primitive("label", "part", self._inside(largest == part), f"{label} largest")

    def _inside(self, region: Mask) -> Matrix:
        """A place well within a region of the grid."""
        if min(region.shape) > 2 and region[1:-1, 1:-1].any():
            region = np.pad(region[1:-1, 1:-1], 1)
        while (inner := ~_widened(~region)).any() and not (inner == region).all():
            region = inner
        row, column = np.argwhere(region)[int(region.sum()) // 2]
        across, up = self.grid.nodes
        return np.array([[across[column], up[row]]])


def contour_lines(window: Window, values: Matrix, levels: Sequence[float]) -> list[Matrix]:
    """`values` spans the window, with its bottom row first."""
    generator = _generator(values)
    steps = np.subtract(values.shape[::-1], 1)
    lines = [np.asarray(line) for level in levels for line in generator.lines(level)]
    return [window.from_unit(line / steps) for line in lines if len(line) > 1]


def _generator(values: Matrix) -> Any:
    from contourpy import contour_generator

    return contour_generator(
        z=np.ma.masked_invalid(values), line_type="Separate", fill_type="OuterOffset"
    )


def band_edges(costs: Matrix) -> Vector:
    """The least cost, round values between the bands, and the greatest.

    Equal steps of value would leave a valley in one band, and equal areas would exaggerate small
    ripples. The edges are a compromise between the two.
    """
    values, counts = np.unique(costs[np.isfinite(costs)].clip(-1e150, 1e150), return_counts=True)
    if len(values) < 2 or values[-1] - values[0] <= 1e-13 * abs(values[0]):
        return np.array([values[0] if len(values) else 0.0])
    area = (np.cumsum(counts) - counts[0]) / (counts.sum() - counts[0])
    blend = 0.7 * area**0.55 + 0.3 * (values - values[0]) / (values[-1] - values[0])
    rough = np.interp(np.arange(BANDS + 1) / BANDS, blend, values)
    gaps = np.minimum(np.diff(rough)[1:], np.diff(rough)[:-1])
    levels = {_rounded(level, gap) for level, gap in zip(rough[1:-1], gaps, strict=True)}
    # On plateaus, two levels between the same two values would be one line drawn twice.
    inside = {int(np.searchsorted(values, level)): level for level in sorted(levels)}
    kept = [level for level in inside.values() if values[0] < level < values[-1]]
    return np.array([values[0], *kept, values[-1]])


def shades_of(costs: Matrix, edges: Vector) -> Matrix:
    """The edges grow about geometrically, so on a log scale the contours get no kinks."""
    if len(edges) < 2:
        return np.asarray(0 * costs)
    floor = 2 * edges[0] - edges[1]
    logs = np.log(np.maximum(costs, edges[0]) - floor)
    shades = np.interp(logs, np.log(edges - floor), np.arange(len(edges)))
    return np.asarray(np.minimum(shades, len(edges) - 1.001))


def interpolation_error(costs: Matrix, shares: Matrix, true: Vector) -> Vector:
    """How many bands lie between the interpolated costs and the true ones at these places."""
    edges = band_edges(costs)
    return abs(shades_of(true, edges) - shades_of(values_at(costs, shares), edges))


def values_at(values: Matrix, shares: Matrix) -> Vector:
    """Interpolated at each row of shares of the window."""
    column, right = _between(shares[:, 0], values.shape[1])
    row, above = _between(shares[:, 1], values.shape[0])
    below, over = (
        values[r, column] * (1 - right) + values[r, column + 1] * right for r in (row, row + 1)
    )
    return np.asarray(below * (1 - above) + over * above)


def _between(shares: Vector, count: int) -> tuple[np.ndarray, Vector]:
    """The node before each share, and how far on it lies from there; NaN if it is off the grid."""
    position = np.clip(np.nan_to_num(shares, nan=-1), -1, 2) * (count - 1)
    node = np.clip(np.floor(position), 0, max(count - 2, 0)).astype(int)
    return node, np.where(abs(shares - 0.5) <= 0.5 + 1e-9, position - node, np.nan)


def _rounded(value: float, gap: float) -> float:
    if not gap > 1e-300:
        return value
    unit = 10.0 ** math.floor(math.log10(gap / 2))
    unit *= 5 if 5 * unit <= gap / 1.5 else 1
    return float(f"{round(value / unit) * unit:.15g}")


def _spread(values: Matrix) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(abs(finite))) or 1.0 if finite.size else 1.0


def _widened(region: Mask) -> Mask:
    wide = np.pad(region, 1)
    rows, columns = region.shape
    shifted = [wide[i : i + rows, j : j + columns] for i in range(3) for j in range(3)]
    return np.asarray(np.any(shifted, axis=0))
