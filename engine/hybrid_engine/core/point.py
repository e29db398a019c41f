"""An evaluated point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hybrid_problems.arrays import Mask, Matrix, Vector

__all__ = ["Mask", "Matrix", "Point", "Rank", "Source", "Vector", "frozen"]

Rank = tuple[float, float]
Source = Literal["asked", "given", "kept", "early"]
"""How a point came onto the tape:

- asked: the method asked for it, as it nearly always has;
- given: the user gave it;
- kept: it is from the log of a resumed run, which has diverged from that log;
- early: its result arrived out of order, and the run was broken off before its turn.
"""


@dataclass(frozen=True, slots=True, eq=False)
class Point:
    """A position with its values. `a < b` means that `a` is better; see `ranking`."""

    number: int
    """Which evaluation gave the values, counting from 1."""
    x: Vector
    """Where the algorithm holds it: in its own coordinates (see `Translation`), not rounded."""
    at: Vector
    """What the objective was given, as numbers."""
    f: float
    """The value in the problem's own sense. Algorithms read `cost` instead."""
    rank: Rank
    """What points compare by: the total violation, and then the cost."""
    parts: Sequence[float] = ()
    """The residuals of a fit, or the functions of a minimax problem."""
    ineq: tuple[float, ...] = ()
    """The inequality constraints, which hold where they are at most 0."""
    eq: tuple[float, ...] = ()
    names: tuple[float | str, ...] | None = None
    """If some variable is a category: `at`, with its name in place of its number."""
    failure: str | None = None
    """Why the call gave no values, if it failed. Then `f` is NaN, and the point ranks last."""
    source: Source = "asked"
    asked: Vector | None = None
    """The request that it answers, if that is not `at` in its turn: the apparatus ran another
    point, or the value of a `given` one came only after the search had moved on."""

    @property
    def free(self) -> bool:
        """Whether the user gave it unasked, so that it costs none of the budget."""
        return self.source == "given" and self.asked is None

    @property
    def identity(self) -> tuple[bytes, str]:
        """Equal for two copies of one measurement, whatever their numbers. NaN equals NaN here."""
        return self.at.tobytes(), repr(self.f)

    @property
    def shown(self) -> tuple[float | str, ...]:
        """The position as a user reads it."""
        return self.names or tuple(self.at.tolist())

    @property
    def cost(self) -> float:
        """The value to minimise; infinite where the objective was not finite."""
        return self.rank[1]

    @property
    def feasible(self) -> bool:
        """Whether the constraints hold within their tolerances and the value is finite."""
        return self.rank[0] == 0.0

    @property
    def max_violation(self) -> float:
        """The largest violation of any constraint; 0 if all hold exactly."""
        violations = [0.0, *self.ineq, *map(abs, self.eq)]
        return max(np.inf if np.isnan(each) else each for each in violations)

    @property
    def constrained(self) -> bool:
        """An outside program's constraints show only in its points, and not in its problem."""
        return bool(self.ineq or self.eq)

    def placed(self, x: Vector) -> "Point":
        """The same evaluation, held at another position that rounds to it."""
        values = self.f, self.rank, self.parts, self.ineq, self.eq
        notes = self.names, self.failure, self.source, self.asked
        return Point(self.number, x, self.at, *values, *notes)

    def ranked(self, rank: Rank) -> "Point":
        return replace(self, rank=rank)

    def estimated(self, f: float, rank: Rank) -> "Point":
        """With a mean or a fitted value in place of its one noisy sample."""
        return replace(self, f=f, rank=rank)

    def __lt__(self, other: "Point") -> bool:
        return self.rank < other.rank

    def __le__(self, other: "Point") -> bool:
        return self.rank <= other.rank


def frozen(x: Vector) -> Vector:
    """A copy of a vector that nobody can make writeable again."""
    return np.frombuffer(x.tobytes())
