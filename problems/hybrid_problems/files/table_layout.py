"""Work out from its first lines how a table is cut into cells, and which line is its header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hybrid_problems.files.table_dates import is_date
from hybrid_problems.files.table_numbers import is_missing, is_number

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)
"""In the order of preference, where they explain a table equally well."""
LINES_TO_JUDGE = 300
"""The header must be among so many lines."""
ROWS_TO_JUDGE, CELLS_TO_JUDGE = 20, 100
"""A header is judged by so many of the rows below it, and a row by so many of its cells."""

# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells and not comments.
COMMENT = re.compile(r"\s*#(?!N/?[AV]|[A-Z/0]+[!?]|#+[,;\t])")
# A setting such as `Gain: 20`, or numbers with a comma and a space between them.
_NOT_SPACED = re.compile(r"\s*[^\W\d][\w ]*(:\s|=)\s*\S+( [^\d\s]+)?\s*$|[^\"]*\d[,;]\s+[-+.\d]")

Weight = Callable[[str], int]
"""How much a title is wanted, or 0 if it is not. That tells a header from a preamble."""


class Layout(NamedTuple):
    separator: str
    titles: list[str]
    """Empty for a column that has none."""
    above: int
    """How many lines come before the table."""
    start: int
    """How many lines come before its rows."""
    row_names: bool = False
    """Whether the header leaves out the first column, as R's does."""


class LayoutScore(NamedTuple):
    """How well a layout explains the lines. Scores are compared lexicographically."""

    wanted: int = 0
    """The total `Weight` of its titles."""
    several_columns: bool = False
    fitting: float = 0
    """The share of the rows that have a cell for each title."""
    digits: int = 0
    """How many characters the separator makes into values."""
    proximity: int = 0
    """Minus the count of rows between the header and the first values."""


class _SplitRow(NamedTuple):
    cells: list[str]
    values: frozenset[int]
    line: str
    begin: int
    end: int


def rows_of(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, without the empty ones at its end, and the count of lines up to its end."""
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield reader.line_num, cells


def values_in(cells: Sequence[str]) -> frozenset[int]:
    """The indices of the numbers and the dates."""
    first = enumerate(cells[:CELLS_TO_JUDGE])
    return frozenset(place for place, cell in first if is_number(cell) or is_date(cell))


def usual_values(rows: Sequence[frozenset[int]]) -> frozenset[int]:
    """The columns in which most of these rows have values."""
    counts = Counter(place for values in rows for place in values)
    return frozenset(place for place, count in counts.items() if 2 * count > len(rows))


def layout_of(
    lines: Sequence[str], skip: int, weight: Weight, separators: Sequence[str]
) -> tuple[LayoutScore, Layout]:
    first = [""] * min(skip, len(lines)) + [*lines[skip : skip + LINES_TO_JUDGE]]
    candidates = [each for separator in separators for each in _layouts(first, separator, weight)]
    digits = max(score.digits for score, _ in candidates)
    if any(_is_delimited(*each) and 2 * each[0].digits > digits for each in candidates):
        # Split at spaces, the words of a remark might pass for titles.
        candidates = [each for each in candidates if each[1].separator != SPACES]
    return max(candidates, key=lambda candidate: candidate[0])


def _is_delimited(score: LayoutScore, layout: Layout) -> bool:
    """Whether a header and the rows below it agree on a separator other than spaces."""
    return layout.separator != SPACES and sum(map(bool, layout.titles)) > 1 and score.fitting > 0.9


def _layouts(
    lines: Sequence[str], separator: str, weight: Weight
) -> Iterator[tuple[LayoutScore, Layout]]:
    """Each layout that this separator allows."""
    rows, begin = [], 0
    for end, cells in rows_of(lines, separator):
        if cells:
            line = lines[begin]
            no_data = COMMENT.match(line) or (separator == SPACES and _NOT_SPACED.match(line))
            rows.append(
                _SplitRow(cells, frozenset() if no_data else values_in(cells), line, begin, end)
            )
        begin = end
    digits = sum(len(row.cells[place]) for row in rows for place in row.values)
    first = _first_of_data(rows)
    width = _usual_width([row for row in rows[first:] if row.values])
    start = rows[first].begin if first < len(rows) else len(lines)
    yield LayoutScore(0, width > 1, 0, digits), Layout(separator, [""] * width, start, start)

    for k, row in enumerate(rows):
        below = [each for each in rows[k + 1 : k + 1 + ROWS_TO_JUDGE] if each.values]
        usual = usual_values([each.values for each in below])
        if row.values and usual <= row.values:
            continue
        if candidate := _under_header(row, below, separator, weight, k == first - 1):
            score, layout = candidate
            gap = rows.index(below[0], k) - k - 1 if below else len(rows)
            yield score._replace(digits=digits, proximity=-gap), layout


def _under_header(
    row: _SplitRow, below: Sequence[_SplitRow], separator: str, weight: Weight, just_above: bool
) -> tuple[LayoutScore, Layout] | None:
    """The layout in which this row is the header, if it can be."""
    width, counts = _usual_width(below), [len(each.cells) for each in below]
    titles = _titles(row, separator, width)
    row_names = len(titles) == width - 1 and _has_row_names(row, below, separator)
    titles = [""] * row_names + titles
    fits = sum(n == len(titles) or (n < len(titles) and separator != SPACES) for n in counts)
    # Row names are the last resort, so they fit a little less well.
    fitting = fits / (len(below) + row_names) if below else 0
    weights = list(map(weight, titles))
    wanted = sum(weights)
    several = sum(map(bool, weights)) > 1
    same_separator = separator in row.line or width == 1
    if COMMENT.match(row.line) and not (len(titles) in counts and (same_separator or several)):
        return None
    if separator == SPACES and len(titles) != width:
        # Any sentence might hold a wanted word. With two, it is a header that the rows do not fit.
        is_header, wanted = just_above and several, 0
    else:
        # If commas are decimal too, the header must stay, for the rows to be refused.
        agrees = fitting >= 0.5 or (len(titles) > 1 and _may_be_decimal(below, separator))
        is_header = bool(wanted) or (just_above and not row.values and agrees)
    if not is_header:
        return None
    score = LayoutScore(wanted, width > 1, max(fitting, 1 / LINES_TO_JUDGE))
    return score, Layout(separator, titles, row.begin, row.end, row_names)


def _may_be_decimal(rows: Sequence[_SplitRow], separator: str) -> bool:
    return separator == "," and not any("." in row.line for row in rows)


def _usual_width(rows: Sequence[_SplitRow]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda each: (widths[each], each), default=0)


def _first_of_data(rows: Sequence[_SplitRow]) -> int:
    """The first row that has values in the usual columns. A preamble seldom has several."""
    kinds = Counter(row.values for row in rows if row.values)
    if not kinds:
        return len(rows)
    counts = {kind: sum(n for other, n in kinds.items() if kind <= other) for kind in kinds}
    usual = max(counts, key=lambda v: (min(len(v), counts[v]) > 1, len(v) * counts[v]))
    first = next(k for k, row in enumerate(rows) if usual <= row.values)
    # A column of remarks may have a number in most of its rows.
    later = [row.values for row in rows[first : first + ROWS_TO_JUDGE] if len(row.values) > 1]
    usual = usual.intersection(*later) or usual
    while first and _has_only_gaps(rows[first - 1], usual):
        first -= 1
    return first


def _has_only_gaps(row: _SplitRow, usual: frozenset[int]) -> bool:
    others = (row.cells[k] for k in usual - row.values if k < len(row.cells))
    return bool(row.values) and len(row.cells) > 1 and all(map(is_missing, others))


def _titles(row: _SplitRow, separator: str, width: int) -> list[str]:
    if separator != SPACES:
        titles = [re.sub(r"^#\s*(?=\S)", "", row.cells[0]), *row.cells[1:]]
        if len(titles) >= width or not COMMENT.match(row.line):
            # A sheet's column of remarks has an empty title. After a comma, it may be decimals.
            untitled = row.line.count(separator) + 1 - len(titles) if separator != "," else 0
            return titles + [""] * untitled
    # NumPy, gnuplot and COMSOL put the header in a comment, and some programs give it a label.
    line = re.sub(r"^\s*(#+|%\s|//)", "", row.line).strip()
    if line != row.line.strip():
        line = re.sub(r",\s*", "  ", line)
    ways = [
        way
        for text in (re.sub(r"^[\w ]+:\s+", "", line), line)
        for way in (
            next(rows_of([text], SPACES), (0, list[str]()))[1],
            re.split(r"\s{2,}|\t", text),
            re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", text),
        )
    ]
    return next((way for way in ways if len(way) == width), ways[0])


def _has_row_names(header: _SplitRow, rows: Sequence[_SplitRow], separator: str) -> bool:
    """Whether the extra cell is each row's name, and not a measurement that has no title."""
    names = [row.cells[0] for row in rows]
    quoted = all(row.line.startswith('"') for row in rows)
    if COMMENT.match(header.line) or len(set(names)) < len(names):
        return False
    if _may_be_decimal(rows, separator) and not quoted:
        return False
    if not any(0 in row.values for row in rows):
        return True
    if not all(re.fullmatch(r"[0-9]{1,9}", name) for name in names):
        return False
    # Row numbers go up by one, but for the rows that were taken out.
    return quoted or min((int(b) - int(a) for a, b in pairwise(names)), default=0) == 1
