"""Find a program's result in what it printed, in numbers as Fortran and C write them."""

import math
import re

from hybrid_problems.errors import EvaluationFailed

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


def last_numbers(output: str) -> list[float]:
    """Those of the last line that holds numbers and nothing else."""
    for line in reversed(_COLOURS.sub("", output).splitlines()):
        fields = _fields(line)
        # Stars alone may be a rule across the page, or an overflow. Neither gives a result.
        if any(field["overflow"] for field in fields):
            raise EvaluationFailed(f"printed stars in place of a number: {line.strip()[:80]!r}")
        if fields and "." not in line and re.search(r"[0-9],[0-9]", line):
            raise EvaluationFailed(f"printed {line.strip()[:80]!r}, which may hold a decimal comma")
        if fields:
            return list(map(_value, fields))
    raise EvaluationFailed("printed no line that holds only numbers")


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
    if field["inf"]:
        return -math.inf if text.startswith("-") else math.inf
    if field["nan"]:
        return math.nan
    if field["hex"]:
        try:
            return float.fromhex(text)
        except OverflowError:
            return -math.inf if text.startswith("-") else math.inf
    return float(re.sub(r"[dq]|(?<=[0-9])(?=[-+])", "e", text))
