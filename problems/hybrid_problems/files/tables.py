"""Read a table of measurements, however it was saved. No row is left out without a note."""

import csv
import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hybrid_problems.errors import InputError
from hybrid_problems.files.table_layout import SPACES, Layout, layout_of, rows_of
from hybrid_problems.files.table_numbers import (
    FULL_WIDTH,
    MARKS,
    is_number,
    number_in,
    telling_cell,
)
from hybrid_problems.files.text_files import decode, read_bytes

MAX_TABLE_BYTES = 10_000_000
MAX_ROWS = 100_000
MAX_LINE_LENGTH = 20_000
"""Room for a thousand columns of full-length numbers."""

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
_COMMENT = re.compile(r"\s*#(?!N/?[AV]|[A-Z/0]+[!?]|#+[,;\t])")
_UNIT = re.compile(r"[(\[].*[)\]]|")
_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|mean|average|avg|median|std\.? ?(dev)?)\W*", re.I
)
_SUMMARY_ROWS = 5
"""So many rows at the end of a table may sum it up."""
_MEND = "Correct it, or put # in front of the line to leave the row out."


@dataclass
class DataTable:
    """Cells stay text until their column is asked for, so the other columns may hold anything."""

    file: str
    separator: str
    titles: list[str]
    """Empty for a column that has none."""
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def numbers(self, column: int) -> tuple[float, ...]:
        cells = self._cells(column)
        mark = self._decimal_mark(column, cells)
        values = []
        for row, cell in enumerate(cells):
            value = number_in(cell, mark)
            if value is None or math.isinf(value):
                raise self._error(row, column, _why_no_number(cell, value))
            values.append(value)
        if len(values) > _SUMMARY_ROWS and math.isclose(sum(values[:-1]), values[-1] or math.nan):
            remark = self._error(-1, column, "has the sum of the rows above. It is fitted as data.")
            self.notes.append(str(remark))
        return tuple(values)

    def _cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def _decimal_mark(self, column: int, cells: Sequence[str]) -> str:
        text = "".join(cells)
        marks = [mark for mark in MARKS if mark in text]
        if not marks:
            return "."
        told = {mark: row for mark in MARKS if (row := telling_cell(cells, mark)) is not None}
        if len(told) > 1:
            earlier, later = sorted(told.values())
            raise self._error(
                later,
                column,
                f"has {cells[later]!r}, but {cells[earlier]!r} on line {self.lines[earlier]}. "
                "Use a decimal point or a decimal comma throughout.",
            )
        if told:
            return next(iter(told))
        unclear = [k for k, c in enumerate(cells) if number_in(c, ".") != number_in(c, ",")]
        if not unclear:
            return "."
        # Every mark in the column has three digits after it, so the other columns must tell.
        others = [self._cells(other) for other in range(len(self.titles))]
        usual = [m for m in MARKS if any(telling_cell(each, m) is not None for each in others)]
        if marks == (usual or ["."] * (self.separator != ";")) and len(marks) == 1:
            return marks[0]
        cell = cells[unclear[0]]
        raise self._error(
            unclear[0],
            column,
            f"has {cell!r}, in which the mark could be decimal or part the thousands. If it is "
            f"decimal, write {cell}0 there; if not, save the table without thousands separators.",
        )

    def _error(self, row: int, column: int, rest: str) -> InputError:
        title = self.titles[column][:60] or column + 1
        return InputError(f"{self.file}, line {self.lines[row]}: The column {title} {rest}")


def _why_no_number(cell: str, value: float | None) -> str:
    if not cell:
        return "is empty. Fill it in, or put # in front of the line to leave the row out."
    if value is not None:
        return f"has {cell[:40]!r}, which is too large. {_MEND}"
    if re.fullmatch(r"[0-9]+([-/.:][0-9]+){2}.*|[0-9]+:[0-9]+", cell):
        return f"has {cell[:40]!r}. Give a date or a time as a number, such as days from the first."
    if is_number(cell.strip("()").removesuffix("-")):
        return f"has {cell[:40]!r}. Write a negative number with a minus sign in front."
    if is_number(re.sub(r"^[$€£¥]\s*|\s*[^\d\s.,]+$", "", cell)):
        return f"has {cell[:40]!r}. Keep only the number, and put its unit in the header."
    return f"has {cell[:40]!r}, which is not a number. {_MEND}"


def read_table(
    path: str | os.PathLike[str],
    is_wanted: Callable[[str], bool],
    skip: int = 0,
    sheet: str | None = None,
) -> DataTable:
    """`is_wanted` says whether a title is one of those that the caller looks for."""
    file, content = os.fspath(path), read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{file} is a workbook or an archive. Save the sheet as CSV.")
    if sheet is not None:
        raise InputError(f"{file} is not a workbook, so it has no sheets.")
    lines = decode(content, file).split("\n")
    lines[:skip] = [""] * len(lines[:skip])
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(
            f"{file} has a line longer than the limit of {MAX_LINE_LENGTH:,} characters."
        )
    if re.fullmatch(r'"?sep=."?\W*', lines[0]):  # A hint for Excel.
        lines[0] = ""
    lines = ["" if re.fullmatch(r"```\w*", line) else line for line in lines]  # From Markdown.
    try:
        table = _table(file, lines, layout_of(lines, is_wanted))
    except csv.Error:
        raise InputError(f'{file} has a quote (") that is never closed.') from None
    if not table.rows:
        raise InputError(f"{file} has no rows of numbers.")
    _refuse_summary(table)
    return table


def _refuse_summary(table: DataTable) -> None:
    """A total has numbers like any other row, and would pull the fit far off."""
    for row in range(max(len(table.rows) - _SUMMARY_ROWS, 1), len(table.rows)):
        for place, cell in enumerate(table.rows[row]):
            if _SUMMARY.fullmatch(cell) and not any(
                cell in above[place : place + 1] for above in table.rows[:row]
            ):
                raise InputError(
                    f"{table.file}, line {table.lines[row]}: {cell!r} seems to sum up the rows "
                    "above. Put # in front of the line, or change the word if the row is data."
                )


def _table(file: str, lines: list[str], layout: Layout) -> DataTable:
    separator, titles, start = layout
    table = DataTable(file, separator, [title.translate(FULL_WIDTH) for title in titles])
    above = [
        k + 1 for k, line in enumerate(lines[: start - bool(titles)]) if re.search(r"\w", line)
    ]
    comments = [k + 1 for k in range(start, len(lines)) if _COMMENT.match(lines[k])]
    units = []
    for number in comments:
        lines[number - 1] = ""
    done = start
    for end, cells in rows_of(lines[start:], separator):
        line, done = done + 1, start + end
        if done > line:
            _refuse_swallowed_rows(table, lines[line - 1 : done], line)
        if not cells:
            continue
        if titles and not table.rows and all(map(_UNIT.fullmatch, cells)):
            units.append(line)
            continue
        if len(table.rows) == MAX_ROWS:
            raise InputError(f"{file} has more rows than the limit of {MAX_ROWS:,}.")
        table.titles = table.titles or [""] * len(cells)
        _check_width(table, cells, line)
        table.rows.append(cells)
        table.lines.append(line)
    for numbers, what in ((above, "above the table"), (units, "units"), (comments, "marked #")):
        if numbers:
            shown = ", ".join(map(str, numbers[:5])) + f" and {len(numbers) - 5} more" * (
                len(numbers) > 5
            )
            table.notes.append(
                f"Left out of {file}: line{'s' * (len(numbers) > 1)} {shown} ({what})."
            )
    return table


def _refuse_swallowed_rows(table: DataTable, lines: list[str], first: int) -> None:
    """A quoted cell may have several lines, but a stray quote would take in the rows below."""
    rows = [cells for _, cells in rows_of([x.replace('"', "") for x in lines], table.separator)]
    with_numbers = sum(len(cells) > 1 and any(map(is_number, cells)) for cells in rows)
    if with_numbers > 1 or "".join(lines).count('"') % 2:
        raise InputError(f'{table.file}, line {first}: A quote (") is not closed on this line.')


def _check_width(table: DataTable, cells: list[str], line: int) -> None:
    """Where a cell is missing between spaces, or is one too many, the rest have shifted."""
    count, width = len(cells), len(table.titles)
    if count > width or (count < width and table.separator == SPACES):
        advice = {
            ",": "If a comma is decimal, or is part of a text, put its cell in quotes.",
            SPACES: "Fill every cell, and put quotes round any that has a space in it.",
        }.get(table.separator, "Give every column a title.")
        shown = table.separator.join(cells)[:60]
        raise InputError(
            f"{table.file}, line {line}: {shown!r} has {count} cell{'s' * (count > 1)}, "
            f"but the table has {width} column{'s' * (width > 1)}. {advice}"
        )
