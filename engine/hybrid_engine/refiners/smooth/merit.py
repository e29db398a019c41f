"""The merit function that judges a step: an exact ℓ₁ penalty (N&W, section 15.4)."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import EPSILON, TINY
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.subproblem import ModelStep, Quadratics, best_step
from hybrid_engine.refiners.smooth.trust_region import TrialStep

PENALTY_MARGIN = 1.5
"""An exact penalty needs weights above the Lagrange multipliers, which are only estimates."""
MIN_REDUCTION_ULPS = 4
"""A predicted reduction of fewer rounding errors than this counts as none."""
FULL_STEP = 0.9
"""In radii. A step this long counts as reaching the boundary of the trust region."""
MIN_RESTORATION = 0.05
"""The fraction of the violation that a shorter restoration step must remove."""
MAX_RISE_PER_PENALTY, RAISED_PENALTY = 0.7, 2
"""If a step raises f by more than the first times the penalty that it removes, the weights go up
until that penalty is the second times the rise in f."""


class Merit(NamedTuple):
    """The largest part plus the weighted violations."""

    parts: int
    weights: Vector
    restoring: bool = False
    """In feasibility restoration, f is ignored and only the largest weighted violation counts."""

    def __call__(self, values: Vector) -> float:
        return float(self.of_each(values[:, np.newaxis])[0])

    def of_each(self, columns: Matrix) -> Vector:
        violations = self.weights[:, np.newaxis] * np.maximum(columns[self.parts :], 0)
        if self.restoring:
            return np.asarray(violations.max(axis=0))
        return np.asarray(columns[: self.parts].max(axis=0) + violations.sum(axis=0))


def penalty_weights(before: Vector, multipliers: Vector) -> Vector:
    """They stay above the multipliers, so the penalty is exact, and fall slowly (Powell, 1978)."""
    needed = PENALTY_MARGIN * multipliers
    return np.maximum(needed, (before + needed) / 2)


class Penalty:
    """Solves trust-region subproblems, and chooses a `merit` function that each step reduces."""

    def __init__(self, outputs: Outputs) -> None:
        self._parts, self._equalities = outputs.parts, outputs.equalities
        self._weights = self._restoration_weights = np.zeros(outputs.size - outputs.parts)
        self.merit = Merit(outputs.parts, self._weights)

    def step(self, models: Quadratics, A_ub: Matrix, b_ub: Vector, feasible: bool) -> ModelStep:
        """`feasible` says whether the region's centre is feasible."""
        parts = self._parts
        found = best_step(models, parts, A_ub, b_ub, self._equalities)
        if parts == len(models.values):
            return found
        variation = models.variations()[parts:]
        scaling = np.where(variation > TINY, 1 / variation, 0)
        if found.feasible:
            self._restoration_weights = np.zeros(len(scaling))
            self.merit = self._merit_for(models, found, scaling, feasible)
            return found
        # The weights stay fixed until the constraints can be met. If each step had its own, a
        # series of reductions could lead ever further from feasibility.
        old = self._restoration_weights
        weights = self._restoration_weights = np.where(old > 0, old, scaling)
        self.merit = Merit(parts, weights, restoring=True)
        if not old.any():
            return found
        violations = Quadratics(*((each[parts:].T * weights).T for each in models))
        return found._replace(step=best_step(violations, len(weights), A_ub, b_ub).step)

    def _merit_for(
        self, models: Quadratics, found: ModelStep, scaling: Vector, feasible: bool
    ) -> Merit:
        parts, before, after = self._parts, models.values, models.at(found.step)
        weights = self._weights = penalty_weights(self._weights, found.multipliers[parts:])
        f = before[:parts].max()
        rise = after[:parts].max() - f
        removed = np.maximum(before[parts:], 0) - np.maximum(after[parts:], 0)
        raised = scaling * (removed > 0)
        if raised @ removed > 0 and rise > MAX_RISE_PER_PENALTY * (weights @ removed):
            # Otherwise the step would be rejected, and the centre would stay infeasible.
            shortfall = max(RAISED_PENALTY * rise - weights @ removed, 0)
            weights = weights + raised * shortfall / (raised @ removed)
        # Where f is constant the multipliers are zero, and only the violation can judge the step.
        if feasible or weights @ removed - rise > MIN_REDUCTION_ULPS * EPSILON * abs(f):
            return Merit(parts, weights)
        return Merit(parts, scaling, restoring=True)

    def is_worth_trying(self, values: Vector, step: TrialStep) -> bool:
        # Where the constraints conflict, short steps would trade one for another for ever.
        short = self.merit.restoring and step.length < FULL_STEP
        least = MIN_RESTORATION if short else MIN_REDUCTION_ULPS * EPSILON
        return step.predicted > least * abs(self.merit(values))

    def reduction(self, models: Quadratics, before: Vector, after: Vector) -> float:
        reduction = self.merit(before) - self.merit(after)
        if len(after) == self._parts:
            return reduction
        # The weights suit small violations, so one beyond the models' range is never accepted.
        limit = np.maximum(before, 0) + models.variations()
        return -abs(reduction) if (after > limit)[self._parts :].any() else reduction
