"""Constraints that are known to be linear, and so can be used without an evaluation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hybrid_problems.arrays import Matrix, Vector


class Linear(NamedTuple):
    """`ineq_rows @ x <= ineq_limits` and `eq_rows @ x == eq_limits`. Either may have no rows."""

    ineq_rows: Matrix
    ineq_limits: Vector
    eq_rows: Matrix
    eq_limits: Vector
    complete: bool
    """Whether the problem has no other constraints."""

    @classmethod
    def of(cls, ineq: Sequence[Vector], eq: Sequence[Vector], n: int, complete: bool) -> "Linear":
        """From forms: n coefficients and a constant, which add up to at most, or exactly, 0."""
        below, equal = (np.reshape(np.array(each, dtype=float), (-1, n + 1)) for each in (ineq, eq))
        return cls(below[:, :n], -below[:, n], equal[:, :n], -equal[:, n], complete)
