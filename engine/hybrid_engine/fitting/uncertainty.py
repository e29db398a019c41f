"""The standard errors of a least-squares fit, from the residuals' slopes at its best point."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid_engine.core.dispatch import Failure, Result
from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.point import Mask, Matrix, Point, Vector
from hybrid_engine.run import Run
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
NEGLIGIBLE_STEP = 1e-7
"""Of the parameters' whole effect. It judges exact data, whose errors are only rounding."""


@dataclass(frozen=True)
class StandardErrors:
    values: Vector
    """One for each variable: 0 if it is fixed or an integer, infinite if the data do not
    determine it, and NaN if it could not be estimated."""
    note: str = ""
    """Why some are not finite, as a sentence."""
    evaluations: int = 0
    """The calls made for them, beyond those of the run."""
    at_minimum: bool | None = None
    """Whether the slopes show that the fit has converged; None if they cannot tell."""

    def added_to(self, result: dict[str, Any]) -> dict[str, Any]:
        message = f"{result['message']} {self.note}".rstrip()
        nfev = result["nfev"] + self.evaluations
        return {**result, "stderr": self.values, "message": message, "nfev": nfev}


def standard_errors(run: Run, spare: int = 0) -> StandardErrors:
    """The usual estimate, the roots of the diagonal of s²(JᵀJ)⁻¹, for a run that has ended.

    It keeps within the bounds and within what is left of the run's budget, and `spare` more.
    """
    problem, best, outcome = run.problem, run.best, run.record.outcome
    free = (problem.lower < problem.upper) & ~problem.discrete

    def missing(why: str, evaluations: int = 0) -> StandardErrors:
        note = f"There are no standard errors, because {why}."
        return StandardErrors(np.where(free, np.nan, 0.0), note, evaluations)

    if not problem.squares:
        return missing("the fit is not by least squares")
    if problem.noisy:
        return missing("noisy residuals give no slopes")
    if best is None or not best.feasible:
        return missing("there is no fit")
    if outcome is None or outcome.reason in BROKEN_OFF:
        return missing("the run was broken off")
    if not free.any():
        return StandardErrors(np.zeros(len(free)))
    with run.calling() as call:
        probes = _Probes(run, best, spare, call)
        try:
            slopes = probes.slopes(free)
        except _NoSlope as why:
            return missing(str(why), probes.evaluations)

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
        return missing("there are no more residuals than parameters", probes.evaluations)
    settled = None if problem.constrained else _is_minimum(problem, best, free, slopes)
    return StandardErrors(errors, note if unknown.any() else "", probes.evaluations, settled)


def _is_minimum(problem: Problem, best: Point, free: Mask, slopes: Matrix) -> bool:
    """Whether a Gauss-Newton step is negligible, beside the errors or beside the parameters."""
    residuals, at = np.asarray(best.parts), best.at[free]
    sizes = np.linalg.norm(slopes, axis=0)
    room = np.where(residuals @ slopes > 0, at - problem.lower[free], problem.upper[free] - at)
    effect = np.linalg.norm(sizes * at)
    moving = (sizes > 0) & (
        room > NEGLIGIBLE_STEP * np.maximum(abs(at), effect / (sizes + (sizes == 0)))
    )
    scaled = slopes[:, moving] / sizes[moving]
    change = np.linalg.norm(scaled @ np.linalg.lstsq(scaled, residuals, MIN_SINGULAR_VALUE)[0])
    deviation = (best.f / max(len(residuals) - len(at), 1)) ** 0.5
    return bool(change <= max(NEGLIGIBLE_OFFSET * deviation, NEGLIGIBLE_STEP * effect))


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

    def __init__(self, run: Run, best: Point, spare: int, call: Callable[[Vector], Result]) -> None:
        self.evaluations = 0
        self._call, self._skips = call, run.settings.on_error == "skip"
        self._problem, self._best = run.problem, best
        self._left = run.settings.max_evaluations - run.evaluations + spare
        self._tape = run.record.tape

    def slopes(self, free: Mask) -> Matrix:
        at, axes = self._best.at, np.flatnonzero(free).tolist()
        known = self._from_tape(axes)
        if not known and self._left < len(axes):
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
            if self.evaluations >= self._left:
                raise _NoSlope("the budget left no evaluations for them")
            x = best.at.copy()
            x[axis] = place
            if not (problem.breaches(x) <= 0).all():
                continue
            self.evaluations += 1
            values = self._call(x)
            if isinstance(values, Failure):
                if not self._skips:
                    raise values.exception()
            elif len(values.parts) == len(best.parts) and np.isfinite(values.f):
                return place - here, np.subtract(values.parts, best.parts)
        raise _NoSlope("the residuals are not finite beside the best point")
