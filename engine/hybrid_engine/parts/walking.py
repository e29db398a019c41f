"""What the views of most methods share: how to draw a current point, its steps and its probes."""

from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.geometry import Draw, Instrument, Role

HERE = Draw("marks", "current", "current", "current")
VALUE_HERE = Draw("marks", "current", "current", label="{value}")
ORIGIN = Draw("marks", "member", "before", label="from {value}")
QUESTION_ORIGIN = Draw("marks", "current", "before", "current", label="{value}")
"""For a question, whose picture must not give away where the method moves."""
PROGRESS = Instrument("history", "So far", ("current",), ("f(x)",))
_NEGLIGIBLE = 1e-4
"""A smaller relative change does not show in a sentence's four digits."""


def point_label(words: str, at: str = "current") -> Draw:
    """A label on a point, for a decision that moves nothing."""
    return Draw("marks", "guide", at, label=words)


def stop_marks(why: str) -> tuple[Draw, ...]:
    return (VALUE_HERE, point_label(why))


def step_arrow(role: Role, word: str, to: str = "trial", note: str = "") -> tuple[Draw, ...]:
    """An arrow from the fact `before`, with the values at both its ends."""
    return (
        ORIGIN,
        Draw("arrows", role, "before", word, to=to),
        Draw("marks", role, to, label=f"{word} {{value}}{note}"),
    )


def question_arrow(to: str = "trial", note: str = "") -> tuple[Draw, ...]:
    return (
        QUESTION_ORIGIN,
        Draw("arrows", "tried", "before", to=to),
        Draw("marks", "asked", to, "trial", label="{value}" + note),
    )


def enlarged(base: Point, near: Sequence[Point], reach: Vector, length: Vector) -> Vector:
    """The offsets of probes that are too close to see, stretched to the ellipse of `length`."""
    offsets = (np.array([probe.x for probe in near]) - base.x) / reach
    norms = np.linalg.norm(offsets, axis=1, keepdims=True)
    stretched: Vector = length * offsets / np.where(norms > 0, norms, 1)
    return stretched


def near_probes(word: str, where: str = "") -> tuple[Draw, ...]:
    """Draws the fact `probe_ways`, which `enlarged` makes."""
    ends = "before + probe_ways"
    return (
        Draw("lines", "tried", "before", "probe, enlarged", to=ends, where=where),
        Draw("marks", "tried", ends, label=f"probe: {word}", where=where),
    )


def forbidden_trials(origin: str) -> tuple[Draw, ...]:
    """Draws the fact `barred`: trials that were tabu, and so were not evaluated."""
    return (
        Draw("lines", "forbidden", origin, to="barred"),
        Draw("marks", "forbidden", "barred", "forbidden trial", label="tabu"),
    )


def resized(old: float, new: float) -> str:
    """What a radius does, to go before its new value in a sentence."""
    if abs(new - old) <= _NEGLIGIBLE * old:
        return "stays at"
    return "widens to" if new > old else "narrows to"
