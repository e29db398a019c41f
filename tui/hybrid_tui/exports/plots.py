"""The report's figures."""

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from hybrid_engine.observing import Record
from hybrid_problems.arrays import Vector
from hybrid_tui.exports.chart import SvgAxis, SvgChart
from hybrid_tui.exports.rows import Evaluation

COLOURS = 6
MOST_HISTORIES = 5


class Plots:
    def __init__(self, record: Record, evaluations: Sequence[Evaluation]) -> None:
        self._record, self._evaluations = record, evaluations
        self._count = SvgAxis("evaluations", 0, len(evaluations) * 1.01, whole=True)

    def convergence(self) -> str:
        problem, tape = self._record.problem, self._record.tape
        # Once a feasible point is known, the values of the others would only mislead.
        any_feasible = any(point.feasible for point in tape)
        values = np.array([p.f if p.feasible or not any_feasible else np.nan for p in tape])
        kind = "feasible " if any_feasible and any(p.constrained for p in tape) else ""
        label, log, floor = "f", False, ""
        if problem.optimum is not None and any_feasible:
            with np.errstate(over="ignore"):
                gaps = problem.sign * (values - problem.optimum)
            if (gaps > 0).any():
                label, log = "gap to the optimum", True
                values = np.maximum(gaps, gaps[gaps > 0].min() / 10)
                floor = " A gap of 0 or less is drawn at the foot." if (gaps <= 0).any() else ""
        best = values[[each.best.number - 1 for each in self._evaluations]]
        # The worst quarter of the trials would flatten the line, so the axis need not hold them.
        ranked = np.sort(values[np.isfinite(values)])[:: 1 if log else int(problem.sign)]
        shown = np.append(best, ranked[: len(ranked) * 3 // 4])
        y = SvgAxis.around(label, shown, log or _spans_decades(shown))
        chart = SvgChart("Convergence", self._count, y, 900, 340)
        numbers = np.arange(1.0, len(tape) + 1)
        methods = list(dict.fromkeys(each.method for each in self._evaluations))
        made_by = np.array([methods.index(each.method) for each in self._evaluations])
        # The method with the most dots goes underneath.
        for i in np.argsort(-np.bincount(made_by), kind="stable").tolist():
            chart.dots(numbers[made_by == i], values[made_by == i], f"c{i % COLOURS}")
        chart.stairs(numbers, best, "best")
        self._mark_interventions(chart)
        caption = f"The line is the best {kind}value so far, and each dot is one {kind}evaluation."
        if self._record.interventions:
            caption += " Numbered dashed lines are interventions."
        legend = "".join(
            f'<span><i class="c{i % COLOURS}"></i>{escape(method)}</span>'
            for i, method in enumerate(methods)
        )
        return _figure(chart, f'<span class="legend">{legend}</span>{caption}{floor}', "wide")

    def small_plots(self) -> Iterator[str]:
        if self._evaluations[-1].best.constrained and not self._evaluations[0].best.feasible:
            violations = np.array([each.best.max_violation for each in self._evaluations])
            numbers = np.arange(1.0, len(violations) + 1)
            yield self._history("violation", "The best point's violation.", numbers, violations)
        for (method, label), series in list(self._histories().items())[:MOST_HISTORIES]:
            yield self._history(label, f"{method}: {label}.", *np.array(series, dtype=float).T)

    def _histories(self) -> dict[tuple[str, str], list[tuple[int, float]]]:
        """Each number that a method shows and that changes."""
        series: dict[tuple[str, str], list[tuple[int, float]]] = {}
        for step in self._record.steps:
            for show in step.listing.shows:
                if show.kind == "number" and show.fact in step.facts:
                    entry = (step.evaluations, step.facts[show.fact])
                    series.setdefault((step.listing.title, show.label), []).append(entry)
        return {key: rows for key, rows in series.items() if len({v for _, v in rows}) > 1}

    def _history(self, label: str, caption: str, numbers: Vector, values: Vector) -> str:
        y = SvgAxis.around(label, values, _spans_decades(values))
        chart = SvgChart(label, self._count, y, 440, 300)
        chart.stairs(numbers, values, "c0")
        self._mark_interventions(chart)
        return _figure(chart, escape(caption))

    def _mark_interventions(self, chart: SvgChart) -> None:
        steps, labelled = self._record.steps, -np.inf
        for number, made in enumerate(self._record.interventions, start=1):
            place = steps[made.after].evaluations if made.after >= 0 else 0
            crowded = place - labelled < self._count.high / 40
            chart.vertical_line(place, "" if crowded else str(number))
            labelled = labelled if crowded else place


def _spans_decades(values: Vector) -> bool:
    finite = values[np.isfinite(values)]
    return bool(len(finite) and 0 < finite.min() < finite.max() / 200)


def _figure(chart: SvgChart, caption: str, style: str = "") -> str:
    return f'<figure class="{style}">{chart.svg()}<figcaption>{caption}</figcaption></figure>'
