"""Parts that are worked out again when they are wanted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid_problems.arrays import Vector


@dataclass(frozen=True, slots=True, eq=False)
class LazyParts(Sequence[float]):
    """A run keeps every evaluation, and a fit has a part for each row of its table.

    So a fit's parts hold only their point. Reading them tells a method nothing new.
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
