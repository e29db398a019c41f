"""The standard errors of a least-squares fit, from the residuals' slopes at its best point."""

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.core.record import StandardErrors
from hybrid_engine.evaluation.evaluator import Evaluator
from hybrid_problems import Problem

SPACING = 1e-7
"""Of a parameter's size: a little over √ε, since a model's rounding error is several ε."""
NEAR, LOOK_BACK = 3e-7, 6
"""Points this near, relatively, among the last so many for each of n + 1, serve as probes."""
FAINT, WIDENING, MOST_WIDENINGS = 1e-4, 1e3, 4
"""A probe that moves the residuals by this share of what the strongest does is made wider."""
WIDEST_SPACING = 1e-3
"""Of the parameter's size or of 1. A wider difference would no longer be a local slope."""
MIN_SINGULAR_VALUE = 3e-7
"""Of the slopes scaled to unit length. Differences cannot tell a smaller one from zero."""
MIN_INVOLVEMENT = 1e-3
"""A parameter with this share in a direction that changes nothing is not determined."""
NEGLIGIBLE_OFFSET = 0.01
"""In standard errors: a fit that is this near to its minimum has converged."""
TOLERATED_OFFSET = 0.3
"""The same for a user's function, which may be no more exact than single precision or a solver."""
NEGLIGIBLE_STEP = 1e-7
"""Of the parameters' whole effect. It judges exact data, whose errors are only rounding."""
STEP_SHARES = (1.0, 1e-1, 1e-2, 1e-3, 1e-4)
"""Of a Gauss-Newton step, at which a fall is looked for."""
PROBES_PER_PARAMETER, MOST_KEPT_BACK = 3, 1 / 4
"""A fit to a table keeps so much of its budget for the probes, to judge even an endless method."""


def kept_back(problem: Problem, budget: int) -> int:
    if not (problem.fit and problem.squares) or problem.noisy:
        return 0
    return min(PROBES_PER_PARAMETER * problem.dimension, int(MOST_KEPT_BACK * budget))


def no_errors(problem: Problem, why: str) -> StandardErrors:
    values = np.where(_continuous(problem), np.nan, 0.0)
    return StandardErrors(values, f"There are no standard errors, because {why}.")


def _continuous(problem: Problem) -> Mask:
    free: Mask = (problem.lower < problem.upper) & ~problem.discrete
    return free


def standard_errors(evaluator: Evaluator, finished: bool) -> StandardErrors:
    """The usual estimate, the roots of the diagonal of s²(JᵀJ)⁻¹, once the search has ended.

    Its probes are evaluations like any others, within the bounds and the budget. `finished` says
    that the method ended by its own rule, which is then overruled only by finding a lower point.
    """
    problem, best = evaluator.translation.problem, evaluator.best
    free = _continuous(problem)
    if not problem.squares:
        return no_errors(problem, "the fit is not by least squares")
    if problem.noisy:
        return no_errors(problem, "noisy residuals give no slopes")
    if best is None or not best.feasible:
        return no_errors(problem, "there is no fit")
    if not free.any():
        return StandardErrors(np.zeros(len(free)))
    probes = _Probes(evaluator, best)
    try:
        slopes = probes.slopes(free)
    except _NoSlope as why:
        return no_errors(problem, str(why))

    errors = np.zeros(len(free))
    errors[free], rank = _unit_errors(slopes)
    unknown = np.isinf(errors)
    names = ", ".join(np.array(problem.variables)[unknown])
    note = f"The parameters cannot be told apart: the data do not determine {names}."
    if len(best.parts) > rank:
        errors[~unknown] *= (best.f / (len(best.parts) - rank)) ** 0.5
    elif unknown.any():
        errors[free & ~unknown] = np.nan
    else:
        return no_errors(problem, "there are no more residuals than parameters")
    settled = None
    if not (problem.constrained or best.constrained):
        step, gain, negligible = _gauss_newton(problem, best, free, slopes)
        if finished and not problem.fit:
            negligible = max(
                negligible, TOLERATED_OFFSET**2 * best.f / max(len(best.parts) - rank, 1)
            )
        settled = gain <= negligible or (finished and not probes.falls(step, gain, negligible))
    return StandardErrors(errors, note if unknown.any() else "", settled)


def _gauss_newton(
    problem: Problem, best: Point, free: Mask, slopes: Matrix
) -> tuple[Vector, float, float]:
    """The step, its predicted reduction, and one that is negligible beside errors or rounding."""
    residuals, at = np.asarray(best.parts), best.at[free]
    sizes = np.linalg.norm(slopes, axis=0)
    room = np.where(residuals @ slopes > 0, at - problem.lower[free], problem.upper[free] - at)
    effect = np.linalg.norm(sizes * at)
    moving = (sizes > 0) & (
        room > NEGLIGIBLE_STEP * np.maximum(abs(at), effect / (sizes + (sizes == 0)))
    )
    scaled = slopes[:, moving] / sizes[moving]
    scaled_step = -np.linalg.lstsq(scaled, residuals, MIN_SINGULAR_VALUE)[0]
    step = np.zeros(len(free))
    step[np.flatnonzero(free)[moving]] = scaled_step / sizes[moving]
    deviation = (best.f / max(len(residuals) - len(at), 1)) ** 0.5
    negligible = max(NEGLIGIBLE_OFFSET * deviation, NEGLIGIBLE_STEP * float(effect))
    return step, float(np.square(scaled @ scaled_step).sum()), negligible * negligible


def _unit_errors(slopes: Matrix) -> tuple[Vector, int]:
    """The errors if each residual had an error of 1, and the rank of the slopes."""
    sizes = np.linalg.norm(slopes, axis=0)
    sizes[sizes == 0] = 1
    count, n = slopes.shape
    _, strengths, directions = np.linalg.svd(slopes / sizes, full_matrices=count < n)
    rank = int((strengths > MIN_SINGULAR_VALUE).sum())
    errors = np.linalg.norm(directions[:rank].T / strengths[:rank], axis=1) / sizes
    unknown = np.linalg.norm(directions[rank:], axis=0) > MIN_INVOLVEMENT
    return np.where(unknown, np.inf, errors), rank


class _NoSlope(Exception):
    pass


class _Probes:
    """Forward differences at the best point. Those that the run has just made are used again."""

    def __init__(self, evaluator: Evaluator, best: Point) -> None:
        self._evaluator, self._tape = evaluator, evaluator.tape
        self._problem, self._best = evaluator.translation.problem, best

    def slopes(self, free: Mask) -> Matrix:
        at, axes = self._best.at, np.flatnonzero(free).tolist()
        known = self._from_tape(axes)
        if not known and self._evaluator.room < len(axes):
            raise _NoSlope("the budget left no evaluations for them")
        found = known or [self._probe(axis, SPACING * (abs(at[axis]) or 1)) for axis in axes]
        strongest = max(np.linalg.norm(change) for _, change in found)
        # A parameter near zero has no size of its own, and rounding would drown its probe.
        for i, axis in enumerate(axes):
            widest = WIDEST_SPACING * max(abs(at[axis]), 1)
            for _ in range(MOST_WIDENINGS):
                spacing, change = found[i]
                if np.linalg.norm(change) > FAINT * strongest or abs(spacing) > widest / 2:
                    break
                found[i] = self._probe(axis, min(abs(spacing) * WIDENING, widest))
        return np.column_stack([change / spacing for spacing, change in found])

    def falls(self, step: Vector, gain: float, negligible: float) -> bool:
        """Whether f really falls along the step, which a nearly singular Jacobian overstates."""
        problem, best = self._problem, self._best
        for share in STEP_SHARES:
            if 2 * share * gain < negligible:
                break
            try:
                probe = self._evaluate(
                    np.clip(best.at + share * step, problem.lower, problem.upper)
                )
            except _NoSlope:
                return True
            if probe.f < best.f - negligible:
                return True
        return False

    def _from_tape(self, axes: list[int]) -> list[tuple[float, Vector]]:
        """As from `_probe`, round a recent point that is as good as the best; or none."""
        best = self._best
        recent = [
            point
            for point in self._tape[-LOOK_BACK * (len(axes) + 1) :]
            if np.isfinite(point.f) and len(point.parts) == len(best.parts)
        ]
        places = np.array([point.at for point in recent]).reshape(-1, len(best.at))
        sizes = abs(best.at) + np.ptp(np.vstack([best.at, self._tape[0].at]), axis=0)
        for base in (point for point in recent if (abs(point.at - best.at) <= NEAR * sizes).all()):
            offsets = places - base.at
            alone = (np.count_nonzero(offsets, axis=1) == 1)[:, np.newaxis]
            usable = alone & (abs(offsets) > SPACING / 2 * abs(base.at))
            usable &= abs(offsets) <= NEAR * np.where(sizes > 0, sizes, 1)
            if usable[:, axes].any(axis=0).all():
                rows = (abs(offsets) * usable).argmax(axis=0)
                return [
                    (offsets[rows[axis], axis], np.subtract(recent[rows[axis]].parts, base.parts))
                    for axis in axes
                ]
        return []

    def _probe(self, axis: int, spacing: float) -> tuple[float, Vector]:
        """The offset that was used, and how the residuals changed."""
        problem, best = self._problem, self._best
        here = best.at[axis]
        places = np.clip([here + spacing, here - spacing], problem.lower[axis], problem.upper[axis])
        for place in sorted(places[places != here], key=lambda p: abs(p - here) < spacing / 2):
            at = best.at.copy()
            at[axis] = place
            if not (problem.breaches(at) <= 0).all():
                continue
            probe = self._evaluate(at)
            if probe.asked is not None or probe.at[axis] == here:
                raise _NoSlope("the points beside the best one could not be set exactly")
            if len(probe.parts) == len(best.parts) and np.isfinite(probe.f):
                return probe.at[axis] - here, np.subtract(probe.parts, best.parts)
        raise _NoSlope("the residuals are not finite beside the best point")

    def _evaluate(self, at: Vector) -> Point:
        evaluator = self._evaluator
        x = evaluator.translation.coordinates(at)
        if not np.isfinite(x).all():
            return self._best  # Zero is out of reach on a log scale.
        key = x.tobytes()
        try:
            return evaluator.recalled(key) or evaluator.point(key)
        except Stop as stop:
            if stop.reason in ("target", "unbounded"):  # The search is over in any case.
                return self._tape[-1]
            if stop.reason == "budget":
                raise _NoSlope("the budget left no evaluations for them") from None
            raise
