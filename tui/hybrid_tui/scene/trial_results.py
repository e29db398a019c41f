"""What trial runs add to the map and the plot, beside the run itself."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from hybrid_engine.observing import Point
from hybrid_problems.arrays import Matrix
from hybrid_tui.scene.basin_map import BasinMap
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.figures import VALUE, Figure
from hybrid_tui.scene.trajectories import MAX_WAYPOINTS

SPREAD = (0.1, 0.5, 0.9)
"""The band's edges and its middle, as shares of the seeds."""


@dataclass(frozen=True, eq=False)
class Trial:
    bests: tuple[Point, ...]
    """The successive best points. It is empty if the first evaluation raised."""
    evaluations: int
    capped: bool = False
    """Whether the trial's limit on evaluations ended it, where a real run would go on."""
    error: str = ""
    path: tuple[Point, ...] = ()
    """The current point at each step, if the trial was traced."""

    @property
    def end(self) -> Point | None:
        return self.bests[-1] if self.bests else None

    def best_at(self, evaluations: float) -> Point | None:
        count = bisect_right(self.bests, evaluations, key=attrgetter("number"))
        return self.bests[count - 1] if count else None


@dataclass(frozen=True, eq=False)
class Cloud:
    trials: tuple[Trial, ...]
    solved: tuple[bool, ...]
    verdict: str

    def band(self, counts: Sequence[float], measure: Callable[[Point], float]) -> Matrix:
        """Rows for the better edge, the median and the worse edge, at these counts of evaluations.

        Each is the measure of one seed's best point, so a seed with nothing feasible still counts.
        """
        band = np.full((len(SPREAD), len(counts)), np.nan)
        for column, count in enumerate(counts):
            bests = sorted(filter(None, (trial.best_at(count) for trial in self.trials)))
            if bests:
                band[:, column] = [measure(bests[round(at * (len(bests) - 1))]) for at in SPREAD]
        return band


@dataclass(frozen=True)
class TrialResults:
    """While a scene is given these, even empty ones, the camera stays on the whole box."""

    basin_map: BasinMap | None = None
    cloud: Cloud | None = None
    trial: Trial | None = None
    """The run that the user is trying out, which takes the place of the real one's move."""

    @property
    def trials(self) -> list[Trial]:
        return list(filter(None, (self.trial, *(self.cloud.trials if self.cloud else ()))))

    def figures(self, chart: Chart, own: Sequence[Figure]) -> list[Figure]:
        """The trials' figures, with those of the run's `own` that do not obscure them."""
        figures = [] if self.trial else [each for each in own if each.role != "evaluated"]
        if self.basin_map:
            figures += self.basin_map.figures()
        if self.cloud:
            figures += _cloud(chart, self.cloud)
        if self.trial and (bests := self.trial.bests):
            path = self.trial.path
            points = [bests[0], *path[:: len(path) // MAX_WAYPOINTS + 1], bests[-1]]
            figures += [
                replace(_marks(chart, "trial", points, "trial run"), form="path"),
                _marks(chart, "start", points[:1], "start"),
                replace(_marks(chart, "best", points[-1:], "its end"), labels=[VALUE]),
            ]
        return figures


def _cloud(chart: Chart, cloud: Cloud) -> Iterator[Figure]:
    """Each seed's path joins only its best points, since all its iterates would hide the map."""
    ends: dict[bool, list[Point]] = {True: [], False: []}
    for trial, solved in zip(cloud.trials, cloud.solved, strict=True):
        if trial.bests:
            ends[solved].append(trial.bests[-1])
            role = "seed" if solved else "unsolved"
            yield replace(_marks(chart, role, trial.bests), form="path")
    for solved, role, legend in ((False, "rejected", "not solved"), (True, "kept", "solved")):
        if ends[solved]:
            yield _marks(chart, role, ends[solved], legend)


def _marks(chart: Chart, role: str, points: Sequence[Point], legend: str = "") -> Figure:
    places = np.array([chart.position_of(point) for point in points])
    return Figure("marks", role, places, legend=legend, points=points)
