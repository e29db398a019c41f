"""Read bounds as people type them: `-5:5`, `x=-5,5`, `r=1..10, h=1..30`, `0 <= t <= 2pi`."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hybrid_problems.box import read_box
from hybrid_problems.errors import InputError
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.functions import CONSTANTS
from hybrid_problems.formula.parser import constant_value
from hybrid_problems.formula.tokens import NAME, plain_text

_NAME = rf"(?:x\[[0-9]+\]|{NAME})"
_NAMED = re.compile(rf"({_NAME}) ?(?:=|∈| in\b) ?(.*)")
_LABELLED = re.compile(rf"({_NAME}) ?: ?(.*)")
_BETWEEN = re.compile(rf"([^<≤]+)(?:<=|<|≤) ?({_NAME}) ?(?:<=|<|≤)([^<≤]+)")
_NEXT_NAMED = re.compile(rf" {_NAME} ?=")
_TO = re.compile(r":|\.\.|…| to ")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_HOW = "Write bounds as lower:upper, as in -5:5 or x=0:1.5."
_MAX_RANGE_LENGTH = 500


class Range(NamedTuple):
    """The bounds of the named variable; without a name, of the next one or of all."""

    name: str | None
    lower: float
    upper: float


class _Piece(NamedTuple):
    text: str
    start: int
    end: int
    after_comma: bool


def read_ranges(texts: Sequence[str]) -> list[Range]:
    """The ranges in `texts`, in order. Errors are FormulaErrors whose field is "bounds"."""
    ranges: list[Range] = []
    for index, text in enumerate([texts] if isinstance(texts, str) else texts):
        try:
            ranges += _ranges_in(text)
        except FormulaError as error:
            error.field, error.index = "bounds", index
            raise
    return ranges


def _ranges_in(text: str) -> Iterator[Range]:
    pieces = _pieces(text)[::-1]
    names: list[str] = []
    while pieces:
        first = last = pieces.pop()
        if _is_variable(first.text) and pieces:
            names.append(first.text)
            continue
        try:
            if len(first.text) > _MAX_RANGE_LENGTH:
                raise InputError(f"A range can have {_MAX_RANGE_LENGTH} characters at most.")
            name, body = _name_and_body(first.text)
            ends = _ends(body)
            if len(ends) == 1 and _continues(pieces):
                last = pieces.pop()
                ends.append(last.text)
                if _continues(pieces):
                    last = pieces.pop()
                    raise InputError(f"These commas could be read in several ways. {_HOW}")
            elif len(ends) == 1 and name and _NUMBER.fullmatch(body):
                if pieces and pieces[-1].after_comma and pieces[-1].text[0].isdigit():
                    raise InputError(f"This comma could be a decimal point. {_HOW}")
                ends *= 2
            if len(ends) != 2 or not all(map(str.strip, ends)) or (names and not name):
                raise InputError(f"{first.text[:40]!r} is not a range. {_HOW}")
            lower, upper = map(read_number, ends)
            read_box([(lower, upper)], None, [name or "this range"])
        except InputError as error:
            reason = error.reason if isinstance(error, FormulaError) else str(error)
            raise FormulaError(reason, text, first.start, last.end - first.start) from None
        yield from (Range(each, lower, upper) for each in [*names, name])
        names = []


def read_number(text: str) -> float:
    """A number, or arithmetic on numbers. Infinity is let through for the box to refuse."""
    if re.fullmatch(r"[-+]?(inf|infinity|∞)", text.strip(), re.IGNORECASE):
        return float("-inf" if "-" in text else "inf")
    return constant_value(text)


def _is_variable(text: str) -> bool:
    return bool(re.fullmatch(_NAME, text)) and text.casefold() not in CONSTANTS


def _name_and_body(text: str) -> tuple[str | None, str]:
    if between := _BETWEEN.fullmatch(text):
        return between[2], f"{between[1]}:{between[3]}"
    if named := _NAMED.fullmatch(text):
        return named[1], named[2]
    if (labelled := _LABELLED.fullmatch(text)) and _is_variable(labelled[1]):
        return labelled[1], labelled[2]
    return None, text


def _ends(body: str) -> list[str]:
    if "..." in body:
        raise InputError(f"Three dots could hide a decimal point. {_HOW}")
    if body.startswith("±"):
        return [f"-({body[1:]})", body[1:]]
    if _is_wrapped(body):
        return re.split(rf"[,;]|{_TO.pattern}", body[1:-1])
    words = body.split()
    if len(words) == 2 and all(map(_NUMBER.fullmatch, words)):
        return words
    return _TO.split(body)


def _continues(pieces: Sequence[_Piece]) -> bool:
    """Whether the next piece is a lone number after a comma, as the 5 in `-5,5` is."""
    if not pieces or not pieces[-1].after_comma or _is_variable(pieces[-1].text):
        return False
    name, body = _name_and_body(pieces[-1].text[:_MAX_RANGE_LENGTH])
    return name is None and len(_ends(body.replace("...", ":"))) == 1


def _is_wrapped(text: str) -> bool:
    """Whether the bracket that opens `text` closes at its very end."""
    depth = 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if depth <= 0:
            return 0 < position == len(text) - 1
    return False


def _pieces(text: str) -> list[_Piece]:
    """Cut at the commas, semicolons and line ends outside brackets, and before each `name=`."""
    plain = plain_text(text)
    if re.match(r"\s*[\[(]\s*[\[(]", plain) and _is_wrapped(plain.strip()):
        # A list of pairs, pasted from Python.
        opening, closing = len(plain) - len(plain.lstrip()), len(plain.rstrip()) - 1
        plain = f"{plain[:opening]} {plain[opening + 1 : closing]} "
    pieces = []
    start = depth = 0
    after_comma = False
    for position, character in enumerate(plain + "\n"):
        depth += (character in "([") - (character in ")]")
        separates = character in ",;\n" or _NEXT_NAMED.match(plain, position)
        if position == len(plain) or (depth <= 0 and separates):
            raw = plain[start:position]
            if raw.strip():
                first, end = position - len(raw.lstrip()), start + len(raw.rstrip())
                pieces.append(_Piece(" ".join(raw.split()), first, end, after_comma))
            start, after_comma = position + 1, character == ","
    return pieces
