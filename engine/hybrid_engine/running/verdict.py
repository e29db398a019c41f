"""Whether a run succeeded, and what to tell its user. Every front end reads this one verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hybrid_engine.core.endings import BROKEN_OFF, CAUSES, Ending
from hybrid_engine.core.outcome import Estimate, Multistart, StandardErrors, Status
from hybrid_engine.core.point import Point
from hybrid_engine.core.wording import number_text
from hybrid_engine.evaluation import futility
from hybrid_engine.evaluation.record import Record
from hybrid_problems.returns import ComplexParts

MOST_NAMED = 5
SUSPECT_STREAK = 10
"""If so many last calls failed, the run was hardly searching when its budget or time ran out."""

Remark = tuple[Status, str]
"""A sentence or two, with the status that they bring."""
_MORE = {"time": "more time", "finished": "more iterations, or choose another method"}
_SEVERITY = (Status.SOLVED, Status.UNSURE, Status.UNUSABLE, Status.BROKEN_OFF)


@dataclass(frozen=True)
class FinalState:
    """What the run knows at its end, beyond its record."""

    reason: Ending
    best: Point | None
    cause: str | None
    """Says more exactly than `reason` what ended it."""
    reached_target: bool
    cut_short: bool
    """Whether it ended in the middle of the local search that was to give the answer."""
    multistart: Multistart | None
    estimate: Estimate | None
    noise: float | None
    """The size of noise that was not declared."""
    errors: StandardErrors | None
    """None unless the run is a fit."""


def verdict(record: Record, final: FinalState) -> tuple[Status, str]:
    remarks = list(_remarks(record, final))
    status = max((status for status, _ in remarks), key=_SEVERITY.index)
    sentences = [sentence for _, sentence in remarks]
    if final.errors and final.best and final.best.feasible:
        if status is Status.SOLVED:
            sentences[0] = "The fit converged." if _has_converged(final) else sentences[0]
        elif not _has_converged(final):
            sentences.insert(0, "The fit did NOT converge.")
    return status, " ".join(filter(None, sentences))


def _remarks(record: Record, final: FinalState) -> Iterator[Remark]:
    reason, best = final.reason, final.best
    status = Status.UNUSABLE if reason == "unbounded" else Status.SOLVED
    if reason in BROKEN_OFF and reason != "time":
        status = Status.BROKEN_OFF
    yield status, f"{(final.cause or CAUSES[reason]).rstrip('.')}."
    if best is None:
        yield Status.UNUSABLE, ""
        return
    if not futility.is_defined(best):
        yield Status.UNUSABLE, _undefined(record, best)
    elif not best.feasible:
        yield Status.UNUSABLE, _infeasible(final, best)
    elif futility.never_changed(record.tape) and not final.reached_target:
        yield _constant(record, best)
    elif status is Status.SOLVED:
        yield from _caveats(record, final, best)
    yield from _failures(record, final)
    if final.estimate:
        yield Status.SOLVED, _estimated(final.estimate)
    if final.errors and record.problem.squares and futility.is_defined(best):
        yield Status.SOLVED, final.errors.note


def _has_converged(final: FinalState) -> bool:
    """A fit's gradient has the last word, since a method may stop short or go on needlessly."""
    at_minimum = final.errors and final.errors.at_minimum
    if final.reason in ("finished", "stalled") and not final.cut_short:
        return at_minimum is not False
    return bool(at_minimum)


def _caveats(record: Record, final: FinalState, best: Point) -> Iterator[Remark]:
    """How far a feasible answer can be trusted."""
    problem, errors = record.problem, final.errors
    if errors:
        on_bound = (best.at == problem.lower) != (best.at == problem.upper)
        for name in np.array(problem.variables)[on_bound]:
            yield Status.SOLVED, f"{name} is at a bound."
    if record.settings.target is not None and not final.reached_target:
        yield Status.UNSURE, "The target was not reached."
    converged = final.reached_target or _has_converged(final)
    if not converged and final.reason in ("finished", "stalled") and not final.cut_short:
        yield Status.UNSURE, "The sum of squares still falls where it stopped. Try another start."
    elif not converged and (final.cut_short or (errors and (problem.fit or errors.still_falls))):
        more = _MORE.get(final.reason, "a larger budget")
        yield Status.UNSURE, f"The search had not converged: give it {more}."
    elif final.multistart and final.reason != "target" and final.noise is None:
        if final.multistart.must_converge:
            yield Status.SOLVED, "The descent to the best point was still under way."
        yield Status.SOLVED, final.multistart.verdict
    if not final.reached_target and _is_too_coarse(record):
        yield (
            Status.UNSURE if final.reason == "finished" else Status.SOLVED,
            "Points that were asked for apart were measured at the same place, so the search may "
            "have stopped short. Give such variables their step, as in Real(0, 9, step=0.1).",
        )
    if final.noise is not None:
        yield (
            Status.UNSURE,
            f"f seems to be noisy: it differs by about {number_text(final.noise, 2)} between "
            "points that are almost the same, so the best value may be luck. If so, give "
            "noisy=True or --noisy.",
        )


def _is_too_coarse(record: Record) -> bool:
    """Whether an apparatus has rounded several requests to one place."""
    moved = [p.at.tobytes() for p in record.tape if p.asked is not None and p.source == "asked"]
    return len(moved) - len(set(moved)) >= record.problem.dimension


def _undefined(record: Record, best: Point) -> str:
    tape, problem = record.tape, record.problem
    if any(math.isfinite(point.f) for point in tape):
        undefined = futility.undefined_columns([point.ineq + point.eq for point in tape])
        which = _counted("constraint", np.flatnonzero(undefined)) or "Some constraint was"
        return f"No feasible point was seen. {which} NaN or infinite at every point."
    parts = next((point.parts for point in tape if len(point.parts)), ())
    undefined = futility.undefined_columns([point.parts for point in tape])
    if not undefined.any() or (undefined.all() and len(parts) > 1):
        advice = " Check the objective, or start where it is defined." * (best.failure is None)
        return f"No finite value was seen.{advice}"
    places = np.flatnonzero(undefined) // (1 + isinstance(parts, ComplexParts))
    if problem.fit:
        which = _counted("data row", places % problem.fit.rows)
        return f"No finite value was seen. {which} NaN or infinite in the model at every point."
    which = _counted("residual" if problem.squares else "part", places)
    return (
        f"No finite value was seen. {which} NaN or infinite at every point (counting from 1, so "
        f"see index {places[0]}). Check the data there."
    )


def _counted(noun: str, places: np.ndarray) -> str:
    """As in "Residuals 2, 5 were"; empty if there are none."""
    numbers = [str(place + 1) for place in np.unique(places)]
    if len(numbers) < 2:
        return f"{noun.capitalize()} {numbers[0]} was" if numbers else ""
    more = f" and {len(numbers) - MOST_NAMED:,} more" * (len(numbers) > MOST_NAMED)
    return f"{noun.capitalize()}s {', '.join(numbers[:MOST_NAMED])}{more} were"


def _infeasible(final: FinalState, best: Point) -> str:
    violation = number_text(best.max_violation)
    advice = (
        " The constraints may contradict each other or the bounds; if not, start where they hold."
    )
    if final.multistart:
        advice += f" {final.multistart.verdict}".rstrip()
    ended = final.reason not in ("budget", *BROKEN_OFF)
    return f"No feasible point was seen: the best is infeasible by {violation}.{advice * ended}"


def _constant(record: Record, best: Point) -> Remark:
    said = f"f never changed: it had the same value, {number_text(best.f)}, at every point."
    if best.constrained:  # To find a feasible point, one minimises a constant.
        return Status.SOLVED, f"{said} So the answer is merely a feasible point."
    return Status.UNUSABLE, (
        f"{said} Check that the objective uses its variables and does not round them. If it is "
        "flat here, start elsewhere or change the bounds."
    )


def _failures(record: Record, final: FinalState) -> Iterator[Remark]:
    if final.reason == "error":
        return
    failed, streak = record.failures, futility.last_failures(record.tape)
    ran_out = final.reason in ("budget", "time")
    suspect = ran_out and streak >= SUSPECT_STREAK and not record.problem.pure
    if failed:
        count, cause = f"{len(failed):,} of {record.calls:,}", str(failed[-1].failure).rstrip(".")
        yield Status.SOLVED, f"{count} calls failed. The last cause: {cause}."
    if streak < len(record.tape) and (suspect or final.reason == "outage"):
        yield Status.UNSURE, f"The last {streak:,} calls in a row failed or gave NaN."
    if final.reason == "outage":
        yield Status.BROKEN_OFF, "Once it works again, a run with a log can be resumed."


def _estimated(estimate: Estimate) -> str:
    if estimate.samples > 1:
        return f"f is the mean of {estimate.samples} fresh samples at the answer."
    warning = "" if estimate.samples else ", and it is probably too good"
    return f"f is one noisy sample, so its error is not known{warning}."
