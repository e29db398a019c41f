"""A table that has been cut into cells, and the numbers in its columns."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import groupby

from hybrid_problems.errors import InputError
from hybrid_problems.files import table_numbers
from hybrid_problems.files.table_dates import NO_DAY, datetime_in, is_date
from hybrid_problems.files.table_layout import ROWS_TO_JUDGE, SPACES
from hybrid_problems.files.table_numbers import MARKS, decisive_cell, is_missing, is_number

_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|summe|gesamt|mean|average|avg|median|std\.? ?(dev)?)\W*", re.I
)
_SUMMARY_ROWS = 5
"""How many of a table's last rows are checked for totals."""
_MOST_LISTED = 10
_ROW_ADVICE = "Correct it, or put # in front of the line to leave the row out."
_WIDTH_ADVICE = {
    ",": "If a comma is decimal, or is part of a text, put its cell in quotes.",
    SPACES: "Write NA in an empty cell, and put quotes round any that has a space in it.",
}


class LayoutError(InputError):
    """An error that may mean that the wrong line was taken for the table's first."""


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Text such as `line 3`, `lines 3, 9` or `lines 1 to 40`."""
    # Within a run of consecutive numbers, the number minus its index is constant.
    groups = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    shown = ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 3 else ", ".join(map(str, run))
        for run in runs[:_MOST_LISTED]
    )
    more = sum(map(len, runs[_MOST_LISTED:]))
    return f"{noun}{'s' * (len(numbers) > 1)} {shown}" + f" and {more:,} more" * bool(more)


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
    _checked: bool = False
    """The rows are checked only when read, so that a missing column is reported first."""

    def cells(self, column: int) -> list[str]:
        if not self._checked:
            self._check_widths()
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(self, column: int) -> list[float | None]:
        """None for an empty or NA cell. NaN and the infinities count as numbers."""
        cells = self.cells(column)
        mark = self._decimal_mark(column, cells)
        values = [table_numbers.number_in(cell, mark) for cell in cells]
        for row, cell in enumerate(cells):
            if values[row] is None and _NOT_FINITE.fullmatch(cell):
                values[row] = float(cell)
            elif values[row] is None and not is_missing(cell):
                error = LayoutError if row == 0 else InputError
                raise error(self._about(row, column, _why_no_number(cell)))
        return values

    def measurements(self, columns: Sequence[int]) -> list[tuple[float, ...]]:
        """These columns as finite numbers, with dates as days. Rows with a gap are removed."""
        days = self._days(columns)
        gaps = {k for column in columns for k, c in enumerate(self.cells(column)) if is_missing(c)}
        if len(gaps) == len(self.rows):
            emptiest = max(columns, key=lambda column: sum(map(is_missing, self.cells(column))))
            raise LayoutError(
                f"{self.file} has no row with a number in each column that is used: "
                f"see the column {self._title(emptiest)}."
            )
        self.note_left_out([self.lines[row] for row in sorted(gaps)], "an empty or NA cell")
        kept = [row for row in range(len(self.rows)) if row not in gaps]
        self.rows, self.lines = [self.rows[k] for k in kept], [self.lines[k] for k in kept]
        self.refuse_summary()
        return [
            self._finite(column, [days[column][k] for k in kept] if column in days else None)
            for column in columns
        ]

    def note_left_out(self, lines: Sequence[int], why: str) -> None:
        if lines:
            self.notes.append(f"Left out of {self.file}: {numbered('line', lines)} ({why}).")

    def refuse_summary(self, except_in: Collection[int] = ()) -> None:
        """Refuse a row of totals or means near the end, which would be fitted as data."""
        for row in range(max(len(self.rows) - _SUMMARY_ROWS, 1), len(self.rows)):
            for place, cell in enumerate(self.rows[row]):
                word = place not in except_in and _SUMMARY.fullmatch(cell)
                if word and cell not in self.cells(place)[:row]:
                    raise InputError(
                        f"{self.file}, line {self.lines[row]}: {cell!r} seems to sum up the rows "
                        "above. Put # in front of the line, or change the word if the row is data."
                    )

    def _check_widths(self) -> None:
        """Refuse a row whose cells have shifted: it has too many, or too few between spaces."""
        width = len(self.titles)
        for row, cells in enumerate(self.rows):
            count = len(cells)
            if count > width or (count < width and self.separator == SPACES):
                shown = self.separator.join(cells)[:60]
                raise (LayoutError if row < ROWS_TO_JUDGE else InputError)(
                    f"{self.file}, line {self.lines[row]}: {shown!r} has {count} "
                    f"cell{'s' * (count > 1)}, but the table has {width} "
                    f"column{'s' * (width > 1)}. "
                    + _WIDTH_ADVICE.get(self.separator, "Give every column a title.")
                )
        self._checked = True

    def _finite(self, column: int, days: Sequence[float | None] | None) -> tuple[float, ...]:
        values = []
        for row, value in enumerate(days or self.numbers(column)):
            if value is None or math.isinf(value):
                cell = self.rows[row][column]
                why = _why_no_number(cell) if days else f"has {cell[:40]!r}, which is too large."
                raise InputError(self._about(row, column, why))
            values.append(value)
        if len(values) > _SUMMARY_ROWS and math.isclose(sum(values[:-1]), values[-1] or math.nan):
            remark = "has the sum of the rows above. It is fitted as data."
            self.notes.append(self._about(-1, column, remark))
        return tuple(values)

    def _days(self, columns: Sequence[int]) -> dict[int, list[float | None]]:
        """The columns of dates. They share one origin, so that they can be subtracted."""
        dates = {column: found for column in columns if (found := self._datetimes(column))}
        days: dict[int, list[float | None]] = {}
        for column, found in dates.items():
            dated = _has_day(min(filter(None, found)))
            first = min(m for each in dates.values() for m in each if m and _has_day(m) == dated)
            days[column] = [(m - first) / timedelta(days=1) if m else None for m in found]
            shown = f"{first:%Y-%m-%d %X}".removesuffix(" 00:00:00") if dated else f"{first:%X}"
            self.notes.append(f"The column {self._title(column)} is read as days from {shown}.")
        return days

    def _datetimes(self, column: int) -> list[datetime | None]:
        """The column as dates, or an empty list if it does not begin with one."""
        cells = self.cells(column)
        if not is_date(next((cell for cell in cells if not is_missing(cell)), "")):
            return []
        one, other = ([datetime_in(cell, first) for cell in cells] for first in (True, False))
        if one.count(None) != other.count(None):
            one = other = min(one, other, key=lambda each: each.count(None))
        rows = [(row, a, b) for row, (a, b) in enumerate(zip(one, other, strict=True)) if a or b]
        _, start, other_start = previous = rows[0]
        for row, a, b in rows:
            if not (a and b and start and other_start) or a - start != b - other_start:
                why = "in which the day or the month could be first. Write dates as 2024-12-31."
            elif _has_day(a) != _has_day(start) or (not _has_day(a) and a < (previous[1] or a)):
                why = "which cannot be put in order with the rows above. Give each time its date."
            else:
                previous = row, a, b
                continue
            raise InputError(self._about(row, column, f"has {cells[row]!r}, {why}"))
        return one

    def _decimal_mark(self, column: int, cells: Sequence[str]) -> str:
        evident = {mark: row for mark in MARKS if (row := decisive_cell(cells, mark)) is not None}
        if len(evident) > 1:
            earlier, later = sorted(evident.values())
            why = (
                f"has {cells[later]!r}, but {cells[earlier]!r} on line {self.lines[earlier]}. "
                "Use a decimal point or a decimal comma throughout."
            )
            raise InputError(self._about(later, column, why))
        if evident:
            return next(iter(evident))
        ambiguous = [k for k, c in enumerate(cells) if set(c) & set(MARKS) and is_number(c)]
        return self._likely_mark(column, cells, ambiguous) if ambiguous else "."

    def _likely_mark(self, column: int, cells: Sequence[str], ambiguous: Sequence[int]) -> str:
        """Every mark here has three digits after it, as in 1,250, so the other columns decide."""
        others = [self.cells(other) for other in range(len(self.titles))]
        evident = [m for m in MARKS if any(decisive_cell(each, m) is not None for each in others)]
        marks = [mark for mark in MARKS if any(mark in cells[row] for row in ambiguous)]
        row, mark = ambiguous[0], marks[0]
        cell, doubtful = cells[row], table_numbers.seems_grouped(cells, mark)
        expected = evident or ["," if self.separator == ";" else "."]
        if marks != expected or len(marks) > 1 or (doubtful and not evident):
            why = (
                f"has {cell!r}, in which the mark could be decimal or separate thousands. If it is "
                f"decimal, write {cell}0 there; if not, save it without thousands separators."
            )
            raise InputError(self._about(row, column, why))
        # Where commas separate the cells, a point is decimal.
        if doubtful or not (evident or self.separator == ","):
            remark = (
                f"has {cell!r}, which is read with a decimal {MARKS[mark]}. If the "
                f"{MARKS[mark]} separates thousands, save the table without thousands separators."
            )
            self.notes.append(self._about(row, column, remark))
        return mark

    def _title(self, column: int) -> str:
        return self.titles[column][:60] or str(column + 1)

    def _about(self, row: int, column: int, rest: str) -> str:
        return f"{self.file}, line {self.lines[row]}: The column {self._title(column)} {rest}"


def _has_day(moment: datetime) -> bool:
    return moment.year > NO_DAY.year


def _why_no_number(cell: str) -> str:
    if is_date(cell):
        return f"has {cell[:40]!r}, which is a date or a time, where a number is needed."
    if re.fullmatch(r"[0-9]+([-/.:][0-9]+){2}.*|[0-9]+:[0-9.,]+", cell):
        return f"has {cell[:40]!r}. Write a date as 2024-12-31, and a time as 23:59:00."
    if is_number(cell):
        return f"has {cell[:40]!r}, but dates in the rows above."
    if is_number(cell.strip("()").removesuffix("-")):
        return f"has {cell[:40]!r}. Write a negative number with a minus sign in front."
    if is_number(re.sub(r"^[$€£¥]\s*|\s*[^\d\s.,]+$", "", cell)):
        return f"has {cell[:40]!r}. Keep only the number, and put its unit in the header."
    return f"has {cell[:40]!r}, which is not a number. {_ROW_ADVICE}"
