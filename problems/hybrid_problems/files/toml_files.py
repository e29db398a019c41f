"""Read a TOML file that a person wrote: keys in any letter case, and errors that name the line."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.text_files import read_text
from hybrid_problems.files.toml_source import KeyLocator, KeyPath, normalized

T = TypeVar("T")

_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "a list in square brackets",
    dict: "a table",
}


@dataclass(frozen=True)
class TomlTable:
    """A table of a TOML file, which knows where its keys were written."""

    data: Mapping[str, Any]
    file: str
    source: str
    path: KeyPath = ()
    spellings: Mapping[str, str] = field(default_factory=dict)

    def folded(self, known: Iterable[str], aliases: Mapping[str, str] | None = None) -> "TomlTable":
        """This table under the `known` spellings of its keys. Any other key is an error."""
        meanings = {key: key for key in known} | dict(aliases or {})
        spellings: dict[str, str] = {}
        for spelt in self.data:
            try:
                key = meanings[match_name(spelt, meanings, "key")]
            except InputError as error:
                raise self.error(str(error), spelt) from None
            if spellings.setdefault(key, spelt) != spelt:
                raise self.error(f"`{spelt}` repeats `{spellings[key]}`: keep one of them.", spelt)
        data = {key: self.data[spelt] for key, spelt in spellings.items()}
        return replace(self, data=data, spellings=spellings)

    def get(self, key: str, kind: type[T]) -> T | None:
        """The value of `key`, which must be of that kind, or None if it is absent."""
        value = self.data.get(key)
        if kind is float and type(value) is int and abs(value) < 1e308:
            value = float(value)
        if value is not None and type(value) is not kind:
            raise self.error(f"`{key}` must be {_KINDS[kind]}.", key)
        return value

    def require(self, key: str, kind: type[T]) -> T:
        if (value := self.get(key, kind)) is None:
            raise self.error(f"`{key}` is missing.")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of strings, where one string alone counts as a list."""
        value = self.data.get(key, [])
        items = value if isinstance(value, list) else [value]
        for index, item in enumerate(items):
            if not isinstance(item, str):
                raise self.error(f"`{key}` takes text in quotes.", key, index)
        return tuple(items)

    def table(self, key: str) -> "TomlTable":
        return TomlTable(self.require(key, dict), self.file, self.source, self._path_of(key))

    def tables(self, key: str) -> list["TomlTable"]:
        """The tables written as `[[key]]`."""
        items = self.get(key, list) or []
        if not all(isinstance(item, dict) for item in items):
            raise self.error(f"`{key}` must be a list of tables, each headed [[{key}]].", key)
        paths = {self._path_of(key, index): item for index, item in enumerate(items)}
        return [TomlTable(item, self.file, self.source, path) for path, item in paths.items()]

    def line(self, *keys: str | int) -> int | None:
        """The line of the item at this path of keys and indices, or else of its nearest parent."""
        lines, path = KeyLocator(self.source).key_lines(), self._path_of(*keys)
        while path and path not in lines:
            path = path[:-1]
        return lines.get(path)

    def error(self, message: str, *keys: str | int) -> InputError:
        """An error to raise, naming the file and the line of `keys`."""
        line = self.line(*keys)
        return InputError(f"{self.file}{f', line {line}' if line else ''}: {message}")

    def _path_of(self, *keys: str | int) -> KeyPath:
        if keys and isinstance(keys[0], str):
            keys = (self.spellings.get(keys[0], keys[0]), *keys[1:])
        return (*self.path, *keys)


def read_toml(path: str | os.PathLike[str]) -> TomlTable:
    return parse_toml(read_text(path), os.fspath(path))


def parse_toml(text: str, file: str) -> TomlTable:
    if fenced := re.fullmatch(r"\s*?```\w*(\n.*\n)```\s*", text, re.DOTALL):
        # Copied from a Markdown page, fence and all.
        text = "\n" * text.count("\n", 0, fenced.start(1)) + fenced[1]
    source = normalized(text, file)
    try:
        return TomlTable(tomllib.loads(source), file, source)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), source, file) from None
    except ValueError:
        raise InputError(f"{file}: A number has too many digits.") from None


def _syntax_error(message: str, source: str, file: str) -> InputError:
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    lines = source.split("\n")
    number = int(place[1]) if place and place[1] else source.rstrip().count("\n") + 1
    cause = message[: place.start()] if place else message
    if re.match(r"\s*[\w-]+\s*=\s*[-+]?[0-9]+,[0-9]", lines[number - 1]):
        cause = "Write decimals with a point, as in 1.5, and bounds in square brackets"
    elif cause.startswith(("Invalid value", "Expected newline")):
        cause += ". Put text and formulas in quotes, and bounds in square brackets"
    elif cause.startswith(("Cannot overwrite", "Cannot declare")):
        cause = "This key is given twice"
    elif cause.startswith(("Illegal character '\\n'", "Unterminated string")):
        cause = "A closing quote is missing"
    return InputError(f"{file}, line {number}: {cause}.")
