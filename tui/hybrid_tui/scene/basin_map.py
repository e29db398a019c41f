"""The basin map: coloured squares, which are drawn in place of the contour field."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_tui.scene.figures import Figure
from hybrid_tui.scene.planes import Ints, Plane, Window

NUMBERS_A_SIDE = 4
"""A basin's number is written at the nodes of such a grid, so that it reads without colour."""


class Fill(NamedTuple):
    name: str
    """Its class in SVG."""
    hue: str
    """The name of one of the theme's colours."""
    strength: float
    hatched: bool = False


# Solved is strong and plain, and not solved is pale and hatched. The last of each is for the rest.
SOLVED = tuple(
    Fill(f"solved{i}", hue, 0.45) for i, hue in enumerate(("good", "accent", "best", "muted"))
)
FAILED = tuple(
    Fill(f"failed{i}", hue, 0.2, True) for i, hue in enumerate(("bad", "special", "warm", "faint"))
)
COSTS = tuple(Fill(f"cost{i}", "good", each) for i, each in enumerate((0.6, 0.45, 0.31, 0.18)))
FILLS = (*SOLVED, *FAILED, *COSTS)


@dataclass(frozen=True, eq=False)
class Patch:
    fill: Fill
    legend: str
    number: str = ""
    end: Vector | None = None
    """Where its starts end, if that is one place."""


@dataclass(frozen=True, eq=False)
class BasinMap:
    plane: Plane
    window: Window
    grid: Ints
    """An index into `patches` for each square, bottom row first. One row fills any height."""
    patches: tuple[Patch, ...]

    def sampled(self, window: Window, columns: int, rows: int) -> Ints:
        """The grid as a picture of a window, top row first. Beyond it lies `len(patches)`."""
        places = []
        for side, spots in enumerate(window.pixel_centres(columns, rows)):
            count = self.grid.shape[1 - side]
            own = (spots - self.window.low[side]) / self.window.span[side]
            inside = np.floor(own.clip(-1, 2) * count).clip(-1, count).astype(int) + 1
            places.append(inside if count > 1 else np.ones_like(inside))
        return np.pad(self.grid, 1, constant_values=len(self.patches))[np.ix_(*places[::-1])]

    def figures(self) -> Iterator[Figure]:
        """The numbers on the basins, and at their ends."""
        rows = NUMBERS_A_SIDE if len(self.grid) > 1 else 0
        sample = self.sampled(self.window, NUMBERS_A_SIDE, rows)[::-1]
        for index, patch in enumerate(self.patches):
            if patch.end is not None:
                shares = (np.argwhere(sample == index)[:, ::-1] + 0.5) / NUMBERS_A_SIDE
                if rows and not len(shares):  # A small basin lies between the nodes.
                    own = np.argwhere(self.grid == index)[:, ::-1]
                    shares = (own[len(own) // 2 :][:1] + 0.5) / len(self.grid)
                if len(shares):
                    places = self.plane.place(self.window.from_unit(shares))
                    yield Figure("marks", "basin", places, glyph=patch.number)
                label = [f"end {patch.number}"]
                yield Figure("marks", "end", patch.end[np.newaxis], labels=label, points=[None])
