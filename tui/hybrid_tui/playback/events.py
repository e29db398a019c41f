"""Things that can happen at a step: what breakpoints and lessons stop at."""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid_engine import Step
from hybrid_engine.listing import Listing
from hybrid_engine.observing import is_ending

Test = Callable[[Step | None, Step], bool]
"""Takes the step before, if there is one, and the step itself."""


@dataclass(frozen=True)
class Event:
    name: str
    label: str
    happens: Test


def _tagged(tag: str, label: str) -> Event:
    return Event(tag, label, lambda _, step: tag in step.move.events)


def _changed(name: str, label: str, read: Callable[[Step], object]) -> Event:
    return Event(name, label, lambda before, step: before is None or read(before) != read(step))


FROM_MEMORY = "From memory: it had tried all of these points before, so this cost nothing."


def is_from_memory(before: Step | None, step: Step) -> bool:
    """Whether the step asked for points, and every one had been evaluated already."""
    return before is not None and bool(step.trials) and before.evaluations == step.evaluations


def _first_feasible(before: Step | None, step: Step) -> bool:
    return step.best.feasible and (before is None or not before.best.feasible)


NEW_BEST = _changed("new-best", "a new best point", lambda step: step.best.number)
EVENTS = {
    event.name: event
    for event in (
        NEW_BEST,
        _tagged("uphill", "an uphill move accepted"),
        _tagged("shrink", "a shrink of the simplex"),
        _tagged("mesh-reduction", "a mesh reduction"),
        _changed("phase", "a change of phase", lambda step: step.phase),
        Event("feasible", "the first feasible point", _first_feasible),
        _tagged("restart", "a restart"),
        _changed("method", "a change of method", lambda step: step.method),
        _changed("iteration", "a new iteration", lambda step: step.iteration),
        _changed("evaluation", "a new evaluation", lambda step: step.evaluations),
        Event("end", "the end of the run", lambda _, step: is_ending(step)),
    )
}


def line_event(listing: Listing, key: str) -> Event:
    """Reaching a line of pseudo-code. A slot's line is reached when its refiner begins."""

    def happens(before: Step | None, step: Step) -> bool:
        if key == step.slot and step.outer and step.outer.listing.name == listing.name:
            return before is None or before.slot != step.slot
        return step.move.line == key and step.listing.name == listing.name

    text = dict(listing.lines)[key].strip()
    return Event(f"{listing.name}:{key}", f"“{text}”", happens)
