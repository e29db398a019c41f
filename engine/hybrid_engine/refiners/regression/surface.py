"""A response surface: noisy samples, the models fitted to them, and their trust region."""

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.refiners.regression.bayesian_fit import BayesianFit, EmpiricalBayes, Prior
from hybrid_engine.refiners.smooth.algebra import TINY, length, row_lengths
from hybrid_engine.refiners.smooth.hidden_constraint import step_limits
from hybrid_engine.refiners.smooth.merit import Merit, penalty_weights
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.subproblem import Quadratics, best_step
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from hybrid_engine.search import Search

MEMORY = 3
"""It keeps three times as many samples as one fit uses, so that a long descent is no slower."""
CENTRE_REMOTENESS = 2.0
"""A sample near the centre says as little of the gradient as one so many radii away."""
RESHAPING, MAX_RESHAPING = 0.2, 1.3
"""Each step scales a semi-axis by eigenvalue ** −RESHAPING, but by no more than this factor."""
GRADIENT_SHIFT = 0.01
"""Times the gradient's norm, this is added to each eigenvalue, so a linear f keeps the shape."""
MIN_SEMI_AXIS, MAX_SEMI_AXIS = 1e-15, 0.5
"""Limits on the region's semi-axes, as fractions of the box."""
LATTICE_REACH = 0.7
"""The half-width on an integer axis is at least this × √n, or most samples would round alike."""
DIRECTIONS = 20
"""So many spare random directions are drawn, from which the most uncertain are chosen."""


class ResponseSurface:
    """The region is the centre plus `basis` times the unit ball. Call these inside `algebra`."""

    def __init__(self, search: Search, samples: list[Point], scale: Vector, most: int) -> None:
        """The first of the samples must have finite outputs. A fit uses `most` of them."""
        self._search, self._most = search, most
        self.outputs = Outputs(search, samples[0])
        self._points: list[Point] = []
        self._xs, self._values = np.empty((0, search.n)), np.empty((0, self.outputs.size))
        for sample in samples:
            self.add(sample)
        repeats = [each.cost for each in self._points if (each.x == samples[0].x).all()]
        self._learner = EmpiricalBayes(repeats)
        self._merit = Merit(self.outputs.parts, np.zeros(self.outputs.size - self.outputs.parts))
        self.centre = min(self._points)
        self._at_centre = self._values[self._points.index(self.centre)]
        self._set_basis(np.diag(scale))
        self.fit()

    @property
    def variation(self) -> float:
        """About how much the objective changes across the region."""
        gradient, hessian = self.models.jacobian[self._top], self.models.hessians[self._top]
        return length(gradient) + float(abs(np.linalg.eigvalsh(hessian)).mean()) / 2

    @property
    def _top(self) -> int:
        """The index of the largest part."""
        return int(self._at_centre[: self.outputs.parts].argmax())

    def add(self, sample: Point) -> bool:
        """Returns whether its outputs are finite. If not, it is left out."""
        values = self.outputs.of(sample)
        if values is not None:
            old = slice(-MEMORY * self._most, None)
            self._points = [*self._points[old], sample]
            self._xs = np.vstack([self._xs[old], sample.x])
            self._values = np.vstack([self._values[old], values])
        return values is not None

    def add_repeat(self, sample: Point) -> None:
        """Another sample of the centre, which also measures the noise."""
        before = next((p for p in reversed(self._points) if (p.x == sample.x).all()), self.centre)
        if self.add(sample):
            self._learner.measure(sample.cost - before.cost)

    def fit(self) -> None:
        """Fit to the centre, the newest sample, and the others that lie nearest the boundary."""
        if self.centre not in self._points:
            self.add(self.centre)
        parts, offsets = self.outputs.parts, (self._xs - self.centre.x) @ self.inverse.T
        distances = row_lengths(offsets)
        remoteness = np.maximum(distances, np.minimum(1 / distances, CENTRE_REMOTENESS))
        remoteness[-1], remoteness[self._points.index(self.centre)] = -1, -2
        used = np.lexsort((-np.arange(len(offsets)), remoteness))[: self._most]
        offsets, changes = offsets[used], self._values[used] - self._at_centre
        self._fit = self._learner.fit(offsets, changes[:, self._top])
        self.noise = self._fit.prior.noise
        models, denoised = self._fit.models(changes[:, :parts])
        if parts < self.outputs.size:
            # Constraints are taken to be exact, so their models interpolate the samples.
            exact = BayesianFit(offsets, np.zeros(len(used)), Prior(0.0, self._fit.prior.cubic))
            more, _ = exact.models(changes[:, parts:])
            models = Quadratics(*(np.concatenate(pair) for pair in zip(models, more, strict=True)))
        self.used = [self._points[i] for i in used]
        self._fitted = self._at_centre + np.hstack([denoised, changes[:, parts:]])
        self._at_centre = self._fitted[0]
        self.models = Quadratics(self._at_centre, *map(np.nan_to_num, models[1:]))

    def estimate(self, point: Point) -> Point:
        """One of the samples in use, with its fitted value in place of its own."""
        cost = float(self._fitted[self.used.index(point), : self.outputs.parts].max())
        return point.estimated(self._search.sign * cost, (point.rank[0], cost))

    def answer(self) -> Point:
        """The centre; or, if that is infeasible, the best feasible sample in use."""
        if not self.centre.feasible:
            for i in np.argsort(self._fitted[:, : self.outputs.parts].max(axis=1)):
                if self.used[i].feasible:
                    return self.estimate(self.used[i])
        return self.estimate(self.centre)

    def solve(self) -> TrialStep:
        search, parts, x = self._search, self.outputs.parts, self.centre.x
        A_ub, b_ub = step_limits(search, x, np.ones(search.n, bool), self.basis)
        step, multipliers, _ = best_step(self.models, parts, A_ub, b_ub)
        if search.integer.any():
            step = self._on_lattice(step, A_ub, b_ub)
        self._merit = Merit(parts, penalty_weights(self._merit.weights, multipliers[parts:]))
        predicted = self._merit(self._at_centre) - self._merit(self.models.at(step))
        return TrialStep(search.round(x + self.basis @ step), length(step), predicted)

    def _on_lattice(self, step: Vector, A_ub: Matrix, b_ub: Vector) -> Vector:
        """The step with its integers rounded, and the real variables solved for again."""
        search, x = self._search, self.centre.x
        step = self.inverse @ (search.round(search.clip(x + self.basis @ step)) - x)
        if search.integer.all():
            return step
        free = np.linalg.qr(self.inverse[:, ~search.integer])[0]
        models, real = self.models.moved(step, free), np.ones(len(b_ub), bool)
        real[: 2 * search.n] = np.tile(~search.integer, 2)
        left = np.maximum(b_ub - A_ub @ step, 0)[real]
        step += free @ best_step(models, self.outputs.parts, A_ub[real] @ free, left).step
        return step

    def add_trial(self, trial: Point) -> float:
        """Fit again with this sample, and move there if the fit is lower. Returns the reduction."""
        if not self.add(trial):
            return -np.inf
        self.fit()
        fitted = self._fitted[self.used.index(trial)]
        reduction = self._merit(self._at_centre) - self._merit(fitted)
        if reduction > 0:
            self.centre, self._at_centre = trial, fitted
        return reduction

    def resize(self, factor: float) -> None:
        """Also stretches the region along the Hessian's eigenvectors with small eigenvalues."""
        eigenvalues, eigenvectors = np.linalg.eigh(self.models.hessians[self._top])
        shift = GRADIENT_SHIFT * length(self.models.jacobian[self._top])
        logs = np.log(abs(eigenvalues) + shift + TINY)
        stretch = np.exp(RESHAPING * (logs.mean() - logs))
        stretch = factor * np.clip(stretch, 1 / MAX_RESHAPING, MAX_RESHAPING)
        self._set_basis(self.basis @ (eigenvectors * stretch))

    def _set_basis(self, basis: Matrix) -> None:
        """Set the region, widened along the integer axes if need be, and limited by the box."""
        search, width = self._search, self._search.width[:, np.newaxis]
        lacking = search.integer * (LATTICE_REACH**2 * search.n - row_lengths(basis) ** 2)
        widened = np.hstack([basis, np.diag(np.maximum(lacking, 0) ** 0.5)])
        axes, radii, _ = np.linalg.svd(widened / width, full_matrices=False)
        radii = np.clip(radii, MIN_SEMI_AXIS, 1 if search.integer.any() else MAX_SEMI_AXIS)
        self.basis: Matrix = width * axes * radii
        self.inverse: Matrix = (axes / radii / width).T
        self.reach = row_lengths(self.basis)

    def boundary_pairs(self, pairs: int) -> Matrix:
        """Opposite points on the region's boundary, where the fit is least sure."""
        directions = self._search.rng.normal(size=(DIRECTIONS + pairs, self._search.n))
        directions /= row_lengths(directions)[:, np.newaxis]
        offsets = self._fit.by_uncertainty(directions)[:pairs] @ self.basis.T
        return self._search.round(self.centre.x + np.vstack([offsets, -offsets]))
