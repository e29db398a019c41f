"""An objective that takes many points at once, a column each, as with SciPy's `vectorized`."""

import copy
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hybrid_engine.core.point import Vector
from hybrid_engine.evaluation import dispatch
from hybrid_engine.evaluation.dispatch import Dispatcher, Failure, Request, Result, completed
from hybrid_problems import InputError, Problem
from hybrid_problems.values import Caller, as_array, values_of


class VectorizedObjective:
    """Stands in for the objective, so that all else may still call it with one point."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, at: Vector) -> Any:
        return self.many([at])[0]

    def many(self, points: Sequence[Vector]) -> list[Any]:
        problem, count = self._problem, len(points)
        fun = problem.fun.function if isinstance(problem.fun, Caller) else problem.fun
        if problem.by_keyword:
            rows = zip(*(values_of(problem.kinds, at) for at in points), strict=True)
            returned = fun(**dict(zip(problem.variables, map(np.array, rows), strict=True)))
        else:
            returned = fun(np.column_stack([as_array(problem.kinds, at) for at in points]))
        values, has_parts = np.asanyarray(returned), problem.minimax or problem.squares
        if count == 1 or (values.size == count and not has_parts):
            values = values.reshape(-1, count)
        if values.ndim != 2 or values.shape[1] != count or (len(values) > 1 and not has_parts):
            wanted = f"(parts, {count})" if has_parts else f"({count},)"
            raise InputError(
                f"A vectorized objective gets a column for each point, here {count}, and must "
                f"return the shape {wanted}, not {np.shape(returned)}."
            )
        return list(values.T)


def by_columns(problem: Problem) -> Problem:
    if isinstance(problem.fun, VectorizedObjective):
        return problem
    adapted = copy.copy(problem)
    adapted.fun = VectorizedObjective(problem)
    return adapted


class VectorizedDispatcher(Dispatcher):
    """If the one call raises, all of its points have failed."""

    in_rounds = whole_batches = True

    def __init__(self, problem: Problem, columns: VectorizedObjective) -> None:
        self._problem, self._columns = problem, columns
        self._requests: Sequence[Request] = ()

    def capacity(self) -> int:
        return sys.maxsize

    def start(self, requests: Sequence[Request]) -> None:
        self._requests = requests

    def collect(self) -> Iterable[tuple[int, Result]]:
        try:
            returned = self._columns.many([at for _, at in self._requests])
        except Exception as error:
            return [(number, Failure.of(error)) for number, _ in self._requests]
        pairs = zip(self._requests, returned, strict=True)
        return [(k, dispatch.attempt(completed, self._problem, at, f)) for (k, at), f in pairs]
