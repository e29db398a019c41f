"""A lesson as a player or a worksheet, for students who do not have the explorer."""

from collections.abc import Iterator, Sequence
from typing import Any, TextIO

import numpy as np

from hybrid_engine.logs import AnyPath, replacing, suffix_of
from hybrid_problems import InputError
from hybrid_problems.errors import match_name
from hybrid_tui.drawing.svg import SvgPicture
from hybrid_tui.exports.exercises import Exercise
from hybrid_tui.exports.figures import ExportScenes
from hybrid_tui.exports.pages import table
from hybrid_tui.exports.player import write_page
from hybrid_tui.exports.player.frames import MAP_WIDTH, PlayerFrames
from hybrid_tui.exports.player.panels import panel_pictures
from hybrid_tui.exports.worksheet import DETAIL, write_exercises
from hybrid_tui.lessons.lesson import Lesson
from hybrid_tui.lessons.script import PlayedStop, ScriptStep, script_of
from hybrid_tui.playback.guide import Card
from hybrid_tui.scene.builder import SceneRequest
from hybrid_tui.scene.shapes import Scene
from hybrid_tui.widgets.panel import Moment

KINDS = ("player", "worksheet", "answers")
MOST_BETWEEN, MOST_IN_ALL = 30, 400
"""The most steps shown between two stops, and in all. Longer stretches are thinned evenly."""
TAP_RADIUS = 18
"""The radius within which a tap picks a marked place."""


def export_lesson(lesson: Lesson, path: AnyPath, kind: str) -> None:
    kind = match_name(kind, KINDS, "kind of export")
    if suffix_of(path).lower() not in (".html", ".htm"):
        raise InputError(f"A lesson is exported as a web page, so {path} must end in .html.")
    stops = script_of(lesson)
    with replacing(path) as file:
        if kind == "player":
            _write_player(lesson.title, stops, file)
            return
        exercises = [
            Exercise(stop.asked_at.request(asked), asked, stop.request(stop.card), stop.card)
            for stop in stops
            if (asked := stop.question)
        ]
        scenes = ExportScenes(stops[0].branch.record, DETAIL)
        write_exercises(lesson.title, exercises, scenes, file, key=kind == "answers")


def _write_player(title: str, stops: Sequence[PlayedStop], file: TextIO) -> None:
    frames = PlayerFrames(ExportScenes(stops[0].branch.record))
    between = min(MOST_BETWEEN, MOST_IN_ALL // len(stops))
    last: ScriptStep | None = None
    for number, stop in enumerate(stops, 1):
        heading = f"Stop {number} of {len(stops)}"
        first = stop.asked_at if stop.question else stop
        Card("").set_view(frames.scenes.builder)
        for request in _steps_between(last, first, between):
            frames.add(request)
        if stop.question:
            _add_card(frames, stop.asked_at, stop.question, heading)
        _add_card(frames, stop, stop.card, heading)
        last = stop
    write_page(title, frames, file)


def _steps_between(last: ScriptStep | None, to: ScriptStep, most: int) -> Iterator[SceneRequest]:
    start = last.step.index + 1 if last and last.branch is to.branch else 0
    steps = to.branch.steps[start : to.step.index]
    for index in np.linspace(0, len(steps) - 1, min(most, len(steps))).round().astype(int):
        yield SceneRequest(to.branch.history, steps[index], trajectories=to.trajectories)


def _add_card(frames: PlayerFrames, position: ScriptStep, card: Card, heading: str) -> None:
    branch, step, trajectories = position.branch, position.step, position.trajectories
    moment = Moment(branch, step, asking=card.ahead, member=card.member, trajectories=trajectories)
    shown: dict[str, Any] = {
        "heading": heading,
        "text": card.text,
        "table": table(card.table) if card.table else "",
        "panel": panel_pictures(card.panel, moment),
        "suggestion": card.suggestion and f"In hybrid-tui itself: {card.suggestion}",
    }
    card.set_view(frames.scenes.builder)
    scene = frames.add(position.request(card), card=shown)
    if card.choices:
        shown["choices"], shown["right"] = card.choices, card.choices.index(card.answer)
        shown["verdicts"] = [card.verdict(choice) for choice in card.choices]
        shown["places"] = _places(scene)


def _places(scene: Scene) -> str:
    picture = SvgPicture(scene, MAP_WIDTH)
    numbered = (each for each in scene.shapes if each.role == "asked" and each.glyph.isdigit())
    spots = (picture.pixels(each.points)[0] for each in sorted(numbered, key=lambda s: s.glyph))
    return "".join(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{TAP_RADIUS}"/>' for x, y in spots)
