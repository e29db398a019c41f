"""Write a lesson out for students who do not have the explorer."""

from hybrid_engine.logs import AnyPath, replacing, suffix_of
from hybrid_problems import InputError
from hybrid_problems.errors import match_name
from hybrid_tui.exports.exercises import Exercise
from hybrid_tui.exports.figures import Stills
from hybrid_tui.exports.player.lesson import write_lesson
from hybrid_tui.exports.worksheet import DETAIL, write_exercises
from hybrid_tui.lessons.lesson import Lesson
from hybrid_tui.lessons.script import script_of

KINDS = ("player", "worksheet", "answers")


def export_lesson(lesson: Lesson, path: AnyPath, kind: str) -> None:
    kind = match_name(kind, KINDS, "kind of export")
    if suffix_of(path).lower() not in (".html", ".htm"):
        raise InputError(f"A lesson is exported as a web page, so {path} must end in .html.")
    beats = script_of(lesson)
    with replacing(path) as file:
        if kind == "player":
            write_lesson(lesson.title, beats, file)
            return
        exercises = [
            Exercise(beat.asked_at.shot(asked), asked, beat.shot(beat.card), beat.card)
            for beat in beats
            if (asked := beat.question)
        ]
        stills = Stills(beats[0].branch.record, DETAIL)
        write_exercises(lesson.title, exercises, stills, file, key=kind == "answers")
