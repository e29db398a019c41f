"""The plane that the map shows, and the rectangle of it that is in view."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hybrid_problems.arrays import Matrix, Vector
from hybrid_tui.scene.chart import Chart

Pair = tuple[float, float]
Size = tuple[int, int]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Plane:
    """The positions origin + u·across + v·up. Other positions are projected onto it."""

    origin: tuple[float, ...]
    across: tuple[float, ...]
    up: tuple[float, ...]
    widths: tuple[float, ...]
    """The widths of the box. Angles are measured after scaling the box to a cube."""
    axes: tuple[int, int] | None = None
    """The two variables that u and v stand for, if the plane is parallel to their axes."""

    @classmethod
    def of_axes(cls, chart: Chart, axes: tuple[int, int], through: Vector) -> "Plane":
        origin, directions = through.copy(), np.zeros((2, chart.n))
        origin[list(axes)], directions[(0, 1), axes] = 0, 1
        directions[1] *= axes[0] != axes[1]  # With one variable, there is no way up.
        return cls._of(chart, origin, directions, axes)

    @classmethod
    def of_move(cls, chart: Chart, start: Vector, end: Vector, others: Matrix) -> "Plane":
        """The plane that holds a move as its u axis, and as much of the other places as it can."""
        along = (end - start) / chart.width
        # The small multiple of each axis settles the plane where the places leave it open.
        offsets = np.vstack([(others - start) / chart.width, along])
        offsets = np.vstack([offsets, 1e-6 * (abs(offsets).max() or 1) * np.eye(chart.n)[:2]])
        first = along / np.linalg.norm(along) if along.any() else _main_direction(offsets)
        second = _main_direction(offsets - np.outer(offsets @ first, first))
        return cls._of(chart, start, np.array([first, second]) * chart.width, None)

    @classmethod
    def _of(
        cls, chart: Chart, origin: Vector, directions: Matrix, axes: tuple[int, int] | None
    ) -> "Plane":
        across, up = map(tuple, directions.tolist())
        return cls(tuple(origin.tolist()), across, up, tuple(chart.width.tolist()), axes)

    @cached_property
    def basis(self) -> Matrix:
        return np.array([self.across, self.up])

    @cached_property
    def dual(self) -> Matrix:
        """Turns a displacement into (u, v)."""
        scaled = self.basis / np.square(self.widths)
        return np.asarray((scaled / (scaled * self.basis).sum(axis=1, keepdims=True)).T)

    def project(self, x: Matrix) -> Matrix:
        if self.axes:
            return x[..., self.axes]
        return np.asarray((x - self.origin) @ self.dual)

    def place(self, spots: Matrix) -> Matrix:
        return np.asarray(self.origin + spots @ self.basis)

    def has_the_coordinates_of(self, other: "Plane") -> bool:
        return self == other or (self.axes is not None and self.axes == other.axes)


def _main_direction(offsets: Matrix) -> Vector:
    direction: Vector = np.linalg.svd(offsets, full_matrices=False)[2][0]
    # Of its two signs, always the same one, so that the picture does not flip.
    return direction if direction[abs(direction).argmax()] > 0 else -direction


@dataclass(frozen=True)
class Window:
    low: Pair
    span: Pair

    @classmethod
    def of_box(cls, chart: Chart, axes: tuple[int, int]) -> "Window":
        low, span = (tuple(each[list(axes)].tolist()) for each in (chart.lower, chart.width))
        return cls(low, span)

    @property
    def high(self) -> Pair:
        return self.low[0] + self.span[0], self.low[1] + self.span[1]

    def to_unit(self, spots: Matrix) -> Matrix:
        """Coordinates that run from 0 to 1 across the window, and from 0 to 1 up it."""
        return np.asarray((spots - self.low) / self.span)

    def from_unit(self, shares: Matrix | Pair) -> Matrix:
        return np.asarray(self.low + np.multiply(shares, self.span))

    def pixel_centres(self, columns: int, rows: int) -> tuple[Vector, Vector]:
        """The u of each column from the left, and the v of each row from the top."""
        across = self.low[0] + self.span[0] * (np.arange(columns) + 0.5) / columns
        return across, self.high[1] - self.span[1] * (np.arange(rows) + 0.5) / rows

    def within(self, other: "Window") -> "Window":
        (left, bottom), high = np.maximum(self.low, other.low), np.minimum(self.high, other.high)
        across, up = np.maximum(high - (left, bottom), 1e-9 * np.array(self.span)).tolist()
        return Window((float(left), float(bottom)), (across, up))


UNIT_SQUARE = Window((0.0, 0.0), (1.0, 1.0))
