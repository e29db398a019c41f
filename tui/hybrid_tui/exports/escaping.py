"""Keep a user's text as text, in Markdown and in a spreadsheet."""

import html
import re

from hybrid_tui.drawing.text import printable

# The last three would make a link of an address.
_MARKUP = re.compile(r"[\\`*_\[\]|~$#^{}]|@|:(?=//)|(?<=www)\.", re.IGNORECASE)


def _one_line(text: str) -> str:
    """Without the escapes that a terminal would obey when the file is shown."""
    return " ".join(printable(text).split())


def markdown_text(text: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", _one_line(text)), quote=False)


def spreadsheet_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these signs for a formula."""
    text = _one_line(text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
