"""Finds lessons: those that ship with the explorer, by name, and a teacher's own, by path."""

import os
from pathlib import Path

from hybrid_problems.errors import match_name


def shipped() -> dict[str, Path]:
    """In teaching order, which the number in front of each file's name gives."""
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {file.stem.partition("-")[2]: file for file in files}


def lesson_path(reference: str) -> Path:
    if any(mark in reference for mark in "./\\"):
        return Path(os.path.expanduser(reference))
    return shipped()[match_name(reference, shipped(), "lesson")]
