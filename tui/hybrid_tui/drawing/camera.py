"""Which part of the box the landscape shows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.observing import Point
from hybrid_problems import Problem
from hybrid_problems.arrays import Vector
from hybrid_tui.drawing.canvas import Spot

DEEPEST_ZOOM = 2**40
FEWEST_INTEGERS = 4
"""On an integer axis, the view stays wide enough to show a few plateaus."""


@dataclass(frozen=True)
class Window:
    """A rectangle in the plane of two variables."""

    variables: tuple[int, int]
    columns: tuple[int, int]
    """Where those variables stand in a search's vectors, which leave out fixed ones."""
    low: tuple[float, float]
    span: tuple[float, float]

    def spot(self, x: Vector) -> Spot:
        """Where a position of the search falls."""
        return self._spot(x.item(self.columns[0]), x.item(self.columns[1]))

    def spot_of(self, at: Vector) -> Spot:
        """Where a point that was given to the objective falls."""
        return self._spot(at.item(self.variables[0]), at.item(self.variables[1]))

    def size(self, lengths: Vector) -> Spot:
        across, up = (lengths.item(column) for column in self.columns)
        return across / self.span[0], up / self.span[1]

    def place(self, spot: Spot) -> tuple[float, float]:
        return self.low[0] + spot[0] * self.span[0], self.low[1] + spot[1] * self.span[1]

    def _spot(self, across: float, up: float) -> Spot:
        return (across - self.low[0]) / self.span[0], (up - self.low[1]) / self.span[1]


class Camera:
    """Follows the search in powers of two, moving only when it must, to keep the picture calm."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.free: list[int] = np.flatnonzero(problem.lower < problem.upper).tolist()
        self.columns = (0, min(1, max(len(self.free) - 1, 0)))
        self.following = True
        self.zoom = 1.0
        self._centre = np.full(2, 0.5)

    @property
    def variables(self) -> tuple[int, int]:
        return self.free[self.columns[0]], self.free[self.columns[1]]

    @property
    def window(self) -> Window:
        lower, width = self._box()
        low = (lower + (self._centre - self._span() / 2) * width).tolist()
        span = (self._span() * width).tolist()
        return Window(self.variables, self.columns, (low[0], low[1]), (span[0], span[1]))

    @property
    def whole_box(self) -> Window:
        (left, bottom), (width, height) = (each.tolist() for each in self._box())
        return Window(self.variables, self.columns, (left, bottom), (width, height))

    def look_along(self, across: int, up: int) -> None:
        self.columns = (self.free.index(across), self.free.index(up))
        self.reset()

    def reset(self) -> None:
        self.following = True
        self._set(1.0, np.full(2, 0.5))

    def follow(self, positions: NDArray[np.float64]) -> None:
        """Keep these positions of the search in view, and large enough to read."""
        if not self.following:
            return
        lower, width = self._box()
        shares = np.clip((positions[:, self.columns] - lower) / width, 0, 1)
        low, high = shares.min(axis=0), shares.max(axis=0)
        extent = float((high - low).max())
        reach = self._span() / 2 + 1e-15
        in_view = ((abs(low - self._centre) <= reach) & (abs(high - self._centre) <= reach)).all()
        fitting = 2.0 ** math.floor(math.log2(0.8 / max(extent, 1e-20))) if extent else self.zoom
        fitting = self._allowed(fitting)
        if not in_view or (fitting > self.zoom and extent * self.zoom < 0.28):
            self._set(fitting, (low + high) / 2)

    def magnify(self, factor: float, about: Spot) -> None:
        """Zoom by hand, keeping one spot of the picture where it is."""
        self.following = False
        offset = np.clip(about, 0, 1) - 0.5
        pivot = self._centre + offset * self._span()
        self.zoom = self._allowed(self.zoom * factor)
        self._set(self.zoom, pivot - offset * self._span())

    def pan(self, across: float, up: float) -> None:
        if self.free:
            self.following = False
            self._set(self.zoom, self._centre + np.array([across, up]) * self._span())

    def point_at(self, spot: Spot, through: Point) -> Vector:
        """The point of the box under a spot, in the slice through `through`."""
        x = through.at.copy()
        x[list(self.variables)] = (
            self.window.place(spot)[:1] if len(self.free) == 1 else self.window.place(spot)
        )
        x = np.clip(x, self.problem.lower, self.problem.upper)
        return np.where(self.problem.integrality, np.rint(x), x)

    def _box(self) -> tuple[Vector, Vector]:
        shown = list(self.variables)
        return self.problem.lower[shown], (self.problem.upper - self.problem.lower)[shown]

    def _least_span(self) -> Vector:
        integer = self.problem.integrality[list(self.variables)]
        return np.where(integer, np.minimum(FEWEST_INTEGERS / self._box()[1], 1), 1 / DEEPEST_ZOOM)

    def _span(self) -> Vector:
        return np.maximum(1 / self.zoom, self._least_span())

    def _allowed(self, zoom: float) -> float:
        deepest = 2.0 ** math.ceil(-math.log2(self._least_span().min()))
        return float(min(max(zoom, 1.0), deepest))

    def _set(self, zoom: float, centre: Vector) -> None:
        self.zoom = zoom
        if self.free:
            self._centre = np.clip(centre, self._span() / 2, 1 - self._span() / 2)
