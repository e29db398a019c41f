"""A response surface: noisy samples, the models fitted to them, and the region they hold in."""

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.refiners.smooth.algebra import TINY, length, row_lengths
from hybrid_engine.refiners.smooth.edge import walls_round
from hybrid_engine.refiners.smooth.interpolation import Quadratics
from hybrid_engine.refiners.smooth.model_step import best_step
from hybrid_engine.refiners.smooth.outputs import Merit, Outputs, penalty_weights
from hybrid_engine.refiners.smooth.smoothing import Prior, RegressionSystem, Smoother
from hybrid_engine.search import Search

HELD_PER_FITTED = 3
"""Older samples are forgotten, so that a long descent is no slower."""
INNER_WORTH = 2.0
"""A sample near the centre tells little of the slopes: as much as one so many radii away."""
RESHAPING, MOST_RESHAPING = 0.2, 1.3
"""Each step takes the region this power of the way to the contours' shape, up to this factor."""
SLOPE_AS_BEND = 0.01
"""This share of the slope is added to each curvature, so that a plane keeps a round region."""
LEAST_REACH, MOST_REACH = 1e-15, 0.5
"""Of the box."""
LATTICE_REACH = 0.7
"""Times √n. On a narrower region, most samples would round to the centre's integers."""
DIRECTIONS = 20
"""The random ones among which the least known are chosen."""


class Surface:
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
        self._smoother = Smoother(repeats)
        self._merit = Merit(self.outputs.parts, np.zeros(self.outputs.size - self.outputs.parts))
        self.centre = min(self._points)
        self._level = self._values[self._points.index(self.centre)]
        self._set_basis(np.diag(scale))
        self.fit()

    @property
    def noise(self) -> float:
        return self._smoother.prior.noise

    @property
    def reach(self) -> Vector:
        return row_lengths(self.basis)

    @property
    def rise(self) -> float:
        """About how much the objective changes across the region."""
        slope, bend = self.models.slopes[self._top], self.models.curvatures[self._top]
        return length(slope) + float(abs(np.linalg.eigvalsh(bend)).mean()) / 2

    @property
    def _top(self) -> int:
        return int(self._level[: self.outputs.parts].argmax())

    def add(self, sample: Point) -> bool:
        """Returns whether its outputs are finite. If not, it is left out."""
        values = self.outputs.of(sample)
        if values is not None:
            old = slice(-HELD_PER_FITTED * self._most, None)
            self._points = [*self._points[old], sample]
            self._xs = np.vstack([self._xs[old], sample.x])
            self._values = np.vstack([self._values[old], values])
        return values is not None

    def add_repeat(self, sample: Point) -> None:
        """Another sample of the centre, which also measures the noise."""
        before = next((p for p in reversed(self._points) if (p.x == sample.x).all()), self.centre)
        if self.add(sample):
            self._smoother.measure(sample.cost - before.cost)

    def fit(self) -> None:
        """To the centre, the newest sample, and those others that lie nearest to the rim."""
        if self.centre not in self._points:
            self.add(self.centre)
        parts, offsets = self.outputs.parts, (self._xs - self.centre.x) @ self.inverse.T
        distances = row_lengths(offsets)
        remoteness = np.maximum(distances, np.minimum(1 / distances, INNER_WORTH))
        remoteness[-1], remoteness[self._points.index(self.centre)] = -1, -2
        used = np.lexsort((-np.arange(len(offsets)), remoteness))[: self._most]
        offsets, rises = offsets[used], self._values[used] - self._level
        self._fit = self._smoother.fit(offsets, rises[:, self._top])
        models, smooth = self._fit.models(rises[:, :parts])
        if parts < self.outputs.size:
            # Constraints are taken to be exact, so their models pass through the samples.
            exact = RegressionSystem(
                offsets, np.zeros(len(used)), Prior(0.0, self._fit.prior.cubic)
            )
            more, _ = exact.models(rises[:, parts:])
            models = Quadratics(*(np.concatenate(pair) for pair in zip(models, more, strict=True)))
        self.used = [self._points[i] for i in used]
        self._fitted = self._level + np.hstack([smooth, rises[:, parts:]])
        self._level = self._fitted[0]
        self.models = Quadratics(self._level, *map(np.nan_to_num, models[1:]))

    def estimate(self, point: Point) -> Point:
        """One of the samples in use, with its fitted value in place of its own."""
        cost = float(self._fitted[self.used.index(point), : self.outputs.parts].max())
        return point.estimated(self._search.sign * cost, (point.rank[0], cost))

    def answer(self) -> Point:
        """The centre; or, if that breaks a constraint, the best sample in use that does not."""
        if not self.centre.feasible:
            for i in np.argsort(self._fitted[:, : self.outputs.parts].max(axis=1)):
                if self.used[i].feasible:
                    return self.estimate(self.used[i])
        return self.estimate(self.centre)

    def plan(self) -> tuple[Vector, float, float]:
        """The models' best point in the region, its gain, and its distance in radii."""
        search, parts, x = self._search, self.outputs.parts, self.centre.x
        walls, room = walls_round(search, x, np.ones(search.n, bool), self.basis)
        step, multipliers, _ = best_step(self.models, parts, walls, room)
        if search.integer.any():
            step = self._on_lattice(step, walls, room)
        self._merit = Merit(parts, penalty_weights(self._merit.weights, multipliers[parts:]))
        predicted = self._merit(self._level) - self._merit(self.models.at(step))
        return search.round(x + self.basis @ step), predicted, length(step)

    def _on_lattice(self, step: Vector, walls: Matrix, room: Vector) -> Vector:
        """The step with its integers rounded, and the real variables solved for again."""
        search, x = self._search, self.centre.x
        step = self.inverse @ (search.round(search.clip(x + self.basis @ step)) - x)
        if search.integer.all():
            return step
        free = np.linalg.qr(self.inverse[:, ~search.integer])[0]
        models, real = self.models.moved(step, free), np.ones(len(room), bool)
        real[: 2 * search.n] = np.tile(~search.integer, 2)
        left = np.maximum(room - walls @ step, 0)[real]
        step += free @ best_step(models, self.outputs.parts, walls[real] @ free, left).step
        return step

    def judge(self, trial: Point) -> float:
        """Fit again with this sample, and move there if the fit is lower. Returns the gain."""
        if not self.add(trial):
            return -np.inf
        self.fit()
        fitted = self._fitted[self.used.index(trial)]
        gain = self._merit(self._level) - self._merit(fitted)
        if gain > 0:
            self.centre, self._level = trial, fitted
        return gain

    def resize(self, factor: float) -> None:
        """Also stretches the region along the valley, as far as the fit has seen one."""
        bends, axes = np.linalg.eigh(self.models.curvatures[self._top])
        bends = abs(bends) + SLOPE_AS_BEND * length(self.models.slopes[self._top]) + TINY
        stretch = np.exp(RESHAPING * (np.log(bends).mean() - np.log(bends)))
        stretch = factor * np.clip(stretch, 1 / MOST_RESHAPING, MOST_RESHAPING)
        self._set_basis(self.basis @ (axes * stretch))

    def _set_basis(self, basis: Matrix) -> None:
        search, width = self._search, self._search.width[:, np.newaxis]
        lacking = search.integer * (LATTICE_REACH**2 * search.n - row_lengths(basis) ** 2)
        widened = np.hstack([basis, np.diag(np.maximum(lacking, 0) ** 0.5)])
        axes, radii, _ = np.linalg.svd(widened / width, full_matrices=False)
        radii = np.clip(radii, LEAST_REACH, 1 if search.integer.any() else MOST_REACH)
        self.basis: Matrix = width * axes * radii
        self.inverse: Matrix = (axes / radii / width).T

    def rim(self, pairs: int) -> Matrix:
        """Opposite points of the rim, where the fit is least sure."""
        directions = self._search.rng.normal(size=(DIRECTIONS + pairs, self._search.n))
        directions /= row_lengths(directions)[:, np.newaxis]
        offsets = self._fit.least_known(directions)[:pairs] @ self.basis.T
        return self._search.round(self.centre.x + np.vstack([offsets, -offsets]))
