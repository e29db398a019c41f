"""The points that the model refiner holds, its models of them, and where those send it next."""

import copy
import math
from typing import NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.evaluation.space import Space
from hybrid_engine.refiners.smooth.algebra import TINY, length, row_lengths
from hybrid_engine.refiners.smooth.edge import walls_round
from hybrid_engine.refiners.smooth.first_points import MIN_NOVELTY
from hybrid_engine.refiners.smooth.integer_step import integer_step
from hybrid_engine.refiners.smooth.interpolation import Interpolation, Quadratics
from hybrid_engine.refiners.smooth.lattice import best_lattice_point
from hybrid_engine.refiners.smooth.model_step import best_step, spans
from hybrid_engine.refiners.smooth.outputs import Merit, Outputs
from hybrid_engine.refiners.smooth.penalty import Penalty
from hybrid_engine.refiners.smooth.region import FAR_RADII, Region

MIN_REPLACEMENT_RADII = 0.5
"""A point that improves the geometry lies at least this far out, to inform the whole region."""
REDUNDANT = 1e-6
"""With less of it new than this, a point replaces another, or the system would be singular."""
DISTANCE_POWER = 8
"""How strongly a far point is preferred as the one to drop."""
ALIGN_RATE, ALIGN_RATE_SEVERAL = 0.3, 0.1
"""How far the region turns in a step. With several outputs, multipliers come and go."""
STRAIGHT = 1e-6
"""Of its slope. With less curvature a model is linear, and with less breach a constraint holds."""
FEW_UNITS = 2
"""Curved models are followed by their slopes for so many moves: one can rise as another falls."""
LATTICE_RADII = 1.1
"""Rounding may carry a step a little outside the region."""


class Plan(NamedTuple):
    x: Vector
    share: float
    """The length of the step, as a share of the radius."""
    predicted: float
    """The fall in merit that the models expect."""


class Surrogate:
    """Only `axes` vary. Nothing here evaluates, so all of it may run inside `algebra()`.

    The models' coordinates are those of the latest fit, in which the region was the unit ball.
    """

    def __init__(
        self, space: Space, outputs: Outputs, axes: Mask, centre: Point, scale: Vector, most: int
    ) -> None:
        n, size = int(axes.sum()), outputs.size
        values = outputs.of(centre)
        assert values is not None
        self.centre, self.values = centre, values
        self.others: list[Point] = []
        self.most = min(max(most, 2 * n + 1), (n + 1) * (n + 2) // 2)
        self.region = Region(scale[axes])
        self.integer = space.integer[axes]
        self.models = Quadratics(values, np.zeros((size, n)), np.zeros((size, n, n)))
        self._penalty = Penalty(outputs)
        self._space, self._outputs, self._axes = space, outputs, axes
        self._other_values: list[Vector] = []
        self._seen = {_key(centre.x)}
        self._multipliers = np.zeros(size)
        self._basis, self._inverse = self.region.basis, self.region.inverse

    @property
    def merit(self) -> Merit:
        return self._penalty.merit

    @property
    def span(self) -> float:
        """About how much the merit varies across the region of the latest fit."""
        return self.merit(spans(self.models))

    @property
    def bend(self) -> float:
        """How much of that is curvature."""
        return self.merit(row_lengths(self.models.curvatures.reshape(len(self.values), -1)))

    def begin(self, points: list[Point], spare: list[Point]) -> None:
        """Hold these points, and such spare ones as add something, around the best of them."""
        for point in points:
            if self._is_new(point.x) and (values := self._outputs.of(point)) is not None:
                self._hold(point, values, point < self.centre)
            self._seen.add(_key(point.x))
        for point in spare[: len(self.integer) if self.others else 0]:
            values = self._outputs.of(point)
            if values is not None and len(self.others) + 1 < self.most:
                offset = self._offsets(point.x)[np.newaxis]
                if self._interpolation().worth(offset)[1][0] > MIN_NOVELTY:
                    self._hold(point, values, point < self.centre)
                    self._seen.add(_key(point.x))

    def fit(self) -> None:
        change = self._inverse @ self.region.basis
        self._basis, self._inverse = self.region.basis, self.region.inverse
        earlier = change.T @ self.models.curvatures @ change
        self._system = self._interpolation()
        self.models = self._system.fit(self.values, np.array(self._other_values), earlier)
        if not np.isfinite(spans(self.models)).all():
            level = np.zeros_like(self.models.slopes)
            self.models = Quadratics(self.values, level, np.zeros_like(earlier))

    def plan(self) -> Plan | None:
        """The most promising new point in the region; None if the models see no gain."""
        walls, room = walls_round(self._space, self.centre.x, self._axes, self._basis)
        found = self._penalty.step(self.models, walls, room, self.centre.feasible)
        self._multipliers = found.multipliers
        rounded = self._positions(found.step)
        x = self._on_integers(rounded) if self.integer.any() else rounded
        if x is None or not self._is_new(x):
            return None
        plan = self._plan_for(x)
        worthwhile = self._penalty.is_worth_trying(self.values, plan.predicted, plan.share)
        return plan if worthwhile else None

    def plan_within(self, radii: float, besides: list[Vector]) -> Plan | None:
        """The plan for a region of another size, apart from these points. Nothing here changes."""
        other = copy.copy(self)
        other.region, other._penalty = copy.copy(self.region), copy.copy(self._penalty)
        other._seen = self._seen | set(map(_key, besides))
        other.region.radius *= radii
        other._basis, other._inverse = self._basis * radii, self._inverse / radii
        values, slopes, curvatures = self.models
        other.models = Quadratics(values, slopes * radii, curvatures * radii**2)
        plan = other.plan()
        return plan and self._plan_for(plan.x)

    def around(self, x: Vector, offsets: Matrix) -> list[Vector]:
        """Those points at these offsets from `x`, in radii, that are new."""
        return list(filter(self._is_new, self._positions(self._offsets(x) + offsets)))

    def gain_of(self, point: Point) -> float:
        values = self._outputs.of(point)
        return -math.inf if values is None else self._penalty.gain(self.models, self.values, values)

    def furthest(self) -> tuple[int, float]:
        """The point furthest from the centre, and how many radii away it is."""
        offsets = (np.array([point.x for point in self.others]) - self.centre.x)[:, self._axes]
        distances = row_lengths(offsets @ self.region.inverse.T)
        return int(distances.argmax()), float(distances.max())

    def replacement(self, index: int) -> Plan | None:
        """The new point in the region that would best take the place of this one."""
        self.fit()
        system, region = self._system, self.region
        lines = np.vstack([system.lagrange_slope(index), system.offsets, np.eye(len(self.integer))])
        lines /= np.maximum(row_lengths(lines), TINY)[:, np.newaxis]
        lines *= max(region.resolution / region.radius, MIN_REPLACEMENT_RADII)
        candidates = self._positions(np.vstack([lines, -lines]))
        offsets = self._offsets(candidates)
        # Rounding may throw a candidate as far out as the point that it should replace.
        worth = system.worth(offsets)[0][index] * (row_lengths(offsets) < FAR_RADII)
        ranked = (candidates[i] for i in np.argsort(-worth) if worth[i] > 0)
        x = next(filter(self._is_new, ranked), None)
        return None if x is None else self._plan_for(x)

    def take(self, point: Point, instead_of: int | None = None) -> float:
        """Add a point, in place of the least useful one if there is no room. Returns its gain."""
        self._seen.add(_key(point.x))
        values = self._outputs.of(point)
        if values is None:
            return -math.inf
        gain = self._penalty.gain(self.models, self.values, values)
        if instead_of is None:
            system, offset = self._system, self._offsets(point.x)
            worth, new = system.worth(offset[np.newaxis])
            if len(self.others) + 1 >= self.most or new[0] < REDUNDANT:
                distances = row_lengths(system.offsets - offset) if gain > 0 else system.distances
                instead_of = int(
                    (worth[:, 0] * np.maximum(distances, 1) ** DISTANCE_POWER).argmax()
                )
        if instead_of is not None:
            del self.others[instead_of], self._other_values[instead_of]
        self._hold(point, values, gain > 0)
        return gain

    def align(self) -> None:
        """Turn the region towards the valley of the modelled Lagrangian."""
        if not self.merit.restoring:
            curvature = np.tensordot(self._multipliers, self.models.curvatures, 1)
            self.region.align(
                curvature, ALIGN_RATE if len(self.values) == 1 else ALIGN_RATE_SEVERAL
            )

    def _hold(self, point: Point, values: Vector, as_centre: bool) -> None:
        if as_centre:
            point, values, self.centre, self.values = self.centre, self.values, point, values
        self.others.append(point)
        self._other_values.append(values)

    def _interpolation(self) -> Interpolation:
        return Interpolation(self._offsets(np.array([point.x for point in self.others])))

    def _offsets(self, positions: Matrix) -> Matrix:
        return (positions - self.centre.x)[..., self._axes] @ self._inverse.T

    def _positions(self, offsets: Matrix) -> Matrix:
        """The nearest points that can be evaluated."""
        moves = np.zeros((*offsets.shape[:-1], self._space.n))
        moves[..., self._axes] = offsets @ self._basis.T
        return self._space.round(self._space.clip(self.centre.x + moves))

    def _room(self, x: Vector, axes: Mask) -> Vector:
        return np.concatenate([(x - self._space.lower)[axes], (self._space.upper - x)[axes]])

    def _is_new(self, x: Vector) -> bool:
        return _key(x) not in self._seen

    def _plan_for(self, x: Vector) -> Plan:
        step = self._offsets(x)
        return Plan(x, length(step), self.merit(self.values) - self.merit(self.models.at(step)))

    def _on_integers(self, rounded: Vector) -> Vector | None:
        models, linear = self.models, self._space.linear
        straight = spans(models) <= (1 + STRAIGHT) * row_lengths(models.slopes)
        x = self._by_milp(np.inf) if straight.all() else None
        x = self._on_lattice(rounded) if x is None else x
        gains = x is not None and self._plan_for(x).predicted > 0
        if not gains and len(linear.ineq_limits) + len(linear.eq_limits):
            # Under such constraints as a fixed total, no single move may be allowed.
            return self._by_milp(FEW_UNITS if self.centre.feasible else np.inf)
        return x

    def _by_milp(self, most_units: float) -> Vector | None:
        """The best new point in the box round the region, as far as the slopes can tell."""
        x, reach = self.centre.x.copy(), row_lengths(self._basis)
        reach = np.where(self.integer, np.maximum(np.rint(reach), 1), reach)
        room = np.minimum(self._room(x, self._axes), np.tile(reach, 2))
        slopes, parts = self.models.slopes @ self._inverse, self._outputs.parts
        step = integer_step(self.values, slopes, parts, self.integer, room, most_units)
        if step is None:
            return None
        x[self._axes] += step
        x = self._space.round(self._space.clip(x))
        return x if self._is_new(x) else None

    def _breaks_linear(self, rows: Matrix) -> Mask:
        """Which positions are known to be infeasible, without an evaluation."""
        linear = self._space.linear
        sides = np.vstack([linear.ineq_rows, linear.eq_rows, -linear.eq_rows])
        limits = np.concatenate([linear.ineq_limits, linear.eq_limits, -linear.eq_limits])
        broken: Mask = (rows @ sides.T - limits > STRAIGHT * row_lengths(sides)).any(axis=1)
        return broken

    def _on_lattice(self, rounded: Vector) -> Vector | None:
        space, integer = self._space, self._space.integer & self._axes

        def score(rows: Matrix) -> Vector:
            offsets = self._offsets(rows)
            allowed = (row_lengths(offsets) <= LATTICE_RADII) | (rows == rounded).all(axis=1)
            allowed |= (abs(rows - self.centre.x)[:, integer] <= 1).all(axis=1)
            allowed &= (rows == space.clip(rows)).all(axis=1)
            if self.integer.all():
                allowed &= ~self._breaks_linear(rows)
            return np.where(allowed, self.merit.of_each(self.models.at_each(offsets)), np.inf)

        x = best_lattice_point(rounded, integer, score, self._is_new)
        if x is None or self.integer.all():
            return x
        # Rounding has moved the constraints, so the real variables are solved for again.
        real = self._axes & ~integer
        x = np.where(real, self.centre.x, x)
        reach = np.diag(row_lengths(self._basis)[~self.integer])
        models = self.models.moved(self._offsets(x), self._inverse[:, ~self.integer] @ reach)
        walls = np.vstack([-reach, reach])
        x[real] += reach @ best_step(models, self._outputs.parts, walls, self._room(x, real)).step
        return space.clip(x)


def _key(x: Vector) -> int:
    """A hash is far smaller than the position, which tells in a long run."""
    return hash(x.tobytes())
