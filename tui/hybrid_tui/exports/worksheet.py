"""A worksheet with figures and blanks, and its answer key, both made for printing."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import TextIO

from hybrid_engine.observing import Record
from hybrid_problems import InputError
from hybrid_tui.drawing import svg
from hybrid_tui.exports.exercises import Exercise, exercises_from
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.exports.pages import table, tag, write_plain_page
from hybrid_tui.exports.rows import title_of
from hybrid_tui.scene.shapes import Scene

FIGURE_WIDTH, DETAIL = 340, 90
BLANK_LINES = 3


def write_worksheet(record: Record, steps: range | None, file: TextIO, key: bool = False) -> None:
    scenes = ExportScenes(record, DETAIL)
    write_exercises(title_of(record), exercises_from(scenes.history, steps), scenes, file, key)


def write_exercises(
    title: str, exercises: Sequence[Exercise], scenes: ExportScenes, file: TextIO, key: bool
) -> None:
    if not exercises:
        raise InputError("There is no step here to ask about.")
    heading = f"{'Answer key' if key else 'Worksheet'}: {title}"
    write_plain_page(heading, _body(exercises, scenes, key), file, "worksheet.css")


def _body(exercises: Sequence[Exercise], scenes: ExportScenes, key: bool) -> Iterator[str]:
    if not key:
        yield '<p class="name">Name</p>'
    for number, exercise in enumerate(exercises, 1):
        # A lesson may ask about a later step or another method, whose name could be the answer.
        scene, step = _scene(exercise, scenes, key), exercise.question.ahead or exercise.shown.step
        head = svg.symbol_definitions() if number == 1 else ""
        yield f"<article>{svg.figure(scene, '', FIGURE_WIDTH, f'map{number}', head)}<div>"
        yield tag("h2", f"{number}. {step.listing.title}, step {step.index}")
        yield tag("p", exercise.question.text)
        yield from _answer(exercise) if key else _blanks(exercise)
        yield "</div></article>"
    for listing in dict.fromkeys(each.outcome.step.listing for each in exercises):
        lines = "".join(tag("li", line) for _, line in listing.lines)
        symbols = "; ".join(f"{sign}: {meaning}" for sign, meaning in listing.symbols)
        yield f"<section>{tag('h2', listing.title)}<ol>{lines}</ol>{tag('p', symbols)}</section>"


def _scene(exercise: Exercise, scenes: ExportScenes, key: bool) -> Scene:
    """A figure to draw on has its answer's view, so that the drawing fits and can be compared."""
    builder = scenes.builder
    if key or exercise.task:
        exercise.answer.set_view(builder)
        outcome = builder.scene(exercise.outcome, 1.0, scenes.field)
        if key:
            return outcome
    else:
        exercise.question.set_view(builder)
    builder.holding = bool(exercise.task)
    shown = builder.scene(exercise.shown, 1.0, scenes.field)
    builder.holding = False
    return shown


def _blanks(exercise: Exercise) -> Iterator[str]:
    if choices := exercise.question.choices:
        yield f"<ul>{''.join(tag('li', choice) for choice in choices)}</ul>"
    yield tag("p", f"{exercise.task} Give your reason.".strip() if choices else "")
    yield '<p class="blank"></p>' * BLANK_LINES


def _answer(exercise: Exercise) -> Iterator[str]:
    if exercise.question.choices:
        yield f'<p class="answer">{escape(exercise.question.answer)}</p>'
    yield tag("p", exercise.answer.text)
    if exercise.answer.table:
        yield table(exercise.answer.table)
