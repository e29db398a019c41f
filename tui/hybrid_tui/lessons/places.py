"""Places that a lesson marks on the map, and those among which a student is to choose."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine import Step
from hybrid_engine.geometry import Draw
from hybrid_problems import InputError
from hybrid_problems.arrays import Vector
from hybrid_problems.errors import match_name
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.figures import Figure, figures_of

MAX_CHOICES = 4
CANDIDATES = "candidates"
DECOY_FACTORS = {"mirror": -1, "left": 1j, "right": -1j, "half": 0.5, "double": 2, "stay": 0}
"""What each decoy multiplies the correct move by, as a complex number in the map's plane."""
DEFAULT_DECOYS = ("mirror", "left", "right")
MIN_GAP = 0.08
"""The least distance between choices, relative to their spread. Nearer ones would share a cell."""


class Where(NamedTuple):
    """A question that asks where the point named `fact` lies, among wrong places (decoys)."""

    fact: str
    origin: str
    """The fact that names the start of the move, if decoys are made by rotating or scaling it."""
    decoys: Sequence[str | Sequence[float]]


def marked(labels: Mapping[str, str], step: Step, member: int | None) -> tuple[Figure, ...]:
    """Labelled marks. Each key names a fact of the step, or gives a fixed place such as `1, 8`."""
    figures = []
    for name, label in labels.items():
        try:
            place = np.array(name.split(","), dtype=float)
        except ValueError:
            figures.append(_figure(name, step.named(member), step, label))
            continue
        if len(place) != len(step.best.x) or not np.isfinite(place).all():
            raise InputError(f"A place needs {len(step.best.x)} finite numbers.")
        figures.append(_figure("place", {"place": place}, step, label))
    return tuple(figures)


def choices_of(
    where: Where, step: Step, member: int | None, chart: Chart
) -> tuple[tuple[Figure, ...], int]:
    """The numbered places, and the index of the correct one. Numbers run from left to right."""
    facts = step.named(member)
    correct = _figure(where.fact, facts, step).places[0]
    decoys = [x for x in _decoys(where, correct, facts, step, chart) if chart.holds(x)]
    spread = np.ptp(np.array([correct, *decoys]) / chart.width, axis=0)[:2].max()
    places = [correct]
    for x in decoys:
        if min(abs((x - other) / chart.width)[:2].max() for other in places) > MIN_GAP * spread:
            places.append(x)
    if len(places) < 2:
        raise InputError("No other place inside the box is left to choose. Give `decoys`.")
    places = sorted(places[:MAX_CHOICES], key=tuple)
    figures = tuple(
        Figure("marks", "asked", x[np.newaxis], focus=True, glyph=str(number))
        for number, x in enumerate(places, 1)
    )
    return figures, next(index for index, x in enumerate(places) if x is correct)


def _decoys(
    where: Where, correct: Vector, facts: Mapping[str, Any], step: Step, chart: Chart
) -> Iterator[Vector]:
    for decoy in where.decoys or (CANDIDATES, *(DEFAULT_DECOYS if where.origin else ())):
        if not isinstance(decoy, str):
            if len(decoy) != chart.n:
                raise InputError(f"A place needs {chart.n} numbers, not {len(decoy)}.")
            yield np.array(decoy, dtype=float)
        elif decoy == CANDIDATES:
            for draw in (d for d in step.move.draws if d.role == "candidate"):
                for figure in figures_of(draw, facts, chart.n):
                    yield from figure.places if figure.ends is None else figure.ends
        elif decoy in DECOY_FACTORS:
            if not where.origin:
                raise InputError(f"The decoy {decoy!r} needs `from`, the start of the move.")
            origin = _figure(where.origin, facts, step).places[0]
            move = (correct - origin) / chart.width
            yield origin + chart.width * _rotated(move, DECOY_FACTORS[decoy])
        else:
            yield from _figure(decoy, facts, step).places


def _rotated(move: Vector, factor: complex) -> Vector:
    turned = move * factor.real
    if len(move) > 1:
        turned[:2] += factor.imag * np.array([-move[1], move[0]])
    return turned


def _figure(name: str, facts: Mapping[str, Any], step: Step, label: str = "") -> Figure:
    def read(fact: str) -> list[Figure]:
        return figures_of(Draw("marks", "pull", fact, label=label), facts, len(step.best.x))

    if not (figures := read(name)):
        match_name(name, [fact for fact in facts if read(fact)], "place in this step")
        raise InputError(f"Write {name!r} in lower case.")
    return figures[0]
