"""The pictures of a single point on the move: its trials, and its probes."""

from collections.abc import Sequence

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.geometry import Draw, Instrument, Role

HERE = Draw("marks", "current", "current", "current")
VALUE_HERE = Draw("marks", "current", "current", label="{value}")
ORIGIN = Draw("marks", "member", "before", label="from {value}")
ASKED_FROM = Draw("marks", "current", "before", "current", label="{value}")
"""For a question, which must not show where the method stands afterwards."""
PROGRESS = Instrument("history", "So far", ("current",), ("f(x)",))
UNSEEN = 1e-4
"""A smaller relative change does not show in a sentence's four digits."""

_VERDICTS: dict[str, tuple[Role, str]] = {
    "kept": ("kept", ""),
    "refused": ("rejected", ""),
    "kept, clipped": ("kept", " clipped"),
    "refused, clipped": ("rejected", " clipped"),
}


def remark(words: str, at: str = "current") -> Draw:
    """For a decision that moves nothing, and so has nothing else to show."""
    return Draw("marks", "guide", at, label=words)


def at_rest(why: str) -> tuple[Draw, ...]:
    return (VALUE_HERE, remark(why))


def stride(role: Role, word: str, to: str = "trial", note: str = "") -> tuple[Draw, ...]:
    """An arrow from the fact `before`, with the values at both its ends."""
    return (
        ORIGIN,
        Draw("arrows", role, "before", word, to=to),
        Draw("marks", role, to, label=f"{word} {{value}}{note}"),
    )


def asked_stride(to: str = "trial", note: str = "") -> tuple[Draw, ...]:
    return (
        ASKED_FROM,
        Draw("arrows", "tried", "before", to=to),
        Draw("marks", "asked", to, "trial", label="{value}" + note),
    )


def probes(origins: str, ends: str) -> tuple[Draw, ...]:
    """Numbered probes, each drawn as the fact `verdicts` says; see `verdict_on`."""
    draws = []
    for verdict, (role, note) in _VERDICTS.items():
        where, word = f"verdicts = {verdict}", verdict.partition(",")[0]
        draws += [
            Draw("arrows", role, origins, word, to=ends, where=where),
            Draw("marks", role, ends, label="#{order} {value}" + note, where=where),
        ]
    return tuple(draws)


def verdict_on(probe: Point, kept: bool, aim: Vector) -> str:
    """Whether a probe was kept, and whether a wall stopped it short of its aim."""
    return ("kept" if kept else "refused") + ", clipped" * bool((probe.x != aim).any())


def enlarged(base: Point, near: Sequence[Point], reach: Vector, length: Vector) -> Vector:
    """The ways to probes that are too close to see, each stretched to the ellipse of `length`."""
    ways = (np.array([probe.x for probe in near]) - base.x) / reach
    norms = np.linalg.norm(ways, axis=1, keepdims=True)
    stretched: Vector = length * ways / np.where(norms > 0, norms, 1)
    return stretched


def near_probes(word: str, where: str = "") -> tuple[Draw, ...]:
    """Draws the fact `probe_ways`, which `enlarged` makes."""
    ends = "before + probe_ways"
    return (
        Draw("lines", "tried", "before", "probe, enlarged", to=ends, where=where),
        Draw("marks", "tried", ends, label=f"probe: {word}", where=where),
    )


def barred(origin: str) -> tuple[Draw, ...]:
    """The trials of the fact `barred`, which a tabu region forbade before they cost anything."""
    return (
        Draw("lines", "forbidden", origin, to="barred"),
        Draw("marks", "forbidden", "barred", "forbidden trial", label="tabu"),
    )


def resized(old: float, new: float) -> str:
    """What a radius does, to go before its new value in a sentence."""
    return (
        "stays at" if abs(new - old) <= UNSEEN * old else "widens to" if new > old else "narrows to"
    )
