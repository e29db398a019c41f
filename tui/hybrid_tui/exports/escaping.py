"""Keep a user's text as text, in Markdown and in a spreadsheet."""

import html
import re

# The last three would make a link of an address.
_MARKUP = re.compile(r"[\\`*_\[\]|~$#^{}]|@|:(?=//)|(?<=www)\.", re.IGNORECASE)


def markdown_text(text: str) -> str:
    return html.escape(_MARKUP.sub(r"\\\g<0>", " ".join(text.split())), quote=False)


def spreadsheet_text(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these signs for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
