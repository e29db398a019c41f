"""A trust-region method for noisy values: its models are fitted by regression."""

import math
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.method import Action, Parameters, State, Steps, Task
from hybrid_engine.refiners.regression.surface import ResponseSurface
from hybrid_engine.refiners.smooth import trust_region
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.trust_region import TrialStep, Tried, TrustRegionMethod
from hybrid_engine.search import Search

REPEATS = 2
"""Further samples of the start, for a first estimate of the noise."""
AFTER_GOOD, AFTER_POOR, IN_NOISE, AFTER_FAILURE = 1.5, 0.7, 1.1, 0.8
"""Factors on the trust radius: after a good step to the boundary, after a poor or a very short
one, while noise hides how f varies, and after a value that is not finite."""
FULL, LONG, VERY_SHORT = 0.9, 0.5, 0.3
"""Thresholds on a step's length, in radii."""
VARIABLES_PER_PAIR = 3
"""Where noise hides the gradient, one pair of samples for so many variables averages it out."""
MIN_CHANGE = 0.5
"""Two fitted values of one point can differ by about this fraction of the noise."""
MIN_REACH = 1e-8
"""A fraction of the box. Only values that are all but exact let the region shrink so far."""


def regression(search: Search, p: Parameters, task: Task) -> Steps:
    if Outputs(search, task.start).of(task.start) is None:
        yield trust_region.WithoutModel("start not finite", State(task.start, task.scale))
    else:
        yield from RegressionDescent(search, p, task).run()


class RegressionDescent(TrustRegionMethod):
    def build_first_model(self) -> Steps:
        search, start = self.search, self.start
        scale = np.minimum(self.scale, search.width / 2)
        scale = np.where(search.integer, np.maximum(np.rint(scale), 1), scale)
        offsets = np.vstack([np.zeros((REPEATS, search.n)), np.diag(scale), -np.diag(scale)])
        samples = search.evaluate_many(start.x + offsets)
        # The start was chosen for its noisy value, which is biased low, so a fresh one goes first.
        samples.insert(0 if Outputs(search, start).of(samples[0]) is None else REPEATS, start)
        most = max(self.p["samples"], len(samples))
        with algebra():
            self.surface = ResponseSurface(search, samples, scale, most)
        search.fitted.points.append(self.surface.answer())
        self.update_estimates()
        self.window_start = self.current, 0
        yield self.snapshot("gathered")

    def solve_subproblem(self) -> TrialStep:
        with algebra():
            return self.surface.solve()

    def update_model(self, trial: Point, step: TrialStep) -> float:
        with algebra():
            return self.surface.add_trial(trial)

    def update_radius(self, tried: Tried) -> None:
        ratio, length = tried.ratio, tried.step.length
        with algebra():
            if not tried.actual > -math.inf:
                factor = AFTER_FAILURE
            elif ratio > trust_region.GOOD and length > FULL:
                factor = AFTER_GOOD
            elif self.is_noise_limited():
                factor = IN_NOISE
            else:
                factor = AFTER_POOR if ratio < trust_region.POOR or length < VERY_SHORT else 1.0
            self.surface.resize(factor)
            self.surface.fit()
        self.update_estimates()

    def improve_model_or_stop(self, tried: Tried | None) -> Steps:
        assert tried
        step, surface = tried.step, self.surface
        promising = step.length > LONG and step.predicted > surface.noise
        if not (promising and tried.ratio > trust_region.POOR):
            yield self.sample_boundary()
        (then, spent_then), now = self.window_start, self.current
        if self.spent - spent_then >= self.p["window"]:
            changed = abs(now.cost - then.cost) > MIN_CHANGE * surface.noise
            less_violation = now.rank[0] < then.rank[0] / 2
            self.stopped, self.window_start = not (changed or less_violation), (now, self.spent)
        self.stopped |= bool((surface.reach <= MIN_REACH * self.search.width).all())
        if self.stopped and self.spent < self.allowance:
            self.update_estimates()
            yield self.snapshot("settled")

    def sample_boundary(self) -> Action:
        """Where noise is the limit, it takes more pairs, and repeats the centre to measure it."""
        search, surface = self.search, self.surface
        with algebra():
            noisy = self.is_noise_limited()
            pairs = surface.boundary_pairs(math.ceil(search.n / VARIABLES_PER_PAIR) if noisy else 1)
        samples = search.evaluate_many([surface.centre.x, *pairs] if noisy else pairs)
        self.spent += len(samples)
        with algebra():
            if noisy:
                surface.add_repeat(samples.pop(0))
            for sample in samples:
                surface.add(sample)
            surface.fit()
        self.update_estimates()
        return self.snapshot(SampledBoundary(len(samples), noisy))

    def is_noise_limited(self) -> bool:
        return bool(self.surface.variation < self.p["signal"] * self.surface.noise)

    def update_estimates(self) -> None:
        """The run may end at any step, and then takes its answer from `search.fitted`."""
        search, surface = self.search, self.surface
        self.current = surface.estimate(surface.centre)
        search.fitted.revise(surface.answer(), surface.noise, len(search.tape))

    def snapshot(self, event: "RegressionEvent" = None) -> Action:
        surface, state = self.surface, State(self.current, self.surface.reach)
        every = np.ones(self.search.n, dtype=bool)
        models = surface.models, surface.outputs.parts, surface.inverse, surface.noise
        return trust_region.ModelSnapshot(event, state, every, surface.basis, surface.used, *models)


class SampledBoundary(NamedTuple):
    points: int
    repeated_centre: bool


RegressionEvent = Tried | SampledBoundary | Literal["gathered", "settled"] | None
