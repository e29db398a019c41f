"""Read bounds as people type them: `-5:5`, `x=-5,5`, `r=1..10, h=1..30`, `0 <= t <= 2pi`.

Other kinds are `x=0:inf`, `k=1e-9:1e-3 log`, `n=2:20 step 2`, `d={1.5, 4}` and `metal={tin, zinc}`.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hybrid_problems.box import read_kinds
from hybrid_problems.errors import InputError
from hybrid_problems.formula.errors import FormulaError, attributed_to
from hybrid_problems.formula.functions import CONSTANTS
from hybrid_problems.formula.parser import constant_value
from hybrid_problems.formula.tokens import NAME, plain_text
from hybrid_problems.kinds import Choice, Kind, Real

_NAME = rf"(?:x\[[0-9]+\]|{NAME})"
_NAMED = re.compile(rf"({_NAME}) ?(?:=|∈| in\b) ?(.*)")
_LABELLED = re.compile(rf"({_NAME}) ?: ?(.*)")
_BETWEEN = re.compile(rf"([^<≤]+)(?:<=|<|≤) ?({_NAME}) ?(?:<=|<|≤)([^<≤]+)")
_NEXT_NAMED = re.compile(rf" (?!step\b ?= ?[^:]*(?:[,;]|$)){_NAME} ?=")
_TO = re.compile(r":|\.\.|…| to ")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_SCALE = re.compile(r"(.+?)[ :](log|linear|step\b ?=? ?(.+))", re.IGNORECASE)
_HOW = "Write bounds as lower:upper, as in -5:5 or x=0:1.5."
_MAX_RANGE_LENGTH = 500

Ranges = Sequence[tuple[str | None, Kind]]
"""Kinds as typed, each with its variable's name. One without a name is for the next, or for all."""


class _Piece(NamedTuple):
    text: str
    start: int
    end: int
    after_comma: bool


def read_ranges(texts: Sequence[str]) -> Ranges:
    """The ranges in `texts`, in order. Errors are FormulaErrors whose field is "bounds"."""
    ranges: list[tuple[str | None, Kind]] = []
    for index, text in enumerate([texts] if isinstance(texts, str) else texts):
        with attributed_to("bounds", index):
            ranges += _ranges_in(text)
    return ranges


def _ranges_in(text: str) -> Iterator[tuple[str | None, Kind]]:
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
            if body.startswith("{"):
                choice = _choice(body)
                yield from ((each, choice) for each in [*names, name])
                names = []
                continue
            body, details = _details(body)
            ends = _ends(body)
            if len(ends) == 1 and _continues(pieces):
                last = pieces.pop()
                end, details = _details(last.text)
                ends.append(end)
                if _continues(pieces):
                    last = pieces.pop()
                    raise InputError(f"These commas could be read in several ways. {_HOW}")
            elif len(ends) == 1 and name and _NUMBER.fullmatch(body):
                if pieces and pieces[-1].after_comma and pieces[-1].text[0].isdigit():
                    raise InputError(f"This comma could be a decimal point. {_HOW}")
                ends *= 2
            if len(ends) != 2 or not all(map(str.strip, ends)) or (names and not name):
                raise InputError(f"{first.text[:40]!r} is not a range. {_HOW}")
            kind = Real(read_number(ends[0]), read_number(ends[1]), **details)
            read_kinds([kind], None, [name or "this range"])
        except InputError as error:
            reason = error.reason if isinstance(error, FormulaError) else str(error)
            raise FormulaError(reason, text, first.start, last.end - first.start) from None
        yield from ((each, kind) for each in [*names, name])
        names = []


def _details(body: str) -> tuple[str, dict[str, Any]]:
    """The range itself, and the keywords of `Real` that the words after it stand for."""
    if not (match := _SCALE.fullmatch(body)):
        return body, {}
    if match[3]:
        return match[1], {"step": read_number(match[3])}
    return match[1], {"log": match[2].casefold() == "log"}


def _choice(body: str) -> Choice:
    """Numbers, names, or names with the number that each stands for in a formula."""
    entries = [each.strip() for each in re.split(r"[,;]", body[1:-1])]
    if not body.endswith("}") or not all(entries):
        raise InputError("Write a choice as {1.5, 2.5, 4}, {tin, zinc} or {tin: 7.3, zinc: 7.1}.")
    commas = re.findall(r",(.)", body)
    if re.search(r"[0-9],[0-9]", body) and (";" in body or " " in commas):
        raise InputError("A comma here could be a decimal point. Write 1.5, and list with commas.")
    pairs = [re.split(r" ?[:=] ?", each, maxsplit=1) for each in entries]
    if all(len(pair) == 2 for pair in pairs):
        Choice([_word(label) for label, _ in pairs])  # A dict would hide a name that comes twice.
        return Choice({_word(label): read_number(number) for label, number in pairs})
    if any(len(pair) == 2 for pair in pairs):
        raise InputError("Give every name of a choice its number, or none of them.")
    return Choice(list(map(_number_or_word, entries)))


def _word(text: str) -> str:
    return text.strip("\"'")


def _number_or_word(text: str) -> float | str:
    if re.fullmatch(r"[-+]?[0-9]{1,15}", text):
        return int(text)
    try:
        return _word(text) if text.isalpha() else read_number(text)
    except InputError:
        return _word(text)


def read_point(text: str) -> list[float | str] | dict[str, float | str]:
    """A point as typed: `1, 2, tin`, with or without brackets, or `a=1, b=2, metal=tin`."""
    plain = re.sub(r"\s*=\s*", "=", plain_text(text))
    words = re.findall(r"""(?:"[^"]*"|x\[[0-9]+\]|[^\s,;()\[\]])+""", plain)
    pairs = [word.split("=", 1) for word in words if "=" in word]
    if not pairs:
        return list(map(_number_or_word, words))
    if len(dict(pairs)) < len(words):
        raise InputError("Write a point as 1.5,2 or as a=1.5,b=2, with each name once.")
    return {name: _number_or_word(value) for name, value in pairs}


def read_number(text: str) -> float:
    """A number, an infinity, or arithmetic on numbers."""
    if re.fullmatch(r"[-+]?(inf|infinity|∞)", text.strip(), re.IGNORECASE):
        return float("-inf" if "-" in text else "inf")
    return constant_value(text)


def _is_variable(text: str) -> bool:
    is_constant = text.casefold() in (*CONSTANTS, "inf", "infinity")
    return bool(re.fullmatch(_NAME, text)) and not is_constant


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
    lone = len(_ends(_SCALE.sub(r"\1", body).replace("...", ":"))) == 1
    return name is None and lone and not body.startswith("{")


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
        depth += (character in "([{") - (character in ")]}")
        separates = character in ",;\n" or _NEXT_NAMED.match(plain, position)
        if position == len(plain) or (depth <= 0 and separates):
            raw = plain[start:position]
            if raw.strip():
                first, end = position - len(raw.lstrip()), start + len(raw.rstrip())
                pieces.append(_Piece(" ".join(raw.split()), first, end, after_comma))
            start, after_comma = position + 1, character == ","
    return pieces
