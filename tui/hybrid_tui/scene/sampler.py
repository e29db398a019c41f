"""Sample the objective for the map. These calls are no part of any run, or of its count."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hybrid_problems.arrays import Matrix
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.contour_field import ContourField, SampleGrid, Samples, interpolation_error

COARSE_NODES = 30
"""The nodes along each side of the field that is shown until a fine one is ready."""
SPOT_CHECKS = 48
ALIASED = 0.5
"""A grid is aliased if its median interpolation error exceeds this many contour bands."""


def coarse_then_fine(
    chart: Chart, grid: SampleGrid, checkpoint: Callable[[], None]
) -> Iterator[ContourField]:
    if grid.rows > COARSE_NODES:
        coarse = replace(grid, columns=COARSE_NODES, rows=COARSE_NODES)
        yield sample_field(chart, coarse, checkpoint)
    yield sample_field(chart, grid, checkpoint)


def sample_field(chart: Chart, grid: SampleGrid, checkpoint: Callable[[], None]) -> ContourField:
    """`checkpoint` is called between evaluations. It may wait, or raise to cancel."""
    sample = partial(_sample, chart, grid, checkpoint)
    across, up = np.meshgrid(*grid.nodes)
    nodes = np.column_stack([across.ravel(), up.ravel()])
    with np.errstate(all="ignore"):
        (costs,), parts, ineq, eq = (
            [each.reshape(across.shape) for each in kind] for kind in sample(nodes)
        )
        problem, smoothed = chart.problem, False
        if problem.pure and grid.rows > 1 and _is_aliased(chart, grid, costs, sample):
            # Jittered nodes turn aliasing into noise, which the envelope hides.
            cell = np.divide(grid.window.span, (grid.columns, grid.rows))
            moved = nodes + cell * np.random.default_rng(0).uniform(-0.5, 0.5, nodes.shape)
            moved = np.clip(moved, grid.window.low, grid.window.high)
            costs, smoothed = envelope(sample(moved)[0][0].reshape(across.shape), 1, 4), True
        samples = Samples(costs, parts, ineq, eq, smoothed)
        return ContourField(grid, samples, problem.sign, problem.part_labels)


def blurred(grid: Matrix, passes: int) -> Matrix:
    """Each pass averages with the weights 1, 2, 1 both ways. NaNs stay as they are."""
    known = np.isfinite(grid)
    pair = np.array([np.where(known, grid, 0), known])
    for _ in range(passes):
        wide = np.pad(pair, ((0, 0), (1, 1), (1, 1)))
        rows = wide[:, :-2] + 2 * wide[:, 1:-1] + wide[:, 2:]
        pair = (rows[:, :, :-2] + 2 * rows[:, :, 1:-1] + rows[:, :, 2:]) / 16
    return np.where(known, pair[0] / np.where(known, pair[1], 1), np.nan)


def envelope(grid: Matrix, reach: int, passes: int) -> Matrix:
    """The least value within so many nodes, blurred. In an average, peaks would cancel minima."""
    lowest = grid
    for _ in range(reach):
        wide = np.pad(lowest, 1, mode="edge")
        rows = np.fmin(np.fmin(wide[:-2], wide[2:]), wide[1:-1])
        lowest = np.fmin(np.fmin(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
    return blurred(np.where(np.isfinite(grid), lowest, np.nan), passes)


def _sample(
    chart: Chart, grid: SampleGrid, checkpoint: Callable[[], None], spots: Matrix
) -> list[Matrix]:
    """The costs, parts, inequalities and equalities, each with a row for every one there is."""
    places = grid.plane.place(spots)
    inside = np.flatnonzero(chart.holds(places))
    places, same = places[inside], np.arange(len(inside))
    if grid.relaxed or not chart.integer.any():
        places = np.clip(places, *chart.limits)
    else:
        places, same = np.unique(chart.snapped(places), axis=0, return_inverse=True)
    problem = chart.problem
    results: list[tuple[tuple[float, ...], ...]] = []
    for count, x in enumerate(places):
        if count % 16 == 0 or not problem.pure:
            checkpoint()
        try:
            f, parts, ineq, eq = chart.evaluate(x)[:4]
            # A fit has far too many parts to draw the ridges between them.
            ridged = tuple(parts) if problem.minimax and not problem.fit else ()
            results.append(((problem.sign * f,), ridged, ineq, eq))
        except Exception:  # The map is blank there. That is no reason to disturb the run.
            results.append(((), (), (), ()))
    tables = []
    for kind in range(4):
        size = max((len(each[kind]) for each in results), default=0) or int(kind == 0)
        missing = (np.nan,) * size
        rows = np.array([each[kind] if len(each[kind]) == size else missing for each in results])
        table = np.full((size, len(spots)), np.nan)
        table[:, inside] = rows.reshape(len(results), size)[same.ravel()].T
        tables.append(np.where(np.isfinite(table), table, np.nan))
    return tables


def _is_aliased(
    chart: Chart, grid: SampleGrid, costs: Matrix, sample: Callable[[Matrix], list[Matrix]]
) -> bool:
    axes = grid.plane.axes
    plateaus = axes and any(
        chart.integer[axis] and span < grid.columns / 2
        for axis, span in zip(axes, grid.window.span, strict=True)
    )
    if plateaus or (axes is None and chart.integer.any()):
        return False
    shares = np.random.default_rng(0).random((SPOT_CHECKS, 2))
    true = sample(grid.window.from_unit(shares))[0][0]
    misses = interpolation_error(costs, shares, true)
    misses = misses[np.isfinite(misses)]
    return bool(misses.size and np.median(misses) > ALIASED)
