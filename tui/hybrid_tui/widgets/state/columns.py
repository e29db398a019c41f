"""The instruments made of columns of blocks: a history, and a bar for each member."""

import math
from collections.abc import Sequence
from itertools import groupby

from rich.segment import Segment

from hybrid_engine.observing import Point, digits_to_tell_apart, number_text
from hybrid_tui.drawing.text import Row, column, fit
from hybrid_tui.widgets.state.readings import Readings, entries, number, numbers
from hybrid_tui.widgets.state.sheet import Sheet

PICKED, FLAGGED = "▲", "•"
WIDEST_BAR = 4
SCALE = 9
"""The width of the scale at the left: a number to three digits, and the axis."""
WIDE_RANGE = 100
"""Positive values that differ by this factor get a log scale in a history, declared or not."""


def history(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    """A strip for each fact, since a value and a temperature share no scale."""
    colours, traces = sheet.colours, {}
    for index, name in enumerate(readings.instrument.facts[: height // 2]):
        steps = readings.sampled(max(sheet.width - SCALE, 1), index)
        values = [number(step.facts[name]) for step in steps]
        if any(map(math.isfinite, values)):
            traces[index] = values
    rows: list[Row] = []
    for index, values in traces.items():
        finite = list(filter(math.isfinite, values))
        low, high = min(finite), max(finite)
        log = low > 0 and (readings.instrument.log or high > WIDE_RANGE * low)
        now = number_text(values[-1]) + (", unchanged" if low == high else " (log)" * log)
        label = fit(readings.label(index), max(sheet.width - len(now) - 1, 1))
        rows.append([Segment(f"{label} ", colours.ink(colours.muted)), Segment(now, colours.ink())])
        if low < high:
            inks = [colours.nth(index + 1)] * len(values)
            rows += _chart(sheet, values, inks, (low, high), log, height // len(traces) - 1)
    return rows


def bars(sheet: Sheet, readings: Readings, height: int) -> list[Row]:
    step, colours = readings.recent(1)[0], sheet.colours
    fact, flags = readings.facts(step, 2)
    values = numbers(fact)
    log = readings.instrument.log and any(value > 0 for value in values)
    drawn = [value for value in values if math.isfinite(value) and (value > 0 or not log)]
    if not drawn:
        return []
    flagged = {index for index, flag in enumerate(numbers(flags)) if flag > 0}
    picked = sheet.moment.member if step is sheet.moment.step else None
    picked = picked if picked is not None and picked < len(values) else None

    if min(drawn) == max(drawn) and len(drawn) == len(values) and not entries(flags):
        # Equal bars would be one solid block.
        return sheet.line("all" if len(values) > 1 else "only one", number_text(values[0]))

    room = max(sheet.width - SCALE, 1)
    each = min(max(room // len(values), 1), WIDEST_BAR)
    # With more members than columns, a column shows the largest of its own, or the picked one.
    shared = math.ceil(len(values) / room)
    heights, inks, marks = [], [], ""
    for first in range(0, len(values), shared):
        group = range(first, min(first + shared, len(values)))
        member = max(group, key=lambda index: (index == picked, values[index]))
        mark, ink = (FLAGGED, colours.good) if member in flagged else (" ", colours.accent)
        mark, ink = (PICKED, colours.best) if member == picked else (mark, ink)
        heights += [values[member]] * max(each - 1, 1) + [math.nan] * (each > 1)
        inks += [ink] * each
        marks += mark.ljust(each)

    key = [f"{FLAGGED} {readings.label(1)}"] if entries(flags) else []
    if picked is not None:
        key.insert(0, f"{PICKED} {picked + 1}: {number_text(values[picked], 3)}")
    key += [f"{len(values)} in {math.ceil(len(values) / shared)} bars"] * (shared > 1)
    key += ["log scale"] * log
    has_marks = marks.strip() or entries(flags)
    foot = [[Segment(" " * SCALE + marks, colours.ink())]] if has_marks else []
    foot += sheet.note("  ".join(key))[: max(height - len(foot) - 2, 0)] if key else []
    # Bars of lengths and rates start at zero. Values of the objective have no natural zero.
    from_zero = not log and min(drawn) >= 0 and not isinstance(entries(fact)[0], Point)
    span = (0.0 if from_zero else min(drawn), max(drawn))
    return [*_chart(sheet, heights, inks, span, log, height - len(foot)), *foot]


def _chart(
    sheet: Sheet,
    values: Sequence[float],
    inks: Sequence[str],
    span: tuple[float, float],
    log: bool,
    height: int,
) -> list[Row]:
    """A column for each value, with the ends of the scale at the left."""

    def scaled(value: float) -> float:
        # Halved, so that the difference of two finite values is finite.
        return (math.log(value) if value > 0 else -math.inf) if log else value / 2

    low, high = map(scaled, span)
    shares = [(scaled(v) - low) / (high - low) if high > low else float(v != 0) for v in values]
    stacks = [
        column(share if math.isfinite(value) else math.nan, height)
        for share, value in zip(shares, values, strict=True)
    ]
    digits = digits_to_tell_apart(span, least=3, most=6)
    ends = {height - 1: span[0], 0: span[1]} if height > 1 else {}
    colours, rows = sheet.colours, []
    for level in range(height):
        tick = f"{number_text(ends[level], digits)}┤" if level in ends else "│"
        if len(tick) > SCALE:
            tick = f"{number_text(ends[level], 1)}┤"
        row = [Segment(tick.rjust(SCALE), colours.ink(colours.muted))]
        for ink, run in groupby(zip(inks, stacks, strict=True), key=lambda each: each[0]):
            row.append(Segment("".join(stack[level] for _, stack in run), colours.ink(ink)))
        rows.append(row)
    return rows
