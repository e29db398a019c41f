"""The figures of one step: its move, what the method holds, and what has just gone before."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from hybrid_engine import Step
from hybrid_engine.geometry import Draw
from hybrid_problems.arrays import Matrix
from hybrid_tui.scene.chart import Chart
from hybrid_tui.scene.figures import MAX_PLACES, Figure, figures_of, marks
from hybrid_tui.scene.history import History

LOOK_BACK = 16
"""How many steps back to look for the method's own earlier ones."""
PATH_LENGTH = 8
CONTEXT_FADE = 0.55
"""The fade of the other members, and of the algorithm while its refiner runs."""


def move_figures(history: History, step: Step, member: int | None = None) -> list[Figure]:
    own = _own(step, member)
    figures = [*_trail(history.record.steps, step, member), *_outer(step)]
    path = history.path.recent(step.index, PATH_LENGTH)
    # A population's best point jumps between members, so no path is drawn for it.
    if len(path) > 1 and not step.members:
        figures.append(replace(marks("path", path, "path"), form="path"))
    if not any(figure.focus for figure in own):
        own.append(replace(marks("current", [step.focus], focus=True), fade=1.0))
    return [*figures, *own, marks("best", [step.best], "best")]


def question_figures(step: Step, asked: Step, bare: bool = False) -> list[Figure]:
    """The situation in which the coming step will be decided.

    `bare` is for a question that brings its own marks, and whose answer a trial would give away.
    """
    if bare:
        standing = _drawn((d for d in step.listing.geometry if not d.picked), step)
        return [replace(figure, focus=figure.form == "simplex") for figure in standing]
    if (question := asked.move.question) and question.draws:
        return list(_drawn(question.draws, asked))
    trial = [marks("asked", asked.trials[:1], "next trial", focus=True)] if asked.trials else []
    return [*_drawn(step.listing.geometry, step), *trial]


def _own(step: Step, member: int | None) -> list[Figure]:
    draws = (*step.listing.geometry, *step.move.draws)
    if member is None or member >= step.members:
        figures = list(_drawn((draw for draw in draws if not draw.picked), step))
        if step.members and step.move.members and step.move.members.example:
            figures += _drawn((draw for draw in draws if draw.picked), step, 0)
    else:
        figures = list(_one_member(draws, step, member))
    if not step.move.draws and step.trials:
        figures.insert(0, marks("tried", step.trials[-MAX_PLACES:], "tried", focus=True))
    return figures


def _one_member(draws: Sequence[Draw], step: Step, member: int) -> Iterator[Figure]:
    for draw in draws:
        own = _is_per_member(draw, step)
        # Other members' arrows are left out, since they would look like this member's.
        if not draw.picked and not (own and draw.form == "arrows"):
            for figure in _drawn([draw], step):
                figure.focus = False
                if own or len(figure.places) > 3:
                    figure.fade, figure.labels, figure.legend = CONTEXT_FADE, (), ""
                yield figure
        if own or draw.picked:
            uncounted = replace(draw, legend=draw.legend.removesuffix(": {count}"))
            yield from _drawn([uncounted], step, member)


def _is_per_member(draw: Draw, step: Step) -> bool:
    names = f"{draw.at} {draw.to}".replace("+", " ").split()
    members = step.move.members
    return members is not None and not set(names).isdisjoint(members.each)


def _drawn(draws: Iterable[Draw], step: Step, member: int | None = None) -> Iterator[Figure]:
    facts = {"trials": step.trials, **step.named(member)}
    for draw in draws:
        yield from figures_of(draw, facts, len(step.best.x))


def _trail(steps: Sequence[Step], step: Step, member: int | None) -> Iterator[Figure]:
    age = 0
    for earlier in reversed(steps[max(step.index - LOOK_BACK, 0) : step.index]):
        if earlier.method != step.method or earlier.slot != step.slot:
            if step.slot:
                return  # Earlier steps belong to another call of the refiner.
            continue
        age += 1
        for draw in (*earlier.listing.geometry, *earlier.move.draws):
            if age <= draw.trail and (member is not None or not draw.picked):
                whose = member if _is_per_member(draw, earlier) else None
                for figure in _drawn([draw], earlier, whose):
                    figure.form = "lines" if figure.form == "arrows" else figure.form
                    figure.role = figure.legend = "earlier"
                    yield replace(figure, focus=False, labels=(), fade=0.3 + 0.4 * age / draw.trail)


def _outer(step: Step) -> Iterator[Figure]:
    """The algorithm's population or regions stay in sight while its inner refiner runs."""
    if step.outer and step.slot == "inner":
        standing = [draw for draw in step.outer.listing.geometry if not draw.picked]
        for figure in _drawn(standing, step.outer):
            if figure.role not in ("current", "range"):
                yield replace(figure, focus=False, labels=(), fade=CONTEXT_FADE)


def evaluation_figures(history: History, step: Step) -> list[Figure]:
    """Without a contour field, the evaluated points are drawn, with the best third marked."""
    recent = history.record.tape[max(step.evaluations - 2 * MAX_PLACES, 0) : step.evaluations]
    points = sorted(point for point in recent if point.failure is None)
    third = len(points) // 3 + 1
    groups = (("evaluated", points[third:], "worse"), ("better", points[:third], "better"))
    return [marks(role, some, legend) for role, some, legend in groups if some]


def subject_of(figures: Iterable[Figure], chart: Chart) -> Matrix:
    """The places that must be in view for the step to make sense."""
    places = []
    for figure in (each for each in figures if each.focus):
        places.append(figure.places)
        if figure.ends is not None:
            places.append(figure.ends)
        elif figure.form in ("boxes", "ellipses", "mesh"):
            reach = figure.size if figure.size.ndim == 1 else np.linalg.norm(figure.size, axis=1)
            # What a range covers beyond the bounds is of no interest.
            places += [np.clip(figure.places + way * reach, *chart.limits) for way in (-1, 1)]
    return np.vstack(places)
