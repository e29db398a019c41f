"""Turn figures into the shapes of a plane."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from hybrid_engine.observing import digits_to_tell_apart, number_text
from hybrid_problems.arrays import Matrix, Vector
from hybrid_tui.scene.contour_field import contour_lines
from hybrid_tui.scene.figures import VALUE, Figure
from hybrid_tui.scene.planes import Plane, Window
from hybrid_tui.scene.shapes import Primitive, ShapeKind

MAX_MESH_LINES = 14
"""The most mesh lines along either side of the view. A finer mesh would hide the map."""
MODEL_GRID, MODEL_LEVELS = 36, np.array([0.02, 0.08, 0.2, 0.4])
"""The levels are shares of the view that lie below each contour."""
_ANGLES = np.linspace(0, 2 * np.pi, 49)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])


def write_values(figures: Sequence[Figure]) -> None:
    """Put the values into the labels, with just enough digits to tell them apart."""
    labelled = [figure for figure in figures if figure.labels]
    points = [point for figure in labelled for point in figure.points if point]
    digits = digits_to_tell_apart((point.f for point in points), least=3, most=10)
    for figure in labelled:
        figure.labels = [
            label.replace(VALUE, number_text(point.f, digits) if point else "").strip()
            for label, point in zip(figure.labels, figure.points, strict=False)
        ]


def shapes_in(plane: Plane, window: Window, figures: Iterable[Figure]) -> Iterator[Primitive]:
    """Meshes and models have no end of their own, and fill `window`."""
    for figure in (each for each in figures if each.fade < 1):
        at = plane.project(figure.places)
        ends = None if figure.ends is None else plane.project(figure.ends)
        match figure.form:
            case "marks" | "arrows" | "lines" | "path":
                yield from plain_shapes(figure, at, ends)
            case "simplex":
                # With more than three vertices, the edges would hide each other.
                outline = at if len(at) <= 3 else _convex_hull(at)
                yield shape_of(figure, "polygon", np.vstack([outline, outline[:1]]), 0)
            case "boxes":
                if ends is None:
                    reach = abs(plane.dual.T) @ figure.size
                    at, ends = at - reach, at + reach
                for i, (low, high) in enumerate(zip(at, ends, strict=True)):
                    yield shape_of(figure, "polygon", rectangle(low, high), i)
            case "ellipses":
                axes = np.diag(figure.size) if figure.size.ndim == 1 else figure.size
                rotation, lengths, _ = np.linalg.svd(plane.dual.T @ axes, full_matrices=False)
                outline = _CIRCLE[:, : len(lengths)] @ (rotation * lengths).T
                for i, centre in enumerate(at):
                    yield shape_of(figure, "ellipse", centre + outline, i)
            case "mesh" if plane.axes:
                spacing = figure.size[list(plane.axes)]
                yield from lattice(window, at[0], spacing, figure.legend, figure.fade)
            case "contours":
                for line in _model_contours(plane, window, figure):
                    yield shape_of(figure, "contour", line)


def plain_shapes(figure: Figure, at: Matrix, ends: Matrix | None) -> Iterator[Primitive]:
    if figure.form == "path":
        yield shape_of(figure, "line", at, len(at) - 1)
    elif ends is not None:
        kind: ShapeKind = "arrow" if figure.form == "arrows" else "line"
        for i, pair in enumerate(np.stack([at, ends], axis=1)):
            yield shape_of(figure, kind, pair, i)
    elif figure.labels:
        yield from (shape_of(figure, "mark", at[i : i + 1], i) for i in range(len(at)))
    else:
        yield shape_of(figure, "mark", at)


def shape_of(
    figure: Figure, kind: ShapeKind, points: Matrix, index: int | None = None
) -> Primitive:
    label = figure.labels[index] if figure.labels and index is not None else ""
    return Primitive(
        kind, figure.role, points, label, figure.legend, figure.fade, figure.series, figure.glyph
    )


def rectangle(low: Vector, high: Vector) -> Matrix:
    return np.where(_CORNERS, high, low)


def lattice(
    window: Window, through: Vector, spacing: Vector, legend: str, fade: float = 0.0
) -> Iterator[Primitive]:
    """The nodes of a mesh that lie in the window, unless there are too many to draw."""
    if (spacing * MAX_MESH_LINES >= window.span).all():
        first = through + spacing * np.ceil((window.low - through) / spacing)
        counts = np.floor((window.high - first) / spacing).astype(int) + 1
        if steps := list(itertools.product(*map(range, counts.clip(0, MAX_MESH_LINES + 1)))):
            yield Primitive("mark", "lattice", first + spacing * steps, legend=legend, fade=fade)


def _convex_hull(spots: Matrix) -> Matrix:
    """Andrew's monotone chain. SciPy's would cost a third of a second to import."""

    def side(points: Iterable[list[float]]) -> list[list[float]]:
        chain: list[list[float]] = []
        for x, y in points:
            while len(chain) > 1:
                (ax, ay), (bx, by) = chain[-2:]
                if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                    break
                chain.pop()
            chain.append([x, y])
        return chain[:-1]

    ordered = sorted(spots.tolist())
    return np.array(side(ordered) + side(reversed(ordered)))


def _model_contours(plane: Plane, window: Window, figure: Figure) -> list[Matrix]:
    shares = np.linspace(0, 1, MODEL_GRID)
    spots = window.from_unit(np.stack(np.meshgrid(shares, shares), axis=-1))
    offsets = plane.place(spots) - figure.places[0]
    quadratics = [
        model[0, 0] + offsets @ model[1] + 0.5 * ((offsets @ model[2:]) * offsets).sum(axis=-1)
        for model in figure.size
    ]
    heights = np.max(quadratics, axis=0)
    if not np.isfinite(heights).all() or np.ptp(heights) == 0:
        return []
    return contour_lines(window, heights, np.quantile(heights, MODEL_LEVELS).tolist())
