"""The merit by which a trust-region step is judged, with weights that follow the multipliers."""

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import EPSILON, TINY
from hybrid_engine.refiners.smooth.interpolation import Quadratics
from hybrid_engine.refiners.smooth.model_step import ModelStep, best_step, spans
from hybrid_engine.refiners.smooth.outputs import Merit, Outputs, penalty_weights

MIN_GAIN_ULPS = 4
"""A predicted gain of fewer rounding errors than this is none."""
FULL_STEP = 0.9
"""In radii: a step this long was stopped by the region, not by the models."""
MIN_RESTORING_GAIN = 0.05
"""The fraction of the violation that a shorter step towards feasibility must remove."""
MAX_COST_OF_CURE = 0.7
"""If a step raises f by more than this fraction of the penalty it saves, the weights go up."""
RAISED_PENALTY = 2
"""They go up until the penalty saved is this many times the rise in f."""


class Penalty:
    def __init__(self, outputs: Outputs) -> None:
        self._outputs, self._parts = outputs, outputs.parts
        self._weights = self._distances = np.zeros(outputs.size - outputs.parts)
        self.merit = Merit(outputs.parts, self._weights)

    def step(self, models: Quadratics, walls: Matrix, room: Vector, feasible: bool) -> ModelStep:
        """The models' best step, with `merit` made to suit it. `feasible` is about the centre."""
        parts = self._parts
        found = best_step(models, parts, walls, room, self._outputs.equalities)
        if parts == len(models.values):
            return found
        span = spans(models)[parts:]
        per_span = np.where(span > TINY, 1 / span, 0)
        if found.feasible:
            self._distances = np.zeros(len(span))
            self._weigh(models, found, per_span, feasible)
            return found
        # The weights stay until the constraints are in reach. If each step had its own, a series
        # of gains could lead ever further from feasibility.
        first = not self._distances.any()
        weights = self._distances = np.where(self._distances > 0, self._distances, per_span)
        self.merit = Merit(parts, weights, restoring=True)
        if first:
            return found
        violations = Quadratics(*((each[parts:].T * weights).T for each in models))
        return found._replace(step=best_step(violations, len(weights), walls, room).step)

    def _weigh(
        self, models: Quadratics, found: ModelStep, per_span: Vector, feasible: bool
    ) -> None:
        parts, values = self._parts, models.values
        weights = self._weights = penalty_weights(self._weights, found.multipliers[parts:])
        after = models.at(found.step)
        cost = after[:parts].max() - values[:parts].max()
        cured = np.maximum(values[parts:], 0) - np.maximum(after[parts:], 0)
        raised = per_span * (cured > 0)
        if raised @ cured > 0 and cost > MAX_COST_OF_CURE * (weights @ cured):
            # The step must be worth its price in value, or the centre would stay infeasible.
            weights = weights + raised * max(RAISED_PENALTY * cost - weights @ cured, 0) / (
                raised @ cured
            )
        # Where f is level the multipliers are zero, and only the violation can judge the step.
        if feasible or weights @ cured - cost > MIN_GAIN_ULPS * EPSILON * abs(values[:parts].max()):
            self.merit = Merit(parts, weights)
        else:
            self.merit = Merit(parts, per_span, restoring=True)

    def is_worth_trying(self, values: Vector, predicted: float, share: float) -> bool:
        """Whether a step of this share of the radius promises enough."""
        # Where the constraints conflict, short steps would trade one for another for ever.
        short = self.merit.restoring and share < FULL_STEP
        least = MIN_RESTORING_GAIN if short else MIN_GAIN_ULPS * EPSILON
        return predicted > least * abs(self.merit(values))

    def gain(self, models: Quadratics, before: Vector, after: Vector) -> float:
        gain = self.merit(before) - self.merit(after)
        if len(after) == self._parts:
            return gain
        # The weights suit small violations. One far beyond the models' range is never a gain.
        bearable = np.maximum(before, 0) + spans(models)
        return -abs(gain) if (after > bearable)[self._parts :].any() else gain
