"""The ways in which a run can end."""

from typing import Literal

Ending = Literal[
    "target",
    "budget",
    "time",
    "finished",
    "stalled",
    "unbounded",
    "constant",
    "undefined",
    "outage",
    "stopped",
    "interrupted",
    "error",
]
CAUSES: dict[Ending, str] = {
    "target": "The target is reached",
    "budget": "The budget is spent",
    "time": "The time is up",
    "finished": "The algorithm has finished",
    "stalled": "The search keeps asking for points that it has seen, so it stops",
    "unbounded": "The problem seems to be unbounded: f keeps improving as a variable runs off "
    "on its open side. Give that variable a bound, or check the objective's sign",
    "constant": "The search gave up, with no difference in f to follow",
    "undefined": "The search gave up, with no value to start from",
    "outage": "The objective has stopped working: it fails even at a point where it worked before",
    "stopped": "The run was told to stop",
    "interrupted": "The run was interrupted",
    "error": "An error ended the run",
}
BROKEN_OFF: tuple[Ending, ...] = ("time", "outage", "stopped", "interrupted", "error")
"""These come from outside the algorithm, so running it again does not bring them about."""


class Stop(BaseException):
    """Ends a run from inside a move. A method's own `except Exception` must not hold it up."""

    def __init__(self, reason: Ending, cause: str | None = None) -> None:
        """`cause` takes the place of the reason's usual words in the message."""
        self.reason: Ending = reason
        self.cause = cause
