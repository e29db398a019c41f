"""Numbers as a table spells them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

MARKS = {".": "point", ",": "comma"}

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""To ASCII. Unicode's own folding would also turn 10² into 102."""
_PLAIN = FULL_WIDTH | str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping} '][0-9]{{3}})+"
    # Fortran writes D for E, and leaves the letter out before three digits.
    exponent = r"[eEdD]([-+]?[0-9]+)|(?<=[0-9]{4})([-+][1-3][0-9]{2})"
    return re.compile(rf"([-+]?)(?=[{mark}]?[0-9])({whole})?(?:[{mark}]([0-9]*))?(?:{exponent})?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def number_in(cell: str, mark: str) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it then is no number."""
    match = _PATTERNS[mark].fullmatch(cell if cell.isascii() else cell.translate(_PLAIN))
    if match is None:
        return None
    sign, whole, fraction, exponent, bare = match.groups("")
    grouped = bool(whole) and not whole.isdigit()
    if (grouped and (exponent or bare)) or (bare and not fraction):
        return None
    digits = re.sub(r"\D", "", whole) if grouped else whole
    return float(f"{sign}{digits}.{fraction}0e{exponent or bare or 0}")


def is_number(cell: str) -> bool:
    return any(number_in(cell, mark) is not None for mark in MARKS)


def telling_cell(cells: Iterable[str], mark: str) -> int | None:
    """The place of the first cell that is a number only if `mark` is the decimal mark."""
    other = "," if mark == "." else "."
    for place, cell in enumerate(cells):
        if number_in(cell, other) is None and number_in(cell, mark) is not None:
            return place
    return None
