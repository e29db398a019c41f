"""A table of text, set for a terminal, for Markdown or for LaTeX. Its cells always stay text."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len

from hybrid_tui.exports.escaping import markdown_text

_GAP = 2
_LATEX_WIDTH = 105
"""About as many characters as fit across a page in small type."""
_LATEX = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the \\ that ends a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "∞": r"$\infty$",
    "·": r"$\cdot$",
}


class TableColumn(NamedTuple):
    head: str
    part: int = 0
    """A table that is too wide breaks between parts. Part 0 names the row, and is repeated."""
    numeric: bool = True


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[TableColumn]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def text(self, width: int | None = None) -> str:
        lines = _wrap(self.title, width)
        for piece in self._pieces(width):
            widths = [self._width(index) for index in piece]
            heads, *rows = self._cells(piece)
            lines.append("")
            for cells in [heads, ["-" * each for each in widths], *rows]:
                padded = map(self._pad, piece, cells, widths)
                lines.append((" " * _GAP).join(padded).rstrip())
        notes = [line for note in self.notes for line in _wrap(note, width, hanging="  ")]
        return "\n".join([*lines, *([""] if notes else []), *notes])

    def markdown(self) -> str:
        rules = ["--:" if column.numeric else "---" for column in self.columns]
        heads = [markdown_text(column.head) for column in self.columns]
        rows = [list(map(markdown_text, cells)) for cells in self.rows]
        grid = "\n".join(f"| {' | '.join(cells)} |" for cells in [heads, rules, *rows])
        notes = "\n".join(f"- {markdown_text(note)}" for note in self.notes)
        return "\n\n".join(filter(None, [f"## {markdown_text(self.title)}", grid, notes]))

    def latex(self) -> str:
        """Needs the packages booktabs and longtable."""
        lines = [r"\begingroup\footnotesize"]
        for number, piece in enumerate(self._pieces(_LATEX_WIDTH)):
            columns = [self.columns[index] for index in piece]
            heads, *rows = (" & ".join(map(_latex, cells)) + r" \\" for cells in self._cells(piece))
            lines += [
                rf"\begin{{longtable}}{{{''.join('r' if c.numeric else 'l' for c in columns)}}}",
                rf"\caption{{{_latex(self.title)}{' (continued)' if number else ''}}} \\",
                rf"\toprule {heads} \midrule \endfirsthead",
                rf"\toprule {heads} \midrule \endhead",
                *rows,
                r"\bottomrule",
                r"\end{longtable}",
            ]
        lines += [rf"\noindent {_latex(note)}\par" for note in self.notes]
        return "\n".join([*lines, r"\endgroup"])

    def _pieces(self, width: int | None) -> Iterator[list[int]]:
        """The columns of each piece, when the table is cut to fit a width."""
        places = groupby(range(len(self.columns)), key=lambda index: self.columns[index].part)
        names, *parts = (list(indices) for _, indices in places)
        piece = names
        for part in parts:
            needed = sum(self._width(index) + _GAP for index in piece + part) - _GAP
            if width and needed > width and piece != names:
                yield piece
                piece = names
            piece = piece + part
        yield piece

    def _cells(self, piece: list[int]) -> list[list[str]]:
        heads = [column.head for column in self.columns]
        return [[_one_line(row[index]) for index in piece] for row in (heads, *self.rows)]

    def _width(self, index: int) -> int:
        return max(cell_len(cell) for (cell,) in self._cells([index]))

    def _pad(self, index: int, cell: str, width: int) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if self.columns[index].numeric else cell + space


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", text)


def _wrap(text: str, width: int | None, hanging: str = "") -> list[str]:
    text = _one_line(text)
    if width is None:
        return [text]
    return textwrap.wrap(text, width, subsequent_indent=hanging, break_on_hyphens=False)


def _latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in _one_line(text))
