"""The secants that `secant` has seen, the models fitted to them, and the step that they suggest."""

from collections import deque

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Finding
from hybrid_engine.refiners.secant.gauss_newton import least_squares_step
from hybrid_engine.refiners.secant.kriging import Secant, fit_secants
from hybrid_engine.refiners.smooth.algebra import TINY, algebra, length, row_lengths
from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.hidden_constraint import step_limits
from hybrid_engine.refiners.smooth.merit import Penalty
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.subproblem import ON_BOUND
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from hybrid_engine.search import Search

REMEMBERED_ROUNDS, MAX_EXTRA = 6, 200
"""The latest 6(n + 1) secants are kept, but never more than n + 200."""
SPACING = 1e-7
"""The finite-difference step, relative to `scale`. It exceeds √ε, as f's error is several ε."""
RESIDUAL_FRACTION, EFFECT_FRACTION = 0.3, 0.01
"""In a fit, a parameter's scale is at least the change in it that would move the residuals by 30%
of their norm, or by 1% of the largest |xⱼ|·‖∂r/∂xⱼ‖ if that is more."""
OUTLIER = 1e4
"""A sum of squares this many times the centre's is left out, as no quadratic could follow it."""
RANK_TOLERANCE = 1e-6
"""Finite differences cannot tell a derivative from zero below this fraction of the largest."""


class SecantSurrogate:
    def __init__(self, search: Search, outputs: Outputs, start: Point) -> None:
        n, values = search.n, outputs.of(start)
        assert values is not None
        self.centre, self.values, self.outputs = start, values, outputs
        self.secants: deque[Secant] = deque(maxlen=min(REMEMBERED_ROUNDS * (n + 1), n + MAX_EXTRA))
        self._search, self._start, self._every = search, start, np.ones(n, dtype=bool)
        self._penalty, self._differences = Penalty(outputs), Differences(search, outputs)
        self._is_fit = len(values) > outputs.size
        self._unconstrained_fit = self._is_fit and outputs.size == 1
        self._had_full_rank = False
        self._min_scale = search.width / 2
        if self._is_fit:
            # A fit's parameters have sizes of their own, however wide their bounds.
            self._min_scale = np.where(start.x == 0, np.minimum(self._min_scale, 1), 0)

    @property
    def scale(self) -> Vector:
        """The unit of each axis. It follows the variable's size, so steps are relative."""
        size = np.maximum(abs(self.centre.x), np.maximum(self._min_scale, self._search.integer))
        return np.asarray(np.minimum(size, self._search.upper - self._search.lower))

    def take_differences(self) -> int:
        """Returns the number of probes."""
        self._differences.jacobian(self.centre, self.values, self._every, SPACING * self.scale)
        for probe, values in self._differences.used:
            self._add_secant(probe, values)
        return len(self._differences.probes)

    def fit(self) -> None:
        self.models = fit_secants(self.secants, self.centre.x, self.values, self.scale)
        if self._is_fit:
            self._update_min_scale()
            if self.centre is self._start:
                self._had_full_rank = self._has_full_rank()

    def solve(self, radius: float) -> TrialStep | None:
        """The models' best point within the radius; None if they predict too little reduction."""
        search, size, reach = self._search, self.outputs.size, radius * self.scale
        A_ub, b_ub = step_limits(search, self.centre.x, self._every, np.diag(reach))
        if self._unconstrained_fit:
            residuals = self.models.of(np.s_[size:]).scaled(radius)
            z = least_squares_step(residuals, A_ub, b_ub)
        else:
            self._quadratics = self.models.scaled(radius).quadratics(size)
            z = self._penalty.step(self._quadratics, A_ub, b_ub, self.centre.feasible).step
        x = self.centre.x + z * reach
        for bound in (search.lower, search.upper):
            x = np.where(abs(x - bound) < ON_BOUND * np.minimum(length(z), 1) * reach, bound, x)
        x = search.round(search.clip(x))
        z = (x - self.centre.x) / reach
        if self._unconstrained_fit:
            predicted = length(residuals.values) ** 2 - length(residuals.at(z)) ** 2
        else:
            merit = self._penalty.merit
            predicted = merit(self.values[:size]) - merit(self._quadratics.at(z))
        step = TrialStep(x, length(z), predicted)
        return step if self._penalty.is_worth_trying(self.values[:size], step) else None

    def add(self, trial: Point) -> float:
        """Returns the actual reduction. If that is positive, the trial becomes the centre."""
        values, size = self.outputs.of(trial), self.outputs.size
        if values is None:
            return -np.inf
        if not (self._unconstrained_fit and trial.f > OUTLIER * self.centre.f > 0):
            self._add_secant(trial, values)
        with algebra():
            reduction = (
                self._penalty.reduction(self._quadratics, self.values[:size], values[:size])
                if size > 1
                else float(self.values[0] - values[0])
            )
        if reduction > 0:
            self.centre, self.values = trial, values
        return reduction

    def kind_of_minimum(self) -> Finding:
        """First derivatives prove nothing if all of them vanish along some direction."""
        jacobian = self.models.jacobian
        if self._is_fit:
            if self._has_full_rank():
                return "minimum"
            norms = row_lengths(jacobian[self.outputs.size :].T)
            lost = self._had_full_rank or norms.min() <= RANK_TOLERANCE * norms.max()
            return "dead end" if lost else "degenerate"
        # A variable that has moved was stopped by positive curvature. One that never has may be
        # at a saddle, as it is at a symmetric start.
        unmoved = abs(self.centre.x - self._start.x) <= RANK_TOLERANCE**0.5 * self.scale
        zero = abs(jacobian) <= RANK_TOLERANCE * abs(jacobian).max(axis=1, keepdims=True)
        active = self.values + row_lengths(jacobian) * RANK_TOLERANCE**0.5 >= 0
        active[: self.outputs.parts] = True
        doubt = unmoved.all() or (unmoved & zero[active].all(axis=0)).any()
        return "degenerate" if doubt else "minimum"

    def _add_secant(self, end: Point, values: Vector) -> None:
        if (end.x != self.centre.x).any():
            self.secants.append(Secant(self.centre.x, end.x, values - self.values))

    def _update_min_scale(self) -> None:
        x, residuals = self.centre.x, self.models.of(np.s_[self.outputs.size :])
        sensitivities = np.maximum(row_lengths(residuals.jacobian.T) / self.scale, TINY)
        norm, largest = length(residuals.values), max(sensitivities * abs(x))
        change = max(RESIDUAL_FRACTION * norm, EFFECT_FRACTION * largest)
        least = np.minimum(change / sensitivities, self._search.width / 2)
        before, self._min_scale = self.scale, np.where(least > 0, least, self._min_scale)
        self.models = self.models.scaled(self.scale / before)

    def _has_full_rank(self) -> bool:
        singular_values = np.linalg.svd(self.models.jacobian[self.outputs.size :], compute_uv=False)
        return bool(singular_values[-1] > RANK_TOLERANCE * singular_values[0])
