"""A trust-region method on secant models, which takes finite differences only when they fail."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.method import Action, Finding, Parameters, State, Steps, Task
from hybrid_engine.refiners.secant.kriging import SecantModels
from hybrid_engine.refiners.secant.surrogate import SecantSurrogate
from hybrid_engine.refiners.smooth import trust_region
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.hidden_constraint import MAX_FAILED_TRIALS
from hybrid_engine.refiners.smooth.merit import FULL_STEP
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value
from hybrid_engine.refiners.smooth.plateau import cross_plateau, plateau_axes
from hybrid_engine.refiners.smooth.trust_region import TrialStep, Tried, TrustRegionMethod
from hybrid_engine.search import Search

FIRST_RADIUS = 2.5
"""The first radius is this times scale / width. Radii are relative to the variables' sizes."""
MAX_RADIUS, MAX_RADIUS_IN_A_FIT = 2.0, 0.9
"""In a fit, a step that changed a parameter's sign would often overflow."""
MIN_STEP = 1e-12
"""Relative to the variables' sizes. Nothing shorter is tried."""
MAX_FAILURES = 2
"""Poor steps in a row before the Jacobian is blamed. The first one corrects the Hessians."""
MAX_STEPS_PER_VARIABLE = 4
"""Finite differences are taken at least this often, before their secants are forgotten."""
SLOW = 0.2
"""A fit also takes them once log f is predicted to fall at this fraction of its recent rate."""
CHECK_RADIUS, CHECK_TOLERANCE = 0.01, 1e-6
"""It is at a minimum if, in that radius, the step or its reduction is relatively this small."""

WhyDifference = Literal["first", "no step", "failures", "age", "slow"]


def secant(search: Search, p: Parameters, task: Task) -> Steps:
    """One descent, and another whenever an integer neighbour or a plateau gives a better start."""
    outputs = Outputs(search, task.start, residuals=True)
    while outputs.of(task.start) is not None:
        since, descent = len(search.tape), SecantDescent(search, p, task, outputs)
        yield from descent.run()
        if task.rounds is not None:
            return
        found = end = descent.surrogate.centre
        if search.integer.any():
            units = np.eye(search.n)[search.integer]
            found = min([end, *search.evaluate_many(end.x + np.vstack([units, -units]))])
            yield trust_region.WithoutModel("tried neighbours", State(found, task.scale))
        if found is end and (flat := plateau_axes(search, since)).any():
            found = cross_plateau(search, end, flat)
            yield trust_region.WithoutModel("crossed plateau", State(found, task.scale))
        if found is end:
            return
        task = replace(task, start=found)
    yield trust_region.WithoutModel("start not finite", State(task.start, task.scale))


class SecantDescent(TrustRegionMethod):
    def __init__(self, search: Search, p: Parameters, task: Task, outputs: Outputs) -> None:
        super().__init__(search, p, task)
        self.surrogate = SecantSurrogate(search, outputs, task.start)
        self.max_radius = MAX_RADIUS_IN_A_FIT if search.shape.squares else MAX_RADIUS
        self.radius = min(FIRST_RADIUS * float((task.scale / search.width).max()), self.max_radius)
        self.max_failed_trials = MAX_FAILED_TRIALS * (search.n + 1)
        self.failures = 0
        """Poor steps in a row, since the last finite differences."""

    def build_first_model(self) -> Steps:
        yield self.take_differences("first")
        if not self.surrogate.secants:
            self.stopped = True
            yield self.snapshot("no secants")

    def solve_subproblem(self) -> TrialStep | None:
        with algebra():
            self.surrogate.fit()
            step = self.surrogate.solve(self.radius)
        if step and self.is_negligible(step):
            step = None
        self.why = self.why_difference(step)
        return None if self.why else step

    def update_model(self, trial: Point, step: TrialStep) -> float:
        self.steps += 1
        return self.surrogate.add(trial)

    def update_radius(self, tried: Tried) -> None:
        self.failures = 0 if tried.ratio >= trust_region.POOR else self.failures + 1
        if tried.trial.cost == math.inf and self.failures <= self.max_failed_trials:
            return  # The next step stays on the near side of the hidden constraint.
        if not self.failures or tried.before.state.point is self.differenced_at:
            factor = trust_region.radius_factor(tried.ratio, tried.step.length)
            self.radius = min(factor * self.radius, self.max_radius)
        elif self.failures < MAX_FAILURES:
            # An old Jacobian may be to blame, so the step's length says little.
            self.radius *= trust_region.SHRINK

    def improve_model_or_stop(self, tried: Tried | None) -> Steps:
        if self.why:
            self.spent += self.search.n
            yield self.take_differences(self.why)
        elif not tried:
            self.stopped = True
            yield self.snapshot("converged", self.finding())

    def take_differences(self, why: WhyDifference) -> Action:
        self.differenced_at, self.steps, self.failures = self.surrogate.centre, 0, 0
        return self.snapshot(TookDifferences(self.surrogate.take_differences(), why))

    def why_difference(self, step: TrialStep | None) -> WhyDifference | None:
        n, before, now = self.search.n, self.differenced_at, self.surrogate.centre
        if now is before:
            return None
        if step is None:
            return "no step"
        if self.failures >= MAX_FAILURES:
            return "failures"
        if self.steps >= MAX_STEPS_PER_VARIABLE * (n + 1):
            return "age"
        if self.search.shape.squares and step.predicted < now.f < before.f:
            rate = math.log(before.f / now.f) / (n + self.steps)
            if -math.log1p(-step.predicted / now.f) < SLOW * rate:
                return "slow"
        return None

    def is_negligible(self, step: TrialStep) -> bool:
        centre = self.surrogate.centre
        size = size_of_value(self.search, self.start, centre)
        if self.search.shape.squares:
            size = min(size, centre.f)  # Exact data can be fitted to the last digit.
        slight = step.predicted < self.p["gain_tolerance"] * size
        settled = (slight and step.length < FULL_STEP) or step.length * self.radius < MIN_STEP
        return (settled and centre.feasible) or self.radius < MIN_STEP

    def finding(self) -> Finding | None:
        search, centre, radius = self.search, self.surrogate.centre, max(self.radius, CHECK_RADIUS)
        blocked = any(point.cost == math.inf for point in search.tape[-self.max_failed_trials :])
        if blocked or not centre.feasible or search.integer.any():
            return None
        with algebra():
            step = self.surrogate.solve(radius)
            slight = CHECK_TOLERANCE * size_of_value(search, self.start, centre)
            if step and step.length * radius > CHECK_TOLERANCE and step.predicted > slight:
                return None
            return self.surrogate.kind_of_minimum()

    def snapshot(self, event: "SecantEvent" = None, finding: Finding | None = None) -> Action:
        surrogate, scale = self.surrogate, self.surrogate.scale
        state = State(surrogate.centre, self.radius * scale, finding=finding)
        models = None if event else surrogate.models
        return SecantSnapshot(event, state, scale, surrogate.outputs, models)


class TookDifferences(NamedTuple):
    probes: int
    why: WhyDifference


SecantEvent = Tried | TookDifferences | Literal["converged", "no secants"] | None


class SecantSnapshot(NamedTuple):
    event: SecantEvent
    state: State
    scale: Vector
    outputs: Outputs
    models: SecantModels | None
    """Functions of offset / scale. Only the snapshot from before a trial has them."""
