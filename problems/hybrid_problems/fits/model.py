"""A model with its data: the objective of a fit."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.errors import InputError
from hybrid_problems.formula.columns import on_columns
from hybrid_problems.formula.names import Scope
from hybrid_problems.formula.parser import parse_equation
from hybrid_problems.records import StoredObject

LOSSES = {"squares": "squares", "max": "minimax"}
"""Each loss, with the `sense` of its spec."""
CACHED_NUMBERS, MOST_CACHED_POINTS = 4_000_000, 2_000
"""Limits on the cache of the latest residuals, which methods read repeatedly: 32 MB at most."""


@dataclass(frozen=True)
class Column:
    """A column of data, with its `name` in the model and its `title` in the table."""

    name: str
    title: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Data:
    """The columns that a fit uses. A run log holds them."""

    file: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    """What the user should know of how the table and the model were read. They are not stored."""
    evaluations: int = 0
    """How many evaluations of the model went into finding and checking the start."""

    def plain(self) -> dict[str, Any]:
        columns = [{**vars(each), "values": list(each.values)} for each in self.columns]
        return {"file": self.file, "columns": columns}

    @classmethod
    def read(cls, record: StoredObject) -> "Data":
        columns = tuple(
            Column(each.one("name", str), each.one("title", str), tuple(each.many("values", float)))
            for each in map(StoredObject, record.many("columns", dict))
        )
        if len({len(each.values) for each in columns}) != 1 or not columns[0].values:
            raise InputError("The stored problem is damaged: its columns are empty or uneven.")
        return cls(record.one("file", str), columns)


@dataclass(frozen=True, slots=True, eq=False)
class LazyParts(Sequence[float]):
    """A fit's residuals at one point, computed again when they are read.

    A run keeps every evaluation, and storing a residual for each row would take too much memory.
    """

    source: Callable[[bytes], Vector]
    point: bytes
    size: int

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Vector:
        return np.array(self.source(self.point), dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        return self.source(self.point)[index].tolist()

    def __iter__(self) -> Iterator[float]:
        values: list[float] = self.source(self.point).tolist()
        return iter(values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LazyParts) and np.array_equal(self, other, equal_nan=True)

    def __hash__(self) -> int:
        return self.size


class Fit:
    """A residual is the left side minus the right. With `minimax`, the parts are r and then -r."""

    def __init__(self, model: str, parameters: Sequence[str], data: Data, minimax: bool) -> None:
        self.model, self.parameters, self.data, self.minimax = model, parameters, data, minimax
        scope = Scope([*parameters, *(column.name for column in data.columns)])
        self.left, self.right = parse_equation(model, scope)
        self.columns = [np.array(column.values) for column in data.columns]
        self.rows = len(self.columns[0])
        unknown = [np.nan] * len(parameters)
        left = on_columns(self.left.tree, unknown + self.columns)
        self.observed: Vector = np.broadcast_to(left, self.rows)
        used = {int(t.value) for t in scope.resolve(self.right.text) if t.kind == "variable"}
        self.predictors = [k for k in range(len(self.columns)) if k + len(parameters) in used]
        """The indices of the columns that the right side uses."""
        self._size = self.rows * (1 + minimax)
        cache_size = min(CACHED_NUMBERS // self._size, MOST_CACHED_POINTS)
        self._parts = lru_cache(cache_size)(self._parts_at)

    def __call__(self, x: Vector) -> LazyParts:
        return LazyParts(self._parts, np.asarray(x, dtype=float).tobytes(), self._size)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.parameters, self.data, self.minimax)

    def predicted(self, x: Vector, columns: Sequence[Vector] | None = None) -> Vector:
        """The right side, on the data or on other values of its columns."""
        columns = columns or self.columns
        values: Vector = on_columns(self.right.tree, [*x.tolist(), *columns])
        return np.broadcast_to(values, len(columns[0]))

    def residuals(self, x: Vector) -> Vector:
        with np.errstate(all="ignore"):
            return self.observed - self.predicted(x)

    def loss(self, parts: LazyParts) -> float:
        values = np.asarray(parts)
        with np.errstate(all="ignore"):
            return float(values.max() if self.minimax else np.square(values).sum())

    def _parts_at(self, point: bytes) -> Vector:
        residuals = self.residuals(np.frombuffer(point))
        parts = np.concatenate([residuals, -residuals]) if self.minimax else residuals
        parts.flags.writeable = False
        return parts
