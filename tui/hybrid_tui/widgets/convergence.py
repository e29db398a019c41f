"""The best value so far against evaluations."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, cycle
from operator import attrgetter

import numpy as np

from hybrid_engine.observing import Intervention, Point
from hybrid_tui.drawing.colours import Colours
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.drawing.text import LegendEntry, Row, legend
from hybrid_tui.playback.branch import Branch
from hybrid_tui.scene.history import log_gap
from hybrid_tui.scene.trial_results import TrialResults
from hybrid_tui.widgets.panel import Moment, PlotPanel, preferences_of

METHOD_GLYPHS = "●▲■♦▼◖"
SWAP, CHANGE, FORK = "⇄", "✎", "Y"
METHOD_DASHES = (("–", (True,)), ("┈", (True, False)), ("╌", (True, True, True, False, False)))
"""A legend symbol and a dash pattern, so that the flat stretches differ even without colour."""
CURRENT = "·"
BAND, MEDIAN, TRIAL = "░", "━", "•"
MAX_BRANCHES = 5
MARKED_DROPS = 3
DOTS_PER_ROW = 4
MAX_DOTS = 400
"""More than any terminal has from top to bottom."""
SHORT = 12
"""Up to this many rows, a legend has one row. Up to this many dots, a curve has one letter."""

_Curve = tuple[list[float], list[float]]


@dataclass(frozen=True)
class _Measure:
    title: str
    of: Callable[[Point], float]
    log: bool


class Convergence(PlotPanel[Moment]):
    """Curves are sampled once for each column of dots, so their cost does not grow with the run."""

    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        if not self.may_plot:
            return []
        colours, racing = self.colours, moment.level is not None
        branches = [*moment.others[-MAX_BRANCHES:], moment.branch]
        now = moment.step.evaluations if moment.level is None else moment.level
        ends = {
            b: min(_spent(b), now) if racing or b is moment.branch else _spent(b) for b in branches
        }
        preferences, measure = preferences_of(self.app), _measure(moment, ends)
        results = moment.trial_results or TrialResults()
        most = max([*ends.values(), *(trial.evaluations for trial in results.trials)])
        x_axis = _evaluations_axis(most, preferences.log_evaluations)
        curves = {b: _curve(b, ends[b], x_axis, measure, 2 * width) for b in branches}
        with_current = (branches if racing else [moment.branch]) if preferences.plot_current else []
        currents = {
            b: _current_values(b, ends[b], moment, x_axis, measure, width // (3 if racing else 1))
            for b in with_current
        }
        heights = [y for _, y in (*curves.values(), *currents.values())]
        trial_curves = _trial_curves(results, x_axis, measure, 2 * width)
        heights += [y for _, y in trial_curves.values()]
        y_axis = PlotAxis.spanning(np.concatenate(heights), measure.log)
        dot = (y_axis.high - y_axis.low) / (DOTS_PER_ROW * height)

        if racing:
            series, keys = _entrants(curves, currents, dot, colours)
        else:
            series = [
                Series(*curves[b], colours.nth(moment.series_of(b)), joined=True)
                for b in branches[:-1]
            ]
            series += [Series(*each, colours.muted, glyph=CURRENT) for each in currents.values()]
            own, keys = _methods(moment, curves[moment.branch], x_axis, dot, colours)
            series += own
            keys += [(CURRENT, colours.muted, "current")] * len(currents)
        beneath, more_keys = _trials(trial_curves, dot, colours)
        series, keys = [*beneath, *series], [*more_keys, *keys]
        events = [] if racing else [(_to_axis(at, x_axis), glyph) for at, glyph in _events(moment)]
        series += [Series([at], [y_axis.high], colours.best, glyph=glyph) for at, glyph in events]
        labels = {SWAP: "swap", CHANGE: "change", FORK: "fork"}
        keys += [(g, colours.best, labels[g]) for g in dict.fromkeys(g for _, g in events)]
        if moment.others:
            for branch in sorted(curves, key=attrgetter("letter")):
                (x, y), letter = curves[branch], branch.letter[0]
                series.append(Series(x[-1:], y[-1:], colours.text, glyph=letter, shares_cells=True))
        verticals = [(at, colours.faint) for at, _ in events]
        verticals.append((_to_axis(now, x_axis), colours.muted))

        self.caption(f"Convergence: {measure.title}", "evaluations" + ", log scale" * x_axis.log)
        key = legend(keys, width, colours)[: 1 + (height > SHORT)]
        size = (width, height - len(key))
        return [*key, *plot(series, x_axis, y_axis, size, colours, self.braille, verticals)]


def glyph_for(made: Intervention) -> str:
    return SWAP if made.kind == "swap" else CHANGE


def _spent(branch: Branch) -> int:
    return branch.steps[-1].evaluations if branch.steps else 0


def _measure(moment: Moment, ends: dict[Branch, int]) -> _Measure:
    problem = moment.problem
    bests = [best for branch, end in ends.items() if (best := branch.history.bests.at(end))]
    bests += [t.end for t in moment.trial_results.trials if t.end] if moment.trial_results else []

    def when_feasible(of: Callable[[Point], float]) -> Callable[[Point], float]:
        return lambda point: of(point) if point.feasible else math.nan

    if any(best.constrained for best in bests) and not any(best.feasible for best in bests):
        return _Measure("violation; none feasible", lambda p: _log(p.rank[0]), True)
    if problem.optimum is not None:
        return _Measure("gap to the optimum", when_feasible(lambda p: log_gap(problem, p)), True)
    first = moment.branch.history.bests.at(moment.branch.history.first_feasible or 1)
    least = min((best.f for best in bests if best.feasible), default=0)
    if not problem.maximize and first and 0 < 100 * least < first.f:
        return _Measure("best value", when_feasible(lambda p: _log(p.f)), True)
    return _Measure("best value", when_feasible(lambda point: point.f), False)


def _log(value: float) -> float:
    return math.log10(value) if value > 0 else math.nan


def _evaluations_axis(most: int, log: bool) -> PlotAxis:
    """The axis grows in jumps, so that the curve does not slide at every step."""
    unit = 10.0 ** math.floor(math.log10(max(most, 10)))
    high = next(unit * m for m in (1, 1.5, 2, 3, 4, 6, 8, 10) if unit * m >= most)
    return PlotAxis(0, math.log10(high), log, floor="1") if log else PlotAxis(0, high, whole=True)


def _to_axis(evaluations: float, axis: PlotAxis) -> float:
    return math.log10(max(evaluations, 1)) if axis.log else evaluations


def _to_count(place: float, axis: PlotAxis) -> float:
    # 10 ** log10(n) may round to just under n.
    return 10**place + 1e-6 if axis.log else place


def _places(end: int, axis: PlotAxis, columns: int) -> list[float]:
    last = _to_axis(end, axis)
    places = np.linspace(_to_axis(1, axis), last, int(columns * last / axis.high) + 2)
    return list(places.tolist())


def _curve(branch: Branch, end: int, axis: PlotAxis, measure: _Measure, columns: int) -> _Curve:
    x, y, last, height = [], [], None, math.nan
    for place in _places(end, axis, columns):
        best = branch.history.bests.at(_to_count(place, axis))
        if best is not last and best is not None:
            last, height = best, measure.of(best)
        if math.isfinite(height):
            x.append(place)
            y.append(height)
    return x, y


def _current_values(
    branch: Branch, end: int, moment: Moment, axis: PlotAxis, measure: _Measure, columns: int
) -> _Curve:
    """The value at the current point. A later step may have the same count, and is not read."""
    steps, x, y = branch.steps, [], []
    seen = moment.step.index + 1 if branch is moment.branch else len(steps)
    for place in _places(end, axis, columns):
        count = bisect_right(steps, _to_count(place, axis), hi=seen, key=attrgetter("evaluations"))
        if count:
            x.append(place)
            y.append(measure.of(steps[count - 1].focus))
    return x, y


def _filled(above: float, height: float, dot: float) -> list[float]:
    """The heights of the dots that lead down a drop."""
    count = int(min(abs(above - height) / dot, MAX_DOTS)) + 1
    return [above + (height - above) * (k + 1) / count for k in range(count)]


def _methods(
    moment: Moment, curve: _Curve, axis: PlotAxis, dot: float, colours: Colours
) -> tuple[list[Series], list[LegendEntry]]:
    """Each method's stretches of the curve, with its symbol at the foot of its largest drops."""
    history, (x, y) = moment.branch.history, curve
    dots: dict[str, _Curve] = defaultdict(lambda: ([], []))
    drops: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    dashes = dict(zip(list(history.methods), cycle(METHOD_DASHES)))
    for number, (place, above, height) in enumerate(zip(x, [*y[:1], *y], y, strict=False)):
        at = _to_count(place, axis)
        best = history.bests.at(at)
        method = history.evaluated_by.at(best.number if best and above != height else at) or ""
        _, pattern = dashes.get(method, METHOD_DASHES[0])
        in_a_gap = above == height and method in dots and not pattern[number % len(pattern)]
        heights = [] if in_a_gap else _filled(above, height, dot)
        dots[method][0].extend([place] * len(heights))
        dots[method][1].extend(heights)
        if abs(above - height) >= dot:
            drops[method].append((abs(above - height), place, height))
    lines, symbols, keys = [], [], []
    for index, method in enumerate(dashes):
        if method in dots:
            colour = colours.nth(moment.hue_of(method))
            glyph = METHOD_GLYPHS[index % len(METHOD_GLYPHS)]
            lines.append(Series(*dots[method], colour))
            largest = np.array(sorted(drops[method])[-MARKED_DROPS:]).reshape(-1, 3)
            symbols.append(Series(largest[:, 1], largest[:, 2], colour, glyph=glyph))
            keys.append((dashes[method][0] + glyph * bool(len(largest)), colour, method))
    return lines + symbols, keys


def _trial_curves(
    results: TrialResults, axis: PlotAxis, measure: _Measure, columns: int
) -> dict[str, _Curve]:
    curves = {}
    if cloud := results.cloud:
        x = _places(max(trial.evaluations for trial in cloud.trials), axis, columns // 2)
        rows = cloud.band([_to_count(place, axis) for place in x], measure.of).tolist()
        curves = {name: (x, y) for name, y in zip(("better", "median", "worse"), rows, strict=True)}
    if trial := results.trial:
        x = _places(trial.evaluations, axis, columns)
        bests = (trial.best_at(_to_count(place, axis)) for place in x)
        curves["trial"] = (x, [measure.of(best) if best else math.nan for best in bests])
    return curves


def _trials(
    curves: dict[str, _Curve], dot: float, colours: Colours
) -> tuple[list[Series], list[LegendEntry]]:
    series: list[Series] = []
    keys: list[LegendEntry] = []
    if "median" in curves:
        spots = [
            (place, height)
            for place, better, worse in zip(*curves["better"], curves["worse"][1], strict=True)
            if math.isfinite(better - worse)
            for height in (better, *_filled(better, worse, DOTS_PER_ROW * dot))
        ]
        x, y = np.reshape(spots, (-1, 2)).T
        series.append(Series(x, y, colours.faint, glyph=BAND))
        series.append(Series(*curves["median"], colours.text, glyph=MEDIAN))
        keys += [(MEDIAN, colours.text, "median"), (BAND, colours.faint, "10–90%")]
    if "trial" in curves:
        series.append(Series(*curves["trial"], colours.special, joined=True, glyph=TRIAL))
        keys.append((TRIAL, colours.special, "trial run"))
    return series, keys


def _entrants(
    curves: dict[Branch, _Curve], currents: dict[Branch, _Curve], dot: float, colours: Colours
) -> tuple[list[Series], list[LegendEntry]]:
    """Each entrant's curve, with its letter part of the way along, so that no colour is needed."""
    under, lines, letters = [], [], []
    for order, entrant in enumerate(sorted(curves, key=attrgetter("letter"))):
        (x, y), colour, letter = curves[entrant], colours.nth(order), entrant.letter[0]
        drops = [_filled(*pair, dot) for pair in zip([*y[:1], *y], y, strict=False)]
        across = [place for place, drop in zip(x, drops, strict=True) for _ in drop]
        lines.append(Series(across, list(chain(*drops)), colour, shares_cells=True))
        if len(x) > SHORT:
            at = len(x) * (order + 1) // (len(curves) + 1)
            letters.append(Series([x[at]], [y[at]], colour, glyph=letter, shares_cells=True))
        if entrant in currents:
            under.append(Series(*currents[entrant], colour, glyph=letter.lower()))
    return under + lines + letters, [("a b …", colours.muted, "current")] * bool(currents)


def _events(moment: Moment) -> list[tuple[int, str]]:
    steps, forks = moment.branch.steps, (moment.branch, *moment.others[-MAX_BRANCHES:])
    events = [(each.forked_at.evaluations, FORK) for each in forks if each.forked_at]
    for made in moment.branch.record.interventions[-20:]:
        at = steps[made.after].evaluations if 0 <= made.after < len(steps) else None
        if at is not None and (at, FORK) not in events:
            events.append((at, glyph_for(made)))
    return events
