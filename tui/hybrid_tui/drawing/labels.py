"""Find each label a place beside its shape where it hides the least. All renderers share this."""

from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from hybrid_problems.arrays import Matrix
from hybrid_tui.drawing.text import fit
from hybrid_tui.scene.shapes import CLOSED, Primitive, Scene

LONGEST = 30
MAX_AT_A_PLACE = 2
"""The most labels at one place: one for a point's value, and one for the move's outcome."""
# The penalty for covering each of these with one character of a label.
_LINE, _FAINT_LINE, _MARK = 1.0, 0.2, 40.0


class Label(NamedTuple):
    shape: Primitive
    text: str
    column: int
    row: int
    """The row, counted from the top."""


def place_labels(scene: Scene, columns: int, rows: int) -> list[Label]:
    """Place the labels on a grid of characters over the window, omitting any without room."""
    shapes = (*(scene.field.shapes if scene.field else ()), *scene.shapes)
    wanted = [shape for shape in reversed(shapes) if shape.label]
    if not wanted:
        return []

    def cells(points: Matrix) -> Matrix:
        shares = np.clip(scene.window.to_unit(points), -2, 3)
        return np.floor(np.column_stack([shares[:, 0] * columns, (1 - shares[:, 1]) * rows]))

    cost = _obstacles(scene, columns, rows)
    placed: list[Label] = []
    named: dict[tuple[int, int], list[str]] = {}
    for shape in wanted:
        text = fit(shape.label, min(LONGEST, columns))
        column, row = map(int, cells(_anchor(scene, shape))[0])
        if not (0 <= column < columns and 0 <= row < rows):
            continue
        # The name of a pull that is too short to see would point at nothing.
        if shape.role == "pull" and shape.kind == "arrow" and _length(scene, shape) * columns < 1:
            continue
        if shape.kind == "mark":
            names = named.setdefault((column, row), [])
            if len(names) == MAX_AT_A_PLACE or any(_repeats(shape.label, n) for n in names):
                continue
            names.append(shape.label)
        width, options = cell_len(text), []
        for order, (across, down) in enumerate(_offsets(width, shape.kind == "label")):
            left, top = column + across, row + down
            if down:  # Over or under its anchor, it can slide in from the picture's edge.
                left = min(max(left, 0), columns - width)
            if 0 <= left <= columns - width and 0 <= top < rows:
                beside = cost[top, max(left - 1, 0) : left + width + 1].sum()
                covered = cost[top, left : left + width].sum()
                options.append((covered + 0.05 * beside + 0.15 * order, covered, left, top))
        if options and (best := min(options))[1] < _MARK:
            _, _, left, top = best
            cost[top, max(left - 1, 0) : left + width + 1] += _MARK
            placed.append(Label(shape, text, left, top))
    return placed


def _length(scene: Scene, shape: Primitive) -> float:
    """The shape's extent, in widths of the picture."""
    across, up = np.ptp(scene.window.to_unit(shape.points), axis=0)
    return float(np.hypot(across, up / scene.aspect))


def _repeats(label: str, other: str) -> bool:
    """Two marks in one place are mostly one point in two roles, and their labels end alike."""
    return not set(label.split()[-1:]).isdisjoint(other.replace(",", " ").split())


def _offsets(width: int, centred: bool) -> list[tuple[int, int]]:
    """Candidate offsets of a label's first character from its anchor, the preferred first."""
    middle = -(width // 2)
    beside = [(2, 0), (-width - 1, 0), (middle, -1), (middle, 1)]
    corners = [(1, -1), (1, 1), (-width, -1), (-width, 1), (middle, -2), (middle, 2)]
    return [(middle, 0)] * centred + beside + corners


def _anchor(scene: Scene, shape: Primitive) -> Matrix:
    points = shape.points
    if shape.kind in CLOSED:
        low, high = points.min(axis=0), points.max(axis=0)
        middle = (np.maximum(low, scene.window.low) + np.minimum(high, scene.window.high)) / 2
        return np.asarray(middle[np.newaxis])
    return np.asarray(points.mean(axis=0, keepdims=True) if len(points) == 2 else points[-1:])


def _obstacles(scene: Scene, columns: int, rows: int) -> Matrix:
    cost = np.zeros((rows, columns))
    groups: dict[float, list[Matrix]] = {_FAINT_LINE: [], _LINE: [], _MARK: []}
    for shape in scene.shapes:
        if shape.role == "locator":
            low, high = shape.points.min(axis=0), shape.points.max(axis=0)
            grid = np.stack(np.meshgrid(*np.linspace(low, high, 16).T), axis=-1).reshape(-1, 2)
            groups[_MARK].append(grid)
        elif shape.kind == "mark":
            groups[_MARK if shape.is_prominent else _FAINT_LINE].append(shape.points)
        elif shape.is_prominent and shape.kind not in ("label", "contour"):
            along = np.linspace(0, 1, max(120 // len(shape.points), 2))[:, None, None]
            spots = shape.points[:-1] + along * np.diff(shape.points, axis=0)
            groups[_LINE].append(spots.reshape(-1, 2))
    for price, group in groups.items():
        shares = scene.window.to_unit(np.vstack([np.empty((0, 2)), *group]))
        shares = shares[((shares >= 0) & (shares < 1)).all(axis=1)]
        down = ((1 - shares[:, 1]) * rows).astype(int).clip(0, rows - 1)
        cost[down, (shares[:, 0] * columns).astype(int)] = price
    return cost
