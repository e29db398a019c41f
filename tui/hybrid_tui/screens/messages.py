"""What a screen posts when the user has chosen something that another screen must show."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from textual.message import Message

from hybrid_engine import Run

if TYPE_CHECKING:
    from hybrid_tui.lessons.lesson import Lesson


@dataclass
class RunChosen(Message):
    run: Run
    log: Path | None = None
    """Where to write its log, in place of the state folder."""


@dataclass
class LogChosen(Message):
    path: Path


@dataclass
class RaceChosen(Message):
    runs: Sequence[Run]


@dataclass
class LessonFinished(Message):
    lesson: "Lesson"
    score: str


@dataclass
class LessonChosen(Message):
    lesson: "Lesson"
