"""Numbers as a table spells them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

MARKS = {".": "point", ",": "comma"}

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
"""To ASCII. NFKC would also turn 10² into 102."""
_PLAIN = FULL_WIDTH | str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)
# As R, pandas, SAS, databases and people write it, or a spreadsheet's error such as #DIV/0!.
_MISSING = re.compile(
    r"|n[./]?a\.?|<na>|[-+]?nan|nat|null|none|missing|[-–—]+|[.?]|#n/?[av]|#[a-z/0]+[!?]", re.I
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
    if match is None or cell.endswith(","):  # Such a comma is left from a list.
        return None
    sign, whole, fraction, exponent, bare = match.groups("")
    grouped = bool(whole) and not whole.isdigit()
    if (grouped and (exponent or bare)) or (bare and not fraction):
        return None
    digits = re.sub(r"\D", "", whole) if grouped else whole
    return float(f"{sign}{digits}.{fraction}0e{exponent or bare or 0}")


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return any(number_in(cell, mark) is not None for mark in MARKS)


def decisive_cell(cells: Iterable[str], mark: str) -> int | None:
    """The index of the first cell that is a number only if `mark` is the decimal mark."""
    other = "," if mark == "." else "."
    for index, cell in enumerate(cells):
        if mark in cell and number_in(cell, other) is None and number_in(cell, mark) is not None:
            return index
    return None


def seems_grouped(cells: Iterable[str], mark: str) -> bool:
    """Whether a column such as 900, 1.100, 1.300 makes more sense if `mark` separates thousands.

    It is asked only where every mark has three digits after it.
    """
    sizes = [(abs(size), cell) for cell in cells if (size := number_in(cell, mark)) is not None]
    bare = max((size for size, cell in sizes if mark not in cell), default=0)
    marked = [(size, cell) for size, cell in sizes if mark in cell]
    # A program that writes 900 without decimals would not pad 1.1 to 1.100.
    padded = any(cell.endswith("0") for _, cell in marked)
    return 10 <= bare < 1000 and (padded or bare > max(99, 10 * min(marked)[0]))
