"""The standard errors of a least-squares fit, from the Jacobian at its best point."""

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.outcome import StandardErrors
from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.evaluation.evaluator import Evaluator
from hybrid_problems import Problem

RELATIVE_STEP = 1e-7
"""For finite differences: a little over √ε, since a model's rounding error is several ε."""
NEAR, LOOK_BACK = 3e-7, 6
"""Points this near, relatively, among the last `LOOK_BACK` (n + 1) are reused for differences."""
WEAK_RESPONSE, STEP_GROWTH, MAX_GROWTHS = 1e-4, 1e3, 4
"""A step grows while it changes the residuals by less than this fraction of the largest change."""
MAX_RELATIVE_STEP = 1e-3
"""The longest step, relative to max(|x|, 1). A longer one would not give a local derivative."""
MIN_SINGULAR_VALUE = 3e-7
"""With the Jacobian's columns normalised, finite differences cannot tell a smaller one from 0."""
MAX_NULL_COMPONENT = 1e-3
"""A parameter with a larger component in the Jacobian's null space is not determined."""
NEGLIGIBLE_OFFSET = 0.01
"""In standard errors: a fit that is this near to its minimum has converged."""
TOLERATED_OFFSET = 0.3
"""The offset allowed for a user's function, which may be single precision, or call a solver."""
NEGLIGIBLE_STEP = 1e-7
"""The test for exact data: a step this small relative to x, both scaled by the column norms."""
STEP_LENGTHS = (1.0, 1e-1, 1e-2, 1e-3, 1e-4)
"""The step lengths that backtracking tries along the Gauss-Newton direction."""
RESERVE_PER_PARAMETER, MAX_RESERVE = 3, 1 / 4
"""A fit to a table reserves calls for its Jacobian, since a method may spend its whole budget."""
_NO_BUDGET = "the budget left no evaluations for them"


def reserved_evaluations(problem: Problem, budget: int) -> int:
    if not (problem.fit and problem.squares) or problem.noisy:
        return 0
    return min(RESERVE_PER_PARAMETER * problem.dimension, int(MAX_RESERVE * budget))


def no_errors(problem: Problem, why: str) -> StandardErrors:
    values = np.where(_continuous(problem), np.nan, 0.0)
    return StandardErrors(values, f"There are no standard errors, because {why}.")


def _continuous(problem: Problem) -> Mask:
    free: Mask = (problem.lower < problem.upper) & ~problem.discrete
    return free


def standard_errors(evaluator: Evaluator, finished: bool) -> StandardErrors:
    """The usual estimate, the roots of the diagonal of s²(JᵀJ)⁻¹, once the search has ended.

    Its finite differences are evaluations like any others, within the bounds and the budget. If
    the method has `finished` by its own stopping rule, only a lower point shows it unconverged.
    """
    problem, best = evaluator.translation.problem, evaluator.best
    free = _continuous(problem)
    if not problem.squares:
        return no_errors(problem, "the fit is not by least squares")
    if problem.noisy:
        return no_errors(problem, "noisy residuals give no Jacobian")
    if best is None or not best.feasible:
        return no_errors(problem, "there is no fit")
    if not free.any():
        return StandardErrors(np.zeros(len(free)))
    differences = _FiniteDifferences(evaluator, best)
    try:
        jacobian = differences.jacobian(free)
    except _NoJacobian as why:
        return no_errors(problem, str(why))

    errors = np.zeros(len(free))
    errors[free], rank = _unit_errors(jacobian)
    unknown = np.isinf(errors)
    names = ", ".join(np.array(problem.variables)[unknown])
    note = f"The parameters cannot be told apart: the data do not determine {names}."
    if len(best.parts) > rank:
        errors[~unknown] *= (best.f / (len(best.parts) - rank)) ** 0.5
    elif unknown.any():
        errors[free & ~unknown] = np.nan
    else:
        return no_errors(problem, "there are no more residuals than parameters")
    converged = None
    if not (problem.constrained or best.constrained):
        step, predicted, negligible = _gauss_newton(problem, best, free, jacobian)
        if finished and not problem.fit:
            degrees_of_freedom = max(len(best.parts) - rank, 1)
            negligible = max(negligible, TOLERATED_OFFSET**2 * best.f / degrees_of_freedom)
        converged = predicted <= negligible
        if finished and not converged:
            converged = not differences.decreases(step, predicted, negligible)
    return StandardErrors(errors, note if unknown.any() else "", converged)


def _gauss_newton(
    problem: Problem, best: Point, free: Mask, jacobian: Matrix
) -> tuple[Vector, float, float]:
    """The step, its predicted reduction, and one that is negligible beside errors or rounding."""
    residuals, at = np.asarray(best.parts), best.at[free]
    norms = np.linalg.norm(jacobian, axis=0)
    slack = np.where(residuals @ jacobian > 0, at - problem.lower[free], problem.upper[free] - at)
    scaled_norm = np.linalg.norm(norms * at)
    # A variable stays fixed if descent would push it through a bound that it is at.
    least_slack = NEGLIGIBLE_STEP * np.maximum(abs(at), scaled_norm / (norms + (norms == 0)))
    moving = (norms > 0) & (slack > least_slack)
    scaled = jacobian[:, moving] / norms[moving]
    scaled_step = -np.linalg.lstsq(scaled, residuals, MIN_SINGULAR_VALUE)[0]
    step = np.zeros(len(free))
    step[np.flatnonzero(free)[moving]] = scaled_step / norms[moving]
    deviation = (best.f / max(len(residuals) - len(at), 1)) ** 0.5
    negligible = max(NEGLIGIBLE_OFFSET * deviation, NEGLIGIBLE_STEP * float(scaled_norm))
    return step, float(np.square(scaled @ scaled_step).sum()), negligible * negligible


def _unit_errors(jacobian: Matrix) -> tuple[Vector, int]:
    """The errors if each residual had an error of 1, and the rank of the Jacobian."""
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1
    count, n = jacobian.shape
    _, singular, vt = np.linalg.svd(jacobian / norms, full_matrices=count < n)
    rank = int((singular > MIN_SINGULAR_VALUE).sum())
    errors = np.linalg.norm(vt[:rank].T / singular[:rank], axis=1) / norms
    unknown = np.linalg.norm(vt[rank:], axis=0) > MAX_NULL_COMPONENT
    return np.where(unknown, np.inf, errors), rank


class _NoJacobian(Exception):
    pass


class _FiniteDifferences:
    """Forward differences at the best point. Those that the run has just made are used again."""

    def __init__(self, evaluator: Evaluator, best: Point) -> None:
        self._evaluator, self._tape = evaluator, evaluator.tape
        self._problem, self._best = evaluator.translation.problem, best

    def jacobian(self, free: Mask) -> Matrix:
        at, axes = self._best.at, np.flatnonzero(free).tolist()
        known = self._from_tape(axes)
        if not known and self._evaluator.calls_left < len(axes):
            raise _NoJacobian(_NO_BUDGET)
        found = known or [self._probe(axis, RELATIVE_STEP * (abs(at[axis]) or 1)) for axis in axes]
        largest = max(np.linalg.norm(change) for _, change in found)
        # For a parameter near zero, a relative step is so short that rounding hides its effect.
        for i, axis in enumerate(axes):
            h_max = MAX_RELATIVE_STEP * max(abs(at[axis]), 1)
            for _ in range(MAX_GROWTHS):
                h, change = found[i]
                if np.linalg.norm(change) > WEAK_RESPONSE * largest or abs(h) > h_max / 2:
                    break
                found[i] = self._probe(axis, min(abs(h) * STEP_GROWTH, h_max))
        return np.column_stack([change / h for h, change in found])

    def decreases(self, step: Vector, predicted: float, negligible: float) -> bool:
        """Whether f decreases along the step. A nearly singular Jacobian predicts too much."""
        problem, best = self._problem, self._best
        for length in STEP_LENGTHS:
            if 2 * length * predicted < negligible:
                break
            at = np.clip(best.at + length * step, problem.lower, problem.upper)
            try:
                probe = self._evaluate(at)
            except _NoJacobian:
                return True
            if probe.f < best.f - negligible:
                return True
        return False

    def _from_tape(self, axes: list[int]) -> list[tuple[float, Vector]]:
        """Steps and changes as `_probe` gives them, from recent points beside the best, if any."""
        best = self._best
        recent = [
            point
            for point in self._tape[-LOOK_BACK * (len(axes) + 1) :]
            if np.isfinite(point.f) and len(point.parts) == len(best.parts)
        ]
        xs = np.array([point.at for point in recent]).reshape(-1, len(best.at))
        sizes = abs(best.at) + np.ptp(np.vstack([best.at, self._tape[0].at]), axis=0)
        for base in (point for point in recent if (abs(point.at - best.at) <= NEAR * sizes).all()):
            offsets = xs - base.at
            alone = (np.count_nonzero(offsets, axis=1) == 1)[:, np.newaxis]
            usable = alone & (abs(offsets) > RELATIVE_STEP / 2 * abs(base.at))
            usable &= abs(offsets) <= NEAR * np.where(sizes > 0, sizes, 1)
            if usable[:, axes].any(axis=0).all():
                rows = (abs(offsets) * usable).argmax(axis=0)
                return [
                    (offsets[rows[axis], axis], np.subtract(recent[rows[axis]].parts, base.parts))
                    for axis in axes
                ]
        return []

    def _probe(self, axis: int, h: float) -> tuple[float, Vector]:
        """The step that was taken along this axis, and how the residuals changed."""
        problem, best = self._problem, self._best
        here = best.at[axis]
        xs = np.clip([here + h, here - h], problem.lower[axis], problem.upper[axis])
        for x in sorted(xs[xs != here], key=lambda p: abs(p - here) < h / 2):
            at = best.at.copy()
            at[axis] = x
            if not (problem.violations(at) <= 0).all():
                continue
            probe = self._evaluate(at)
            if probe.asked is not None or probe.at[axis] == here:
                raise _NoJacobian("the points beside the best one could not be set exactly")
            if len(probe.parts) == len(best.parts) and np.isfinite(probe.f):
                return probe.at[axis] - here, np.subtract(probe.parts, best.parts)
        raise _NoJacobian("the residuals are not finite beside the best point")

    def _evaluate(self, at: Vector) -> Point:
        evaluator = self._evaluator
        x = evaluator.translation.coordinates(at)
        if not np.isfinite(x).all():
            return self._best  # Zero is out of reach on a log scale.
        key = x.tobytes()
        try:
            return evaluator.cached(key) or evaluator.point(key)
        except Stop as stop:
            if stop.reason in ("target", "unbounded"):  # The search is over in any case.
                return self._tape[-1]
            if stop.reason == "budget":
                raise _NoJacobian(_NO_BUDGET) from None
            raise
