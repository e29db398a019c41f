"""The ways in which a run can end, and what its last step says."""

import math

from hybrid_engine.core.estimates import Estimate
from hybrid_engine.core.faults import fault_text
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.core.wording import number_text
from hybrid_engine.listing import Move

_CAUSES = {
    "target": "The target is reached",
    "budget": "The budget is spent",
    "time": "The time is up",
    "finished": "The algorithm has come to its own end",
    "stalled": "The search keeps asking for points that it has seen, so it stops",
    "unbounded": "The problem seems to be unbounded: f keeps improving as a variable runs off "
    "on its open side. Give that variable a bound, or check the objective's sign",
    "stopped": "The run was told to stop",
    "interrupted": "The run was interrupted",
    "error": "An error ended the run",
}
ENDINGS = {
    reason: Move("end", "", cause + ". Best of {evaluations} evaluations: f = {best} at {best.x}.")
    for reason, cause in _CAUSES.items()
}
BROKEN_OFF = ("time", "stopped", "interrupted", "error")
"""These come from outside the algorithm, so running it again does not bring them about."""
_ESTIMATED = (
    ". The answer is {best.x}, where {fresh_samples} fresh samples put f at {best} ± {f_error}."
)
_UNCHECKED = ". The answer is {best.x}. Its value, f = {best}, is one noisy sample."


def ending_move(reason: str, estimate: Estimate | None) -> Move:
    if estimate is None:
        return ENDINGS[reason]
    return Move("end", "", _CAUSES[reason] + (_ESTIMATED if estimate.samples > 1 else _UNCHECKED))


def estimate_note(estimate: Estimate) -> str:
    if estimate.samples > 1:
        return f"f is the mean of {estimate.samples} fresh samples at the answer."
    return "f is one noisy sample, so its error is not known" + (
        "." if estimate.samples else ", and it is probably too good."
    )


def noise_note(size: float) -> str:
    return (
        f"f seems to be noisy: it differs by about {number_text(size, 2)} between points that are "
        "almost the same, so the best value may be luck. If so, give noisy=True or --noisy."
    )


def is_ending(step: Step) -> bool:
    """By name, because a step that was read from a log has moves of its own."""
    return step.move.name == "end"


def ending_message(reason: str, best: Point | None, error: BaseException | None) -> str:
    message = f"{_CAUSES[reason]}."
    if reason == "error" and error:
        message = f"{_CAUSES[reason]}: {fault_text(error).rstrip('.')}."
    if best is None:
        return message
    if best.failure is not None and reason != "error":
        return f"{message} No finite value was seen. The first call failed: {best.failure}"
    if not math.isfinite(best.cost):
        return f"{message} No finite value was seen."
    if not best.feasible:
        violation = number_text(best.max_violation)
        return f"{message} No feasible point was seen: the best is infeasible by {violation}."
    return message
