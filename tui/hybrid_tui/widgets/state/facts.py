"""The facts that the running methods ask to show, a line or two each."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from rich.segment import Segment

from hybrid_engine import Step
from hybrid_engine.listing import Show
from hybrid_engine.observing import Point, digits_to_tell_apart, number_text, value_text
from hybrid_tui.drawing.text import Row, fit, padded, sparkline
from hybrid_tui.widgets.state.sheet import Section, Sheet

VALUE = 9
"""The width of a number to three digits, with its sign and exponent."""
LONGEST_SPARKLINE, SHORTEST_SPARKLINE = 60, 4
MAX_MEASURED = 50
"""A group's width is taken from this many members, so that a large one costs no more."""


def running(step: Step) -> list[Step]:
    """The step, after the latest of the loop that it runs inside."""
    return [step.outer, step] if step.outer and step.slot == "inner" else [step]


def shown_facts(step: Step) -> Iterator[tuple[Step, Show, Any]]:
    """Each fact to show, with the step that holds it. The refiner's overrule the algorithm's."""
    for owner in running(step):
        for show in owner.listing.shows:
            if show.fact in owner.facts and (owner is step or show.fact not in step.facts):
                yield owner, show, owner.facts[show.fact]


def fact_sections(sheet: Sheet) -> list[Section]:
    shown = sorted(shown_facts(sheet.moment.step), key=lambda each: each[1].kind != "number")
    return [section for each in shown if (section := _section(sheet, *each))]


def _section(sheet: Sheet, owner: Step, show: Show, fact: Any) -> Section | None:
    match show.kind:
        case "number":
            changes = sheet.moment.branch.history.numbers.get((owner.method, show.fact))
            past = changes.recent(owner.index, _spark_room(sheet)) if changes else []
            return Section(_gauge(sheet, show.label, fact, past))
        case "text":
            return Section(sheet.line(show.label, str(fact)))
        case "point":
            return Section(sheet.line(show.label, value_text(fact, 6)))
        case "simplex" if fact:
            return _group(sheet, owner, show, f"{len(fact)} vertices", fact)
        case "points" if fact and show.fact == "population":
            return _group(sheet, owner, show, str(len(fact)), fact)
        case "points" | "simplices" if fact:
            best = min(fact if show.kind == "points" else [each[0] for each in fact])
            return Section(sheet.line(show.label, f"{len(fact)}, best {number_text(best.f)}"))
        case "arrows" if len(fact) == 1:
            return Section(sheet.line(show.label, f"{number_text(math.hypot(*fact[0]), 3)} long"))
        case "balls" | "arrows" | "points":
            count = len(fact[0] if show.kind == "balls" else fact)
            return Section(sheet.line(show.label, f"{count} in all" if count else "none"))
        case "tree":
            return _tree(sheet, show, fact)
    return None


def _spark_room(sheet: Sheet) -> int:
    return min(max(sheet.width - sheet.column - VALUE, 1), LONGEST_SPARKLINE)


def _gauge(sheet: Sheet, label: str, value: float, past: Sequence[float]) -> list[Row]:
    rows = sheet.line(label, number_text(value, 3).ljust(VALUE))
    if _spark_room(sheet) >= SHORTEST_SPARKLINE:
        rows[-1].append(Segment(sparkline(past), sheet.colours.ink(sheet.colours.accent)))
    return rows


def _group(sheet: Sheet, owner: Step, show: Show, count: str, members: Sequence[Point]) -> Section:
    """A simplex or a population: its size in space over recent steps, and its range of values."""
    end = owner.index + 1
    steps = sheet.moment.branch.steps[max(end - _spark_room(sheet), 0) : end]
    own = (step.facts.get(show.fact) for step in steps if step.method == owner.method)
    groups = list(filter(None, own))
    widths = [
        float(np.ptp([point.x for point in group[:MAX_MEASURED]], axis=0).max())
        for group in groups or [members]
    ]
    ends = {" its best": min(members), " its worst": max(members)}
    digits = digits_to_tell_apart((end.f for end in ends.values()), most=9)
    return Section(
        [*sheet.line(show.label, count), *_gauge(sheet, " its width", widths[-1], widths)],
        [row for label, end in ends.items() for row in sheet.line(label, value_text(end, digits))],
    )


def _tree(sheet: Sheet, show: Show, nodes: Sequence[tuple[int, str, float, str]]) -> Section:
    ink, shallowest = sheet.colours.ink, min((node[0] for node in nodes), default=0)
    body = []
    # In a short panel, the newest node that has been visited stays in view.
    newest = max((i for i, node in enumerate(nodes) if node[3] != "waiting"), default=0)
    for depth, label, bound, status in nodes[max(newest + 1 - sheet.height // 2, 0) :]:
        indent = " " * min(int(depth - shallowest), sheet.width // 5)
        note = f" {'' if math.isnan(bound) else number_text(bound)} {status}"
        name = padded(f"{indent}{'└' if depth else ''}{label}", sheet.width - len(note))
        note = fit(note, sheet.width)
        body.append([Segment(name, ink()), Segment(note, ink(sheet.colours.muted))])
    return Section(sheet.line(show.label, "bound, status"), body)
