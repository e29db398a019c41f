"""The best value so far against evaluations."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from rich.segment import Segment

from hybrid_engine.observing import Intervention, Point
from hybrid_tui.drawing.plot import Axis, Series, plot
from hybrid_tui.drawing.text import Row, fit
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.history import log_gap
from hybrid_tui.widgets.panel import Moment, PlotPanel

METHOD_GLYPHS = "●▲■♦▼◖"
SWAP, CHANGE, FORK = "⇄", "✎", "Y"
MOST_BRANCHES = 5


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
        branches = [*moment.others[-MOST_BRANCHES:], moment.branch]
        now = moment.step.evaluations if moment.level is None else moment.level
        ends = {
            b: min(_spent(b), now) if racing or b is moment.branch else _spent(b) for b in branches
        }
        measure = _measure(moment, ends)
        x_axis = Axis(0, _round_up(max(ends.values())), whole=True)
        curves = {b: _curve(b, ends[b], x_axis, measure, 2 * width) for b in branches}
        y_axis = Axis.spanning(np.concatenate([y for _, y in curves.values()]), measure.log)

        series, legend = [], []
        for branch in branches:
            if racing or branch is not moment.branch:
                colour = colours.nth(ord(branch.letter[0]) - ord("A")) if racing else colours.faint
                series.append(Series(*curves[branch], colour, joined=True))
        if not racing:
            rise = (y_axis.high - y_axis.low) / (4 * height)
            for method, (x, y, mark) in _by_method(
                moment.branch, *curves[moment.branch], rise
            ).items():
                index = moment.branch.history.methods.index(method)
                glyph, colour = METHOD_GLYPHS[index % len(METHOD_GLYPHS)], colours.nth(index)
                series += [Series(x, y, colour), Series([x[mark]], [y[mark]], colour, glyph=glyph)]
                legend.append((glyph, colour, method))
        events = [] if racing else _events(moment)
        for evaluations, glyph in events:
            series.append(Series([evaluations], [y_axis.high], colours.best, glyph=glyph))
        labels = {SWAP: "swap", CHANGE: "change", FORK: "fork"}
        legend += [(g, colours.best, labels[g]) for g in dict.fromkeys(g for _, g in events)]
        if moment.others:
            for branch, (x, y) in curves.items():
                series.append(Series(x[-1:], y[-1:], colours.text, glyph=branch.letter[0]))
        verticals = [(float(at), colours.faint) for at, _ in events] + [(now, colours.muted)]

        self.caption(f"Convergence: {measure.title}", "evaluations")
        size = (width, height - bool(legend))
        rows = plot(series, x_axis, y_axis, size, colours, self.braille, verticals)
        key = [
            Segment(text, colours.ink(ink))
            for glyph, colour, label in legend
            for text, ink in ((f" {glyph}", colour), (f" {fit(label, 20)}", colours.muted))
        ]
        return [key, *rows] if legend else rows


def glyph_for(made: Intervention) -> str:
    return SWAP if made.kind == "swap" else CHANGE


def _spent(branch: Branch) -> int:
    return branch.steps[-1].evaluations if branch.steps else 0


def _measure(moment: Moment, ends: dict[Branch, int]) -> _Measure:
    problem = moment.problem
    bests = [best for branch, end in ends.items() if (best := branch.history.bests.at(end))]

    def when_feasible(of: Callable[[Point], float]) -> Callable[[Point], float]:
        return lambda point: of(point) if point.feasible else math.nan

    if problem.constrained and not any(best.feasible for best in bests):
        return _Measure(
            "violation; none feasible", lambda p: math.log10(p.rank[0] or math.nan), True
        )
    if problem.optimum is not None:
        return _Measure("gap to the optimum", when_feasible(lambda p: log_gap(problem, p)), True)
    first = moment.branch.history.bests.at(moment.branch.history.first_feasible or 1)
    least = min((best.f for best in bests if best.feasible), default=0)
    if not problem.maximize and first and 0 < 100 * least < first.f:
        return _Measure("best value", when_feasible(lambda p: math.log10(p.f)), True)
    return _Measure("best value", when_feasible(lambda point: point.f), False)


def _round_up(evaluations: int) -> float:
    """The axis grows in jumps, so that the curve does not slide at every step."""
    unit = 10.0 ** math.floor(math.log10(max(evaluations, 10)))
    return next(unit * m for m in (1, 1.5, 2, 3, 4, 6, 8, 10) if unit * m >= evaluations)


def _curve(
    branch: Branch, end: int, axis: Axis, measure: _Measure, columns: int
) -> tuple[list[float], list[float]]:
    x, y, last, height = [], [], None, math.nan
    for at in np.linspace(1, end, int(columns * end / axis.high) + 2).tolist():
        best = branch.history.bests.at(at)
        if best is not last and best is not None:
            last, height = best, measure.of(best)
        if math.isfinite(height):
            x.append(at)
            y.append(height)
    return x, y


def _by_method(
    branch: Branch, x: list[float], y: list[float], rise: float
) -> dict[str, tuple[list[float], list[float], int]]:
    """Each method's dots, with the drops filled in, and which dot ends its largest drop."""
    dots: dict[str, tuple[list[float], list[float], int]] = {}
    largest: dict[str, float] = {}
    history = branch.history
    for at, above, height in zip(x, [*y[:1], *y], y, strict=False):
        best = history.bests.at(at)
        method = history.spender.at(best.number if best and above != height else at) or ""
        across, up, _ = dots.setdefault(method, ([], [], 0))
        count = int(min(abs(above - height) / rise, 400)) + 1
        across += [at] * count
        up += [above + (height - above) * (k + 1) / count for k in range(count)]
        if abs(above - height) >= largest.get(method, 0):
            largest[method] = abs(above - height)
            dots[method] = (across, up, len(across) - 1)
    return {method: dots[method] for method in history.methods if method in dots}


def _events(moment: Moment) -> list[tuple[int, str]]:
    steps, forks = moment.branch.steps, (moment.branch, *moment.others[-MOST_BRANCHES:])
    events = [(each.forked_at.evaluations, FORK) for each in forks if each.forked_at]
    for made in moment.branch.record.interventions[-20:]:
        at = steps[made.after].evaluations if 0 <= made.after < len(steps) else None
        if at is not None and (at, FORK) not in events:
            events.append((at, glyph_for(made)))
    return events
