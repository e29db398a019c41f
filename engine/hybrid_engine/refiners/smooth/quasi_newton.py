"""What SQP learns as it goes, and the step that it proposes. Lengths are shares of the box."""

from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Vector
from hybrid_engine.refiners.smooth.algebra import algebra, length
from hybrid_engine.refiners.smooth.outputs import Merit, penalty_weights
from hybrid_engine.refiners.smooth.qp import linearised_step, restoring_step, violation_weights

DAMPING = 0.2
"""The curvature along a step stays above this fraction of the expected (Powell, 1978)."""
MIN_SIZING = 0.01
"""One update scales the estimate down by no more, lest one flat step erase it."""
MIN_CORRECTION = 0.01
"""Of the step. A smaller second-order correction is not worth an evaluation."""


class Proposal(NamedTuple):
    step: Vector
    merit: Merit
    promise: float
    """How far the merit would fall if everything were linear."""


class QuasiNewton:
    """The BFGS estimate of the Lagrangian's curvature, with the multipliers and penalty weights."""

    def __init__(self, parts: int, size: int, first_step: float) -> None:
        self.curvature: Matrix | None = None
        self.updates = 0
        self._parts, self._first_step = parts, first_step
        self._multipliers = np.zeros(size)
        self._weights = np.zeros(size - parts)

    def propose(
        self, values: Vector, slopes: Matrix, walls: Matrix, room: Vector
    ) -> Proposal | None:
        """Solve the quadratic subproblem, keeping to walls·d ≤ room."""
        parts, identity = self._parts, np.eye(slopes.shape[1])
        with algebra():
            if self.curvature is None:
                steepness = length(slopes[values[:parts].argmax()]) or 1.0
                self.curvature = identity * steepness / self._first_step
            found = linearised_step(values, slopes, parts, self.curvature, walls, room)
            if found:
                self._multipliers = found.multipliers
                self._weights = penalty_weights(self._weights, found.multipliers[parts:])
                merit = Merit(parts, self._weights)
            elif (values[parts:] > 0).any():
                merit = Merit(parts, violation_weights(slopes[parts:]), restoring=True)
                found = restoring_step(
                    values[parts:], slopes[parts:], merit.weights, 1.0, walls, room
                )
            if not found:
                return None
            promise = merit(values) - merit(values + slopes @ found.step)
        return Proposal(found.step, merit, promise) if 0 < promise < np.inf else None

    def corrected(
        self, step: Vector, reached: Vector, slopes: Matrix, walls: Matrix, room: Vector
    ) -> Vector | None:
        """The step again, allowing for how the outputs bent along it (Fletcher, 1982)."""
        assert self.curvature is not None
        with algebra():
            bent = reached - slopes @ step
            found = linearised_step(bent, slopes, self._parts, self.curvature, walls, room)
            return (
                found.step
                if found and MIN_CORRECTION < length(found.step - step) / length(step) < 1
                else None
            )

    def learn(self, step: Vector, slope_change: Matrix) -> None:
        """The BFGS update, damped so that the estimate stays positive definite (Powell, 1978)."""
        assert self.curvature is not None
        with algebra():
            curvature, change = self.curvature, self._multipliers @ slope_change
            expected, seen = float(step @ curvature @ step), float(step @ change)
            # BFGS is slow to forget curvature that was too high, as it is on a steep wall.
            if seen > 0 and (self.updates == 0 or seen < expected):
                sizing = seen / expected if self.updates == 0 else max(seen / expected, MIN_SIZING)
                curvature, expected = curvature * sizing, expected * sizing
            image = curvature @ step
            if seen < DAMPING * expected:
                blend = (1 - DAMPING) * expected / (expected - seen)
                change, seen = blend * change + (1 - blend) * image, DAMPING * expected
            updated = curvature + np.outer(change, change / seen)
            updated -= np.outer(image, image / expected)
        if np.isfinite(updated).all():
            self.curvature = updated
            self.updates += 1
