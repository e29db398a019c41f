"""The one door between algorithms and the objective."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import LAST
from hybrid_engine.core.tolerances import Tolerances
from hybrid_engine.core.translation import Translation
from hybrid_engine.core.working_box import WorkingBox
from hybrid_problems.problem import Values

# Requests answered from memory are capped, so that no loop can spin. The cap leaves the budget
# out on purpose: a run with a larger budget must begin with the same steps.
FREE_REPEATS = 5000
REPEATS_PER_EVALUATION = 10
BOTTOMLESS = -1e100
"""A cost below this, with a bound open, shows a fall too steep to follow without overflow."""


class Stop(BaseException):
    """Ends a run from inside a move. A method's own `except Exception` must not hold it up."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Evaluator:
    """Counts, remembers, enforces the budget and the target, and writes the tape.

    `known` holds evaluations that were paid for earlier. They count as usual, but the objective
    is not called for them.
    """

    def __init__(
        self,
        translation: Translation,
        tolerances: Tolerances,
        *,
        budget: int,
        target: float | None,
        remember: bool,
        known: Sequence[Point] = (),
    ) -> None:
        problem = translation.problem
        self.translation, self.tolerances = translation, tolerances
        self.budget = budget
        self.tape: list[Point] = []
        self.best: Point | None = None
        self.calling: Vector | None = None
        """The point that the objective is working on, and so the one to blame if it raises."""
        self.on_evaluation: Callable[[], None] | None = None
        self.box: WorkingBox | None = None
        self._problem = problem
        self._sign = problem.sign
        self._target = -math.inf if target is None else problem.sign * target
        self._remember = remember
        self._memory: dict[bytes, Point] = {}
        self._repeats = 0
        self._plain = translation.identical and not problem.has_categories
        self._doubted: Point | None = None
        self._known = _Known(known) if known else None

    @property
    def reached_target(self) -> bool:
        return self.best is not None and self.best.rank <= (0.0, self._target)

    def point(self, key: bytes, relaxed: bool = False) -> Point:
        """The point whose coordinates, in the box and rounded, have these bytes."""
        point = self._memory.get(key)
        tape = self.tape
        if point is not None:
            self._repeats += 1
            if self._repeats > FREE_REPEATS + REPEATS_PER_EVALUATION * len(tape):
                raise Stop("stalled")
            return point
        if len(tape) >= self.budget:
            raise Stop("budget")
        point = self._evaluate(key, relaxed)
        tape.append(point)
        if self._remember:
            self._memory[key] = point
            if self.translation.inexact:
                self._memory[point.x.tobytes()] = point
        improved = self.best is None or point.rank < self.best.rank
        if improved:
            self.best = point
        if self._doubted:
            improved |= self._forgive(self._doubted)
        if self.on_evaluation:
            self.on_evaluation()
        if improved and self.reached_target:
            raise Stop("target")
        if improved and self.box and self._is_unbounded(self.box):
            raise Stop("unbounded")
        return point

    def _forgive(self, first: Point) -> bool:
        """Rank the first point again, now that more is known. Returns whether it is the best.

        Nothing told the units of the constraints at that point, so even a rounding error counted.
        """
        rank = self.tolerances.rank(first.x, first.cost, first.ineq, first.eq)
        if rank[0] == 0 or not self.tolerances.learning:
            self._doubted = None
        if rank[0] > 0 or (self.best and self.best.rank <= rank):
            return False
        self.best = first.ranked(rank)
        return True

    def _is_unbounded(self, box: WorkingBox) -> bool:
        best = self.best
        assert best is not None
        bottomless = best.cost < BOTTOMLESS < self.tape[0].cost and self._problem.open
        return best.feasible and (bottomless or box.at_horizon(best.x))

    def _evaluate(self, key: bytes, relaxed: bool) -> Point:
        # The array shares the key's bytes: it costs no memory and can never be written to.
        x = at = np.frombuffer(key)
        if not self._plain:
            at = self.translation.numbers(x)
            key = at.tobytes()
        number = len(self.tape) + 1
        paid = self._known.take(number, key) if self._known else None
        if paid is not None:
            values = Values(paid.f, paid.parts, paid.ineq, paid.eq)
        else:
            self.calling = at
            values = self._problem.evaluate(at)
            self.calling = None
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
            point = Point(number, x, at, f, rank, parts, ineq, eq)
        else:
            point = self.translation.point(number, at, f, rank, parts, ineq, eq)
        if number == 1 and 0 < rank[0] < math.inf:
            self._doubted = point
        if paid and (paid.number, paid.rank, paid.x.tobytes()) == (number, rank, point.x.tobytes()):
            return paid
        return point


class _Known:
    """Earlier evaluations: in their order while the run repeats itself, and then by position."""

    def __init__(self, points: Sequence[Point]) -> None:
        self._points = list(points)
        self._by_position: dict[bytes, deque[Point]] | None = None

    def take(self, number: int, key: bytes) -> Point | None:
        if self._by_position is None:
            if number <= len(self._points) and self._points[number - 1].at.tobytes() == key:
                return self._points[number - 1]
            self._by_position = defaultdict(deque)
            for point in self._points[number - 1 :]:
                self._by_position[point.at.tobytes()].append(point)
        waiting = self._by_position.get(key)
        return waiting.popleft() if waiting else None
