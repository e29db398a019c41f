"""Writing the tape: each evaluation is ranked, appended and cached, and the best is tracked."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Source, Vector
from hybrid_engine.core.ranking import LAST
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.tolerances import Tolerances
from hybrid_problems.problem import Values


class TapeWriter:
    """A point's *key* is the bytes of its coordinates, clipped to the box and rounded."""

    def __init__(self, record: Record, p: Mapping[str, Any]) -> None:
        """`p` has the values of `RUN_PARAMETERS`."""
        self.record, self.tape, self.translation = record, record.tape, record.translation
        problem = self._problem = record.problem
        ineq, eq = (
            p[key] if key in record.settings.options or problem.absolute_tolerances else None
            for key in ("ineq_tolerance", "eq_tolerance")
        )
        self.tolerances = Tolerances(ineq, eq, self.translation.integer)
        self.caches: bool = p["remember"] and not problem.noisy
        self.best: Point | None = None
        self.calling: Vector | None = None
        """The point that the objective is working on, and so the one to blame if it raises."""
        self.on_evaluation: Callable[[], None] | None = None
        self.failed = 0
        """How many calls have failed."""
        self._streak = 0
        """How many calls in a row have failed, at the end of the tape."""
        self._nan_is_failure = p["give_up"] and not problem.pure
        """For the streak, since many objectives return NaN for any error."""
        self._sign = problem.sign
        self._plain = self.translation.identical and not problem.has_categories
        """Whether coordinates are the user's values as they stand."""
        self._cache: dict[bytes, Point] = {}
        self._by_value: dict[bytes, Point] = {}
        """A second cache, by `at`: on a log scale, several coordinates give the same value."""
        self._infeasible_first: Point | None = None

    def cached(self, key: bytes) -> Point | None:
        point = self._cache.get(key)
        if point is None and self._by_value:
            point = self._by_value.get(self._value_key(key))
        return point

    def _value_key(self, key: bytes) -> bytes:
        return self.translation.numbers(np.frombuffer(key)).tobytes()

    def _ranked(self, x: Vector, at: Vector, values: Values, relaxed: bool) -> Point:
        """Make the next point of the tape from a call's values, without appending it."""
        f, parts, ineq, eq = values
        if ineq or eq:
            self.tolerances.observe(x, ineq, eq)
        if relaxed and (x != np.rint(x))[self.translation.integer].any():
            # A point between the integers may guide a search, but is never its answer.
            rank = LAST
        elif ineq or eq or not math.isfinite(f):
            rank = self.tolerances.rank(x, self._sign * f, ineq, eq)
        else:
            rank = (0.0, self._sign * f)
        if self._plain:
            return Point(len(self.tape) + 1, x, at, f, rank, parts, ineq, eq)
        return self.translation.point(len(self.tape) + 1, at, f, rank, parts, ineq, eq)

    def _reranked(self, old: Point, x: Vector, at: Vector, relaxed: bool, source: Source) -> Point:
        """As `_ranked`, from an earlier point. To save memory, it is `old` if nothing differs."""
        if old.asked is not None:
            x, at = self.translation.coordinates(old.at), old.at
        point = self._ranked(x, at, Values(old.f, old.parts, old.ineq, old.eq), relaxed)
        same = (old.number, old.rank, old.source) == (point.number, point.rank, source)
        if same and old.x.tobytes() == point.x.tobytes():
            return old
        if old.failure is None and old.asked is None and source == "asked":
            return point
        return replace(point, failure=old.failure, source=source, asked=old.asked)

    def _append(self, key: bytes, point: Point) -> bool:
        """Returns whether there is a new best point."""
        self.tape.append(point)
        if point.f == point.f:  # Not NaN.
            self._streak = 0
        elif point.failure is not None or self._nan_is_failure:
            self._streak += 1
            self.failed += point.failure is not None
        if self.caches:
            self._cache[key] = point
            if self.translation.inexact or point.asked is not None:
                self._cache[point.x.tobytes()] = point
            if self.translation.inexact:
                self._by_value[point.at.tobytes()] = point
        improved = self.best is None or point.rank < self.best.rank
        if self.best is None and 0 < point.rank[0] < math.inf:
            self._infeasible_first = point
        if improved:
            self.best = point
        if self._infeasible_first:
            improved |= self._reconsider(self._infeasible_first)
        return improved

    def _reconsider(self, first: Point) -> bool:
        """Rank the first point again, and say whether that makes it the best.

        The constraints' scales were unknown then, so even a rounding error made it infeasible.
        """
        rank = self.tolerances.rank(first.x, first.cost, first.ineq, first.eq)
        if rank[0] == 0 or not self.tolerances.learning:
            self._infeasible_first = None
        if rank[0] > 0 or (self.best and self.best.rank <= rank):
            return False
        self.best = first.ranked(rank)
        return True
