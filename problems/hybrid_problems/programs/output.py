"""Find a program's result in its output, in numbers as Fortran and C write them.

The message of each EvaluationFailed completes the sentence "The program printed …".
"""

import math
import re
from collections.abc import Iterator, Sequence

from hybrid_problems.errors import EvaluationFailed, InputError

_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
# Fortran leaves out the letter before an exponent of three digits, as in 0.1234-101.
_BARE_EXPONENT = r"(?:[0-9]*\.[0-9]+[-+][0-9]{3}(?![0-9.]))"
_NUMBER = re.compile(
    rf"""[-+]?(?:
        (?P<inf>inf(?:inity)?|1\.\#inf0*(?:e\+0+)?)
      | (?P<nan>nan[qs]?(?:\(\w*\))?|1\.\#(?:ind|qnan|snan)0*(?:e\+0+)?)
      | (?P<hex>0x[0-9a-f]+\.?[0-9a-f]*p[-+]?[0-9]{{1,4}})
      | (?P<overflow>\*+)
      | {_BARE_EXPONENT}
      | {_DECIMAL}(?:[edq][-+]?[0-9]+)?
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
# A unit may follow a number. These would make it part of something else, such as a date or 1,5.
_CONTINUES = re.compile(
    r"[-+.,:/]?[0-9]|[ed][-+]?(?![\w°])|\s[ed][-+][0-9]|\s?[*x×]\s?10\b", re.IGNORECASE
)
_SCALE = re.compile(r"(?:[kmunpfµμ]|(?i:meg))\b")
"""SPICE's factors, straight after a number. `900m` may be 0.9, or 900 metres."""
_UNIT, _PREFIXES = re.compile(r" ?([^\W\d]+)"), frozenset("TGMkKcmuµμnpf")


def read_labels(texts: Sequence[str]) -> tuple[str, ...]:
    """Names set apart by commas. A comma in brackets, as in v(a,b), is part of its name."""
    labels = [each.strip() for text in texts for each in re.split(r",(?![^(\[]*[)\]])", text)]
    labels = [each.rstrip("=: ") for each in labels]
    if not all(labels):
        raise InputError("A name to read is empty. Write them as in drag,lift.")
    for label in (each for i, each in enumerate(labels) if each in labels[:i]):
        raise InputError(f"The names to read have {label[:100]} twice.")
    return tuple(labels)


def labelled_numbers(
    output: str, labels: Sequence[str], units: dict[str, str] | None = None
) -> list[float]:
    """For each label, the number after the last `label =` or `label:`.

    `units` remembers the word after each label's first number, so that mV cannot pass for V.
    """
    output = _COLOURS.sub("", output).replace("−", "-")
    folded = [label.casefold() for label in labels]
    numbers = []
    for label in labels:
        number, unit = _labelled(output, label, folded.count(label.casefold()) == 1)
        first = unit if units is None else units.setdefault(label, unit)
        if unit != first and _bases(unit) & _bases(first):
            raise EvaluationFailed(f"{label} in {unit!r}, where an earlier call had {first!r}")
        numbers.append(number)
    return numbers


def _bases(unit: str) -> set[str]:
    """The unit, and what is left without its first letter if that may be an SI prefix."""
    return {unit, unit[1:]} if unit[:1] in _PREFIXES else {unit}


def _labelled(output: str, label: str, any_case: bool) -> tuple[float, str]:
    words = r"[ \t]+".join(map(re.escape, label.split()))
    # Not the end of a longer name, such as total_drag or lift/drag.
    pattern = rf"""(?<!\w)(?<![\w)][-./]){words}["']?[ \t]*[=:][ \t]*(?=(.{{0,200}}))"""
    found = re.findall(pattern, output)
    if not found and any_case:
        found = re.findall(pattern, output, re.IGNORECASE)
    if not found:
        raise EvaluationFailed(f"no `{label} =` or `{label}:`")
    after = found[-1].lstrip("\"'")
    shown = f"{after.strip()[:60]!r} for {label}"
    if field := _NUMBER.match(after):
        rest = after[field.end() :]
        if _SCALE.match(rest):
            raise EvaluationFailed(f"{shown}, whose letter may be a factor")
        is_word = field[0][-1].isalpha() and rest[:1].isalpha()
        if not (field["overflow"] or is_word or _CONTINUES.match(rest)):
            unit = _UNIT.match(rest)
            return _value(field), unit[1] if unit else ""
    raise EvaluationFailed(f"{shown}, which is no plain number")


def all_numbers(text: str) -> Iterator[float]:
    return (_value(field) for field in _NUMBER.finditer(text) if not field["overflow"])


def last_numbers(output: str) -> list[float]:
    """Those of the last line that holds numbers and nothing else."""
    for line in reversed(_COLOURS.sub("", output).splitlines()):
        fields = _fields(line)
        # Stars alone may be a rule across the page, or an overflow. Neither gives a result.
        if any(field["overflow"] for field in fields):
            raise EvaluationFailed(f"stars in place of a number: {line.strip()[:80]!r}")
        if fields and "." not in line and re.search(r"[0-9],[0-9]", line):
            raise EvaluationFailed(f"{line.strip()[:80]!r}, which may hold a decimal comma")
        if fields:
            return list(map(_value, fields))
    raise EvaluationFailed("no line that holds only numbers")


def _fields(line: str) -> list[re.Match[str]]:
    fields: list[re.Match[str]] = []
    for word in re.findall(r"[^\s,;]+", line.strip().strip("[]").removeprefix("(")):
        end = 0
        while end < len(word):
            field = _NUMBER.match(word, end)
            # Fixed columns run together at a sign. Without a point, that would be a date.
            if field is None or (end and not _may_follow(fields[-1], field)):
                return fields if word[end:] == ")" and line.lstrip().startswith("(") else []
            fields.append(field)
            end = field.end()
    return fields


def _may_follow(before: re.Match[str], field: re.Match[str]) -> bool:
    signed = field[0][0] in "+-" and "." in before[0]
    return signed or bool(before["overflow"] or field["overflow"])


def _value(field: re.Match[str]) -> float:
    text = field[0].lower()
    infinity = -math.inf if text.startswith("-") else math.inf
    if field["inf"] or field["nan"]:
        return infinity if field["inf"] else math.nan
    if field["hex"]:
        try:
            return float.fromhex(text)
        except OverflowError:
            return infinity
    return float(re.sub(r"[dq]|(?<=[0-9])(?=[-+])", "e", text))
