"""The panels of a study: its table, its plot, and the highlighted row in words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate
from string import ascii_uppercase

import numpy as np
from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.message import Message

from hybrid_engine.studies import Tally, published_for
from hybrid_tui.drawing.plot import PlotAxis, Series, plot
from hybrid_tui.drawing.text import Row, fit, padded, paragraph
from hybrid_tui.study import cells
from hybrid_tui.study.live import Curve, LiveStudy
from hybrid_tui.widgets.panel import Panel

# The columns after the two names, with their widths; the last are dropped first in a narrow window.
_COLUMNS = {"runs": 5, "solved": 7, "ERT": 8, "standing": 14, "95% interval": 16}
_COLUMNS |= {"mean": 8, "SD": 7, "best f": 12, "mean f": 12, "worst f": 12, "min": 7, "max": 8}
_ORDER = ("runs", "solved", "ERT", "95% interval", "standing", "min", "mean", "max", "SD")
_ORDER_OF_VALUES = ("best f", "mean f", "worst f")


@dataclass(frozen=True)
class StudyView:
    live: LiveStudy
    revision: int
    cursor: int
    notice: str = ""

    @property
    def tally(self) -> Tally:
        return self.live.tallies[self.cursor]

    def mark(self, algorithm: str) -> tuple[int, str]:
        """Its colour's number and its letter, the same in the table and on the plot."""
        index = self.live.algorithms.index(algorithm)
        return index, ascii_uppercase[index % len(ascii_uppercase)]


class PairTable(Panel[StudyView]):
    @dataclass
    class RowSelected(Message):
        index: int
        opens: bool = False

    _top = 0

    def rows(self, view: StudyView, width: int, height: int) -> list[Row]:
        live, colours, room = view.live, self.colours, max(height - 1, 1)
        count = len(live.tallies)
        self._top = max(min(self._top, view.cursor, count - room), view.cursor - room + 1, 0)
        self.caption("Results", f"row {view.cursor + 1} of {count}" if count > room else "")
        left = min(max(map(cell_len, ["problem", *live.by_problem])), width // 5) + 1
        longest = max(map(cell_len, ["algorithm", *live.algorithms])) + 2
        heads = _heads(view, width - 1 - left - min(longest, width * 3 // 10))
        right = min(longest, width - 1 - left - sum(_COLUMNS[head] for head in heads))

        def figures(texts: dict[str, str]) -> str:
            return "".join(
                padded(f"  {texts.get(head, '')}", _COLUMNS[head])
                if head == "standing"
                else fit(texts.get(head, ""), _COLUMNS[head] - 1).rjust(_COLUMNS[head])
                for head in heads
            )

        names = f" {padded('problem', left)}{padded('algorithm', right)}"
        rows = [[Segment(names + figures({h: h for h in heads}), colours.ink(colours.muted))]]
        for index in range(self._top, min(self._top + room, count)):
            pair, chosen = live.tallies[index].pair, index == view.cursor
            repeated = index > self._top and live.tallies[index - 1].pair.problem == pair.problem
            problem = "" if repeated and not chosen else fit(pair.problem, left - 1)
            number, letter = view.mark(pair.algorithm)
            background = colours.surface if chosen else None
            plain = colours.ink(None, chosen, background)
            texts = figures(_cells(live, live.tallies[index]))
            name = padded(f"{letter} {pair.algorithm}", right)
            rows.append(
                [
                    Segment(("▶" if chosen else " ") + padded(problem, left), plain),
                    Segment(name, colours.ink(colours.nth(number), chosen, background)),
                    Segment(texts.ljust(width), plain),
                ]
            )
        return rows

    def on_click(self, event: events.Click) -> None:
        if self.subject and (place := event.get_content_offset(self)) and place.y > 0:
            index = self._top + place.y - 1
            if index < len(self.subject.live.tallies):
                self.post_message(self.RowSelected(index, opens=index == self.subject.cursor))

    def on_mouse_scroll_down(self) -> None:
        if self.subject:
            self.post_message(self.RowSelected(self.subject.cursor + 1))

    def on_mouse_scroll_up(self) -> None:
        if self.subject:
            self.post_message(self.RowSelected(self.subject.cursor - 1))


class _CountAxis(PlotAxis):
    """Logarithms of counts. A study often spans less than a decade, so ticks fall between."""

    def ticks(self, most: int) -> tuple[list[float], list[str]]:
        powers = range(max(math.floor(self.low), 0), math.ceil(self.high))
        for steps in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
            counts = [step * 10**power for power in powers for step in steps]
            counts = [each for each in counts if self.low <= math.log10(each) <= self.high]
            if len(counts) <= most:
                break
        return self.shares(np.log10(counts)).tolist(), list(map(cells.count, counts))


class SolvedPlot(Panel[StudyView]):
    """The share of runs solved against evaluations, on the highlighted problem or on all."""

    overall = False

    def rows(self, view: StudyView, width: int, height: int) -> list[Row]:
        live, colours, pair = view.live, self.colours, view.tally.pair
        where = f"all {len(live.by_problem)} problems" if self.overall else pair.problem
        self.caption(f"% of runs solved, on {where}", "evaluations")
        # Only as many curves as there are colours: those next to the highlighted one.
        page = view.mark(pair.algorithm)[0] // len(colours.series)
        every = live.curves.get(None if self.overall else pair.problem, ())
        curves = [c for c in every if view.mark(c.algorithm)[0] // len(colours.series) == page]
        if not curves:
            no_target = "There is no target here, so no run counts as solved."
            words = no_target if pair.target is None else "Waiting for the first runs…"
            return paragraph(words, width, colours.ink(colours.muted))
        longest = max(max(curve.longest for curve in curves), 2)
        first = min(curve.evaluations.min(initial=longest) for curve in curves)
        x_axis = _CountAxis(math.log10(first / 1.5), math.log10(longest * 1.5))
        lines, letters = [], []
        for curve in sorted(curves, key=lambda each: each.algorithm == pair.algorithm):
            number, letter = view.mark(curve.algorithm)
            x, y = _staircase(curve, x_axis)
            lines.append(Series(x, y, colours.nth(number), joined=True))
            # Each letter goes on a different part of its curve, so that one seldom hides another.
            along = (number % len(colours.series) + 1) / (len(curves) + 1) % 1
            if len(curve.shares):
                at = 2 + 2 * int(along * len(curve.shares))
                spot = [x[at]], [y[at]]
            else:
                spot = [x_axis.low + along * (x_axis.high - x_axis.low)], [0.0]
            letters.append(Series(*spot, colours.nth(number), glyph=letter))
        y_axis = PlotAxis(0, 100, whole=True)
        return plot([*lines, *letters], x_axis, y_axis, (width, height), colours, self.braille)


class Commentary(Panel[StudyView]):
    def rows(self, view: StudyView, width: int, height: int) -> list[Row]:
        colours = self.colours
        said = paragraph(" ".join(_sentences(view)), width - 2, colours.ink())
        if view.notice:
            extra = paragraph(view.notice, width - 2, colours.ink(colours.best))
            said = said[: max(height - len(extra), 1)]
        else:
            extra = paragraph(_published(view.tally), width - 2, colours.ink(colours.muted))
        return [[Segment(" ", colours.ink()), *row] for row in said + extra]


def _heads(view: StudyView, room: int) -> list[str]:
    wanted = list(_COLUMNS)
    if all(tally.pair.target is None for tally in view.live.tallies):
        wanted = ["runs", "standing", *_ORDER_OF_VALUES]
    if len(view.live.algorithms) == 1:
        wanted.remove("standing")
    ends = accumulate(_COLUMNS[head] for head in wanted)
    kept = [head for head, end in zip(wanted, ends, strict=True) if end <= room]
    return [head for head in (*_ORDER, *_ORDER_OF_VALUES) if head in kept]


def _cells(live: LiveStudy, tally: Tally) -> dict[str, str]:
    summary = live.summary_of(tally)
    if summary is None:
        return {"runs": "0"}
    texts = cells.of_pair(summary, live.summaries[summary.problem])
    return texts | {"solved": texts["success"]}


def _staircase(curve: Curve, axis: PlotAxis) -> tuple[list[float], list[float]]:
    x = [axis.low, *np.repeat(np.log10(curve.evaluations), 2).tolist(), axis.high]
    return x, np.repeat([0.0, *(100 * curve.shares)], 2).tolist()


def _sentences(view: StudyView) -> Iterator[str]:
    tally, summary = view.tally, view.live.summary_of(view.tally)
    name, problem = tally.pair.algorithm, tally.pair.problem
    if summary is None:
        yield f"No run of {name} on {problem} has ended."
        return
    if tally.first_error:
        yield f"{summary.failed_runs} failed, as seed {tally.first_error.seed} did:"
        yield f"{str(tally.first_error.error).rstrip('.')}."
    if summary.ert is not None:
        yield f"{name} solved {problem} in {summary.successes} of {summary.runs} runs,"
        yield f"at {cells.count(summary.ert)} evaluations for each success (ERT)."
    elif summary.best_f is None:
        yield f"No run of {name} on {problem} ended feasible."
    else:
        unsolved = "" if summary.target is None else ", short of the target"
        yield f"The best value of {name} on {problem} is {cells.value(summary.best_f)}{unsolved}."
    if alike := summary.within_noise_of:
        others = ", ".join(alike) if len(alike) < 4 else f"{len(alike)} of the others"
        yield f"Chance alone could explain its gap to {others}."


def _published(tally: Tally) -> str:
    pair = tally.pair
    usual = pair.subject.kind == "catalogue" and not pair.shift
    rows = published_for(pair.problem, pair.algorithm) if usual else []
    return f"Published for {pair.algorithm}: {rows[0]}" if rows else ""
