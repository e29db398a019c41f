"""The instruments that are plots: the acceptance curve, a filter, and one fact against another."""

import math
from collections.abc import Sequence

import numpy as np

from hybrid_engine.observing import Point, number_text
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.drawing.text import LegendEntry, Row, legend
from hybrid_tui.widgets.state.readings import Readings, entries, number, pairs
from hybrid_tui.widgets.state.sheet import Sheet

RECENT_TRIALS = 50
"""The acceptance rate is taken over this many trials."""
COMPARED = 12
CURVE_SPAN = 4
"""The curve runs to a rise of this many times the temperature, where the chance is under 2%."""
MIN_PLOT = 5
RULED_OUT, ENTRY, NOW, EARLIER = "░", "o", "●", "∘"
PAIR_GLYPHS = "×●◆▲"
Pair = tuple[float, float]


def acceptance(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    """A trial is accepted if its draw lies under the curve."""
    colours, asking = sheet.colours, sheet.moment.asking
    steps = readings.recent(RECENT_TRIALS)
    trials = [tuple(map(number, readings.facts(step, 3))) for step in steps]
    if asking and asking.method == readings.step.method:
        # Where the draw lies is the answer, and the trial before would be taken for this one.
        rise, temperature, _ = map(number, readings.facts(asking, 3))
        draw, when = math.nan, ""
    else:
        rise, temperature, draw = trials[-1]
        when = "" if steps[-1] is sheet.moment.step else "last: "
    if not 0 < CURVE_SPAN * temperature < math.inf:
        return []

    reach = CURVE_SPAN * temperature
    across = PlotAxis(0, max(reach, 1.1 * rise) if math.isfinite(rise) else reach)
    rises = np.append(np.linspace(0, reach, sheet.width), across.high)
    with np.errstate(all="ignore"):
        series = [Series(rises, np.exp(-rises / temperature), colours.accent, joined=True)]
    notes: list[Row] = []
    if math.isfinite(draw) and not math.isnan(rise):
        chance = _chance(rise, temperature)
        glyph, ink = ("●", colours.good) if draw < chance else ("×", colours.bad)
        series.append(Series([min(max(rise, 0), across.high)], [draw], ink, glyph=glyph))
        verdict = "<" if draw < chance else "≥"
        words = f"draw {number_text(draw, 2)} {verdict} {number_text(chance, 2)}: "
        words = words if rise > 0 else "no rise: "
        outcome = "accepted" if draw < chance else "refused"
        notes += sheet.note(f"{glyph} {when}{words}{outcome}", ink)
    figures = f"ΔE {number_text(rise, 3)}, " * (not math.isnan(rise))
    notes += sheet.note(f"{figures}T {number_text(temperature, 3)}")
    uphill = [draw < _chance(rise, t) for rise, t, draw in trials if rise > 0 and draw >= 0]
    if uphill:
        notes += sheet.note(f"uphill lately: {sum(uphill)} of {len(uphill)} accepted")
    lines = [(rise, colours.muted)] if rise > 0 else []
    return _plotted(sheet, series, (across, PlotAxis(0, 1, whole=True)), notes, height, lines)


def staircase(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    """An entry rules out all that is above it and to its right."""
    step, colours = readings.recent(1)[0], sheet.colours
    held, *others = map(pairs, readings.facts(step, 1 + len(PAIR_GLYPHS)))
    if sheet.moment.asking:
        others = []  # They belong to the move before the one that is asked about.
    groups = [(held, (ENTRY, colours.good, readings.label(0)))]
    groups += [
        (points, (PAIR_GLYPHS[index], colours.nth(index), readings.label(index + 1)))
        for index, points in enumerate(others)
        if points
    ]
    return _filter(sheet, groups, readings.instrument.log, height, shaded=True)


def filter_points(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    """A filter shown as Points. They lack the measure that it judges by, so nothing is shaded."""
    step, colours = readings.step, sheet.colours
    groups = [
        (entries(readings.facts(step, 1)[0]), (ENTRY, colours.good, "entry")),
        (list(step.trials[-1:]), (PAIR_GLYPHS[0], colours.nth(0), "trial")),
        ([step.focus], (NOW, colours.text, "current")),
    ]
    placed = [
        (pairs([(p.max_violation, p.f) for p in points if isinstance(p, Point)]), key)
        for points, key in groups
    ]
    return _filter(sheet, placed, False, height, shaded=False)


def comparison(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    colours, steps = sheet.colours, readings.recent(COMPARED, 1)
    points = np.array(pairs([tuple(readings.facts(step, 2)) for step in steps]))
    if not len(points):
        return []
    first, second = points[-1]
    positive = points[points > 0]
    log = readings.instrument.log and positive.size > 0
    if log:
        # What is not positive has no logarithm, and lies on the axis.
        axis = PlotAxis.spanning(np.log10(positive), log)
        if positive.size < points.size:
            axis = PlotAxis(axis.low - 1, axis.high, log, floor="≤0")
        points = np.where(points > 0, np.log10(np.maximum(points, positive.min())), axis.low)
    else:
        axis = PlotAxis.spanning([0, *points.ravel()])
    ends = [axis.low, axis.high]
    series = [
        Series(ends, ends, colours.faint, joined=True),
        Series(points[:-1, 0], points[:-1, 1], colours.muted, glyph=EARLIER),
        Series(points[-1:, 0], points[-1:, 1], colours.best, glyph=NOW),
    ]
    notes = [
        *sheet.note(f"↑ {readings.label(1)} {number_text(second, 3)}", colours.text),
        *sheet.note(f"→ {readings.label(0)} {number_text(first, 3)}", colours.text),
    ]
    keys = [(NOW, colours.best, "latest"), (EARLIER, colours.muted, "earlier")]
    notes += legend([*keys, ("╱", colours.faint, "equal")], sheet.width, colours)
    return _plotted(sheet, series, (axis, axis), notes, height)


def _chance(rise: float, temperature: float) -> float:
    return 1.0 if rise <= 0 else math.exp(-rise / temperature) if temperature > 0 else 0.0


def _filter(
    sheet: Sheet, groups: list[tuple[list[Pair], LegendEntry]], log: bool, height: int, shaded: bool
) -> list[Row]:
    colours = sheet.colours
    every = np.array([pair for points, _ in groups for pair in points]).reshape(-1, 2)
    if not len(every):
        return sheet.note("empty")
    violated = every[every[:, 0] > 0, 0]
    log = log and violated.size > 0
    up = PlotAxis.spanning(every[:, 1])
    if log:
        # Feasible points lie on the axis, a decade short of the least violation.
        across = PlotAxis.spanning(np.log10(violated), log)
        across = PlotAxis(across.low - 1, across.high, log, floor="0")
    else:
        across = PlotAxis(0, PlotAxis.spanning([0, *violated]).high)

    def placed(points: list[Pair]) -> tuple[list[float], list[float]]:
        x = [(math.log10(g) if log else g) if g > 0 else across.low for g, _ in points]
        return x, [cost for _, cost in points]

    series = [Series(*placed(points), ink, glyph=glyph) for points, (glyph, ink, _) in groups]
    keys = [key for _, key in groups]
    if shaded:
        series.insert(0, Series(*placed(groups[0][0]), colours.faint, glyph=RULED_OUT, shadow=True))
        keys.append((RULED_OUT, colours.faint, "ruled out"))
    measure = "violation" if shaded else "largest violation"
    notes = [*sheet.note(f"↑ value  → {measure}"), *legend(keys, sheet.width, colours)]
    return _plotted(sheet, series, (across, up), notes, height)


def _plotted(
    sheet: Sheet,
    series: list[Series],
    axes: tuple[PlotAxis, PlotAxis],
    notes: list[Row],
    height: int,
    verticals: Sequence[tuple[float, str]] = (),
) -> list[Row]:
    """The plot over its notes, of which the last give way in a short panel."""
    notes = notes[: max(height - MIN_PLOT, 0)]
    size = (sheet.width, height - len(notes))
    return [*plot(series, *axes, size, sheet.colours, sheet.braille, verticals), *notes]
