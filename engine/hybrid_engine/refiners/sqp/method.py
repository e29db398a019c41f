"""Line-search SQP (N&W, algorithm 18.3), with finite differences and a damped BFGS Hessian.

Steps and derivatives are in coordinates in which the box has width 1.
"""

import itertools
import math
from collections.abc import Callable, Generator
from typing import Literal, NamedTuple

import numpy as np

from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.method import Action, Finding, Parameters, State, Steps, Task
from hybrid_engine.refiners.smooth.algebra import EPSILON, algebra, length
from hybrid_engine.refiners.smooth.differences import Differences
from hybrid_engine.refiners.smooth.hidden_constraint import MAX_FAILED_TRIALS, separating_plane
from hybrid_engine.refiners.smooth.outputs import Outputs, size_of_value, size_of_variables
from hybrid_engine.refiners.smooth.plateau import cross_plateau, plateau_axes
from hybrid_engine.refiners.sqp.subproblem import Direction, QuasiNewton
from hybrid_engine.search import Search

ARMIJO = 1e-4
"""The fraction of the predicted reduction that a trial must achieve: c₁ in N&W (3.4)."""
STEEP = 0.58
"""A parabola's minimum achieves half the predicted reduction; more suggests a longer step."""
MAX_TRIALS = 10
"""Ends a line search. By then the step is hundreds of times shorter, and the gradient suspect."""
MIN_BACKTRACK, MAX_BACKTRACK = 0.1, 0.5
"""The usual limits on the factor by which interpolation shortens a step."""
MAX_ALPHA = 1e3
"""Ends the doubling of a step after ten trials."""
LIKELY_ALPHAS = (2, 1 / 4, 1 / 2, 4, 1 / 8, 1 / 16, 8, 1 / 32)
"""The step lengths that a line search is most likely to try after α = 1."""
MIN_REDUCTION_ULPS = 8
"""A predicted reduction of fewer rounding errors than this could not be seen."""
MIN_FIRST_STEP = 1e-6
"""The first Hessian is the gradient's norm over the first step's length, and must stay finite."""
NEGLIGIBLE = 1e-9
"""Relative to f. If the last step predicted a larger reduction, the gradient was wrong."""
ITERATIONS_PER_ROUND = 2
"""Two iterations take about 2n evaluations, as a round of the other refiners does."""


def sqp(search: Search, p: Parameters, task: Task) -> Steps:
    descent = SqpDescent(search, task)
    if descent.outputs.of(task.start) is None:
        yield Handled(descent.state(), "start not finite")
        return
    previous: tuple[Vector, Matrix] | None = None
    rounds = task.rounds
    for _ in itertools.count() if rounds is None else range(ITERATIONS_PER_ROUND * rounds):
        search.next_iteration()
        base, axes = descent.current, descent.axes
        yield descent.linearise()
        if previous:
            s, jacobian_change = base.x - previous[0], descent.jacobian - previous[1]
            descent.bfgs.update(s[axes] / search.width[axes], jacobian_change)

        direction = descent.solve_subproblem()
        rounding = MIN_REDUCTION_ULPS * EPSILON
        if direction and direction.predicted > rounding * abs(direction.merit(descent.values)):
            direction = yield from descent.avoid_hidden_constraint(direction)
            yield from descent.line_search(direction)

        tolerance = p["step_tolerance"] * size_of_variables(search, base.x)
        moved = (abs(descent.current.x - base.x) > tolerance).any()
        previous = (base.x, descent.jacobian) if moved else None
        if not moved and not (yield from descent.recover(base)):
            yield Handled(descent.state(descent.finding(direction)), "converged")
            return


class SqpDescent:
    """The current point, and the gradients and Hessian there. Only `axes` vary."""

    def __init__(self, search: Search, task: Task) -> None:
        self.search, self.start, self.since = search, task.start, len(search.tape)
        self.current, self.reach, self.axes = task.start, task.scale, np.ones(search.n, dtype=bool)
        self.outputs = Outputs(search, task.start)
        self.differences = Differences(search, self.outputs)
        self.blocked_at = 0.0
        """The length of the latest step at whose end f was not finite."""
        self.reset_hessian()

    def linearise(self) -> "Linearised":
        values, differences = self.outputs.of(self.current), self.differences
        assert values is not None
        self.values, self.jacobian = values, differences.jacobian(self.current, values, self.axes)
        central = differences.central or bool(self.search.integer[self.axes].all())
        model = self.axes, self.search.width[self.axes], self.outputs.parts, values, self.jacobian
        self.linearised = Linearised(self.state(), len(differences.probes), central, *model)
        return self.linearised

    def solve_subproblem(self) -> Direction | None:
        return self.bfgs.solve(self.values, self.jacobian, *self.step_limits())

    def line_search(self, direction: Direction) -> Steps:
        """Backtrack until Armijo's condition holds. A full step that passes easily is doubled."""
        search, (step, merit, predicted) = self.search, direction
        base, base_merit = self.current, merit(self.values)
        d, correction = self.offset(step), np.zeros(search.n)
        line = SolvedQp(self.linearised, self.bfgs.hessian, d, base.x + d, direction, self.state())
        yield line

        def path(alpha: float) -> Vector:
            return base.x + alpha * d + alpha**2 * correction

        def attempt(alpha: float) -> tuple[Point, Vector | None, float]:
            if search.looks_ahead:
                self.speculate(path, alpha)
            trial = search.evaluate(path(alpha))
            values = self.outputs.of(trial)
            if trial.cost == math.inf and not self.blocked_at:
                self.blocked_at = length(step)
            actual = -math.inf if values is None else base_merit - merit(values)
            return search.on_lattice(trial), values, actual

        alpha = 1.0
        for count in range(MAX_TRIALS):
            trial, values, actual = attempt(alpha)
            if actual >= ARMIJO * alpha * predicted and actual > 0:
                break
            yield LineTrial(self.state(), "rejected", line, alpha, trial, actual)
            if trial.number == base.number:
                return
            # A curved constraint or kink can spoil a good step: the Maratos effect.
            if count == 0 and values is not None and len(values) > 1 and not merit.restoring:
                corrected = self.bfgs.correct(step, values, self.jacobian, *self.step_limits())
                if corrected is not None:
                    correction = self.offset(corrected - step)
                    continue
            # The minimiser of the interpolating parabola, N&W (3.58), with safeguards.
            factor = 0.5 / (1 - actual / (alpha * predicted))
            alpha *= min(max(factor, MIN_BACKTRACK), MAX_BACKTRACK)
            if search.looks_ahead:
                alpha = 2.0 ** round(math.log2(alpha))  # Those may have been evaluated already.
        else:
            return
        self.move(base, trial)
        yield LineTrial(self.state(), "accepted", line, alpha, trial, actual)

        # One more trial costs far less than a gradient, and too large a Hessian shortens steps.
        falling = alpha == 1 and actual > STEEP * predicted
        while falling and alpha < MAX_ALPHA:
            alpha, best = 2 * alpha, actual
            trial, _, actual = attempt(alpha)
            # The penalty weights hold only near the full step, so the violation may not grow.
            if falling := actual > best and trial.rank[0] <= self.current.rank[0]:
                self.move(base, trial)
            outcome: LineOutcome = "extended" if falling else "overshot"
            yield LineTrial(self.state(), outcome, line, alpha, trial, actual)

    def avoid_hidden_constraint(self, direction: Direction) -> Generator[Action, None, Direction]:
        """If f has ever been infinite, solve again until it is finite at the step's end."""
        for _ in range(MAX_FAILED_TRIALS * (self.search.n + 1) if self.blocked_at else 0):
            trial = self.search.evaluate(self.current.x + self.offset(direction.step))
            if trial.cost < math.inf:
                break
            self.blocked_at = max(length(direction.step), self.blocked_at / 2)
            yield Handled(self.state(), "trial not finite", trial)
            direction = self.solve_subproblem() or direction
        return direction

    def recover(self, base: Point) -> Generator[Action, None, bool]:
        """Try the next remedy when an iteration stalls at `base`. False if none is left."""
        search, integer = self.search, self.search.integer
        neighbours = [p for p in self.differences.probes if (p.x != base.x)[integer].any()]
        best, some_real = min(neighbours, default=self.current), not integer[self.axes].all()
        if best < self.current and self.outputs.of(best) is not None:
            self.current = best
            yield Handled(self.state(), "better neighbour", base)
            return True
        if some_real and integer[self.axes].any():
            self.axes = self.axes & ~integer
            self.reset_hessian()
            yield Handled(self.state(), "fixed integers")
        elif some_real and not self.differences.central:
            self.differences.central = True
            self.reset_hessian()
            yield Handled(self.state(), "central differences")
        else:
            before, flat = self.current, plateau_axes(search, self.since)
            found = cross_plateau(search, before, flat)
            if found is not before and self.outputs.of(found) is not None:
                self.move(before, found)
                self.reset_hessian()
            self.since = len(search.tape)
            if flat.any():
                yield Handled(self.state(), "crossed plateau")
            return self.current is not before
        return True

    def speculate(self, path: Callable[[float], Vector], alpha: float) -> None:
        """Fill a trial's batch with what is wanted next, whether it is accepted or not.

        The probes are the speculative gradient of Byrd, Schnabel and Shultz (1988).
        """
        search, x = self.search, self.search.round(self.search.clip(path(alpha)))
        if search.has_seen(x) or not search.allows(x):
            return
        onward = [alpha * (2 if alpha > 1 else 0.5) ** k for k in range(1, len(LIKELY_ALPHAS))]
        positions = map(path, LIKELY_ALPHAS if alpha == 1 else onward)
        trials = [y for y in positions if not search.has_seen(y)]
        # A full step is usually accepted. After any other, more trials are likely to follow.
        urgent, probes = 0 if alpha == 1 else 2, self.differences.first_probes(x, self.axes)
        search.evaluate_ahead([x, *trials[:urgent], *probes, *trials[urgent:]][: search.batch])

    def step_limits(self) -> tuple[Matrix, Vector]:
        """The bounds, and any hidden constraint, as A_ub·step ≤ b_ub."""
        search, x, axes = self.search, self.current.x, self.axes
        width = search.width[axes]
        A_ub = [-np.eye(len(width)), np.eye(len(width))]
        b_ub = [(x - search.lower)[axes] / width, (search.upper - x)[axes] / width]
        if self.blocked_at:
            with algebra():
                normal, gap = separating_plane(search, x, axes, np.diag(self.blocked_at * width))
            A_ub, b_ub = [*A_ub, normal], [*b_ub, gap * self.blocked_at]
        return np.vstack(A_ub), np.concatenate(b_ub)

    def offset(self, step: Vector) -> Vector:
        offset = np.zeros(self.search.n)
        offset[self.axes] = step * self.search.width[self.axes]
        return offset

    def move(self, base: Point, trial: Point) -> None:
        axes, width = self.axes, self.search.width
        self.current = trial
        self.reach = width * float((abs(trial.x - base.x)[axes] / width[axes]).max())

    def reset_hessian(self) -> None:
        first = float((self.reach[self.axes] / self.search.width[self.axes]).max())
        self.bfgs = QuasiNewton(self.outputs.parts, self.outputs.size, max(first, MIN_FIRST_STEP))

    def finding(self, direction: Direction | None) -> Finding | None:
        negligible = NEGLIGIBLE * size_of_value(self.search, self.start, self.current)
        doubt = self.search.integer.any() or self.blocked_at or not self.current.feasible
        return None if doubt or (direction and direction.predicted > negligible) else "minimum"

    def state(self, finding: Finding | None = None) -> State:
        return State(self.current, self.reach, finding=finding)


class Linearised(NamedTuple):
    state: State
    probes: int
    central: bool
    axes: Mask
    width: Vector
    parts: int
    values: Vector
    jacobian: Matrix


class SolvedQp(NamedTuple):
    model: Linearised
    hessian: Matrix
    d: Vector
    """The step in the search's own coordinates, which leads to `end`."""
    end: Vector
    direction: Direction
    state: State


LineOutcome = Literal["rejected", "accepted", "extended", "overshot"]


class LineTrial(NamedTuple):
    state: State
    outcome: LineOutcome
    line: SolvedQp
    alpha: float
    trial: Point
    actual: float


class Handled(NamedTuple):
    """Something that kept an iteration from going on as usual."""

    state: State
    event: Literal[
        "start not finite",
        "trial not finite",
        "better neighbour",
        "fixed integers",
        "central differences",
        "crossed plateau",
        "converged",
    ]
    point: Point | None = None
    """The trial that was not finite, or the point that was left for a neighbour."""
