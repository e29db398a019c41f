"""Guess the starts that the user did not give.

Parameters on which the model depends linearly are solved for. The others are drawn from the scales
that the data suggest: a value of a predictor, its range, the inverse of either, or about 1.
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.box import MAX_BOUND
from hybrid_problems.fits.model import Fit
from hybrid_problems.formula.tree import Call, Chain, Node, Variable

MOST_EVALUATIONS = 1500
TRIALS_PER_PARAMETER = 150
MOST_ROWS = 500
"""A sample of this size is enough to show the data's shape."""
SEED = 0
"""The start belongs to the problem, so it must be the same for every run."""
DECADES = 0.6
"""The standard deviation, in log10, of a drawn magnitude about the one that the data suggest."""
NEGATIVE_SHARE = 0.2
PERTURBED_SHARE, PERTURBATION = 0.5, 0.2
"""The share of late trials that only perturb one value, and the standard deviation of its log."""


class StartSearch:
    """`x` is the start, whose `missing` entries were chosen within `budget` evaluations."""

    def __init__(
        self, fit: Fit, x: Vector, missing: Sequence[int], box: tuple[Vector, Vector], budget: int
    ) -> None:
        self.x, self.evaluations = x, 0
        self._fit, self._rng = fit, np.random.default_rng(SEED)
        self._lower, self._upper = np.clip(box, -MAX_BOUND, MAX_BOUND)
        rows = self._rng.permutation(fit.rows)[:MOST_ROWS]
        self._columns, self._observed = [each[rows] for each in fit.columns], fit.observed[rows]
        self._linear: list[int] = []
        for index in missing:
            if _degree(fit.right.tree, [*self._linear, index]) <= 1:
                self._linear.append(index)
        with np.errstate(all="ignore"):
            self._search([index for index in missing if index not in self._linear], budget)

    def _search(self, drawn: list[int], budget: int) -> None:
        least, rng = math.inf, self._rng
        trials = min(budget // (len(self._linear) + 1), 1 + TRIALS_PER_PARAMETER * len(drawn))
        for trial in range(trials):
            x = self.x.copy()
            if trial > trials / 2 and least < math.inf:
                index = drawn[trial % len(drawn)]
                perturbed = x[index] * math.exp(rng.normal(0, PERTURBATION))
                x[index] = perturbed if rng.random() < PERTURBED_SHARE else self._draw(index)
            elif trial:
                x[drawn] = [self._draw(index) for index in drawn]
            if (misfit := self._solve_linear(x)) < least:
                least, self.x = misfit, x

    def _draw(self, index: int) -> float:
        rng, low, high = self._rng, self._lower[index], self._upper[index]
        column = self._columns[rng.choice(self._fit.predictors or [0])]
        value, span = rng.choice(column), np.ptp(column) or 1
        factor = 10 ** rng.normal(0, DECADES) * (-1 if rng.random() < NEGATIVE_SHARE else 1)
        sizes = np.array([1, span / 4, 4 / span, 1 / (value or 1), rng.choice(self._observed)])
        drawn = rng.choice([value, *(factor * sizes)])
        if high - low < MAX_BOUND and not low <= drawn <= high:
            return float(rng.uniform(low, high))
        return float(drawn)

    def _solve_linear(self, x: Vector) -> float:
        """Solve for the linear parameters of `x` in place, and return the sum of squares."""
        linear = self._linear
        x[:] = np.clip(x, self._lower, self._upper)
        x[linear] = 0
        base = self._predicted(x)
        if not linear or not np.isfinite(base).all():
            return float(np.square(self._observed - base).sum()) if not linear else math.inf
        design = np.column_stack(
            [self._predicted(x + unit) - base for unit in np.eye(len(x))[linear]]
        )
        sizes = np.linalg.norm(design, axis=0)
        if not (np.isfinite(sizes) & (sizes > 0)).all():
            return math.inf
        solved = np.linalg.lstsq(design / sizes, self._observed - base)[0] / sizes
        x[linear] = np.clip(solved, self._lower[linear], self._upper[linear])
        return float(np.square(self._observed - base - design @ x[linear]).sum())

    def _predicted(self, x: Vector) -> Vector:
        self.evaluations += 1
        return self._fit.predicted(x, self._columns)


def _degree(node: Node, variables: Collection[int]) -> float:
    """Its degree as a polynomial in these variables; infinite if it is not one."""
    match node:
        case Variable(index):
            return index in variables
        case Call(_, arguments):
            return math.inf if any(_degree(each, variables) for each in arguments) else 0
        case Chain(first, rest):
            degree = _degree(first, variables)
            for sign, operand in rest:
                other = _degree(operand, variables)
                if sign in "+-":
                    degree = max(degree, other)
                elif sign == "*":
                    degree += other
                elif other or (degree and sign == "%"):
                    return math.inf
            return degree
        case _:
            return 0
