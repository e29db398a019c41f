"""Finds the pages of the docs, and the fenced blocks in them."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [
        ROOT / "README.md",
        ROOT / "CONTRIBUTING.md",
        *sorted((ROOT / "docs").rglob("*.md")),
    ]
}
FENCE = re.compile(r"^( *)(`{3,}|~{3,})(.*)\n((?s:.*?))^ *\2$", re.MULTILINE)


class Block(NamedTuple):
    page: str
    line: int
    language: str
    code: str
    introduction: str
    """The paragraph before it."""


def blocks_in(page, text):
    for found in FENCE.finditer(text):
        indent, _, language, code = found.groups()
        before = text[: found.start()]
        code = re.sub(f"(?m)^{indent}", "", code)
        paragraph = before.rstrip().rpartition("\n\n")[2]
        yield Block(page, before.count("\n") + 1, language.strip(), code, paragraph)


def code_of(page, language):
    return [each.code for each in blocks_in(page, PAGES[page]) if each.language == language]
