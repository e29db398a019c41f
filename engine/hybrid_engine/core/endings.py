"""The ways in which a run can end, and what its last step says."""

import math

from hybrid_engine.core.faults import fault_text
from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.core.wording import number_text
from hybrid_engine.listing import Move

_CAUSES = {
    "target": "The target is reached",
    "budget": "The budget is spent",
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


def is_ending(step: Step) -> bool:
    """By name, because a step that was read from a log has moves of its own."""
    return step.move.name == "end"


def ending_message(reason: str, best: Point | None, error: BaseException | None) -> str:
    message = f"{_CAUSES[reason]}."
    if reason == "error" and error:
        message = f"{_CAUSES[reason]}: {fault_text(error).rstrip('.')}."
    if best is None:
        return message
    if not math.isfinite(best.cost):
        return f"{message} No finite value was seen."
    if not best.feasible:
        violation = number_text(best.max_violation)
        return f"{message} No feasible point was seen: the best is infeasible by {violation}."
    return message
