"""The shaded map of the objective. It is sampled in the background, outside any run's count."""

import threading
import time
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid_problems import Problem
from hybrid_problems.arrays import Mask
from hybrid_tui.drawing.camera import Window
from hybrid_tui.drawing.canvas import NO_GROUND
from hybrid_tui.drawing.colours import BANDS
from hybrid_tui.playback.branch import OBJECTIVE_LOCK
from hybrid_tui.playback.turns import give_way


@dataclass(frozen=True)
class Survey:
    """What to sample: a window of the slice through a point."""

    window: Window
    through: tuple[float, ...]
    shape: tuple[int, int]
    """Rows and columns."""


@dataclass(frozen=True, eq=False)
class Terrain:
    survey: Survey
    values: NDArray[np.float64]
    """Top row first, in the problem's own sense."""
    bands: NDArray[np.int_]

    def seen_through(self, window: Window, shape: tuple[int, int]) -> NDArray[np.int_]:
        """The bands under another window, so that an old map serves until a new one is ready."""
        own = self.survey.window
        if own.variables != window.variables:
            return np.full(shape, NO_GROUND)
        across, up = _sample_places(window, shape)
        rows, columns = self.bands.shape
        column = np.floor(np.clip((across - own.low[0]) / own.span[0], -1, 2) * columns).astype(int)
        row = np.floor(np.clip(1 - (up - own.low[1]) / own.span[1], -1, 2) * rows).astype(int)
        # Beyond its edge, the nearest shade is less distracting than a hole.
        return np.asarray(self.bands.take(row, 0, mode="clip").take(column, 1, mode="clip"))


class Surveyor:
    """Samples the latest request on a thread of its own, and rests between maps."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.terrain: Terrain | None = None
        self.working = False
        self._wanted: Survey | None = None
        self._lock = threading.Lock()

    def request(self, survey: Survey) -> None:
        with self._lock:
            self._wanted = survey
            if not self.working and not self._satisfied():
                self.working = True
                threading.Thread(target=self._work, name="terrain", daemon=True).start()

    def close(self) -> None:
        self._wanted = None

    def _satisfied(self) -> bool:
        return self._wanted is None or bool(self.terrain and self.terrain.survey == self._wanted)

    def _work(self) -> None:
        while True:
            with self._lock:
                survey = self._wanted
                if survey is None or self._satisfied():
                    self.working = False
                    return
            began = time.thread_time()
            self.terrain = self._sample(survey) or self.terrain
            if not self._satisfied():
                time.sleep(min(3 * (time.thread_time() - began), 1))

    def _sample(self, survey: Survey) -> Terrain | None:
        problem, (first, second) = self.problem, survey.window.variables
        across, up = _sample_places(survey.window, survey.shape)
        # An integer axis has few distinct places, and each is sampled once.
        across, columns = np.unique(self._snapped(across, first), return_inverse=True)
        up, rows = np.unique(self._snapped(up, second), return_inverse=True)
        x = np.array(survey.through)
        values = np.full((len(up), len(across)), np.nan)
        barred = np.zeros(values.shape, dtype=bool)
        equalities: dict[tuple[int, int], tuple[float, ...]] = {}
        turn: AbstractContextManager[object] = nullcontext() if problem.pure else OBJECTIVE_LOCK
        for row, x[second] in enumerate(up):
            for column, x[first] in enumerate(across):
                give_way()
                if self._wanted is None:
                    return None
                try:
                    with turn:
                        values[row, column], _, ineq, eq = problem.evaluate(x)
                except Exception:  # A hole in the map is no reason to disturb the run.
                    continue
                barred[row, column] = any(not g <= 1e-6 for g in ineq)
                if eq:
                    equalities[row, column] = eq
        barred |= _off_the_equalities(equalities, values.shape)
        spread = np.ix_(rows, columns)
        bands = _bands(problem.sign * values[spread], barred[spread])
        return Terrain(survey, values[spread], bands)

    def _snapped(self, places: NDArray[np.float64], variable: int) -> NDArray[np.float64]:
        problem = self.problem
        places = np.clip(places, problem.lower[variable], problem.upper[variable])
        return np.rint(places) if problem.integrality[variable] else places


def _sample_places(
    window: Window, shape: tuple[int, int]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    rows, columns = shape
    across = window.low[0] + window.span[0] * (np.arange(columns) + 0.5) / columns
    up = window.low[1] + window.span[1] * (1 - (np.arange(rows) + 0.5) / rows)
    return across, up


def _bands(costs: NDArray[np.float64], barred: Mask) -> NDArray[np.int_]:
    """Shade by rank, with narrower bands near the bottom, so that any function shows its shape."""
    finite = np.isfinite(costs)
    ranks = np.searchsorted(np.sort(costs[finite]), costs) / max(finite.sum(), 1)
    bands = np.minimum((ranks**0.6 * BANDS).astype(int), BANDS - 1) + BANDS * barred
    return np.where(finite, bands, NO_GROUND)


def _off_the_equalities(
    samples: dict[tuple[int, int], tuple[float, ...]], shape: tuple[int, ...]
) -> Mask:
    """An equality holds on a curve, so the ground counts as feasible where its sign changes."""
    off = np.zeros(shape, dtype=bool)
    for (row, column), here in samples.items():
        near = [samples.get(place, here) for place in ((row + 1, column), (row, column + 1))]
        off[row, column] = not all(
            abs(h) <= 1e-4 or h * above < 0 or h * beside < 0
            for h, above, beside in zip(here, *near, strict=False)
        )
    return off
