"""What trial runs add to the map and the plot, beside the run itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hybrid_engine.observing import Point
from hybrid_tui.scene.basin_map import Patchwork
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.figures import VALUE, Figure
from hybrid_tui.scene.trajectories import MOST_STOPS
from hybrid_tui.trials.cloud import Cloud
from hybrid_tui.trials.trial import Trial


@dataclass(frozen=True)
class Sketch:
    """While a shot has one, even an empty one, the camera stays on the whole box."""

    patchwork: Patchwork | None = None
    cloud: Cloud | None = None
    trial: Trial | None = None
    """The run that the user is trying out, which takes the place of the real one's move."""

    @property
    def ends(self) -> list[Point]:
        trials = (self.trial, *(self.cloud.trials if self.cloud else ()))
        return [each.end for each in trials if each and each.end]

    def figures(self, chart: Chart, own: Sequence[Figure]) -> list[Figure]:
        """Its figures, with as many of the run's `own` as leave them readable."""
        figures = [] if self.trial else [each for each in own if each.role != "evaluated"]
        if self.patchwork:
            figures += self.patchwork.figures()
        if self.cloud:
            figures += _cloud(chart, self.cloud)
        if self.trial and (bests := self.trial.bests):
            stops = [
                bests[0],
                *self.trial.path[:: len(self.trial.path) // MOST_STOPS + 1],
                bests[-1],
            ]
            figures += [
                replace(_marks(chart, "trial", stops, "trial run"), form="path"),
                _marks(chart, "start", stops[:1], "start"),
                replace(_marks(chart, "best", stops[-1:], "its end"), labels=[VALUE]),
            ]
        return figures


def _cloud(chart: Chart, cloud: Cloud) -> Iterator[Figure]:
    """Each seed's path joins its best points. Every place that it stood at would make a blot."""
    ends: dict[bool, list[Point]] = {True: [], False: []}
    for trial, solved in zip(cloud.trials, cloud.solved, strict=True):
        if trial.bests:
            ends[solved].append(trial.bests[-1])
            role = "seed" if solved else "lost"
            yield replace(_marks(chart, role, trial.bests), form="path")
    for solved, role, legend in ((False, "rejected", "not solved"), (True, "kept", "solved")):
        if ends[solved]:
            yield _marks(chart, role, ends[solved], legend)


def _marks(chart: Chart, role: str, points: Sequence[Point], legend: str = "") -> Figure:
    places = np.array([chart.position_of(point) for point in points])
    return Figure("marks", role, places, legend=legend, points=points)
