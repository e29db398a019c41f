"""Scenes that are no plane of the variables: a graph of one, and parallel coordinates of many."""

from collections.abc import Iterator, Sequence

import numpy as np

from hybrid_engine.observing import Point
from hybrid_problems.arrays import Matrix, Vector
from hybrid_tui.scene.chart import Chart, round_ticks
from hybrid_tui.scene.contour_field import ContourField
from hybrid_tui.scene.figures import Figure
from hybrid_tui.scene.moves import subject_of
from hybrid_tui.scene.planes import Window
from hybrid_tui.scene.projection import plain_shapes, shape_of
from hybrid_tui.scene.roles import OUTCOMES
from hybrid_tui.scene.shapes import Axis, Primitive, Scene

MAX_AXES = 30
MAX_LINES = 40


def graph_scene(
    chart: Chart, figures: Sequence[Figure], across: Window, field: ContourField | None
) -> Scene:
    """The graph of f against its only variable, with the figures drawn on the curve."""
    left, right = across.low[0], across.high[0]
    curve = np.column_stack([field.grid.nodes[0], field.values[0]]) if field else np.empty((0, 2))
    seen = [(p.x[0], p.f) for figure in figures for p in figure.points if p]
    known = np.vstack([curve, np.reshape(seen, (-1, 2))])
    known = known[np.isfinite(known[:, 1])]
    known = known[np.argsort(known[:, 0])].clip(-1e150, 1e150) if len(known) else np.zeros((1, 2))
    heights = known[(left <= known[:, 0]) & (known[:, 0] <= right), 1]
    low, high = (heights.min(), heights.max()) if len(heights) else (0.0, 1.0)
    margin = max((high - low) / 10, 1e-9 * abs(high)) or 1.0

    def lifted(places: Matrix, points: Sequence[Point | None]) -> Matrix:
        spots = np.column_stack([places[:, 0], np.interp(places[:, 0], *known.T)])
        for i, point in enumerate(points):
            if point and np.isfinite(point.f):
                spots[i, 1] = min(max(point.f, -1e150), 1e150)
        return spots

    def shapes() -> Iterator[Primitive]:
        for piece in np.split(curve, np.flatnonzero(np.isnan(curve[:, 1]))):
            if len(piece := piece[np.isfinite(piece[:, 1])]) > 1:
                yield Primitive("contour", "graph", piece, legend="f")
        for figure in (each for each in figures if each.fade < 1):
            if figure.form in ("arrows", "lines") and figure.ends is not None:
                ends = lifted(figure.ends, figure.points)
                yield from plain_shapes(figure, lifted(figure.places, figure.starts), ends)
            elif figure.form in ("marks", "path"):
                yield from plain_shapes(figure, lifted(figure.places, figure.points), None)
            elif figure.form == "simplex":
                yield shape_of(figure, "line", lifted(figure.places, figure.points))
            elif figure.form in ("boxes", "ellipses"):
                for i, bar in enumerate(_bars(figure, low - margin / 2)):
                    yield shape_of(figure, "line", bar, i)

    window = Window((left, float(low - margin)), (across.span[0], float(high - low + 2 * margin)))
    axes = Axis(chart.names[0], chart.ticks(0, left, right)), Axis("f", round_ticks(low, high))
    return Scene(window, tuple(shapes()), None, *axes, title=chart.names[0])


def _bars(figure: Figure, height: float) -> Iterator[Matrix]:
    """A region of one variable is a stretch of its axis."""
    low, high = figure.places, figure.ends
    if high is None:
        reach = float(np.linalg.norm(figure.size))
        low, high = low - reach, low + reach
    return (np.array([[a, height], [b, height]]) for (a,), (b,) in zip(low, high, strict=True))


def parallel_scene(chart: Chart, figures: Sequence[Figure], whole: bool) -> Scene:
    """A vertical axis for each variable, and a line across them for each point."""
    count = min(chart.n, MAX_AXES)
    lower, upper = chart.lower, chart.upper
    if not whole and any(figure.focus for figure in figures):
        lower, upper = _closer(chart, subject_of(figures, chart))
    columns = np.arange(count)

    def shapes() -> Iterator[Primitive]:
        for axis in columns.tolist():
            yield Primitive("line", "bound", np.array([[axis, 0], [axis, 1]]))
            if count <= 6:
                for height, ends in ((-0.04, lower), (1.04, upper)):
                    text = chart.text(axis, ends[axis], upper[axis] - lower[axis])
                    yield Primitive("label", "part", np.array([[axis, height]]), text)
        for figure in figures:
            visible = figure.fade < 1 and figure.role != "evaluated"
            if visible and figure.form in ("marks", "arrows"):
                places = figure.places if figure.ends is None else figure.ends
                for i, x in enumerate(((places - lower) / (upper - lower))[:MAX_LINES, :count]):
                    line = np.column_stack([columns, x])
                    if figure.ends is None or figure.role in OUTCOMES:
                        yield shape_of(figure, "line", line, i if len(places) <= 2 else None)
                    if len(places) == 1:
                        yield shape_of(figure, "mark", line)

    ticks = tuple((float(axis), chart.names[axis]) for axis in columns.tolist())
    notes = (f"the first {count} variables",) if count < chart.n else ()
    window = Window((-0.5, -0.08), (float(count), 1.16))
    return Scene(window, tuple(shapes()), None, Axis("", ticks), title="parallel axes", notes=notes)


def _closer(chart: Chart, subject: Matrix) -> tuple[Vector, Vector]:
    """The same share of every axis, in steps of 2 so that the ranges seldom change."""
    shares = np.clip((subject - chart.lower) / chart.width, 0, 1)
    extent = max(float(np.ptp(shares, axis=0).max()), 1e-12)
    size = min(2.0 ** np.ceil(np.log2(1.4 * extent)), 1.0)
    middle = np.round((shares.min(axis=0) + shares.max(axis=0)) / 2 / (size / 4)) * size / 4
    low = np.clip(middle - size / 2, 0, 1 - size)
    return chart.lower + low * chart.width, chart.lower + (low + size) * chart.width
