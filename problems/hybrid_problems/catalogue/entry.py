"""One entry of the catalogue, and the problem that it becomes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.problem import Function, Problem

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class CatalogueEntry(NamedTuple):
    name: str
    fun: Function
    bounds: Sequence[tuple[float, float]]
    optimum: float
    minimizer: Sequence[float]
    formula: str
    description: str
    ineq: Function | None = None
    eq: Function | None = None
    part_labels: Sequence[str] = ()
    ineq_labels: Sequence[str] = ()
    eq_labels: Sequence[str] = ()
    ties: Sequence[Sequence[float]] = ()
    """The other global minimisers."""

    def build(self, suite: str) -> Problem:
        return Problem(
            self.fun,
            self.bounds,
            name=self.name,
            integrality=suite == "integer",
            relaxable=suite == "integer",
            minimax=suite == "minimax",
            ineq=self.ineq,
            eq=self.eq,
            optimum=self.optimum,
            # The papers on these two suites allow an absolute error.
            target=self.optimum + 1e-4 if suite in ("integer", "minimax") else None,
            minimizer=[self.minimizer, *self.ties],
            pure=True,
            formula=self.formula,
            description=self.description,
            suite=suite,
            part_labels=self.part_labels,
            ineq_labels=self.ineq_labels,
            eq_labels=self.eq_labels,
            origin={"kind": "catalogue", "name": self.name},
        )


def numbered(pattern: str, count: int) -> tuple[str, ...]:
    """Labels with a subscript in place of `#`: f₁, f₂ and so on."""
    return tuple(pattern.replace("#", str(i + 1).translate(_SUBSCRIPTS)) for i in range(count))


# Arithmetic on Python's floats is several times as fast as on NumPy's scalars.
floats: Callable[[Vector], list[float]] = np.ndarray.tolist
