"""Sequential quadratic programming, with slopes from finite differences."""

import itertools
import math
from collections.abc import Generator

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.listing import CURRENT, Listing, Move, Question, Show
from hybrid_engine.method import Finding, Parameters, Refiner, State, Steps, Task
from hybrid_engine.parameters import Parameter
from hybrid_engine.parts.walking import HERE, at_rest, stride
from hybrid_engine.refiners.smooth import pictures
from hybrid_engine.refiners.smooth.ahead import line_ahead
from hybrid_engine.refiners.smooth.algebra import EPSILON, algebra, length
from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.edge import MOST_TURNS, edge_near
from hybrid_engine.refiners.smooth.level import cross_level_ground, level_axes
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value
from hybrid_engine.refiners.smooth.quasi_newton import Proposal, QuasiNewton
from hybrid_engine.search import Search

SUFFICIENT = 1e-4
"""The share of the promised gain that a trial must deliver: Armijo's usual constant."""
STEEP = 0.58
"""A parabola's lowest point delivers half the promise; more than this suggests a longer step."""
MOST_TRIALS = 10
"""In one line search. By then the step is hundreds of times shorter, and the slope suspect."""
MIN_BACKTRACK, MAX_BACKTRACK = 0.1, 0.5
"""The usual limits on the factor by which interpolation shortens a step."""
MAX_ALPHA = 1e3
"""Ends the doubling of a step after ten trials."""
MIN_PROMISE_ULPS = 8
"""A promised gain of fewer rounding errors than this could not be seen."""
MIN_FIRST_STEP = 1e-6
"""Of the box. The first curvature is the slope over this step, and must stay finite."""
SLIGHT_PROMISE = 1e-9
"""Of the size of f. If a last step promised more and failed, the slopes were wrong."""
ITERATIONS_PER_ROUND = 2
"""Two take about the 2n evaluations that a round of the other refiners does."""

_ASK = "At α = {alpha} the merit falls by {gain}, and it must fall by {needed}. What now?"
_CHOICES = ("take the step", "try another")

SLOPES = Move(
    "differences",
    "slopes",
    "It measures the slopes at {current.x}, where f = {current}, by {kind} differences. "
    "Evaluations spent on that: {count}.",
    draws=pictures.SQP_SLOPES,
)
PROPOSE = Move(
    "subproblem",
    "solve",
    "With these slopes and the curvature learnt so far, the quadratic subproblem proposes a step "
    "of length {distance}, which promises to lower the merit by {promise}.",
    draws=pictures.SQP_PROPOSED,
)
RESTORE = Move(
    "restore",
    "solve",
    "No step in the box meets all the linearised constraints, so a step of length {distance} "
    "aims only to lower the worst violation.",
    draws=pictures.SQP_RESTORING,
)
BLOCKED = Move(
    "blocked",
    "solve",
    "At {trial.x} the value is not finite, so the subproblem is solved again, with a plane "
    "between such points and the others as one more constraint.",
    draws=pictures.SQP_BLOCKED,
)
ACCEPT = Move(
    "accept",
    "accept",
    "Line search: at α = {alpha} the merit falls by {gain}, at least the {needed} required, "
    "so the search moves to f = {current}.",
    question=Question(_ASK, _CHOICES, "take the step", pictures.SQP_ASKED),
    draws=pictures.line_trial("kept"),
)
REJECT = Move(
    "backtrack",
    "shorten",
    "Line search: at α = {alpha}, f = {trial} and the merit falls by {gain}, short of the "
    "{needed} required, so it tries another step.",
    question=Question(_ASK, _CHOICES, "try another", pictures.SQP_ASKED),
    draws=pictures.line_trial("rejected"),
)
EXTEND = Move(
    "extend",
    "extend",
    "The merit was still falling steeply, so it tries α = {alpha}, where f = {trial}: {verdict}.",
    draws=(
        *pictures.line_trial("kept", "verdict = kept"),
        *pictures.line_trial("rejected", "verdict = dropped"),
    ),
)
NEIGHBOUR = Move(
    "neighbour",
    "retry",
    "The step gains nothing once it is rounded, but a probe did: the search moves to "
    "{current.x}, where f = {current}.",
    draws=stride("kept", "probe", "current"),
)
RETRY = Move(
    "retry",
    "retry",
    "No step gains on f = {current}, so it {remedy} and goes on.",
    ("restart",),
    draws=at_rest("no gain: it tries afresh"),
)
CONVERGED = Move(
    "converged",
    "stop",
    "No step worth taking gains on f = {current}, so SQP ends.",
    draws=at_rest("no gain: it ends"),
)
NO_SLOPE = Move(
    "no-slope",
    "stop",
    "A value at {current.x} is not finite, so there is no slope to follow.",
    draws=at_rest("no slope to follow"),
)


class _Descent:
    def __init__(self, search: Search, p: Parameters, start: Point, scale: Vector) -> None:
        self.search, self.p = search, p
        self.outputs = Outputs(search, start)
        self.differences = Differences(search, self.outputs)
        self.current, self.reach = start, scale
        self.axes = np.ones(search.n, dtype=bool)
        self.start, self.since = start, len(search.tape)
        self.blocked_at = 0.0
        """The length of the latest step that met a value which was not finite."""

    def report(self, move: Move, finding: Finding | None = None, /, **facts: object) -> Step:
        state = State(self.current, self.reach, finding=finding)
        return self.search.step(move, state, current=self.current, reach=self.reach, **facts)

    def values(self) -> Vector:
        values = self.outputs.of(self.current)
        assert values is not None
        return values

    def room(self) -> tuple[Matrix, Vector]:
        """The bounds, and any edge beyond which f was not finite, as walls·d ≤ room."""
        search, x, axes = self.search, self.current.x, self.axes
        width = search.width[axes]
        walls = [-np.eye(len(width)), np.eye(len(width))]
        room = [(x - search.lower)[axes] / width, (search.upper - x)[axes] / width]
        if self.blocked_at:
            with algebra():
                edge, gap = edge_near(search, x, axes, np.diag(self.blocked_at * width))
            walls, room = [*walls, edge], [*room, gap * self.blocked_at]
        return np.vstack(walls), np.concatenate(room)

    def offset(self, step: Vector) -> Vector:
        offset = np.zeros(self.search.n)
        offset[self.axes] = step * self.search.width[self.axes]
        return offset

    def fresh_estimate(self) -> QuasiNewton:
        first_step = float((self.reach[self.axes] / self.search.width[self.axes]).max())
        return QuasiNewton(self.outputs.parts, self.outputs.size, max(first_step, MIN_FIRST_STEP))

    def run(self, rounds: int | None) -> Steps:
        search, differences = self.search, self.differences
        estimate = self.fresh_estimate()
        earlier: tuple[Point, Matrix] | None = None
        for _ in itertools.count() if rounds is None else range(ITERATIONS_PER_ROUND * rounds):
            search.next_iteration()
            before, values, axes = self.current, self.values(), self.axes
            slopes = differences.slopes(before, values, axes)
            whole = bool(search.integer[axes].all())
            kind = "central" if differences.central or whole else "forward"
            way = pictures.downhill(search, axes, values[: self.outputs.parts], slopes, self.reach)
            yield self.report(SLOPES, count=len(differences.probes), kind=kind, **way)
            if earlier:
                moved = (before.x - earlier[0].x)[axes] / search.width[axes]
                estimate.learn(moved, slopes - earlier[1])

            proposal = estimate.propose(values, slopes, *self.room())
            worthwhile = proposal and proposal.promise > MIN_PROMISE_ULPS * EPSILON * abs(
                proposal.merit(values)
            )
            if proposal and worthwhile:
                proposal = yield from self.within_edge(estimate, proposal, slopes)
                yield from self.line_search(estimate, proposal, slopes)
            finest = self.p["step_tolerance"] * np.minimum(
                search.width, np.maximum(abs(before.x), 1)
            )
            if (abs(self.current.x - before.x) > finest).any():
                earlier = (before, slopes)
                continue

            earlier = None
            neighbours = [p for p in differences.probes if (p.x != before.x)[search.integer].any()]
            best = min(neighbours, default=self.current)
            if best < self.current and self.outputs.of(best) is not None:
                self.current = best
                yield self.report(NEIGHBOUR, before=before)
            elif search.integer[axes].any() and not whole:
                self.axes = axes & ~search.integer
                estimate = self.fresh_estimate()
                yield self.report(RETRY, remedy="holds the integer variables still")
            elif not differences.central and not whole:
                differences.central = True
                estimate = self.fresh_estimate()
                yield self.report(RETRY, remedy="changes to central differences")
            elif (yield from self.cross_level_ground()):
                estimate = self.fresh_estimate()
            else:
                yield self.report(CONVERGED, self.finding(proposal))
                return

    def finding(self, proposal: Proposal | None) -> Finding | None:
        slight = SLIGHT_PROMISE * size_of_value(self.search, self.start, self.current)
        doubt = self.search.integer.any() or self.blocked_at or not self.current.feasible
        return None if doubt or (proposal and proposal.promise > slight) else "minimum"

    def cross_level_ground(self) -> Generator[Step, None, bool]:
        search, before = self.search, self.current
        level, self.since = level_axes(search, self.since), len(search.tape)
        if not level.any():
            return False
        found = cross_level_ground(search, before, level)
        if found is not before and self.outputs.of(found) is not None:
            self.move_to(found, before)
        self.since = len(search.tape)
        yield self.report(RETRY, remedy="strides across the level ground")
        return self.current is not before

    def within_edge(
        self, estimate: QuasiNewton, proposal: Proposal, slopes: Matrix
    ) -> Generator[Step, None, Proposal]:
        """Once f has failed to be finite, turn the step until it lands where f is."""
        for _ in range(MOST_TURNS * (self.search.n + 1) if self.blocked_at else 0):
            trial = self.search.evaluate(self.current.x + self.offset(proposal.step))
            if trial.cost < math.inf:
                break
            self.blocked_at = max(length(proposal.step), self.blocked_at / 2)
            yield self.report(BLOCKED, trial=trial)
            proposal = estimate.propose(self.values(), slopes, *self.room()) or proposal
        return proposal

    def line_search(self, estimate: QuasiNewton, proposal: Proposal, slopes: Matrix) -> Steps:
        step, merit, promise = proposal
        base, level = self.current, merit(self.values())
        offset, bend = self.offset(step), np.zeros(self.search.n)
        yield self.report(
            RESTORE if merit.restoring else PROPOSE,
            direction=offset[np.newaxis],
            distance=math.hypot(*offset),
            promise=promise,
            **pictures.subproblem(
                self.search,
                self.axes,
                self.values(),
                slopes,
                self.outputs.parts,
                estimate.curvature,
            ),
        )
        line: dict[str, object] = {"before": base, "aim": base.x + offset}

        def path(alpha: float) -> Vector:
            return base.x + alpha * offset + alpha**2 * bend

        def attempt(alpha: float) -> tuple[Point, Vector | None, float]:
            if self.search.looks_ahead:
                line_ahead(self.search, self.differences, self.axes, path, alpha)
            trial = self.search.evaluate(path(alpha))
            values = self.outputs.of(trial)
            if trial.cost == math.inf and not self.blocked_at:
                self.blocked_at = length(step)
            gain = -math.inf if values is None else level - merit(values)
            return self.search.on_lattice(trial), values, gain

        alpha = 1.0
        for count in range(MOST_TRIALS):
            trial, values, gain = attempt(alpha)
            needed = SUFFICIENT * alpha * promise
            facts = {"alpha": alpha, "trial": trial, "gain": gain, "needed": needed}
            facts |= {"expected": alpha * promise, **line}
            if gain >= needed and gain > 0:
                break
            yield self.report(REJECT, direction=offset[np.newaxis], **facts)
            if trial.number == base.number:
                return
            # A curved constraint or crease can spoil a good step, so the path bends to follow it.
            if count == 0 and values is not None and len(values) > 1 and not merit.restoring:
                corrected = estimate.corrected(step, values, slopes, *self.room())
                if corrected is not None:
                    bend = self.offset(corrected - step)
                    continue
            # The lowest point of the parabola through what is known, within safe limits.
            alpha *= min(max(0.5 / (1 - gain / (alpha * promise)), MIN_BACKTRACK), MAX_BACKTRACK)
            if self.search.looks_ahead:
                alpha = 2.0 ** round(math.log2(alpha))  # Those may have been evaluated already.
        else:
            return
        self.move_to(trial, base)
        yield self.report(ACCEPT, **facts)

        # One more trial costs far less than new slopes, and steep walls make steps too short.
        steep = alpha == 1 and gain > STEEP * promise
        while steep and alpha < MAX_ALPHA:
            alpha *= 2
            trial, _, further = attempt(alpha)
            # The penalty weights hold only near the proposed step, so it may not add violation.
            steep, gain = further > gain and trial.rank[0] <= self.current.rank[0], further
            if steep:
                self.move_to(trial, base)
            yield self.report(
                EXTEND, alpha=alpha, trial=trial, verdict="kept" if steep else "dropped", **line
            )

    def move_to(self, trial: Point, base: Point) -> None:
        axes, width = self.axes, self.search.width
        self.current = trial
        self.reach = width * float((abs(trial.x - base.x)[axes] / width[axes]).max())


def sqp(search: Search, p: Parameters, task: Task) -> Steps:
    descent = _Descent(search, p, task.start, task.scale)
    if descent.outputs.of(task.start) is None:
        yield descent.report(NO_SLOPE)
    else:
        yield from descent.run(task.rounds)


SQP = Refiner(
    listing=Listing(
        "sqp",
        "SQP",
        """
                | repeat:
        slopes  |   slopes ← finite differences at x
                |   update the curvature B by BFGS
        solve   |   d ← the quadratic subproblem's answer
                |   from α = 1, try x + α·d:
        shorten |     if the merit falls too little: cut α
        accept  |     else x ← x + α·d
        extend  |     while it falls steeply: raise α
                |   if x did not move:
        retry   |     try a remedy, if one is left
        stop    |     else stop
        """,
        (
            CURRENT,
            Show("direction", "arrows", "proposed step"),
            Show("reach", "reach", "last step", "faint"),
            Show("alpha", "number", "step share α"),
            Show("promise", "number", "promised gain"),
            Show("gain", "number", "actual gain"),
        ),
        (HERE,),
        (pictures.gains("expected", "gain"),),
        pictures.SQP_SYMBOLS,
    ),
    summary="Sequential quadratic programming: it measures slopes by finite differences, solves "
    "a quadratic model under the linearised constraints, and searches along that step.",
    source="Wilson (1963) and Powell (1978), as in Ali and Tawhid (2016), HSAPS, section 5.15",
    family="Exact and gradient methods",
    parameters=(
        Parameter(
            "step_tolerance",
            1e-9,
            "A step shorter than this share of each variable's size counts as none.",
            1e-15,
            1,
            live=True,
        ),
    ),
    refine=sqp,
    first_scale=0.3,
)
