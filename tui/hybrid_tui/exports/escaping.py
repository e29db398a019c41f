"""Escape a user's text, so that Markdown and spreadsheets do not interpret it."""

import csv
import html
import re
from collections.abc import Iterable
from itertools import chain
from typing import TextIO

from hybrid_tui.drawing.text import printable

# The last three would make a link of an address.
_MARKUP = re.compile(r"[\\`*_\[\]|~$#^{}]|@|:(?=//)|(?<=www)\.", re.IGNORECASE)


def _one_line(text: str) -> str:
    """The text on one line, without control characters that a terminal would obey."""
    return " ".join(printable(text).split())


def markdown_text(text: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", _one_line(text)), quote=False)


def _spreadsheet_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these signs for a formula."""
    text = _one_line(text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def write_csv(file: TextIO, heading: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    file.write("\ufeff")  # Without the byte-order mark, Excel takes UTF-8 for its own code page.
    # Quoted text stays in one cell, even where a spreadsheet splits at semicolons.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    for row in chain([heading], rows):
        writer.writerow(_spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row)
