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
    """Labels default to f₁, f₂, … for parts, g₁, … for inequalities and h₁, … for equalities."""
    ties: Sequence[Sequence[float]] = ()
    """The other global minimisers."""

    def build(self, suite: str) -> Problem:
        integer, minimax = suite == "integer", suite == "minimax"
        return Problem(
            self.fun,
            self.bounds,
            name=self.name,
            integrality=integer,
            relaxable=integer,
            minimax=minimax,
            ineq=self.ineq,
            eq=self.eq,
            optimum=self.optimum,
            # The papers on these two suites allow an absolute error.
            target=self.optimum + 1e-4 if integer or minimax else None,
            minimizer=[self.minimizer, *self.ties],
            pure=True,
            formula=self.formula,
            description=self.description,
            suite=suite,
            part_labels=self.part_labels or self._labels("f#", self.fun if minimax else None),
            ineq_labels=self.ineq_labels or self._labels("g#", self.ineq),
            eq_labels=self._labels("h#", self.eq),
            origin={"kind": "catalogue", "name": self.name},
        )

    def _labels(self, pattern: str, function: Function | None) -> tuple[str, ...]:
        return numbered(pattern, len(function(np.array(self.minimizer, float))) if function else 0)


def numbered(pattern: str, count: int) -> tuple[str, ...]:
    """Labels with a subscript in place of `#`: f₁, f₂ and so on."""
    return tuple(pattern.replace("#", str(i + 1).translate(_SUBSCRIPTS)) for i in range(count))


# Arithmetic on Python's floats is several times as fast as on NumPy's scalars.
floats: Callable[[Vector], list[float]] = np.ndarray.tolist
