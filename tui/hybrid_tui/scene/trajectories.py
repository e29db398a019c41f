"""The figures of whole runs: where each has been, up to some step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hybrid_engine import Step
from hybrid_engine.observing import Point
from hybrid_tui.scene.figures import VALUE, Figure, marks
from hybrid_tui.scene.history import History, is_refining

MAX_EVALUATIONS = 300
MAX_ARROWS = 25
MAX_WAYPOINTS = 150
"""A longer path is thinned evenly."""


class Trajectory(NamedTuple):
    history: History
    step: Step
    letter: str = ""
    name: str = ""


def trajectory_figures(trajectories: Sequence[Trajectory]) -> list[Figure]:
    if len(trajectories) > 1:
        return [each for i, run in enumerate(trajectories) for each in _series_figures(i, run)]
    history, step, *_ = trajectories[0]
    tape, points = history.record.tape, _waypoints(trajectories[0])
    sample = tape[: step.evaluations : step.evaluations // MAX_EVALUATIONS + 1]
    figures = [marks("evaluated", sample, "evaluated")]
    for role, legend, refined in (("trajectory", "moves", False), ("detail", "local search", True)):
        if legs := [i for i in range(1, len(points)) if points[i][1] == refined]:
            starts = marks(role, [points[i - 1][0] for i in legs])
            moves = marks(role, [points[i][0] for i in legs], legend)
            moves.form = "arrows" if len(legs) <= MAX_ARROWS and not refined else "lines"
            moves.places, moves.ends, moves.starts = starts.places, moves.places, starts.points
            figures.append(moves)
    best = replace(marks("best", [step.best], "best"), labels=[VALUE])
    return [*figures, marks("start", [points[0][0]], "start"), best]


def _series_figures(series: int, trajectory: Trajectory) -> list[Figure]:
    points = [point for point, _ in _waypoints(trajectory)]
    legend, best = f"{trajectory.letter} {trajectory.name}", marks("kept", [trajectory.step.best])
    return [
        replace(marks("trajectory", points, legend), form="path", series=series),
        marks("start", points[:1], "start"),
        replace(best, series=series, glyph=trajectory.letter[:1], labels=[VALUE]),
    ]


def _waypoints(trajectory: Trajectory) -> list[tuple[Point, bool]]:
    """The search's current points, each with whether a refiner moved there."""
    waypoints, step = trajectory.history.waypoints, trajectory.step
    count = waypoints.count(step.index)
    points = waypoints.values[: count : count // MAX_WAYPOINTS + 1]
    return [*points, (step.focus, is_refining(step))]
