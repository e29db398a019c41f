"""A trust-region method for noisy values: its models are fitted by regression."""

import math
from collections.abc import Generator

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.geometry import Draw, Instrument, Role
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.method import Parameters, Refiner, Shape, State, Steps, Task
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts.walking import ASKED_FROM, HERE, ORIGIN, VALUE_HERE, remark, resized
from hybrid_engine.refiners.smooth import pictures
from hybrid_engine.refiners.smooth.algebra import algebra
from hybrid_engine.refiners.smooth.outputs import Outputs
from hybrid_engine.refiners.smooth.region import GOOD, POOR
from hybrid_engine.refiners.smooth.surface import Surface
from hybrid_engine.search import Search

MOST_VARIABLES = 100
"""Each step factorises matrices of n and 3n rows."""
MOST_SHOWN = 20
REPEATS = 2
"""Of the start, for a first idea of the noise."""
GROWTH, SHRINKAGE, EASING, RETREAT = 1.5, 0.7, 1.1, 0.8
"""The region's factor: after a good step to its rim, after a poor or a very short one, while f
varies too little across it, and after a value that is not finite."""
AT_THE_RIM, LONG, VERY_SHORT = 0.9, 0.5, 0.3
"""A step's length, as a share of the way to the rim."""
VARIABLES_PER_PAIR = 3
"""Where noise is the limit, slopes are what must be averaged, so the rim gets more samples."""
SETTLED_FALL = 0.5
"""Of the noise. Two fitted values of one point can differ by about this."""
FINEST_REACH = 1e-8
"""Of the box. Only values that are all but exact let the region shrink so far."""

_REGION = Draw("ellipses", "range", "current", "region", size="region")
_SAMPLED = (VALUE_HERE, _REGION, Draw("marks", "tried", "trials", "new samples", label="{value}"))
_PLAN = (
    Draw("contours", "model", "before", "the fit", size="quadratics", focus=False),
    Draw("ellipses", "range", "before", "region", size="old_region"),
)
_ASKED = (*_PLAN, ASKED_FROM, Draw("marks", "asked", "trial", "its minimum", label="{value}"))
_ASK = (
    "The fit was {before} at x, the noise is about {noise}, and one sample at y gives {trial}. "
    "Once that is fitted too, the search…"
)
_CHOICES = ("moves to y", "stays at x")
_OUTCOME = (
    "The fit predicted a gain of {predicted} at y, where one sample gives {trial}. Fitted again, "
    "the gain is {actual}, so "
)


def _step_picture(role: Role, word: str) -> tuple[Draw, ...]:
    return (
        *_PLAN,
        ORIGIN,
        Draw("arrows", role, "before", "to its minimum", to="trial"),
        Draw("marks", role, "trial", label=word + ": gain {actual}"),
    )


GATHER = Move(
    "gather",
    "start",
    "It samples the start again, and both ways along each axis. The noise is about {noise}, and "
    "the best point is the centre, where the fit is {current}.",
    draws=_SAMPLED,
)
MOVE = Move(
    "move",
    "move",
    _OUTCOME + "it moves there, and the radius {resized} {radius}.",
    question=Question(_ASK, _CHOICES, _CHOICES[0], _ASKED),
    draws=_step_picture("kept", "moves"),
)
STAY = Move(
    "stay",
    "stay",
    _OUTCOME + "it stays, and the radius {resized} {radius}.",
    question=Question(_ASK, _CHOICES, _CHOICES[1], _ASKED),
    draws=_step_picture("rejected", "stays"),
)
SAMPLE = Move(
    "sample-rim",
    "rim",
    "That step gained little, so it samples two opposite points of the region's rim, where the "
    "fit is least sure of the slope.",
    draws=(*_SAMPLED, remark("samples the rim")),
)
MEASURE = Move(
    "measure",
    "measure",
    "Noise may be hiding the slope, so it samples the centre again, and {count} points of the "
    "rim. It now puts the noise at {noise}.",
    draws=(*_SAMPLED, remark("noise measured: {noise}")),
)
SETTLED = Move(
    "settled",
    "stop",
    "The fitted value, {current}, has stopped falling by more than noise of {noise} explains.",
    draws=(VALUE_HERE, _REGION, remark("settled: it ends")),
)
NO_MODEL = Move(
    "no-model", "stop", "There is no finite value at {current.x} to fit.", draws=(VALUE_HERE,)
)


class _Descent:
    def __init__(self, search: Search, p: Parameters, task: Task) -> None:
        self.search, self.p, self.trials = search, p, 0
        start, scale = task.start, np.minimum(task.scale, search.width / 2)
        scale = np.where(search.integer, np.maximum(np.rint(scale), 1), scale)
        offsets = np.vstack([np.zeros((REPEATS, search.n)), np.diag(scale), -np.diag(scale)])
        samples = search.evaluate_many(start.x + offsets)
        # With noise the start was chosen for its value, which is therefore too low.
        samples.insert(0 if Outputs(search, start).of(samples[0]) is None else REPEATS, start)
        with algebra():
            self.surface = Surface(search, samples, scale, max(p["samples"], len(samples)))
        self.current = self.surface.answer()
        search.beliefs.points.append(self.current)

    def report(self, move: Move, **facts: object) -> Step:
        search, surface = self.search, self.surface
        reach, self.current = surface.reach, surface.estimate(surface.centre)
        search.beliefs.revise(surface.answer(), surface.noise, len(search.tape))
        if search.watched:
            facts["region"] = pictures.semi_axes(search, np.ones(search.n, bool), surface.basis)
        return search.step(
            move,
            State(self.current, reach),
            current=self.current,
            radius=float(reach.max()),
            noise=surface.noise,
            fitted=tuple(sorted(surface.used, key=lambda each: each.number)[-MOST_SHOWN:]),
            **facts,
        )

    def run(self, allowance: float) -> Steps:
        search, surface = self.search, self.surface
        yield self.report(GATHER)
        then, since = self.current, 0
        while self.trials < allowance:
            search.next_iteration()
            if not (yield from self.try_step()):
                yield self.sample_again()
            if self.trials - since >= self.p["window"]:
                if not _has_changed(then, self.current, SETTLED_FALL * surface.noise):
                    break
                then, since = self.current, self.trials
            if (surface.reach <= FINEST_REACH * search.width).all():
                break
        if self.trials < allowance:
            yield self.report(SETTLED)

    def try_step(self) -> Generator[Step, None, bool]:
        """Returns whether it gained so clearly that the next can follow at once."""
        search, surface = self.search, self.surface
        was, shown = surface.reach.max(), self._as_planned()
        with algebra():
            x, predicted, share = surface.plan()
        trial = search.evaluate(x)
        self.trials += 1
        with algebra():
            actual = surface.judge(trial)
            ratio = actual / predicted if predicted > 0 else 0.0
            faint = self.is_faint()
            surface.resize(_factor(ratio, share, faint) if actual > -math.inf else RETREAT)
            surface.fit()
        shown["resized"] = resized(was, surface.reach.max())
        move = MOVE if actual > 0 else STAY
        yield self.report(move, trial=trial, predicted=predicted, actual=actual, **shown)
        return ratio > POOR and share > LONG and predicted > surface.noise

    def is_faint(self) -> bool:
        return bool(self.surface.rise < self.p["signal"] * self.surface.noise)

    def _as_planned(self) -> dict[str, object]:
        search, surface, every = self.search, self.surface, np.ones(self.search.n, bool)
        if not search.watched:
            return {}
        parts = surface.outputs.parts
        return {
            "before": self.current,
            "old_region": pictures.semi_axes(search, every, surface.basis),
            **pictures.quadratics(search, every, surface.models, parts, surface.inverse),
        }

    def sample_again(self) -> Step:
        search, surface = self.search, self.surface
        with algebra():
            faint = self.is_faint()
            places = surface.rim(math.ceil(search.n / VARIABLES_PER_PAIR) if faint else 1)
        samples = search.evaluate_many([surface.centre.x, *places] if faint else places)
        self.trials += len(samples)
        with algebra():
            if faint:
                surface.add_repeat(samples.pop(0))
            for sample in samples:
                surface.add(sample)
            surface.fit()
        return self.report(MEASURE if faint else SAMPLE, count=len(samples))


def _factor(ratio: float, share: float, faint: bool) -> float:
    if ratio > GOOD and share > AT_THE_RIM:
        return GROWTH
    if faint:
        return EASING
    return SHRINKAGE if ratio < POOR or share < VERY_SHORT else 1.0


def _has_changed(then: Point, now: Point, by: float) -> bool:
    return abs(now.cost - then.cost) > by or now.rank[0] < then.rank[0] / 2


def regression(search: Search, p: Parameters, task: Task) -> Steps:
    if Outputs(search, task.start).of(task.start) is None:
        yield search.step(NO_MODEL, State(task.start, task.scale), current=task.start)
        return
    allowance = math.inf if task.rounds is None else 2 * search.n * task.rounds
    yield from _Descent(search, p, task).run(allowance)


def _refuses(shape: Shape) -> str | None:
    if shape.n <= MOST_VARIABLES:
        return None
    return f"regression takes at most {MOST_VARIABLES} variables, not {shape.n}; try cma-es."


REGRESSION = Refiner(
    listing=Listing(
        "regression",
        "Regression for noise",
        """
        start   | sample x again, and along each axis
                | repeat:
                |   fit a quadratic, and σ, to the samples
                |   y ← its best point in the region
                |   sample y, and fit again
        move    |   if the fit is lower at y: x ← y
        stay    |   else keep x
                |   resize; grow if rise < 7σ
        rim     |   if the gain was small: sample the rim,
        measure |     and x too if rise < 7σ
        stop    | until the fit at x stops falling
        """,
        (
            CURRENT,
            Show("fitted", "points", "samples"),
            Show("radius", "number", "radius"),
        ),
        (Draw("marks", "member", "fitted", "samples", focus=False), HERE),
        (Instrument("history", "Fit and noise", ("current", "noise"), ("fit at x", "σ")),),
        (
            ("x", "the region's centre"),
            ("y", "the trial"),
            ("σ", "the size of the noise"),
            ("rise", "how much f changes across the region"),
        ),
    ),
    summary="For noisy values. It fits quadratics by regression, believes the fit and not the "
    "sample, and keeps its region wide enough to see through the noise.",
    source="This project, after Box and Wilson (1951); see docs/reference/auto.md",
    parameters=(
        Parameter(
            "samples",
            Rule("150, or 3n if more", lambda n: max(150, 3 * n)),
            "The most samples in one fit. More average out more noise, and take longer.",
            5,
            5000,
        ),
        Parameter(
            "signal",
            7.0,
            "The region grows while f changes across it by less than this times the noise.",
            0,
            live=True,
        ),
        Parameter(
            "window",
            Rule("30(n + 1)", lambda n: 30 * (n + 1)),
            "Stop when so many samples have changed the fit by less than half of the noise.",
            1,
            live=True,
        ),
    ),
    refuses=_refuses,
    refine=regression,
    first_scale=0.2,
)
