"""A trust-region method on quadratics that interpolate evaluated points, after Powell's NEWUOA.

The loop of one descent is `TrustRegionMethod.run`. The resolution is explained at `Region`.
"""

import math
from collections.abc import Generator
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Action, Finding, Parameters, State, Steps, Task
from hybrid_engine.refiners.model.first_points import probe_axes, recall, scale_reached
from hybrid_engine.refiners.model.region import KinkDetector
from hybrid_engine.refiners.model.speculation import Speculation
from hybrid_engine.refiners.model.surrogate import Surrogate
from hybrid_engine.refiners.smooth import trust_region
from hybrid_engine.refiners.smooth.algebra import EPSILON, algebra
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value, size_of_variables
from hybrid_engine.refiners.smooth.plateau import cross_plateau, plateau_axes
from hybrid_engine.refiners.smooth.trust_region import TrialStep, Tried, TrustRegionMethod
from hybrid_engine.search import Search

FINAL_INTEGER_REACH = 0.7
"""The half-width at which a descent on integers ends: the region holds no other integer point."""
FIXED_INTEGER_SCALE = 1e-3
"""In a mixed problem, a scale this small on every integer variable fixes them."""
MIN_SCALE = 1e-12
"""A fraction of the box, so that the first probes differ from the start by more than rounding."""
TRUSTED_ERROR = 0.5
"""After a ratio this near to 1, even a short step is tried."""
ACCURATE_ERROR, ACCURATE_IN_A_ROW = 0.1, 2
"""After so many predictions with at most this relative error, far points need not be replaced."""
FLAT = 1e-7
"""Where f varies across the region by this fraction of its size, the minimum has been found."""
NOISE_ULPS = 1e4
"""A variation of fewer rounding errors than this could be mistaken for a kink."""
RESTART_DIVISOR = 50
"""A descent with some variables fixed begins with a radius of the box's width / 50."""


def model(search: Search, p: Parameters, task: Task) -> Steps:
    """One descent, and more where there are integers, a kink at a bound, or a plateau."""
    outputs, allowance = Outputs(search, task.start), trust_region.allowance_of(search, task)
    best, kinked = task.start, False
    every, real = np.ones(search.n, dtype=bool), ~search.integer

    def is_finite(point: Point) -> bool:
        return outputs.of(point) is not None

    def descend(start: Point, scale: Vector, axes: Mask) -> Generator[Action, None, Point]:
        nonlocal allowance, best, kinked
        if allowance <= 0:
            return start
        descent = ModelDescent(search, p, Task(start, scale, None), axes, allowance)
        for action in descent.run():
            best = search.on_lattice(min([best, *filter(is_finite, search.trials)]))
            kinked |= descent.kink.found
            yield action
        allowance -= max(descent.spent, 1)
        return descent.surrogate.centre

    if not is_finite(best):
        yield trust_region.WithoutModel("start not finite", State(best, task.scale))
    elif real.all() or not real.any():
        # A short allowance would be spent before the region had shrunk to where it last was.
        scale = task.scale if task.rounds is None else scale_reached(search, best, task.scale)
        while True:
            since = len(search.tape)
            yield from descend(best, scale, every)
            # A steep rise from a bound, as of a square root, hides the gradient along the bound.
            gap = np.minimum(best.x - search.lower, search.upper - best.x)
            free = gap > p["final_radius"] * search.width
            if kinked and free.any() and not free.all():
                yield from descend(best, search.width / RESTART_DIVISOR, free)
            if allowance <= 0 or not (flat := plateau_axes(search, since)).any():
                return
            before, best = best, cross_plateau(search, best, flat)
            yield trust_region.WithoutModel("crossed plateau", State(best, scale))
            if best is before or not is_finite(best):
                return
    elif (task.scale[search.integer] <= FIXED_INTEGER_SCALE).all():
        yield from descend(best, task.scale, real)
    else:
        # With the integers fixed, the real variables can converge much further, and that may in
        # turn make other integers better.
        earlier = None
        while earlier is None or (best.x != earlier.x)[search.integer].any():
            earlier = best
            centre = yield from descend(best, task.scale, every)
            yield from descend(centre, search.width / RESTART_DIVISOR, real)
            if (best.x != centre.x)[search.integer].any():
                yield from descend(best, search.width / RESTART_DIVISOR, real)


class ModelDescent(TrustRegionMethod):
    """Varies only `axes`, until the trust radius is at its smallest or `limit` is spent."""

    def __init__(self, search: Search, p: Parameters, task: Task, axes: Mask, limit: float) -> None:
        super().__init__(search, p, task)
        self.axes, self.allowance, self.since = axes, limit, len(search.tape)
        self.scale = np.minimum(np.maximum(task.scale, MIN_SCALE * search.width), search.width / 2)
        self.scale[search.integer] = np.maximum(np.rint(self.scale[search.integer]), 1)
        self.surrogate = Surrogate(search, axes, self.start, self.scale, p["points"])
        self.region, self.integer = self.surrogate.region, self.surrogate.integer
        self.speculation, self.kink = Speculation(search, self.surrogate), KinkDetector(search.n)
        self.trusted, self.accurate_in_a_row = True, 0
        self.blocked = False
        """Whether f was not finite at some trial at this resolution."""
        self._reach = np.empty(0)

    def build_first_model(self) -> Steps:
        search, surrogate, start = self.search, self.surrogate, self.start
        recalled, enough = recall(search, start, self.scale, self.axes, surrogate.capacity - 1)
        probed = [] if enough else probe_axes(search, start, self.scale, self.axes)
        with algebra():
            surrogate.begin(probed or recalled, recalled if probed else [])
        self.stopped = not surrogate.others
        yield self.snapshot("no points" if self.stopped else Gathered(len(recalled), len(probed)))

    def solve_subproblem(self) -> TrialStep | None:
        with algebra():
            self.surrogate.fit()
            step = self.surrogate.solve()
        if not step or (self.region.is_short(step) and not (self.trusted or self.integer.all())):
            step = None
            self.region.shrink_without_step()
        self.was_at_resolution = self.region.radius <= self.region.resolution
        return step and self.speculation.best_of_batch(step)

    def update_model(self, trial: Point, step: TrialStep, instead_of: int | None = None) -> float:
        surrogate = self.surrogate
        with algebra():
            actual = surrogate.add(trial, instead_of)
        if not self.integer.any():
            rounding = NOISE_ULPS * EPSILON * abs(surrogate.centre.cost)
            if surrogate.variation > max(self.negligible_variation(), rounding):
                hessian_norm = surrogate.penalty.merit(surrogate.models.hessian_norms())
                self.kink.observe(self.region.radius, hessian_norm)
        self.blocked |= actual == -math.inf
        accurate = abs(actual - step.predicted) <= ACCURATE_ERROR * abs(step.predicted)
        self.accurate_in_a_row = self.accurate_in_a_row + 1 if accurate else 0
        return actual

    def update_radius(self, tried: Tried) -> None:
        self.trusted = abs(tried.ratio - 1) < TRUSTED_ERROR
        if self.trusted and self.region.is_short(tried.step):
            self.region.lower_resolution_towards(tried.step)
        self.region.resize(tried.ratio, tried.step.length)
        if tried.ratio >= trust_region.POOR:
            with algebra():
                self.surrogate.align_region()
        self.speculation.add_unused_points()

    def improve_model_or_stop(self, tried: Tried | None) -> Steps:
        """After a failure: replace a far point, or else lower the resolution, or else stop."""
        integer = self.integer
        reduced = tried and tried.ratio >= trust_region.POOR
        succeeded = reduced and (integer.any() or not self.is_smallest())
        accurate = not tried and self.accurate_in_a_row >= ACCURATE_IN_A_ROW
        improved = succeeded or (not accurate and (yield from self.replace_far_point()))
        if not improved and self.was_at_resolution:
            if self.is_smallest():
                self.stopped = True
                yield self.snapshot("converged", self.finding())
            else:
                yield from self.lower_resolution()
        if integer.any() and not integer.all() and self.spent and self.is_smallest():
            self.stopped = True  # The real variables get a descent of their own.

    def replace_far_point(self) -> Generator[Action, None, bool]:
        """A geometry step. Returns whether it improved the interpolation set."""
        surrogate = self.surrogate
        with algebra():
            index, distance = surrogate.furthest()
            step = surrogate.geometry_step(index) if self.region.is_far(distance) else None
        if step is None:
            return False
        old = surrogate.others[index]
        self.speculation.fill_batch(step)
        trial = self.search.evaluate(step.x)
        self.spent += 1
        actual = self.update_model(trial, step, index)
        self.speculation.add_unused_points()
        yield self.snapshot(ReplacedFarPoint(old, trial, distance))
        return actual > -math.inf

    def lower_resolution(self) -> Steps:
        old_basis = self.region.basis
        self.region.lower_resolution(self.integer.any())
        self.trusted, self.accurate_in_a_row = True, min(self.accurate_in_a_row, 1)
        flat = self.surrogate.variation <= self.negligible_variation()
        yield self.snapshot(LoweredResolution(old_basis), self.finding() if flat else None)
        self.blocked = False

    def negligible_variation(self) -> float:
        return FLAT * size_of_value(self.search, self.start, self.surrogate.centre)

    def is_smallest(self) -> bool:
        if self.integer.any():
            return bool((self.region.reach[self.integer] <= FINAL_INTEGER_REACH).all())
        size = size_of_variables(self.search, self.surrogate.centre.x)[self.axes]
        return bool((self.region.reach <= self.p["final_radius"] * size).all())

    def finding(self) -> Finding | None:
        """A minimum, unless something else may explain why the models predict no reduction."""
        doubt = self.blocked or self.search.integer.any() or not self.surrogate.centre.feasible
        return None if doubt or plateau_axes(self.search, self.since).any() else "minimum"

    def snapshot(self, event: "ModelEvent" = None, finding: Finding | None = None) -> Action:
        surrogate, reach = self.surrogate, np.zeros(self.search.n)
        reach[self.axes] = self.region.reach
        if not np.array_equal(reach, self._reach):  # An unchanged array is stored only once.
            self._reach = reach
        state = State(surrogate.centre, self._reach, finding="kink" if self.kink.found else finding)
        models = surrogate.others, surrogate.models, surrogate.outputs.parts, surrogate.inverse
        return trust_region.ModelSnapshot(event, state, self.axes, self.region.basis, *models)


class Gathered(NamedTuple):
    recalled: int
    probed: int


class ReplacedFarPoint(NamedTuple):
    old: Point
    new: Point
    distance: float


class LoweredResolution(NamedTuple):
    old_basis: Matrix


_Stop = Literal["converged", "no points"]
ModelEvent = Tried | Gathered | ReplacedFarPoint | LoweredResolution | _Stop | None
