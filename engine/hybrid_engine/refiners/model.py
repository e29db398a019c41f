"""A trust-region method on quadratic models of the points already paid for."""

import math
from collections.abc import Generator

import numpy as np

from hybrid_engine.core.point import Mask, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.method import Finding, Parameters, Refiner, Shape, State, Steps, Task
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.walking import at_rest, resized
from hybrid_engine.refiners.smooth import pictures
from hybrid_engine.refiners.smooth.ahead import Companions
from hybrid_engine.refiners.smooth.algebra import EPSILON, algebra
from hybrid_engine.refiners.smooth.first_points import probe_axes, recall, scale_reached
from hybrid_engine.refiners.smooth.kinks import Kinks
from hybrid_engine.refiners.smooth.level import LEVEL_TEXT, cross_level_ground, level_axes
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value
from hybrid_engine.refiners.smooth.region import GOOD, POOR
from hybrid_engine.refiners.smooth.surrogate import Plan, Surrogate
from hybrid_engine.search import Search

MOST_VARIABLES = 100
"""Each step inverts a matrix of up to 7n rows, at a cost that grows as n³."""
MOST_SHOWN = 20
"""Of the models' points, the newest; that is all of them up to five variables."""
FINEST_LATTICE_REACH = 0.7
"""Well under a unit, so the region holds no other lattice point."""
FIXED_INTEGER_SCALE = 1e-3
"""In a mixed problem, a scale this small on every integer variable holds them still."""
MIN_SCALE = 1e-12
"""Of the box, so that the first probes differ from the start by more than rounding."""
SHARPENING, LATTICE_SHARPENING = 0.1, 0.3
"""How the resolution falls: by NEWUOA's factor, or more gently where a unit is the finest."""
TRUSTED_ERROR = 0.5
"""After a gain this near to the prediction, relatively, even a short step is taken."""
ACCURATE_ERROR, ACCURATE_IN_A_ROW = 0.1, 2
"""Models that were this accurate this often are believed without replacing far points."""
FLAT = 1e-7
"""Where f varies across the region by this share of its size, the minimum has been found."""
NOISE_ULPS = 1e4
"""A merit that varies by fewer rounding errors than this looks rough, though it is not."""
REAL_STAGE_SCALE_DIVISOR = 50
"""The width over this is the first radius for the real variables, once the integers are fixed."""

_ASK = "The models predicted a gain of {predicted}, and the actual gain is {actual}. The step was…"
_VERDICTS = ("good (70% or more)", "fair", "poor (under 10%)")
_OUTCOME = "The models predicted a gain of {predicted}; the trial (f = {trial}) gained {actual}. "

PROBE = Move(
    "probe",
    "start",
    "It gathers points for the models to pass through: {recalled} already paid for and {probed} "
    "along the axes. The best, f = {current}, is the centre.",
    draws=pictures.MODEL_GATHERED,
)
GOOD_STEP = Move(
    "good-step",
    "good",
    _OUTCOME + "A ratio of {ratio} is good: it moves, and the radius {resized} {radius}.",
    question=Question(_ASK, _VERDICTS, _VERDICTS[0], pictures.MODEL_ASKED),
    draws=pictures.model_step("kept", "good"),
)
FAIR_STEP = Move(
    "fair-step",
    "fair",
    _OUTCOME + "A ratio of {ratio} is fair: it moves, and the radius {resized} {radius}.",
    question=Question(_ASK, _VERDICTS, _VERDICTS[1], pictures.MODEL_ASKED),
    draws=pictures.model_step("kept", "fair"),
)
POOR_STEP = Move(
    "poor-step",
    "poor",
    _OUTCOME + "A ratio of {ratio} is poor, and the radius {resized} {radius}.",
    question=Question(_ASK, _VERDICTS, _VERDICTS[2], pictures.MODEL_ASKED),
    draws=pictures.model_step("rejected", "poor"),
)
REPLACE = Move(
    "replace-point",
    "replace",
    "One of the models' points lies {far} radii away and may mislead them, so a well-placed one "
    "in the region (f = {trial}) takes its place.",
    draws=pictures.MODEL_REPLACED,
)
SHARPEN = Move(
    "shrink",
    "shrink",
    "Steps at this scale have stopped paying at f = {current}, and no distant point is to blame, "
    "so the region shrinks to a radius of {radius}.",
    ("shrink",),
    draws=pictures.MODEL_SHRUNK,
)
CONVERGED = Move(
    "converged",
    "stop",
    "The region is at its smallest, and the models see nothing better than f = {current} in it.",
    draws=pictures.MODEL_ENDED,
)
LEVEL = Move("level-ground", "start", LEVEL_TEXT, draws=pictures.LOOKED_AROUND)
NO_MODEL = Move(
    "no-model",
    "stop",
    "There are too few finite values around {current.x} to build a model.",
    draws=at_rest("too few finite values"),
)


class _Stage:
    """One run of the method, over some of the axes, until the region is at its smallest."""

    def __init__(
        self, search: Search, p: Parameters, start: Point, scale: Vector, axes: Mask
    ) -> None:
        self.search, self.p, self.axes = search, p, axes
        self.outputs = Outputs(search, start)
        self.scale = np.minimum(np.maximum(scale, MIN_SCALE * search.width), search.width / 2)
        self.scale[search.integer] = np.maximum(np.rint(self.scale[search.integer]), 1)
        self.surrogate = Surrogate(search, self.outputs, axes, start, self.scale, p["points"])
        self.region = self.surrogate.region
        self.companions = Companions(search, self.surrogate)
        self.trusted = True
        """Whether the last step went about as predicted, so that even a short one is worth it."""
        self.accurate = 0
        """How many predictions in a row were close."""
        self.trials = 0
        self.blocked = False
        """Whether a trial at this resolution had no finite value."""
        self.kinks = Kinks(search.n)
        self.start, self.since = start, len(search.tape)
        self._reach = np.empty(0)

    def report(self, move: Move, finding: Finding | None = None, /, **facts: object) -> Step:
        reach = np.zeros(self.search.n)
        reach[self.axes] = self.region.reach
        if not np.array_equal(reach, self._reach):
            self._reach = reach
        if self.search.watched:
            facts["region"] = pictures.semi_axes(self.search, self.axes, self.region.basis)
        return self.search.step(
            move,
            State(
                self.surrogate.centre, self._reach, finding="kink" if self.kinks.found else finding
            ),
            current=self.surrogate.centre,
            reach=self._reach,
            radius=float(reach.max()),
            interpolated=tuple(self.surrogate.others[-MOST_SHOWN:]),
            **facts,
        )

    def run(self, allowance: float) -> Generator[Step, None, None]:
        search, surrogate, region = self.search, self.surrogate, self.region
        start = surrogate.centre
        recalled, enough = recall(search, start, self.scale, self.axes, surrogate.most - 1)
        probed = [] if enough else probe_axes(search, start, self.scale, self.axes)
        with algebra():
            surrogate.begin(probed or recalled, recalled if probed else [])
        if not surrogate.others:
            yield self.report(NO_MODEL)
            return
        yield self.report(PROBE, recalled=len(recalled), probed=len(probed))

        mixed = surrogate.integer.any() and not surrogate.integer.all()
        while self.trials < allowance:
            if mixed and self.trials and self.is_finest():
                return
            search.next_iteration()
            with algebra():
                surrogate.fit()
                plan = surrogate.plan()
            if plan and not (
                self.trusted or surrogate.integer.all() or region.resolves(plan.share)
            ):
                plan = None
            if plan:
                at_floor = region.radius <= region.resolution
                ratio = yield from self.try_step(self.companions.best_plan(plan))
                if ratio >= POOR and (surrogate.integer.any() or not self.is_finest()):
                    continue
            else:
                region.retreat()
                at_floor = region.radius <= region.resolution
            believed = plan is None and self.accurate >= ACCURATE_IN_A_ROW
            if not believed and (yield from self.replace_far_point()):
                continue
            if at_floor and self.is_finest():
                yield self.report(CONVERGED, self.minimum(converged=True))
                return
            if at_floor:
                old = pictures.semi_axes(search, self.axes, region.basis)
                region.sharpen(LATTICE_SHARPENING if surrogate.integer.any() else SHARPENING)
                self.trusted, self.accurate = True, min(self.accurate, 1)
                yield self.report(SHARPEN, self.minimum(), old_region=old)
                self.blocked = False

    def least_span(self) -> float:
        """A smaller variation across the region is of no account, or may be rounding error."""
        centre = self.surrogate.centre
        return max(
            FLAT * size_of_value(self.search, self.start, centre),
            NOISE_ULPS * EPSILON * abs(centre.cost),
        )

    def minimum(self, converged: bool = False) -> Finding | None:
        """Asked when the models can be trusted and see no gain, so f's whole range here counts."""
        centre = self.surrogate.centre
        flat = self.surrogate.span <= FLAT * size_of_value(self.search, self.start, centre)
        if not (flat or converged) or not centre.feasible:
            return None
        search = self.search
        doubt = search.integer.any() or self.blocked or level_axes(search, self.since).any()
        return None if doubt else "minimum"

    def is_finest(self) -> bool:
        search, integer, reach = self.search, self.surrogate.integer, self.region.reach
        if integer.any():
            return bool((reach[integer] <= FINEST_LATTICE_REACH).all())
        size = np.minimum(search.width, np.maximum(abs(self.surrogate.centre.x), 1))
        return bool((reach <= self.p["final_radius"] * size[self.axes]).all())

    def attempt(
        self, x: Vector, predicted: float, instead_of: int | None = None
    ) -> tuple[Point, float]:
        """Evaluate a point and give it to the models. Returns it with its gain."""
        self.trials += 1
        trial = self.search.evaluate(x)
        with algebra():
            actual = self.surrogate.take(trial, instead_of)
        if not self.surrogate.integer.any() and self.surrogate.span > self.least_span():
            self.kinks.note(self.region.radius, self.surrogate.bend)
        self.blocked |= actual == -math.inf
        close = abs(actual - predicted) <= ACCURATE_ERROR * abs(predicted)
        self.accurate = self.accurate + 1 if close else 0
        return trial, actual

    def try_step(self, plan: Plan) -> Generator[Step, None, float]:
        shown = pictures.planned(self.search, self.axes, self.surrogate, self.outputs.parts)
        was = self.region.reach.max()
        trial, actual = self.attempt(plan.x, plan.predicted)
        ratio = actual / plan.predicted
        self.trusted = abs(ratio - 1) < TRUSTED_ERROR
        if self.trusted:
            self.region.follow(plan.share)
        self.region.resize(ratio, plan.share)
        if ratio >= POOR:
            with algebra():
                self.surrogate.align()
        self.companions.take()
        move = GOOD_STEP if ratio >= GOOD else FAIR_STEP if ratio >= POOR else POOR_STEP
        shown["resized"] = resized(was, self.region.reach.max())
        yield self.report(
            move, trial=trial, predicted=plan.predicted, actual=actual, ratio=ratio, **shown
        )
        return ratio

    def replace_far_point(self) -> Generator[Step, None, bool]:
        surrogate = self.surrogate
        with algebra():
            index, far = surrogate.furthest()
            plan = surrogate.replacement(index) if self.region.is_far(far) else None
        if plan is None:
            return False
        replaced = surrogate.others[index]
        self.companions.surround(plan)
        trial, actual = self.attempt(plan.x, plan.predicted, index)
        self.companions.take()
        yield self.report(REPLACE, replaced=replaced, trial=trial, far=far)
        return actual > -math.inf


def model(search: Search, p: Parameters, task: Task) -> Steps:
    outputs = Outputs(search, task.start)
    if outputs.of(task.start) is None:
        yield search.step(
            NO_MODEL, State(task.start, task.scale), current=task.start, reach=task.scale
        )
        return
    # A round is as many trials as one poll of a pattern search.
    allowance = math.inf if task.rounds is None else 2 * search.n * task.rounds
    best, real, kinked = task.start, ~search.integer, False

    def stage(start: Point, scale: Vector, axes: Mask) -> Generator[Step, None, Point]:
        nonlocal allowance, best, kinked
        if allowance <= 0:
            return start
        running = _Stage(search, p, start, scale, axes)
        for step in running.run(allowance):
            best = search.on_lattice(min([best, *filter(usable, step.trials)]))
            kinked |= running.kinks.found
            yield step
        allowance -= max(running.trials, 1)
        return running.surrogate.centre

    def usable(point: Point) -> bool:
        return outputs.of(point) is not None

    every = np.ones(search.n, dtype=bool)
    if real.all() or not real.any():
        # A short allowance would be spent before the region had shrunk to where it last was.
        scale = task.scale if task.rounds is None else scale_reached(search, best, task.scale)
        while True:
            since = len(search.tape)
            yield from stage(best, scale, every)
            # A steep rise from a bound, as of a square root, hides the slope along it.
            gap = np.minimum(best.x - search.lower, search.upper - best.x)
            inside = gap > p["final_radius"] * search.width
            if kinked and inside.any() and not inside.all():
                yield from stage(best, search.width / REAL_STAGE_SCALE_DIVISOR, inside)
            if allowance <= 0 or not (level := level_axes(search, since)).any():
                return
            before, best = best, cross_level_ground(search, best, level)
            yield search.step(LEVEL, State(best, scale), current=best, reach=scale)
            if best is before or not usable(best):
                return
    elif (task.scale[search.integer] <= FIXED_INTEGER_SCALE).all():
        yield from stage(best, task.scale, real)
    else:
        # Once the integers have settled, the real variables can be taken much further, and
        # that may in turn free the integers.
        earlier = None
        while earlier is None or (best.x != earlier.x)[search.integer].any():
            earlier = best
            centre = yield from stage(best, task.scale, every)
            yield from stage(centre, search.width / REAL_STAGE_SCALE_DIVISOR, real)
            if (best.x != centre.x)[search.integer].any():
                yield from stage(best, search.width / REAL_STAGE_SCALE_DIVISOR, real)


def _refuses(shape: Shape) -> str | None:
    if shape.n <= MOST_VARIABLES:
        return None
    return f"model takes at most {MOST_VARIABLES} variables, not {shape.n}; sqp takes any number."


MODEL = Refiner(
    listing=Listing(
        "model",
        "Quadratic models",
        """
        start   | gather points around x
                | repeat:
                |   fit a quadratic to each part, constraint
                |   y ← the models' best point in the region
                |   ρ ← actual gain / predicted gain
        good    |   if ρ ≥ 0.7: x ← y; radius ← 2·step
        fair    |   elif ρ ≥ 0.1: x ← y; radius ← step
        poor    |   else: radius ← step/2, and
        replace |     if a point is far: replace it
        stop    |     elif the region is tiny: stop
        shrink  |     else look at a finer scale
        """,
        (
            CURRENT,
            Show("reach", "reach", "trust region"),
            Show("interpolated", "points", "model points"),
            Show("radius", "number", "radius"),
            Show("predicted", "number", "predicted gain"),
            Show("actual", "number", "actual gain"),
        ),
        pictures.MODEL_STANDING,
        (pictures.gains("predicted", "actual"),),
        pictures.MODEL_SYMBOLS,
    ),
    summary="Fits quadratics to points already paid for, one for each part and constraint, and "
    "steps to their best point inside a region that it trusts.",
    source="After Powell (2006), NEWUOA, and Ragonneau (2022), COBYQA",
    parameters=(
        Parameter(
            "points",
            Rule("max(66, 6n + 1)", lambda n: max(66, 6 * n + 1)),
            "The most points that the models pass through; at least 2n + 1 are used.",
            3,
            10_000,
        ),
        Parameter(
            "final_radius",
            1e-8,
            "Stop when the region is this share of each variable's size.",
            1e-14,
            1,
            live=True,
        ),
    ),
    refuses=_refuses,
    refine=model,
    first_scale=0.2,
)
