"""What every part of a lesson's file needs in order to be read."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.files.problem_files import load_problem_file
from hybrid_problems.files.toml_files import TomlTable

T = TypeVar("T")

DEFAULT_EVALUATIONS, MAX_EVALUATIONS = 20_000, 50_000


def checked(table: TomlTable, key: str, read: Callable[[], T]) -> T:
    """Whatever `read` refuses is reported at the line of `key`."""
    try:
        return read()
    except InputError as error:
        raise table.error(str(error), key) from None


def read_problem(table: TomlTable, folder: Path) -> Problem:
    reference = table.require("problem", str)
    if reference.lower().endswith(".toml"):
        problem = checked(table, "problem", lambda: load_problem_file(folder / reference))
        if not problem.pure:
            message = f"A lesson runs no program, and {reference} has a command."
            raise table.error(message, "problem")
        return problem
    if ".py" in reference.lower():
        message = "A lesson runs no code: name a catalogue problem or a .toml file."
        raise table.error(message, "problem")
    return checked(table, "problem", lambda: get_problem(reference))


def read_count(table: TomlTable, key: str, most: int | None = None) -> int | None:
    count = table.get(key, int)
    if count is not None and count < 1:
        raise table.error(f"`{key}` must be 1 or more.", key)
    if count and most and count > most:
        raise table.error(f"`{key}` may be at most {most:,} in a lesson.", key)
    return count


def read_prose(table: TomlTable, key: str) -> str:
    """A line break in the file is a space; an empty line starts a paragraph."""
    paragraphs = (table.get(key, str) or "").strip().split("\n\n")
    return "\n".join(" ".join(part.split()) for part in paragraphs)


def read_texts_by_name(table: TomlTable, key: str) -> dict[str, str]:
    if table.get(key, dict) is None:
        return {}
    inner = table.table(key)
    return {name: inner.require(name, str) for name in inner.data}
