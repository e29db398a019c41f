"""A fit's data and current curve, with the residuals beneath or beside them."""

import numpy as np
from rich.segment import Segment

from hybrid_engine.observing import Point, is_ending, number_text
from hybrid_problems.arrays import Vector
from hybrid_problems.fits.model import Fit
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.drawing.text import LegendEntry, Row, legend
from hybrid_tui.drawing.text import fit as fitted
from hybrid_tui.widgets.panel import Moment, PlotPanel

DATUM, CURVE = "•", "━"
SAMPLES_PER_COLUMN = 12
"""A curve is drawn as dots, so that it may leave the plot. This many leave no gaps in it."""
DOTS_ACROSS, DOTS_DOWN = 2, 4
AXIS_ROWS = 2
CURVE_SHARE = 0.6
WIDE_AND_LOW = 4.5
"""From this ratio of columns to rows, the residuals are drawn beside the curve."""
MARGIN = 6
"""Columns for the labels of both plots, so that they line up and stay put."""


class FitPlot(PlotPanel[Moment]):
    """With one predictor, both plots run along it; with several, along the model's value."""

    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        fit, colours = moment.problem.fit, self.colours
        if fit is None or not self.may_plot:
            return []
        best = moment.step.best
        current = best if is_ending(moment.step) else moment.step.focus
        observed, y_axis = fit.observed, PlotAxis.spanning(fit.observed)
        samples = SAMPLES_PER_COLUMN * width
        if len(fit.predictors) == 1:
            (column,) = fit.predictors
            across, label = fit.columns[column], fit.data.columns[column].title
            x_axis = PlotAxis.spanning(across)
            grid = np.linspace(across.min(), across.max(), samples)
            shown = {"current": (current, colours.accent)}
            if best.number != current.number:
                shown = {"best": (best, colours.best), **shown}
            # The model reads only this column, so the grid may stand for all of them.
            data = [grid] * len(fit.columns)
            lines = [(name, ink, fit.predicted(p.at, data)) for name, (p, ink) in shown.items()]
            seen = lines[-1][2]
        else:
            across, label = fit.predicted(current.at), "the model's value"
            x_axis = PlotAxis.spanning(np.concatenate([observed, across]))
            grid, seen = np.linspace(x_axis.low, x_axis.high, samples), observed
            lines = [("data = model", colours.accent, grid)]

        keys: list[LegendEntry] = [(DATUM, colours.text, "data")]
        keys += [(CURVE, colour, name) for name, colour, _ in reversed(lines)]
        if not ((y_axis.low <= seen) & (seen <= y_axis.high)).any():
            keys[1] = (CURVE, colours.accent, "current: off the plot")
        beside = width >= WIDE_AND_LOW * height
        if beside:
            upper = (round(CURVE_SHARE * width), height - 1)
            lower = (width - upper[0] - 1, height - 1)
        else:
            rows = round(CURVE_SHARE * (height - 2)) + AXIS_ROWS
            upper, lower = (width, rows), (width, height - 2 + AXIS_ROWS - rows)
        curves = [Series(grid, values, colour, shares_cells=True) for _, colour, values in lines]
        if 2 * len(across) <= upper[0]:  # So few marks cannot hide a curve.
            series = [*curves, Series(across, observed, colours.text, glyph=DATUM)]
        else:
            series = [self._dots(across, observed, x_axis, y_axis, upper), *curves]
        first = [
            *legend(keys, upper[0], colours)[:1],
            *plot(series, x_axis, y_axis, upper, colours, self.braille, margin=MARGIN),
        ]
        second = self._residuals(fit, current, across, x_axis, lower)
        self.caption(f"Fit: {' '.join(fit.model.split())}", label)
        if not beside:
            return first[:-AXIS_ROWS] + second
        return [
            Segment.adjust_line_length(left, upper[0] + 1, colours.ink()) + right
            for left, right in zip(first, second, strict=False)
        ]

    def _residuals(
        self, fit: Fit, point: Point, across: Vector, x_axis: PlotAxis, size: tuple[int, int]
    ) -> list[Row]:
        colours, residuals = self.colours, fit.residuals(point.at)
        finite = abs(residuals[np.isfinite(residuals)])
        largest = float(finite.max(initial=0))
        words = f"residuals: max {number_text(largest, 3)}"
        if lost := fit.rows - len(finite):
            words = f"residuals: {lost:,} of {fit.rows:,} are not finite"
        elif not fit.minimax:
            words += f" rms {number_text((point.f / fit.rows) ** 0.5, 3)}"
        y_axis = PlotAxis.spanning([-largest, largest])
        # The zero line has a glyph, since dots would merge with the residuals' dots.
        line = np.linspace(x_axis.low, x_axis.high, size[0])
        zero = Series(line, 0 * line, colours.faint, glyph="─")
        series = [zero, self._dots(across, residuals, x_axis, y_axis, size)]
        return [
            [Segment(fitted(words, size[0]), colours.ink(colours.bad if lost else colours.muted))],
            *plot(series, x_axis, y_axis, size, colours, self.braille, margin=MARGIN),
        ]

    def _dots(
        self, x: Vector, y: Vector, x_axis: PlotAxis, y_axis: PlotAxis, size: tuple[int, int]
    ) -> Series:
        """The points as dots, without those that would fall on the same one."""
        columns, rows = DOTS_ACROSS * size[0], DOTS_DOWN * size[1]
        with np.errstate(all="ignore"):
            places = np.rint(x_axis.shares(x) * columns) * (rows + 1)
            kept = np.unique(places + np.rint(y_axis.shares(y) * rows), return_index=True)[1]
        return Series(x[kept], y[kept], self.colours.text, shares_cells=True)
