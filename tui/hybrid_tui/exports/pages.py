"""What the pages without a script share: their frame, their styles and their tables."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import TextIO

from hybrid_engine.observing import __version__
from hybrid_tui.drawing import svg


def write_plain_page(title: str, body: Iterable[str], file: TextIO, *sheets: str) -> None:
    """`sheets` name style sheets of this folder, which follow the report's."""
    style = "".join(
        (files(__package__) / name).read_text(encoding="utf-8") for name in ("report.css", *sheets)
    )
    file.write(
        '<!doctype html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
        f"{tag('title', title)}\n<style>\n{style}{svg.page_style_sheet()}</style>\n"
        f"</head>\n<body>\n{tag('h1', title)}\n"
    )
    file.writelines(f"{part}\n" for part in body)
    file.write(f"<footer>Made by hybrid-tui {__version__}.</footer>\n</body>\n</html>\n")


def table(rows: Sequence[Iterable[str]], style: str = "") -> str:
    """The first row holds the headings."""
    head = "".join(tag("th", cell) for cell in rows[0])
    body = "".join(f"<tr>{''.join(tag('td', cell) for cell in row)}</tr>\n" for row in rows[1:])
    whole = f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
    return f'<div class="table {style}">{whole}</div>'


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"
