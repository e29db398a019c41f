"""What a search from many starts has found."""

from dataclasses import dataclass, replace
from typing import Any

from hybrid_engine.core.point import Point, Vector

MOST_MINIMA = 60
"""Only the lowest are listed, so that a long run is no slower."""


@dataclass(frozen=True)
class Minimum:
    point: Point
    descents: int
    """How many came to it, from fresh starts or from elsewhere."""


@dataclass(frozen=True)
class Multistart:
    starts: int = 1
    """The first start and the random ones after it."""
    minima: tuple[Minimum, ...] = ()
    """At distinct places, feasible, and best first."""
    verdict: str = ""
    """How far to trust the best of them, and what to do about it, as sentences."""
    local: bool = False
    """Whether it is one descent, and looks for no other minimum."""
    must_converge: bool = False
    """Whether the descent to the best point has yet to end, and so fails if it is cut short."""

    def plain(self) -> dict[str, Any]:
        """As a log and the command line give it."""
        minima = [
            {
                "x": m.point.shown,
                "f": m.point.f,
                "descents": m.descents,
                "evaluation": m.point.number,
            }
            for m in self.minima
        ]
        return {"starts": self.starts, "minima": minima}

    def with_another_start(self) -> "Multistart":
        return replace(self, starts=self.starts + 1)

    def including(self, end: Point, radius: Vector, descents: int = 1) -> "Multistart":
        """With the end of a descent. Within `radius` on every axis, it is a known minimum."""
        if not end.feasible:
            return self
        near = [each for each in self.minima if (abs(each.point.x - end.x) <= radius).all()]
        count = max(descents + sum(each.descents for each in near), 1)
        merged = Minimum(min([end, *(each.point for each in near)]), count)
        minima = [merged, *(each for each in self.minima if each not in near)]
        return replace(self, minima=tuple(sorted(minima, key=lambda m: m.point)[:MOST_MINIMA]))
