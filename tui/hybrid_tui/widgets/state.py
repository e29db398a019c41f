"""The running methods' state, and the parts and constraints at the best point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rich.segment import Segment

from hybrid_engine import Step
from hybrid_engine.listing import Show
from hybrid_engine.observing import (
    Point,
    digits_to_tell_apart,
    number_text,
    value_text,
    vector_text,
)
from hybrid_tui.descriptions import formula_text
from hybrid_tui.drawing.marks import CURRENT, TRIAL, shown_facts
from hybrid_tui.drawing.plot import Axis, Series, plot
from hybrid_tui.drawing.text import Row, fit, padded, paragraph, sparkline
from hybrid_tui.widgets.panel import Moment, Panel

LABEL, VALUE = 12, 9
_ORDER = {"filter": 0, "number": 1}
ACTIVE_WITHIN = 1e-3
"""A part or a constraint this close to its limit is marked active."""


@dataclass
class _Section:
    """The head always shows; the body gets a share of the rows that are left."""

    head: list[Row]
    body: list[Row] = field(default_factory=list)


class State(Panel[Moment]):
    def rows(self, moment: Moment, width: int, height: int) -> list[Row]:
        step = moment.step
        self._scene, self._width, self._height = moment, width, height
        shown = sorted(shown_facts(step), key=lambda each: _ORDER.get(each[1].kind, 2))
        self._column = min(max([LABEL, *(len(each[1].label) + 1 for each in shown)]), width // 2)
        # Where there is room, each history gets a row of its own.
        self._tall = height >= 2 * len(shown) + 8
        sections = [section for each in shown if (section := self._section(*each))]
        sections += [self._best(step.best), *self._parts(step.best), *self._constraints(step.best)]
        spare, allowed = height - sum(len(each.head) for each in sections), [0] * len(sections)
        self.caption("State", "3 shows all" if spare < 0 else f"iteration {step.iteration}")
        for turn in range(height):
            for index, section in enumerate(sections):
                if spare > 0 and turn < len(section.body):
                    allowed[index] += 1
                    spare -= 1
        rows = [
            row
            for section, count in zip(sections, allowed, strict=True)
            for row in (*section.head, *section.body[:count])
        ]
        muted = self.colours.ink(self.colours.muted)
        formula = paragraph(formula_text(moment.problem)[:600], width, muted)
        return (
            [*rows, *[Row()] * (spare - len(formula)), *formula] if len(formula) < spare else rows
        )

    def _section(self, owner: Step, show: Show, fact: Any) -> _Section | None:
        match show.kind:
            case "number":
                changes = self._scene.branch.history.numbers.get((owner.method, show.fact))
                past = changes.recent(owner.index, self._room) if changes else []
                return _Section(self._gauge(show.label, number_text(fact, 3), past))
            case "text":
                return _Section([self._line(show.label, str(fact))])
            case "point":
                return _Section([self._line(show.label, value_text(fact, 6))])
            case "simplex" if fact:
                return self._group(owner, show, f"{len(fact)} vertices", fact)
            case "points" if fact and show.fact == "population":
                return self._group(owner, show, str(len(fact)), sorted(fact))
            case "points" | "simplices" if fact:
                members = sorted(fact if show.kind == "points" else [each[0] for each in fact])
                head = self._line(show.label, f"{len(fact)}, best {number_text(members[0].f)}")
                return _Section([head], self._members(members[:3]) if self._tall else [])
            case "arrows" if len(fact) == 1:
                return _Section(
                    [self._line(show.label, f"{number_text(math.hypot(*fact[0]), 3)} long")]
                )
            case "balls" | "arrows" | "points":
                count = len(fact[0] if show.kind == "balls" else fact)
                return _Section([self._line(show.label, f"{count} in all" if count else "none")])
            case "filter":
                return self._filter(show, fact, owner)
            case "tree":
                return self._tree(show, fact)
        return None

    @property
    def _room(self) -> int:
        """The length of a sparkline."""
        return min(max(self._width - (2 if self._tall else self._column + VALUE + 1), 2), 60)

    def _line(self, label: str, text: str, colour: str | None = None) -> Row:
        ink, label = self.colours.ink, fit(label, 20).ljust(self._column - 1) + " "
        text = fit(text, self._width - len(label))
        return [Segment(label, ink(self.colours.muted)), Segment(text, ink(colour))]

    def _gauge(self, label: str, value: str, past: Sequence[float]) -> list[Row]:
        row, ink = self._line(label, value.ljust(VALUE)), self.colours.ink(self.colours.accent)
        if self._tall:
            return [row, [Segment(f" {sparkline(past) or '▄'}", ink)]]
        room = self._width - sum(len(segment.text) for segment in row) - 1
        return [[*row, Segment(f" {sparkline(past[-room:]) if room > 1 else ''}", ink)]]

    def _group(self, owner: Step, show: Show, count: str, members: Sequence[Point]) -> _Section:
        """A simplex or a population: its size in space over recent steps, then its members."""
        steps = self._scene.branch.steps[max(owner.index + 1 - self._room, 0) : owner.index + 1]
        groups = [each for step in steps if (each := step.facts.get(show.fact))] or [members]
        sizes = [float(np.ptp([point.x for point in group[:50]], axis=0).max()) for group in groups]
        width = self._gauge(" its width", number_text(sizes[-1], 3), sizes)
        return _Section([self._line(show.label, count), *width], self._members(members))

    def _members(self, members: Sequence[Point]) -> list[Row]:
        members = members[: self._height]
        digits = digits_to_tell_apart((member.f for member in members), most=7)
        values = [number_text(member.f, digits) + "!" * (not member.feasible) for member in members]
        column, ink = max(map(len, values)), self.colours.ink
        return [
            [
                Segment(f" {value:>{column}} ", ink()),
                Segment(
                    fit(vector_text(member.x, 3, 12), self._width - column - 2),
                    ink(self.colours.muted),
                ),
            ]
            for value, member in zip(values, members, strict=True)
        ]

    def _filter(self, show: Show, points: Sequence[Point], owner: Step) -> _Section:
        colours, height = self.colours, min(max(self._height // 2, 6), 16)
        groups = [(points, colours.good, "o")]
        for name, colour, glyph in (
            ("trial", colours.nth(0), TRIAL),
            ("current", colours.text, CURRENT),
        ):
            if isinstance(point := owner.facts.get(name), Point):
                groups.append(([point], colour, glyph))
        series = [
            Series([p.max_violation for p in members], [p.f for p in members], colour, glyph=glyph)
            for members, colour, glyph in groups
        ]
        across = Axis.spanning(np.concatenate([[0], *(each.x for each in series)]))
        up = Axis.spanning(np.concatenate([each.y for each in series]))
        picture = plot(series, across, up, (self._width, height), colours, self.braille)
        head = [self._line(show.label, "f ↑  largest violation →")]
        return _Section(head + picture if self._height > height else [])

    def _tree(self, show: Show, nodes: Sequence[tuple[int, str, float, str]]) -> _Section:
        ink, shallowest = self.colours.ink, min((node[0] for node in nodes), default=0)
        body = []
        # In a short panel, the newest node that has been visited stays in view.
        newest = max((i for i, node in enumerate(nodes) if node[3] != "waiting"), default=0)
        for depth, label, bound, status in nodes[max(newest + 1 - self._height // 2, 0) :]:
            indent = " " * min(int(depth - shallowest), self._width // 5)
            note = f" {'' if math.isnan(bound) else number_text(bound)} {status}"
            name = padded(f"{indent}{'└' if depth else ''}{label}", self._width - len(note))
            body.append(
                [Segment(name, ink()), Segment(fit(note, self._width), ink(self.colours.muted))]
            )
        return _Section([self._line(show.label, "bound, status")], body)

    def _best(self, best: Point) -> _Section:
        colours = self.colours
        head = [self._line("best", number_text(best.f, 8), colours.best)]
        if not best.feasible:
            finite = math.isfinite(best.f)
            why = f"INFEASIBLE by {number_text(best.max_violation, 3)}" if finite else "NOT FINITE"
            head.append([Segment(f" {why}", colours.ink(colours.bad, True))])
        pairs = zip(self._scene.problem.variables[:60], best.at, strict=False)
        place = " ".join(f"{name}={number_text(value, 5)}" for name, value in pairs)
        lines = paragraph(place, self._width - 1, colours.ink())
        return _Section(head, [[Segment(" ", colours.ink()), *line] for line in lines])

    def _parts(self, best: Point) -> list[_Section]:
        if self._scene.problem.squares:
            labels = _labels(self._scene.problem.part_labels, "r", len(best.parts))
            return self._table("residuals", labels, best.parts, [""] * len(best.parts))
        near = ACTIVE_WITHIN * max(abs(best.f), 1e-3)
        marks = ["active" if part >= best.f - near else "" for part in best.parts]
        labels = _labels(self._scene.problem.part_labels, "f", len(best.parts))
        return self._table("parts", labels, best.parts, marks)

    def _constraints(self, best: Point) -> list[_Section]:
        problem, options = self._scene.problem, self._scene.branch.record.settings.options
        loose = float(options.get("ineq_tolerance", 1e-6)), float(options.get("eq_tolerance", 1e-4))
        marks = [
            "violated" if not g <= loose[0] else "active" if g > -ACTIVE_WITHIN else ""
            for g in best.ineq
        ]
        marks += ["active" if abs(h) <= loose[1] else "violated" for h in best.eq]
        labels = _labels(problem.ineq_labels, "g", len(best.ineq))
        labels += _labels(problem.eq_labels, "h", len(best.eq))
        return self._table("constraints", labels, best.ineq + best.eq, marks)

    def _table(
        self, title: str, labels: list[str], values: Sequence[float], marks: list[str]
    ) -> list[_Section]:
        if not values:
            return []
        colours, order = self.colours, ("violated", "active", "")
        counts = [f"{marks.count(mark)} {mark}" for mark in order[:2] if mark in marks]
        room = min(max(map(len, labels)), self._width - 21)
        inks = dict(zip(order, (colours.bad, colours.good, colours.muted), strict=True))
        entries = sorted(zip(marks, labels, values, strict=True), key=lambda e: order.index(e[0]))
        body = [
            [
                Segment(
                    f" {padded(label, room)} {number_text(value):>10} {mark}",
                    colours.ink(inks[mark]),
                )
            ]
            for mark, label, value in entries[: self._height]
        ]
        return [_Section([self._line(title, ", ".join(counts) or "none active")], body)]


def _labels(given: Sequence[str], letter: str, count: int) -> list[str]:
    return list(given) if len(given) == count else [f"{letter}{i + 1}" for i in range(count)]
