"""The interpolation set of `model`, the quadratics through it, and the steps that they suggest."""

import copy
import math

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.refiners.model.first_points import MIN_BETA
from hybrid_engine.refiners.model.integers import best_lattice_point, integer_step
from hybrid_engine.refiners.model.interpolation import Interpolation
from hybrid_engine.refiners.model.region import FAR_RADII, Region
from hybrid_engine.refiners.smooth.algebra import TINY, length, row_lengths
from hybrid_engine.refiners.smooth.hidden_constraint import step_limits, to_bounds
from hybrid_engine.refiners.smooth.merit import Penalty
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.subproblem import Quadratics, best_step
from hybrid_engine.refiners.smooth.trust_region import TrialStep
from hybrid_engine.search import Search

MIN_GEOMETRY_STEP = 0.5
"""In radii. A shorter one would not improve the models across the whole region."""
REDUNDANT = 1e-6
"""A point with a smaller β replaces another, as adding it would make the system singular."""
DISTANCE_POWER = 8
"""How strongly a far point is preferred as the one to drop."""
ALIGN_RATE, ALIGN_RATE_SEVERAL = 0.3, 0.1
"""How fast the region's shape adapts: slower with several outputs, as the active set changes."""
LINEAR_TOLERANCE = 1e-6
"""Relative to the gradient's norm. A smaller Hessian, or violation, counts as zero."""
FEW_UNITS = 2
"""The ℓ₁ norm of an integer step on linearised models: one variable can rise as another falls."""
LATTICE_RADII = 1.1
"""The longest step on integers, in radii: rounding may carry it a little outside the region."""


class Surrogate:
    """Only `axes` vary. Nothing here evaluates, so all of it may run inside `algebra()`.

    The models' coordinates are those of the latest fit, in which the region was the unit ball.
    """

    def __init__(self, search: Search, axes: Mask, centre: Point, scale: Vector, most: int) -> None:
        self.outputs = Outputs(search, centre)
        n, size, values = int(axes.sum()), self.outputs.size, self.outputs.of(centre)
        assert values is not None
        self.centre, self.values = centre, values
        self.others: tuple[Point, ...] = ()
        self.capacity = min(max(most, 2 * n + 1), (n + 1) * (n + 2) // 2)
        self.region, self.integer = Region(scale[axes]), search.integer[axes]
        self.models = Quadratics(values, np.zeros((size, n)), np.zeros((size, n, n)))
        self.basis, self.inverse = self.region.basis, self.region.inverse
        self._search, self._axes, self.penalty = search, axes, Penalty(self.outputs)
        self._other_values: list[Vector] = []
        self._seen = {_key(centre.x)}

    @property
    def variation(self) -> float:
        """About how much the merit function varies across the region of the latest fit."""
        return self.penalty.merit(self.models.variations())

    def begin(self, points: list[Point], spare: list[Point]) -> None:
        """Take these points, and spare ones that keep the set poised. The best is the centre."""
        for point in points:
            if self._is_new(point.x) and (values := self.outputs.of(point)) is not None:
                self._store(point, values, point < self.centre)
            self._seen.add(_key(point.x))
        for point in spare[: len(self.integer) if self.others else 0]:
            values = self.outputs.of(point)
            if values is not None and len(self.others) + 1 < self.capacity:
                offset = self._offsets(point.x)[np.newaxis]
                if self._interpolation().denominators(offset)[1][0] > MIN_BETA:
                    self._store(point, values, point < self.centre)
                    self._seen.add(_key(point.x))

    def fit(self) -> None:
        change = self.inverse @ self.region.basis
        self.basis, self.inverse = self.region.basis, self.region.inverse
        old_hessians = change.T @ self.models.hessians @ change
        self._system = self._interpolation()
        self.models = self._system.fit(self.values, np.array(self._other_values), old_hessians)
        if not np.isfinite(self.models.variations()).all():
            self.models = Quadratics(self.values, *map(np.zeros_like, self.models[1:]))

    def solve(self) -> TrialStep | None:
        """The models' best new point in the region; None if they predict too little reduction."""
        A_ub, b_ub = step_limits(self._search, self.centre.x, self._axes, self.basis)
        found = self.penalty.step(self.models, A_ub, b_ub, self.centre.feasible)
        self._multipliers, rounded = found.multipliers, self._positions(found.step)
        x = self._on_integers(rounded) if self.integer.any() else rounded
        if x is None or not self._is_new(x):
            return None
        step = self._step_to(x)
        return step if self.penalty.is_worth_trying(self.values, step) else None

    def solve_within(self, radii: float, besides: list[Vector]) -> TrialStep | None:
        """`solve` for a multiple of the radius, avoiding some points. It changes nothing."""
        other = copy.copy(self)
        other.penalty, other._seen = copy.copy(self.penalty), self._seen | set(map(_key, besides))
        other.basis, other.inverse = self.basis * radii, self.inverse / radii
        values, jacobian, hessians = self.models
        other.models = Quadratics(values, jacobian * radii, hessians * radii**2)
        step = other.solve()
        return step and self._step_to(step.x)

    def around(self, x: Vector, offsets: Matrix) -> list[Vector]:
        """Those points at these offsets from `x`, in radii, that are new."""
        return list(filter(self._is_new, self._positions(self._offsets(x) + offsets)))

    def reduction_at(self, point: Point) -> float:
        if (values := self.outputs.of(point)) is None:
            return -math.inf
        return self.penalty.reduction(self.models, self.values, values)

    def furthest(self) -> tuple[int, float]:
        """The index of the point furthest from the centre, and its distance in radii."""
        offsets = (np.array([point.x for point in self.others]) - self.centre.x)[:, self._axes]
        distances = row_lengths(offsets @ self.region.inverse.T)
        return int(distances.argmax()), float(distances.max())

    def geometry_step(self, index: int) -> TrialStep | None:
        """The step to the new point that leaves the set best poised, in place of point `index`."""
        self.fit()
        system, region, axes = self._system, self.region, np.eye(len(self.integer))
        directions = np.vstack([system.lagrange_gradient(index), system.offsets, axes])
        directions /= np.maximum(row_lengths(directions), TINY)[:, np.newaxis]
        directions *= max(region.resolution / region.radius, MIN_GEOMETRY_STEP)
        candidates = self._positions(np.vstack([directions, -directions]))
        offsets = self._offsets(candidates)
        # Rounding may put a candidate as far out as the point that it should replace.
        sigma = system.denominators(offsets)[0][index] * (row_lengths(offsets) < FAR_RADII)
        ranked = (candidates[i] for i in np.argsort(-sigma) if sigma[i] > 0)
        x = next(filter(self._is_new, ranked), None)
        return None if x is None else self._step_to(x)

    def add(self, point: Point, instead_of: int | None = None) -> float:
        """Add a point, dropping the least useful one if need be. Returns the actual reduction."""
        self._seen.add(_key(point.x))
        if (values := self.outputs.of(point)) is None:
            return -math.inf
        reduction = self.penalty.reduction(self.models, self.values, values)
        if instead_of is None:
            system, offset = self._system, self._offsets(point.x)
            sigma, beta = system.denominators(offset[np.newaxis])
            if len(self.others) + 1 >= self.capacity or beta[0] < REDUNDANT:
                away = row_lengths(system.offsets - offset) if reduction > 0 else system.distances
                instead_of = int((sigma[:, 0] * np.maximum(away, 1) ** DISTANCE_POWER).argmax())
        if instead_of is not None:
            self.others = self.others[:instead_of] + self.others[instead_of + 1 :]
            del self._other_values[instead_of]
        self._store(point, values, reduction > 0)
        return reduction

    def align_region(self) -> None:
        """Shape the region by the Hessian of the modelled Lagrangian."""
        if not self.penalty.merit.restoring:
            hessian = np.tensordot(self._multipliers, self.models.hessians, 1)
            self.region.align(hessian, ALIGN_RATE if len(self.values) == 1 else ALIGN_RATE_SEVERAL)

    def _store(self, point: Point, values: Vector, as_centre: bool) -> None:
        if as_centre:
            point, values, self.centre, self.values = self.centre, self.values, point, values
        self.others += (point,)
        self._other_values.append(values)

    def _interpolation(self) -> Interpolation:
        return Interpolation(self._offsets(np.array([point.x for point in self.others])))

    def _offsets(self, positions: Matrix) -> Matrix:
        return (positions - self.centre.x)[..., self._axes] @ self.inverse.T

    def _positions(self, offsets: Matrix) -> Matrix:
        """The inverse of `_offsets`, clipped to the bounds and rounded."""
        moves = np.zeros((*offsets.shape[:-1], self._search.n))
        moves[..., self._axes] = offsets @ self.basis.T
        return self._search.round(self._search.clip(self.centre.x + moves))

    def _is_new(self, x: Vector) -> bool:
        return _key(x) not in self._seen

    def _step_to(self, x: Vector) -> TrialStep:
        z, merit = self._offsets(x), self.penalty.merit
        return TrialStep(x, length(z), merit(self.values) - merit(self.models.at(z)))

    def _on_integers(self, rounded: Vector) -> Vector | None:
        models, known = self.models, self._search.linear
        linear = models.variations() <= (1 + LINEAR_TOLERANCE) * row_lengths(models.jacobian)
        x = self._by_milp(np.inf) if linear.all() else None
        x = self._by_local_search(rounded) if x is None else x
        reduces = x is not None and self._step_to(x).predicted > 0
        if not reduces and len(known.ineq_limits) + len(known.eq_limits):
            # Under such constraints as a fixed total, no single move may be feasible.
            return self._by_milp(FEW_UNITS if self.centre.feasible else np.inf)
        return x

    def _by_milp(self, max_units: float) -> Vector | None:
        """The linearised models' best point in the box round the region, if it is new."""
        x, reach = self.centre.x.copy(), row_lengths(self.basis)
        reach = np.where(self.integer, np.maximum(np.rint(reach), 1), reach)
        limits = np.minimum(to_bounds(self._search, x, self._axes), np.tile(reach, 2))
        jacobian, parts = self.models.jacobian @ self.inverse, self.outputs.parts
        step = integer_step(self.values, jacobian, parts, self.integer, limits, max_units)
        if step is None:
            return None
        x[self._axes] += step
        x = self._search.round(self._search.clip(x))
        return x if self._is_new(x) else None

    def _violates_linear(self, rows: Matrix) -> Mask:
        """Which positions are known to be infeasible, without an evaluation."""
        linear = self._search.linear
        A_ub = np.vstack([linear.ineq_rows, linear.eq_rows, -linear.eq_rows])
        b_ub = np.concatenate([linear.ineq_limits, linear.eq_limits, -linear.eq_limits])
        return np.asarray((rows @ A_ub.T - b_ub > LINEAR_TOLERANCE * row_lengths(A_ub)).any(axis=1))

    def _by_local_search(self, rounded: Vector) -> Vector | None:
        search, integer = self._search, self._search.integer & self._axes

        def score(rows: Matrix) -> Vector:
            offsets = self._offsets(rows)
            allowed = (row_lengths(offsets) <= LATTICE_RADII) | (rows == rounded).all(axis=1)
            allowed |= (abs(rows - self.centre.x)[:, integer] <= 1).all(axis=1)
            allowed &= (rows == search.clip(rows)).all(axis=1)
            if self.integer.all():
                allowed &= ~self._violates_linear(rows)
            merits = self.penalty.merit.of_each(self.models.at_each(offsets))
            return np.where(allowed, merits, np.inf)

        x = best_lattice_point(rounded, integer, score, self._is_new)
        if x is None or self.integer.all():
            return x
        # Rounding has changed the constraints' values, so the real variables are solved for again.
        real = self._axes & ~integer
        x = np.where(real, self.centre.x, x)
        reach = np.diag(row_lengths(self.basis)[~self.integer])
        models = self.models.moved(self._offsets(x), self.inverse[:, ~self.integer] @ reach)
        A_ub, b_ub = np.vstack([-reach, reach]), to_bounds(search, x, real)
        x[real] += reach @ best_step(models, self.outputs.parts, A_ub, b_ub).step
        return search.clip(x)


def _key(x: Vector) -> int:
    """A hash takes far less memory than the position, which matters in a long run."""
    return hash(x.tobytes())
