"""One decision of a method, with the state that it left."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from hybrid_engine.core.listing import Listing, Move
from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.wording import fill

Slot = Literal["inner", "final"]
Description = tuple[Move, Mapping[str, Any]]
"""How a step is shown: its kind of move, and the facts that the move's text and picture name."""


def read_only(move: Move, facts: Mapping[str, Any]) -> Description:
    """Facts are kept and not copied, so nothing may change them afterwards."""
    for fact in facts.values():
        if type(fact) is np.ndarray and fact.flags.writeable:
            fact.flags.writeable = False
    return move, MappingProxyType(facts)


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Step:
    """One decision of an algorithm or a refiner. Iterating over a `Run` gives these."""

    index: int
    """Counts from 0."""
    evaluations: int
    """Calls of the objective so far."""
    iteration: int
    phase: str
    """The stage of the algorithm, in words."""
    listing: Listing
    """The pseudo-code of the method that made the step."""
    move: Move
    """The kind of step, such as a reflection."""
    facts: Mapping[str, Any]
    """The numbers behind the decision, and the method's state after it."""
    trials: tuple[Point, ...]
    """The points asked for since the step before, cached ones included."""
    best: Point
    """The best point of the run so far."""
    refiners: tuple[str, str]
    """What the inner and the final slot held."""
    slot: Slot | None = None
    """The slot that was running, if a refiner made the step."""
    outer: "Step | None" = None
    """For a refiner's step, the algorithm's latest step."""

    @property
    def method(self) -> str:
        """The name of the algorithm or refiner that made the step."""
        return self.listing.name

    @property
    def best_x(self) -> Vector:
        """The best point so far, as the objective got it."""
        return self.best.at

    @property
    def best_f(self) -> float:
        """The best value so far."""
        return self.best.f

    @property
    def temperature(self) -> float | None:
        """None unless the method anneals."""
        return self._number("temperature")

    @property
    def mesh_size(self) -> float | None:
        """The spacing on the widest axis."""
        return self._number("mesh_size")

    @property
    def simplex(self) -> Matrix | None:
        """One row for each vertex, best first, and one column for each free variable."""
        return self._positions("simplex")

    @property
    def population(self) -> Matrix | None:
        """One row for each member, and one column for each free variable."""
        return self._positions("population")

    @property
    def explanation(self) -> str:
        """What the step did and why, in a sentence or two."""
        return self.say(self.move.text)

    @property
    def focus(self) -> Point:
        """Where the search stands: its current point, its best vertex, or else the best so far."""
        simplex = self.facts.get("simplex") or (self.best,)
        point: Point = self.facts.get("current") or simplex[0]
        return point

    @property
    def members(self) -> int:
        """How many members' moves the step can explain one by one."""
        declared = self.move.members
        facts = [self.facts.get(name) for name in declared.each] if declared else []
        return min((len(f) if isinstance(f, tuple | np.ndarray) else 0 for f in facts), default=0)

    def named(self, member: int | None = None) -> dict[str, Any]:
        """All that a template can name: for the whole step, or for one member, counting from 0."""
        named = {"best": self.best, "evaluations": self.evaluations, **self.facts}
        if member is not None and self.move.members and member < self.members:
            named |= {name: self.facts[name][member] for name in self.move.members.each}
            named["member"] = member + 1
        return named

    def say(self, template: str, member: int | None = None) -> str:
        """Fill a template with this step's numbers."""
        return fill(template, self.named(member))

    def fact(self, name: str) -> Any:
        """A fact of this step, or of the loop that it runs inside; else None."""
        if name in self.facts:
            return self.facts[name]
        return self.outer.facts.get(name) if self.outer and self.slot == "inner" else None

    def _number(self, name: str) -> float | None:
        value = self.fact(name)
        return None if value is None else float(value)

    def _positions(self, name: str) -> Matrix | None:
        points = self.fact(name)
        return None if points is None else np.array([point.x for point in points])

    def __repr__(self) -> str:
        return f"<Step {self.index}: {self.method} {self.move.name}, best {self.best_f:g}>"


def is_ending(step: Step) -> bool:
    """Whether it is a run's last step. By name, as a step from a log has moves of its own."""
    return step.move.name == "end"


_MOVE, _FACTS = vars(Step)["move"], vars(Step)["facts"]


class DeferredStep(Step):
    """A step of a run that keeps none. The method's view runs only if the step is looked at.

    Until then, the slot for the facts holds that view, as a function of no arguments.
    """

    __slots__ = ()

    def _described(self) -> Description:
        if callable(view := _FACTS.__get__(self)):
            move, facts = read_only(*view())
            _MOVE.__set__(self, move)
            _FACTS.__set__(self, facts)
        return _MOVE.__get__(self), _FACTS.__get__(self)

    move: Any = property(lambda self: self._described()[0], _MOVE.__set__)
    facts: Any = property(lambda self: self._described()[1], _FACTS.__set__)
