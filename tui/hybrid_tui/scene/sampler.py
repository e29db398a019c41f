"""Sample the objective for the map. These calls are no part of any run, or of its count."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace

import numpy as np

from hybrid_problems.arrays import Matrix
from hybrid_tui.playback.branch import OBJECTIVE_LOCK
from hybrid_tui.playback.turns import give_way
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.contour_field import (
    Ground,
    SampleGrid,
    Samples,
    band_edges,
    shades_of,
    values_at,
)

FIRST_LOOK = 30
"""Nodes along each side of the quick ground that stands in for a fine one."""
SPOT_CHECKS = 48
ALIASED = 0.5
"""In bands: how far the grid may typically miss the values between its nodes."""
REMEMBERED = 12


class _Cancelled(Exception):
    pass


def survey_ground(
    chart: Chart, survey: SampleGrid, wanted: Callable[[], bool] = lambda: True
) -> Ground:
    across, up = np.meshgrid(*survey.nodes)
    nodes = np.column_stack([across.ravel(), up.ravel()])
    with np.errstate(all="ignore"):
        samples = _sample(chart, survey, nodes, wanted)
        grids = [[each.reshape(across.shape) for each in kind] for kind in samples]
        costs, smoothed = grids[0][0], False
        if chart.problem.pure and survey.rows > 1 and _is_aliased(chart, survey, costs, wanted):
            # Nodes moved at random turn false patterns into noise, which the envelope hides.
            cell = np.divide(survey.window.span, (survey.columns, survey.rows))
            moved = nodes + cell * np.random.default_rng(0).uniform(-0.5, 0.5, nodes.shape)
            moved = np.clip(moved, survey.window.low, survey.window.high)
            costs = _sample(chart, survey, moved, wanted)[0][0].reshape(across.shape)
            costs, smoothed = envelope(costs, 1, 4), True
        problem = chart.problem
        whole = Samples(costs, grids[1], grids[2], grids[3], smoothed)
        return Ground(survey, whole, problem.sign, problem.part_labels)


def blurred(grid: Matrix, passes: int) -> Matrix:
    """Each pass averages with the weights 1, 2, 1 both ways. Holes stay as they are."""
    known = np.isfinite(grid)
    pair = np.array([np.where(known, grid, 0), known])
    for _ in range(passes):
        wide = np.pad(pair, ((0, 0), (1, 1), (1, 1)))
        rows = wide[:, :-2] + 2 * wide[:, 1:-1] + wide[:, 2:]
        pair = (rows[:, :, :-2] + 2 * rows[:, :, 1:-1] + rows[:, :, 2:]) / 16
    return np.where(known, pair[0] / np.where(known, pair[1], 1), np.nan)


def envelope(grid: Matrix, reach: int, passes: int) -> Matrix:
    """The least value within so many nodes, blurred. In an average, peaks would cancel wells."""
    lowest = grid
    for _ in range(reach):
        wide = np.pad(lowest, 1, mode="edge")
        rows = np.fmin(np.fmin(wide[:-2], wide[2:]), wide[1:-1])
        lowest = np.fmin(np.fmin(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
    return blurred(np.where(np.isfinite(grid), lowest, np.nan), passes)


def _sample(
    chart: Chart, survey: SampleGrid, spots: Matrix, wanted: Callable[[], bool]
) -> list[Matrix]:
    """The costs, parts, inequalities and equalities, each with a row for every one there is."""
    places = survey.plane.place(spots)
    inside = np.flatnonzero(chart.holds(places))
    places, same = places[inside], np.arange(len(inside))
    if survey.relaxed or not chart.integer.any():
        places = np.clip(places, *chart.limits)
    else:
        places, same = np.unique(chart.snapped(places), axis=0, return_inverse=True)
    problem = chart.problem
    results: list[tuple[tuple[float, ...], ...]] = []
    turn: AbstractContextManager[object] = nullcontext() if problem.pure else OBJECTIVE_LOCK
    for count, x in enumerate(places):
        if count % 16 == 0 or not problem.pure:
            give_way()
            if not wanted():
                raise _Cancelled
        try:
            with turn:
                f, parts, ineq, eq = chart.evaluate(x)[:4]
            # A fit has far too many parts to draw the ridges between them.
            ridged = tuple(parts) if problem.minimax and not problem.fit else ()
            results.append(((problem.sign * f,), ridged, ineq, eq))
        except Exception:  # A hole in the map is no reason to disturb the run.
            results.append(((), (), (), ()))
    tables = []
    for kind in range(4):
        size = max((len(each[kind]) for each in results), default=0) or int(kind == 0)
        hole = (np.nan,) * size
        rows = np.array([each[kind] if len(each[kind]) == size else hole for each in results])
        table = np.full((size, len(spots)), np.nan)
        table[:, inside] = rows.reshape(len(results), size)[same.ravel()].T
        tables.append(np.where(np.isfinite(table), table, np.nan))
    return tables


def _is_aliased(
    chart: Chart, survey: SampleGrid, costs: Matrix, wanted: Callable[[], bool]
) -> bool:
    axes = survey.plane.axes
    plateaus = axes and any(
        chart.integer[axis] and span < survey.columns / 2
        for axis, span in zip(axes, survey.window.span, strict=True)
    )
    if plateaus or (axes is None and chart.integer.any()):
        return False
    shares = np.random.default_rng(0).random((SPOT_CHECKS, 2))
    true = _sample(chart, survey, survey.window.spots(shares), wanted)[0][0]
    edges = band_edges(costs)
    bands = [shades_of(each, edges) for each in (true, values_at(costs, shares))]
    misses = abs(bands[0] - bands[1])
    return (
        bool(np.median(misses[np.isfinite(misses)]) > ALIASED)
        if np.isfinite(misses).any()
        else False
    )


class Surveyor:
    """Samples the latest request on a thread of its own: roughly at first, and then finely."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.ground: Ground | None = None
        """The newest, which may not yet be the one asked for."""
        self.working = False
        self._wanted: SampleGrid | None = None
        self._finished: OrderedDict[SampleGrid, Ground] = OrderedDict()
        self._lock = threading.Lock()

    def request(self, survey: SampleGrid) -> Ground | None:
        with self._lock:
            self._wanted = survey
            if survey in self._finished:
                self._finished.move_to_end(survey)
                self.ground = self._finished[survey]
            elif not self.working:
                self.working = True
                threading.Thread(target=self._work, name="ground", daemon=True).start()
            return self.ground

    def close(self) -> None:
        self._wanted = None

    def _work(self) -> None:
        while survey := self._next():
            began = time.thread_time()
            with suppress(_Cancelled):
                self._make(survey)
            if self._wanted not in (survey, None):
                # The view is on the move, and the engine needs the time more.
                time.sleep(min(3 * (time.thread_time() - began), 1))

    def _next(self) -> SampleGrid | None:
        with self._lock:
            self.working = self._wanted is not None and self._wanted not in self._finished
            return self._wanted if self.working else None

    def _make(self, survey: SampleGrid) -> None:
        if survey.rows > FIRST_LOOK:
            rough = replace(survey, columns=FIRST_LOOK, rows=FIRST_LOOK)
            ground = survey_ground(self.chart, rough, lambda: self._wanted is not None)
            with self._lock:
                if self._wanted not in self._finished:
                    self.ground = ground
        ground = survey_ground(self.chart, survey, lambda: self._wanted == survey)
        with self._lock:
            self._finished[survey] = ground
            if self._wanted == survey:
                self.ground = ground
            if len(self._finished) > REMEMBERED:
                self._finished.popitem(last=False)
