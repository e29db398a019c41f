"""Work out from its first lines how a table is cut into cells, and which line is its header."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from hybrid_problems.files.table_numbers import is_number

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)
"""In the order of preference, where they explain a table equally well."""
LINES_TO_JUDGE = 300
"""The header must be among so many lines."""


class Layout(NamedTuple):
    separator: str
    titles: list[str]
    """Empty if there is no header."""
    start: int
    """How many lines come before the rows."""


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


def layout_of(lines: Sequence[str], is_wanted: Callable[[str], bool]) -> Layout:
    """`is_wanted` knows the titles that are looked for, which tells a header from a preamble."""
    first = lines[:LINES_TO_JUDGE]
    readings = (each for separator in SEPARATORS for each in _readings(first, separator, is_wanted))
    return max(readings, key=lambda reading: reading[0])[1]


def _readings(
    lines: Sequence[str], separator: str, is_wanted: Callable[[str], bool]
) -> Iterator[tuple[tuple[int, ...], Layout]]:
    """Each layout that this separator allows, with its merit."""
    ends, rows = [], []
    for end, cells in rows_of(lines, separator):
        if cells:
            ends.append(end)
            rows.append(cells)
    begins = [0, *ends]
    numbers = [{i for i, cell in enumerate(cells) if is_number(cell)} for cells in rows]
    widths = Counter(len(cells) for cells, found in zip(rows, numbers, strict=True) if found)
    width = max(widths, key=lambda each: (widths[each], each), default=0)
    counts = Counter(i for found in numbers for i in found)
    numeric = {i for i, count in counts.items() if 2 * count > widths.total()}
    full = [bool(numeric) and numeric <= found for found in numbers]
    digits = sum(len(cells[i]) for cells, found in zip(rows, numbers, strict=True) for i in found)
    first_full = full.index(True) if any(full) else len(rows)
    first_partly = next((k for k, found in enumerate(numbers) if found & numeric), len(rows))

    yield (0, width > 1, False, 0, digits), Layout(separator, [], begins[first_partly])
    for k, cells in enumerate(rows):
        if full[k]:
            continue
        titles = _titles(cells, lines[ends[k] - 1], separator, width)
        agrees = len(titles) == width or (len(titles) > width and separator != SPACES)
        # Cut at spaces, any sentence might hold a wanted word.
        wanted = sum(map(is_wanted, titles)) if agrees or separator != SPACES else 0
        if wanted or (k == first_full - 1 and not numbers[k] & numeric and agrees):
            merit = (wanted, width > 1, agrees, k < first_full, digits, min(k, first_full))
            yield merit, Layout(separator, titles, ends[k])
        elif k == first_full - 1 and len(titles) > 1 and not numbers[k]:
            yield (0, width > 1, False, 0, digits, 0), Layout(separator, titles, ends[k])


def _titles(cells: list[str], line: str, separator: str, width: int) -> list[str]:
    if separator != SPACES:
        return [re.sub(r"^#\s*(?=\S)", "", cells[0]), *cells[1:]]
    # NumPy and gnuplot put the header in a comment, and some programs give it a label.
    line = re.sub(r"^\s*(#|\w+:\s)", "", line).strip()
    words = next(rows_of([line], SPACES), (0, list[str]()))[1]
    with_units = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line)
    ways = (words, re.split(r"\s{2,}|\t", line), with_units)
    return next((way for way in ways if len(way) == width), words)
