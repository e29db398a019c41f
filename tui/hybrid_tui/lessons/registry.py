"""Finds lessons: those that ship with the explorer, by name, and a teacher's own, by path."""

import os
from collections.abc import Container
from pathlib import Path

from hybrid_problems.errors import match_name


def shipped() -> dict[str, Path]:
    """The lessons by name, in the order of the numbers that begin their files' names."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {file.stem.partition("-")[2]: file for file in files}


def name_in_course(path: Path) -> str | None:
    return next((name for name, file in shipped().items() if file == path), None)


def next_lesson(finished: Container[str], after: str | None = None) -> str | None:
    """The first that is still to be taken, looking on from `after` and then from the start."""
    names = list(shipped())
    first = names.index(after) + 1 if after else 0
    return next((name for name in names[first:] + names[:first] if name not in finished), None)


def lesson_path(reference: str) -> Path:
    if any(mark in reference for mark in "./\\"):
        return Path(os.path.expanduser(reference))
    return shipped()[match_name(reference, shipped(), "lesson")]
