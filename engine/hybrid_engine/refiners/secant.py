"""A trust-region method that measures slopes only when its own steps stop teaching it enough."""

import math
from dataclasses import replace

import numpy as np

from hybrid_engine.core.step import Step
from hybrid_engine.listing import CURRENT, Listing, Move, Show
from hybrid_engine.method import Finding, Parameters, Refiner, Shape, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.walking import HERE, at_rest, resized
from hybrid_engine.refiners.model import FAIR_STEP, GOOD_STEP, POOR_STEP
from hybrid_engine.refiners.smooth import pictures
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.edge import MOST_TURNS
from hybrid_engine.refiners.smooth.level import LEVEL_TEXT, cross_level_ground, level_axes
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value
from hybrid_engine.refiners.smooth.penalty import FULL_STEP
from hybrid_engine.refiners.smooth.region import GOOD, GROW, POOR, SHRINK
from hybrid_engine.refiners.smooth.secant_fit import Plan, SecantFit
from hybrid_engine.search import Search

MOST_VARIABLES, MOST_VARIABLES_IN_A_FIT = 100, 500
"""A step costs about n³, for each output except in a fit without constraints."""
FIRST_RADIUS = 2.5
"""In scales, for each box's width of the first step that is asked for."""
MOST_RADIUS, MOST_RADIUS_IN_A_FIT = 2.0, 0.9
"""In scales, which follow the variables. In a fit, a leap across zero would often overflow."""
SHORTEST_STEP = 1e-12
"""In scales. Nothing shorter is tried."""
MOST_FAILURES = 2
"""Poor steps in a row before the slopes are blamed. The first one teaches the models a bend."""
MOST_STEPS_PER_VARIABLE = 4
"""The slopes are measured at least this often, before their secants are forgotten."""
SLOW = 0.2
"""In a fit they are also measured once a step promises this share of the recent rate of gain."""
CHECK_RADIUS, CHECK_TOLERANCE = 0.01, 1e-6
"""It is at a minimum if, in that radius, the models' step or gain is relatively this small."""

SLOPES = Move(
    "differences",
    "slopes",
    "It measures the slopes at {current.x}, where f = {current}, because {why}. "
    "Evaluations spent on that: {count}.",
    draws=pictures.SECANT_SLOPES,
)
CONVERGED = Move(
    "converged",
    "stop",
    "The slopes are fresh, and the models see nothing better than f = {current}.",
    draws=pictures.MODEL_ENDED,
)
LEVEL = Move("level-ground", "stop", LEVEL_TEXT, draws=pictures.LOOKED_AROUND)
NEIGHBOURS = Move(
    "neighbours",
    "stop",
    "Rounding may have undone a good step, so it looks at the next whole numbers. The best has "
    "f = {current}.",
    draws=at_rest("the next whole numbers"),
)
NO_SLOPE = Move(
    "no-slope",
    "stop",
    "There are too few finite values around {current.x} to measure a slope.",
    draws=at_rest("too few finite values"),
)


class _Descent:
    def __init__(self, search: Search, p: Parameters, task: Task, outputs: Outputs) -> None:
        self.search, self.p, self.start = search, p, task.start
        self.ground = SecantFit(search, outputs, task.start)
        self.most_radius = MOST_RADIUS_IN_A_FIT if search.shape.squares else MOST_RADIUS
        self.radius = min(FIRST_RADIUS * float((task.scale / search.width).max()), self.most_radius)
        self.measured_at = task.start
        self.steps = self.failures = 0
        """Since the slopes were measured, and poor ones in a row."""

    def report(self, move: Move, finding: Finding | None = None, /, **facts: object) -> Step:
        centre, reach = self.ground.centre, self.radius * self.ground.scale
        state = State(centre, reach, finding=finding)
        return self.search.step(
            move,
            state,
            current=centre,
            reach=reach,
            region=reach,
            radius=float(reach.max()),
            **facts,
        )

    def run(self, allowance: float) -> Steps:
        ground = self.ground
        yield self.measure("it has none yet")
        if not ground.secants:
            yield self.report(NO_SLOPE)
            return
        while allowance > 0:
            self.search.next_iteration()
            with algebra():
                ground.fit()
                plan = ground.plan(self.radius)
            if plan and self.is_negligible(plan):
                plan = None
            if ground.centre is not self.measured_at and (why := self.reason_to_measure(plan)):
                allowance -= self.search.n
                yield self.measure(why)
            elif plan:
                allowance -= 1
                yield self.try_step(plan)
            else:
                with algebra():
                    finding = self.finding()
                yield self.report(CONVERGED, finding)
                return

    def measure(self, why: str) -> Step:
        self.measured_at, self.steps, self.failures = self.ground.centre, 0, 0
        return self.report(SLOPES, count=self.ground.measure_slopes(), why=why)

    def try_step(self, plan: Plan) -> Step:
        fresh, distance = self.ground.centre is self.measured_at, plan.share * self.radius
        was = self.radius * self.ground.scale
        shown = pictures.secant_plan(self.search, self.ground, was)
        trial = self.search.evaluate(plan.x)
        actual = self.ground.take(trial)
        ratio = actual / plan.predicted
        self.steps += 1
        self.failures = 0 if ratio >= POOR else self.failures + 1
        if trial.cost == math.inf and self.failures <= MOST_TURNS * (self.search.n + 1):
            pass  # The next step keeps to a plane short of this point, and may slide along it.
        elif ratio >= POOR:
            wanted = GROW * distance if ratio >= GOOD else distance
            self.radius = min(max(SHRINK * self.radius, wanted), self.most_radius)
        elif fresh:
            self.radius = SHRINK * min(distance, self.radius)
        elif self.failures < MOST_FAILURES:
            self.radius *= SHRINK  # Old slopes may be to blame, so the step's length says little.
        move = GOOD_STEP if ratio >= GOOD else FAIR_STEP if ratio >= POOR else POOR_STEP
        shown["resized"] = resized(was.max(), self.radius * self.ground.scale.max())
        return self.report(
            move, trial=trial, predicted=plan.predicted, actual=actual, ratio=ratio, **shown
        )

    def is_negligible(self, plan: Plan) -> bool:
        centre = self.ground.centre
        size = size_of_value(self.search, self.start, centre)
        if self.search.shape.squares:
            size = min(
                size, centre.f
            )  # Exact data can be fitted to the last digit in a step or two.
        slight = plan.predicted < self.p["gain_tolerance"] * size
        settled = (slight and plan.share < FULL_STEP) or plan.share * self.radius < SHORTEST_STEP
        return (settled and centre.feasible) or self.radius < SHORTEST_STEP

    def reason_to_measure(self, plan: Plan | None) -> str | None:
        n, before, now = self.search.n, self.measured_at.f, self.ground.centre.f
        if plan is None:
            return "the models see no gain, and that must be checked"
        if self.failures >= MOST_FAILURES:
            return "the models have failed twice"
        if self.steps >= MOST_STEPS_PER_VARIABLE * (n + 1):
            return "the last ones are old"
        if self.search.shape.squares and plan.predicted < now < before:
            rate = math.log(before / now) / (n + self.steps)
            if -math.log1p(-plan.predicted / now) < SLOW * rate:
                return "the steps are gaining less than they did"
        return None

    def finding(self) -> Finding | None:
        ground = self.ground
        radius = max(self.radius, CHECK_RADIUS)
        plan = ground.plan(radius)
        recent = self.search.tape[-MOST_TURNS * (self.search.n + 1) :]
        blocked = any(point.cost == math.inf for point in recent)
        if blocked or not ground.centre.feasible or self.search.integer.any():
            return None
        slight = CHECK_TOLERANCE * size_of_value(self.search, self.start, ground.centre)
        if plan and plan.share * radius > CHECK_TOLERANCE and plan.predicted > slight:
            return None
        return ground.kind_of_minimum()


def secant(search: Search, p: Parameters, task: Task) -> Steps:
    outputs = Outputs(search, task.start, residuals=True)
    allowance = math.inf if task.rounds is None else 2 * search.n * task.rounds
    while outputs.of(task.start) is not None:
        since = len(search.tape)
        descent = _Descent(search, p, task, outputs)
        yield from descent.run(allowance)
        if task.rounds is not None:
            return
        found = before = descent.ground.centre
        if search.integer.any():
            units = np.eye(search.n)[search.integer]
            found = min([before, *search.evaluate_many(before.x + np.vstack([units, -units]))])
            yield search.step(NEIGHBOURS, State(found, task.scale), current=found, reach=task.scale)
        if found is before and (level := level_axes(search, since)).any():
            found = cross_level_ground(search, before, level)
            yield search.step(LEVEL, State(found, task.scale), current=found, reach=task.scale)
        if found is before:
            return
        task = replace(task, start=found)
    yield search.step(NO_SLOPE, State(task.start, task.scale), current=task.start, reach=task.scale)


def _refuses(shape: Shape) -> str | None:
    most = MOST_VARIABLES_IN_A_FIT if shape.squares and not shape.constrained else MOST_VARIABLES
    if shape.n <= most:
        return None
    return f"secant takes at most {most} variables here, not {shape.n}; sqp takes any number."


SECANT = Refiner(
    listing=Listing(
        "secant",
        "Secant Gauss-Newton",
        """
                | repeat:
        slopes  |   if the models are in doubt: differences
                |   fit each residual, part and constraint
                |   y ← the models' best point in the region
        stop    |   stop if fresh slopes show no gain
                |   ρ ← actual gain / predicted gain
        good    |   if ρ ≥ 0.7: x ← y; radius ← 2·step
        fair    |   elif ρ ≥ 0.1: x ← y; radius ← step
        poor    |   else halve the radius
        """,
        (
            CURRENT,
            Show("reach", "reach", "trust region"),
            Show("radius", "number", "radius"),
            Show("predicted", "number", "predicted gain"),
            Show("actual", "number", "actual gain"),
        ),
        (HERE,),
        (pictures.gains("predicted", "actual"),),
        pictures.MODEL_SYMBOLS,
    ),
    summary="For fits and constraints. It measures slopes now and then, learns each residual's or "
    "constraint's curvature from its own steps, and goes to the models' best point in a region.",
    source="After Broyden (1965), Moré (1978) and Gould, Rees and Scott (2019), tensor-Newton",
    family="Exact and gradient methods",
    parameters=(
        Parameter(
            "gain_tolerance",
            1e-12,
            "A predicted gain below this share of f, and of its fall so far, counts as none.",
            0,
            1,
            live=True,
        ),
    ),
    refuses=_refuses,
    refine=secant,
    first_scale=0.2,
)
