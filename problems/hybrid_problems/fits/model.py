"""A model with its data: the objective of a fit."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.fits.data import Data
from hybrid_problems.formula.columns import on_columns
from hybrid_problems.formula.names import Scope
from hybrid_problems.formula.parser import parse_equation
from hybrid_problems.lazy_parts import LazyParts

LOSSES = {"squares": "squares", "max": "minimax"}
"""Each with the sense of its problem."""
REMEMBERED_NUMBERS, MOST_REMEMBERED_POINTS = 4_000_000, 2_000
"""Of the latest parts, which a method may read again and again: 32 MB at most."""


class Fit:
    """A residual is the left side less the right. With `minimax`, the parts are r and then -r."""

    def __init__(self, model: str, parameters: Sequence[str], data: Data, minimax: bool) -> None:
        self.model, self.parameters, self.data, self.minimax = model, parameters, data, minimax
        scope = Scope([*parameters, *(column.name for column in data.columns)])
        self.left, self.right = parse_equation(model, scope)
        self.columns = [np.array(column.values) for column in data.columns]
        self.rows = len(self.columns[0])
        unknown = [np.nan] * len(parameters)
        self.observed = _full(on_columns(self.left.tree, unknown + self.columns), self.rows)
        used = {int(t.value) for t in scope.resolve(self.right.text) if t.kind == "variable"}
        self.predictors = [k for k in range(len(self.columns)) if k + len(parameters) in used]
        """The places of the columns that the right side uses."""
        self._size = self.rows * (1 + minimax)
        remembered = min(REMEMBERED_NUMBERS // self._size, MOST_REMEMBERED_POINTS)
        self._parts = lru_cache(remembered)(self._work_out)

    def __call__(self, x: Vector) -> LazyParts:
        return LazyParts(self._parts, np.asarray(x, dtype=float).tobytes(), self._size)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.parameters, self.data, self.minimax)

    def predicted(self, x: Vector, columns: Sequence[Vector] | None = None) -> Vector:
        """The right side, on the data or on other values of its columns."""
        columns = columns or self.columns
        return _full(on_columns(self.right.tree, [*x.tolist(), *columns]), len(columns[0]))

    def residuals(self, x: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self.observed - self.predicted(x)

    def loss(self, parts: LazyParts) -> float:
        values = np.asarray(parts)
        with np.errstate(all="ignore"):
            return float(values.max() if self.minimax else np.square(values).sum())

    def _work_out(self, point: bytes) -> Vector:
        residuals = self.residuals(np.frombuffer(point))
        parts = np.concatenate([residuals, -residuals]) if self.minimax else residuals
        parts.flags.writeable = False
        return parts


def _full(values: Any, count: int) -> Vector:
    return np.broadcast_to(values, count)
