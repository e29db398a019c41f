"""Turns a run's arguments into its known points, its starting point and its dispatcher."""

from typing import Any

from hybrid_engine.core.point import Point
from hybrid_engine.core.ranking import rank_of
from hybrid_engine.evaluation.dispatch import Dispatcher
from hybrid_engine.evaluation.known import Known
from hybrid_engine.evaluation.workers.vectorized import VectorizedDispatcher, VectorizedObjective
from hybrid_problems import Problem
from hybrid_problems.values import Position


def best_given(problem: Problem, known: Known | None) -> Position | None:
    """A start for a problem that needs one, because a bound is open, and has none."""
    if not (known and known.given and problem.x0 is None and problem.open):
        return None
    best = min(known.given, key=lambda p: rank_of(problem.sign * p.f, p.ineq, p.eq, 0, 0))
    return Position(best.at.tolist())


def as_known(problem: Problem, given: Any) -> Known | None:
    if isinstance(given, Known | None):
        return given
    return Known(points) if (points := read_known(problem, given)) else None


def read_known(problem: Problem, given: Any) -> list[Point]:
    if isinstance(given, list | tuple) and all(isinstance(p, Point) for p in given[:1]):
        return list(given)
    from hybrid_engine.evaluation.given.points import read_given  # Most runs do without.

    return read_given(problem, given)


def dispatcher(
    problem: Problem, workers: Any, batch: int | None, timeout: float | None
) -> Dispatcher | None:
    if workers is not None or timeout is not None:
        from hybrid_engine.evaluation.workers import dispatchers  # Most runs do without.

        if chosen := dispatchers.dispatcher_for(problem, workers, batch, timeout):
            return chosen
    fun = problem.fun
    return VectorizedDispatcher(problem, fun) if isinstance(fun, VectorizedObjective) else None
