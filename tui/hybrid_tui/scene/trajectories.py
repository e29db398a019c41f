"""The figures of whole runs: where each has been, up to some step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hybrid_engine import Step
from hybrid_engine.observing import Point
from hybrid_tui.scene.figures import VALUE, Figure, marks
from hybrid_tui.scene.history import History, is_refining

MOST_EVALUATIONS = 300
MOST_ARROWS = 25
MOST_STOPS = 150
"""Of a path. Beyond that, evenly spaced ones stand for the rest."""


class Route(NamedTuple):
    history: History
    step: Step
    letter: str = ""
    name: str = ""


def journey_figures(routes: Sequence[Route]) -> list[Figure]:
    if len(routes) > 1:
        return [figure for lane, route in enumerate(routes) for figure in _lane(lane, route)]
    history, step, *_ = routes[0]
    tape, stops = history.record.tape, _stops(routes[0])
    sample = tape[: step.evaluations : step.evaluations // MOST_EVALUATIONS + 1]
    figures = [marks("evaluated", sample, "evaluated")]
    for role, legend, refined in (("journey", "moves", False), ("detail", "local search", True)):
        legs = [i for i in range(1, len(stops)) if stops[i][1] == refined]
        if legs:
            ends = marks(role, [stops[i][0] for i in legs], legend)
            starts = marks(role, [stops[i - 1][0] for i in legs])
            ends.form = "arrows" if len(legs) <= MOST_ARROWS and not refined else "lines"
            figures.append(
                replace(ends, places=starts.places, ends=ends.places, starts=starts.points)
            )
    best = replace(marks("best", [step.best], "best"), labels=[VALUE])
    return [*figures, marks("start", [stops[0][0]], "start"), best]


def _lane(lane: int, route: Route) -> list[Figure]:
    stops = [point for point, _ in _stops(route)]
    legend, best = f"{route.letter} {route.name}", marks("kept", [route.step.best])
    return [
        replace(marks("journey", stops, legend), form="path", lane=lane),
        marks("start", stops[:1], "start"),
        replace(best, lane=lane, glyph=route.letter[:1], labels=[VALUE]),
    ]


def _stops(route: Route) -> list[tuple[Point, bool]]:
    """The points that the search stood at, each with whether a refiner took it there."""
    strides, step = route.history.strides, route.step
    count = strides.count(step.index)
    stops = strides.values[: count : count // MOST_STOPS + 1]
    return [*stops, (step.focus, is_refining(step))]
