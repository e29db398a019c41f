"""The best point so far, with its parts and constraints."""

import math
from collections.abc import Sequence
from statistics import median_high

from rich.segment import Segment

from hybrid_engine.observing import Point, is_ending, number_text
from hybrid_tui.drawing.text import padded
from hybrid_tui.widgets.state.sheet import Section, Sheet

ACTIVE_WITHIN = 1e-3
"""A part or a constraint this close to its limit is marked active."""
MAX_VARIABLES = 60
FIRST_POINTS = 20
WORST_ROWS = 3
_MARKS = ("violated", "active", "")


def best_sections(sheet: Sheet) -> list[Section]:
    best = sheet.moment.step.best
    return [_best(sheet, best), *_parts(sheet, best), *_constraints(sheet, best)]


def _best(sheet: Sheet, best: Point) -> Section:
    colours = sheet.colours
    name, value, moment = "best", number_text(best.f, 8), sheet.moment
    if moment.problem.noisy:
        name, outcome = "best sample", moment.branch.record.outcome
        if is_ending(moment.step) and outcome and outcome.estimate and outcome.estimate.samples > 1:
            error = number_text(outcome.estimate.error, 2)
            name, value = "estimate", f"{number_text(best.f, 5)} ± {error}"
    head = sheet.line(name, value, colours.best)
    if not best.feasible:
        finite = math.isfinite(best.f)
        why = f"INFEASIBLE by {number_text(best.max_violation, 3)}" if finite else "NOT FINITE"
        head.append([Segment(f" {why}", colours.ink(colours.bad, True))])
    pairs = zip(sheet.moment.problem.variables[:MAX_VARIABLES], best.shown, strict=False)
    place = " ".join(
        f"{name}={v if isinstance(v, str) else number_text(v, 5)}" for name, v in pairs
    )
    return Section(head, sheet.indented(place))


def _parts(sheet: Sheet, best: Point) -> list[Section]:
    problem = sheet.moment.problem
    if problem.fit:
        residuals = problem.fit.residuals(best.at)
        worst = (-abs(residuals)).argsort()[:WORST_ROWS]  # The data have too many rows to list.
        body = sheet.indented("\n".join(f"row {i + 1}: {number_text(residuals[i])}" for i in worst))
        return [Section(sheet.line("residuals", f"worst of {len(residuals):,}"), body)]
    if problem.squares:
        labels = _labels(problem.part_labels, "r", len(best.parts))
        marks = [""] * len(labels)
        return _table(sheet, "residuals", labels, best.parts, marks, f"{len(labels)} in all")
    near = ACTIVE_WITHIN * max(abs(best.f), 1e-3)
    marks = ["active" if part >= best.f - near else "" for part in best.parts]
    labels = _labels(problem.part_labels, "f", len(best.parts))
    return _table(sheet, "parts", labels, best.parts, marks)


def _constraints(sheet: Sheet, best: Point) -> list[Section]:
    problem, record = sheet.moment.problem, sheet.moment.branch.record
    ineq, eq = (
        float(record.settings.options.get(key, usual if problem.absolute_tolerances else 0))
        for key, usual in (("ineq_tolerance", 1e-6), ("eq_tolerance", 1e-4))
    )
    # Outside the catalogue, a constraint may be in any units.
    sizes = [1.0] * len(best.ineq + best.eq)
    if not problem.absolute_tolerances:
        first = [best, *record.tape[: min(FIRST_POINTS, sheet.moment.step.evaluations)]]
        rows = [each.ineq + each.eq for each in first if len(each.ineq + each.eq) == len(sizes)]
        sizes = [median_high(map(abs, column)) for column in zip(*rows, strict=True)]
    marks = []
    for g, size in zip(best.ineq, sizes, strict=False):
        if best.feasible or g <= ineq:
            marks.append("active" if g > -ACTIVE_WITHIN * size else "")
        else:
            marks.append("violated")
    marks += ["active" if best.feasible or abs(h) <= eq else "violated" for h in best.eq]
    labels = _labels(problem.ineq_labels, "g", len(best.ineq))
    labels += _labels(problem.eq_labels, "h", len(best.eq))
    return _table(sheet, "constraints", labels, best.ineq + best.eq, marks)


def _table(
    sheet: Sheet,
    title: str,
    labels: list[str],
    values: Sequence[float],
    marks: list[str],
    unmarked: str = "none active",
) -> list[Section]:
    if not values:
        return []
    colours = sheet.colours
    inks = dict(zip(_MARKS, (colours.bad, colours.good, colours.muted), strict=True))
    entries = sorted(
        zip(marks, labels, values, strict=True), key=lambda entry: _MARKS.index(entry[0])
    )[: sheet.height]
    digits = max(len(number_text(value)) for _, _, value in entries)
    room = sheet.width - digits - len(entries[0][0]) - 3
    longest = max(len(label) for _, label, _ in entries)
    # Labels too long to stand beside their values go above them, if there are rows for that.
    stacked = longest > room and 4 * len(entries) <= sheet.height
    body = []
    for mark, label, value in entries:
        if stacked:
            body += sheet.indented(label, inks[mark])
        name = padded("" if stacked else label, min(longest, room))
        text = f" {name} {number_text(value):>{digits}} {mark}"
        body.append([Segment(text, colours.ink(inks[mark]))])
    counts = [f"{marks.count(mark)} {mark}" for mark in _MARKS[:2] if mark in marks]
    return [Section(sheet.line(title, ", ".join(counts) or unmarked), body)]


def _labels(given: Sequence[str], letter: str, count: int) -> list[str]:
    return list(given) if len(given) == count else [f"{letter}{i + 1}" for i in range(count)]
