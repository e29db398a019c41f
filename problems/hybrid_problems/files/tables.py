"""Read a table of measurements, however it was saved. No row is left out without a note."""

import csv
import os
import re
from collections import Counter
from functools import cache

from hybrid_problems.errors import InputError
from hybrid_problems.files import table_layout, table_workbooks
from hybrid_problems.files.table_columns import DataTable, LayoutError
from hybrid_problems.files.table_layout import COMMENT, Layout, layout_of, rows_of, values_in
from hybrid_problems.files.table_numbers import FULL_WIDTH, is_missing
from hybrid_problems.files.text_files import decode, read_bytes

MAX_TABLE_BYTES = 10_000_000
MAX_ROWS = 100_000
MAX_LINE_LENGTH = 20_000
"""Room for a thousand columns of full-length numbers."""

_MOST_UNIT_ROWS = 3
"""A data logger may put a channel, a unit and a kind of average under each title."""
_AMOUNT = re.compile(r"[-+<>$€£¥]?\s*[0-9](?!/|0?\^)")
"""Such as 2 V or <5, but not the unit 1/s."""


def read_table(
    path: str | os.PathLike[str],
    weight: table_layout.Weight,
    skip: int = 0,
    sheet: str | None = None,
    headroom: int = 1,
) -> DataTable:
    """The table in a text file or a workbook.

    Args:
        weight: Says which titles the caller looks for.
        skip: How many lines to skip, before the header is looked for.
        sheet: A workbook's sheet. Defaults to the first that has the most wanted titles.
        headroom: Multiplies the limits on bytes, rows and line length.
    """
    file, content = os.fspath(path), read_bytes(path, headroom * MAX_TABLE_BYTES)
    separators: tuple[str, ...] = table_layout.SEPARATORS
    if content.startswith(table_workbooks.SIGNATURES):
        sheets = table_workbooks.sheets_of(content, file, sheet)
        separators = (table_workbooks.SEPARATOR,)
    elif sheet is not None:
        raise InputError(f"{file} is not a workbook, so it has no sheet {sheet[:60]!r}.")
    else:
        sheets = {"": _lines(decode(content, file))}
    longest, weight = headroom * MAX_LINE_LENGTH, cache(weight)
    if any(len(line) > longest for lines in sheets.values() for line in lines):
        raise InputError(f"{file} has a line longer than the limit of {longest:,} characters.")
    try:
        found = {name: layout_of(lines, skip, weight, separators) for name, lines in sheets.items()}
        name = max(found, key=lambda name: (found[name][0].digits > 0, found[name][0].wanted))
        table = _table(file, sheets[name], found[name][1], skip, headroom * MAX_ROWS)
    except csv.Error:
        raise LayoutError(f'{file} has a quote (") that is never closed.') from None
    if others := [other for other, (score, _) in found.items() if score.digits and other != name]:
        table.notes.insert(0, f"Of {file}, the sheet {name} is read, and not {', '.join(others)}.")
    return table


def _lines(text: str) -> list[str]:
    lines = text.split("\n")
    if re.fullmatch(r'"?sep=."?\W*', lines[0]):  # A hint for Excel.
        lines[0] = ""
    # A stray quote in a comment would take in the lines below.
    lines = [x.replace('"', "") if x.count('"') % 2 and COMMENT.match(x) else x for x in lines]
    return ["" if re.fullmatch(r"```\w*", line) else line for line in lines]  # From Markdown.


def _table(file: str, lines: list[str], layout: Layout, skip: int, most_rows: int) -> DataTable:
    separator, titles, above, start, row_names = layout
    table = DataTable(file, separator, [title.translate(FULL_WIDTH) for title in titles])
    comments = [k + 1 for k in range(start, len(lines)) if COMMENT.match(lines[k])]
    for number in comments:
        lines[number - 1] = ""
    done = start
    for end, cells in rows_of(lines[start:], separator):
        line, done = done + 1, start + end
        if done > line:
            _refuse_swallowed_rows(table, lines[line - 1 : done], line)
        if cells:
            if len(table.rows) == most_rows:
                raise InputError(f"{file} has more rows than the limit of {most_rows:,}.")
            table.rows.append(cells)
            table.lines.append(line)
    preamble = [k + 1 for k in range(skip, above) if re.search(r"\w", lines[k])]
    table.note_left_out(preamble, "above the table")
    _trim(table, comments)
    table.note_left_out(comments, "marked #")
    if row_names and table.rows and len(table.rows[0]) > 1:
        table.notes.append(
            f"The header of {file} is a title short, so the first column is read as row names, "
            f"and {titles[1][:60]} begins with {table.rows[0][1][:40]}. If that is wrong, give "
            "every column a title."
        )
    if separator not in (",", table_layout.SPACES) and not any(titles):
        table.titles = [""] * max(map(len, table.rows), default=0)
    return table


def _trim(table: DataTable, comments: list[int]) -> None:
    """Leave out the units under the header, and what an instrument writes below the rows."""
    rows, lines = table.rows, table.lines
    sample = map(values_in, rows[: table_layout.ROWS_TO_JUDGE])
    usual = table_layout.usual_values(list(filter(None, sample)))
    if not usual:
        return

    def has_words(row: int) -> bool:
        values = values_in(rows[row])
        cells = (rows[row][k] for k in usual - values if k < len(rows[row]))
        return any(not (is_missing(cell) or re.fullmatch(r"(?i)[-+]?inf", cell)) for cell in cells)

    def is_units(row: int) -> bool:
        cells = rows[row]
        if all(re.fullmatch(r"[-=:]{2,}|", cell) for cell in cells):  # A rule across the page.
            return True
        # The unit of a pure number is 1.
        values = [k for k in usual & values_in(cells) if k == 0 or cells[k] != "1"]
        amounts = all(_AMOUNT.match(cells[k]) for k in usual if k < len(cells))
        return not values and (len(cells) == 1 or (has_words(row) and not amounts))

    def ends_table(row: int) -> bool:
        apart = set(range(lines[row - 1] + 1, lines[row])).difference(comments)
        return has_words(row) and (bool(apart) or not values_in(rows[row]))

    first = 0
    while first < min(_MOST_UNIT_ROWS, len(rows) - 1) and is_units(first):
        first += 1
    whole = (k for k in reversed(range(first, len(rows))) if usual <= values_in(rows[k]))
    after = range(next(whole, len(rows)) + 1, len(rows))
    end = next(filter(ends_table, after), len(rows))
    table.note_left_out(lines[:first], "units")
    table.note_left_out(lines[end:], "below the table")
    table.rows, table.lines = rows[first:end], lines[first:end]


def _refuse_swallowed_rows(table: DataTable, lines: list[str], first: int) -> None:
    """A quoted cell may have several lines, but a stray quote would take in the rows below."""
    rows = [cells for _, cells in rows_of([x.replace('"', "") for x in lines], table.separator)]
    places = Counter(place for cells in rows if len(cells) > 1 for place in values_in(cells))
    if max(places.values(), default=0) > 1 or "".join(lines).count('"') % 2:
        raise InputError(f'{table.file}, line {first}: A quote (") is not closed on this line.')
