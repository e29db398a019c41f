"""A scene: all that a renderer needs, and nothing of how it will be drawn."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from hybrid_problems.arrays import Matrix
from hybrid_tui.scene.chart import Ticks
from hybrid_tui.scene.planes import Window
from hybrid_tui.scene.roles import LAYERS, LOOKS, OUTCOMES, SERIES_DASHES, SURROUNDINGS, Dash, Look

if TYPE_CHECKING:
    from hybrid_tui.scene.basin_map import BasinMap
    from hybrid_tui.scene.contour_field import ContourField, SampleGrid

ShapeKind = Literal["mark", "line", "arrow", "polygon", "ellipse", "contour", "label"]
CLOSED = ("polygon", "ellipse")


@dataclass(frozen=True, slots=True, eq=False)
class Primitive:
    kind: ShapeKind
    role: str
    points: Matrix
    """A row (u, v) for each point. A mark is made at each; a closed shape ends at its start."""
    label: str = ""
    legend: str = ""
    fade: float = 0.0
    """From 0, at full strength, to 1, where it would vanish."""
    series: int | None = None
    """The number of a branch or of a race's entrant, which sets its colour and dash."""
    glyph: str = ""
    """A letter in place of the role's mark."""

    @property
    def look(self) -> Look:
        return LOOKS[self.role]

    @property
    def is_prominent(self) -> bool:
        """Whether it belongs to the move itself, which nothing may hide."""
        return LAYERS[self.role] >= LAYERS["model"] and not self.fade

    @property
    def dash(self) -> Dash:
        if self.series is None:
            return self.look.dash
        return SERIES_DASHES[self.series % len(SERIES_DASHES)]


@dataclass(frozen=True)
class Axis:
    name: str = ""
    ticks: Ticks = ()


@dataclass(frozen=True, eq=False)
class Scene:
    window: Window
    shapes: tuple[Primitive, ...]
    """The shapes in drawing order. They lie above the contour field and its own shapes."""
    field: "ContourField | None" = None
    """It may cover more or less than the window, while a better one is being sampled."""
    across: Axis = Axis()
    up: Axis = Axis()
    title: str = ""
    notes: tuple[str, ...] = ()
    grid: "SampleGrid | None" = None
    """The samples that it asked for."""
    aspect: float = 1.0
    """The width over the height at which equal shares of the box look equal."""
    basin_map: "BasinMap | None" = None
    """A scene that has a basin map has no contour field."""

    @property
    def legend(self) -> list[Primitive]:
        """A sample of each thing that is in view and has a name, the most telling first."""
        samples: dict[str, Primitive] = {}
        covered: set[tuple[float, ...]] = set()
        for shape in reversed((*(self.field.shapes if self.field else ()), *self.shapes)):
            if shape.kind == "mark" and shape.role not in SURROUNDINGS:
                places = set(map(tuple, shape.points.tolist()))
                if places <= covered and shape.role not in OUTCOMES:
                    continue
                covered |= places
            known = samples.get(shape.legend)
            if shape.legend and (known is None or shape.fade < known.fade) and self.shows(shape):
                samples[shape.legend] = shape
        return sorted(
            samples.values(),
            key=lambda s: (s.role not in OUTCOMES, s.kind != "arrow", s.role in SURROUNDINGS),
        )

    def shows(self, shape: Primitive) -> bool:
        shares = self.window.to_unit(shape.points)
        if shape.kind == "mark":
            return bool((abs(shares - 0.5) <= 0.5).all(axis=1).any())
        low, high = shares.min(axis=0), shares.max(axis=0)
        surrounds = shape.kind in CLOSED and (low < 0).all() and (high > 1).all()
        return bool((low <= 1).all() and (high >= 0).all() and not surrounds)
