"""The sheets of an Excel workbook as lines of text, so that one reader serves every table."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from hybrid_problems.errors import InputError, match_name

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SEPARATOR = "\t"
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 20_000_000
_MOST_ROWS = 2**20
"""Excel's own limit."""


def sheets_of(content: bytes, file: str, sheet: str | None) -> dict[str, list[str]]:
    """The sheet of that name, or else all that are not hidden. Formulas give their saved values."""
    try:
        # openpyxl warns of the styles and extensions that it passes over.
        with warnings.catch_warnings(action="ignore"):
            return dict(_sheets(content, file, sheet))
    except InputError:
        raise
    except Exception:  # A damaged archive fails in openpyxl with errors of every kind.
        raise InputError(
            f"{file} is not an .xlsx workbook, or is damaged or has a password. "
            "Save the sheet as .xlsx or as CSV."
        ) from None


def _sheets(content: bytes, file: str, sheet: str | None) -> Iterator[tuple[str, list[str]]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{file} unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes.")
    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets: dict[str, Any] = {each.title: each for each in book.worksheets}
    names = [name for name, each in sheets.items() if each.sheet_state == "visible"] or list(sheets)
    if sheet is not None:
        try:
            names = [sheet if sheet in sheets else match_name(sheet, sheets, "sheet")]
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    for name in names:
        sheets[name].reset_dimensions()  # Some programs state a wrong size.
        yield name, _lines(islice(sheets[name].iter_rows(values_only=True), _MOST_ROWS), file)


def _lines(values: Iterable[tuple[object, ...]], file: str) -> list[str]:
    rows: list[list[str]] = []
    width = 0
    for row in values:
        used = max((k + 1 for k, value in enumerate(row) if value is not None), default=0)
        rows.append(list(map(_text, row[:used])))
        width = max(width, used)
        if width * len(rows) > MAX_CELLS:
            raise InputError(f"{file} has a sheet of over the limit of {MAX_CELLS:,} cells.")
    text = io.StringIO()
    writer = csv.writer(text, delimiter=SEPARATOR, lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) if row else row for row in rows)
    return text.getvalue().split("\n")


def _text(value: object) -> str:
    if isinstance(value, timedelta):  # Excel holds a duration as days, and shows it as hours.
        value = value / timedelta(days=1)
    text = "" if value is None else " ".join(str(value).split())
    # With a fourth decimal, the point cannot be taken for a thousands separator.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text
