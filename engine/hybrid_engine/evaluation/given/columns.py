"""Find a problem's variables and values among the columns of a table, by their titles."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from hybrid_problems import Choice, InputError, Problem
from hybrid_problems.files.table_exports import (
    BEST,
    EVALUATION_COLUMNS,
    STEP_COLUMNS,
    unique_titles,
)
from hybrid_problems.files.table_numbers import FULL_WIDTH, MARKS, is_missing, number_in
from hybrid_problems.fits.naming import spellings
from hybrid_problems.formula.names import listed

Numbers = Sequence[float | None]
"""With None for an empty or NA cell."""


class NamedColumns(NamedTuple):
    name: str
    titles: Sequence[str]
    cells: Callable[[int], Sequence[Any]]
    numbers: Callable[[int], Numbers]

    @classmethod
    def of_objects(cls, name: str, titles: Sequence[str], cells: list[list[Any]]) -> "NamedColumns":
        def number(cell: Any, index: int) -> float | None:
            try:
                return None if is_gap(cell) else float(cell)
            except (TypeError, ValueError, OverflowError):
                shown = reprlib.repr(cell)
                raise InputError(f"In {name}, {titles[index]} is {shown}, not a number.") from None

        return cls(name, titles, cells.__getitem__, lambda k: [number(c, k) for c in cells[k]])


def is_gap(cell: Any) -> bool:
    if isinstance(cell, str):
        return is_missing(cell.strip())
    nan = isinstance(cell, float) and math.isnan(cell)
    return nan or cell is None or type(cell).__name__ in ("NAType", "NaTType")  # Those of pandas.


@lru_cache(4096)
def _plain(text: str) -> str:
    """Text as our export writes it, less the quote that stops a spreadsheet reading a formula."""
    text = unicodedata.normalize("NFC", text).translate(FULL_WIDTH)
    words = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffd]", " ", text).split()
    return re.sub(r"^'(?=[-=+@])", "", " ".join(words))


def _loose_forms(title: str) -> set[str]:
    """Without letter case or a unit, so that `Flow rate (l/s)` is flow_rate."""
    return {each.casefold() for each in (_plain(title), *spellings(_plain(title)))}


def title_weights(problem: Problem) -> Callable[[str], int]:
    """For finding a table's header row: 1 for a title that names a variable or f, else 0."""
    wanted = {_plain(name).casefold() for name in (*problem.variables, "f", BEST + "f")}
    return lambda title: int(not wanted.isdisjoint(_loose_forms(title)))


class ColumnMatch:
    """Which column is which.

    Attributes:
        exported: Whether the table is one of our exports; `of_steps` if it is that of steps.
        variables: The index of each variable's column.
    """

    def __init__(self, problem: Problem, columns: NamedColumns, with_values: bool = True) -> None:
        self._problem, self._columns = problem, columns
        self._indices: dict[str, list[int]] = {}
        for index, title in enumerate(columns.titles):
            self._indices.setdefault(_plain(title), []).append(index)
        titles = self._indices.keys()
        self.of_steps = titles >= {"move", "best_f"} and "f" not in titles
        self.exported = self.of_steps or titles >= {"evaluation", "f", "best_f"}
        self._prefix = BEST * self.of_steps
        names = [self._prefix + name for name in problem.variables]
        own = [*STEP_COLUMNS] if self.of_steps else [*EVALUATION_COLUMNS] * self.exported
        own += ["f"] * with_values
        # An export puts an underscore after a variable that is called like another column.
        numbered = re.compile(r"(best_)?(part|ineq|eq)_\d+")
        own += [name for name in names if numbered.fullmatch(name) and f"{name}_" in titles]
        names = unique_titles(names, own)
        self._taken = {k for name in (*names, *own) for k in self._indices.get(_plain(name), ())}
        self.variables = list(map(self._required, names))
        if self.exported:
            self._refuse_other_variables()

    def positions(self) -> list[list[Any] | None]:
        """None for a row with a gap."""
        columns: list[Sequence[Any]] = []
        for kind, index in zip(self._problem.kinds, self.variables, strict=True):
            if isinstance(kind, Choice) and not kind.ordered:
                columns.append([_category(kind, cell) for cell in self._columns.cells(index)])
            else:
                columns.append([_or_gap(each) for each in self._columns.numbers(index)])
        rows = map(list, zip(*columns, strict=True))
        return [None if any(each is None for each in row) else row for row in rows]

    def values(self) -> tuple[Numbers, list[Numbers], list[Numbers]]:
        """The column of f, and those of the parts and of a program's own constraints."""
        problem, columns = self._problem, self._columns
        parts: list[Numbers] = []
        if (problem.minimax or problem.squares) and not problem.fit:
            self._required(f"{self._prefix}part_1")
            parts = self._numbered("part")
        f = (self._optional if parts else self._required)(f"{self._prefix}f")
        # The typed constraints come first, and are called again.
        printed = self._numbered("ineq")[len(problem.ineq_labels) :] if problem.is_program else []
        fs = [None] * len(parts[0]) if f is None else columns.numbers(f)
        return fs, parts, [list(map(_or_gap, each)) for each in printed]

    def _numbered(self, label: str) -> list[Numbers]:
        found: list[Numbers] = []
        while (index := self._optional(f"{self._prefix}{label}_{len(found) + 1}")) is not None:
            if index in self.variables:
                break
            found.append(self._columns.numbers(index))
        return found

    def _optional(self, name: str) -> int | None:
        titles, key = self._columns.titles, _plain(name)
        indices = self._indices.get(key)
        if not indices and not self.exported:
            free = (k for k in range(len(titles)) if k not in self._taken)
            indices = [k for k in free if key.casefold() in _loose_forms(titles[k])]
            self._taken.update(indices)
            if len(indices) > 1:
                alike = listed([titles[k] for k in indices])
                raise InputError(f"{self._columns.name} has no column {name}, but has {alike}.")
        if indices and len(indices) > 1:
            raise InputError(f"{self._columns.name} has more than one column for {name}.")
        return indices[0] if indices else None

    def _required(self, name: str) -> int:
        if (index := self._optional(name)) is not None:
            return index
        titles = list(filter(None, self._columns.titles))
        has = f"Its columns are {listed(titles)}." if titles else "It has no header."
        several = self._problem.minimax or self._problem.squares
        value = "part_1, part_2 and so on" if several and not self._problem.fit else "f"
        raise InputError(
            f"{self._columns.name} has no column {name}. {has} Known points need a column for "
            f"each variable, by its name, and their values under {value}."
        )

    def _refuse_other_variables(self) -> None:
        """Raise for an export of a run in more variables: its values are of another function."""
        count = self._problem.dimension
        if self.of_steps:
            ours = r"best_(?!f$|(part|ineq|eq)_\d+$)"
            counts: Numbers = [sum(bool(re.match(ours, title)) for title in self._indices)]
        else:
            indices = self._indices.get("dimension", ())
            counts = [n for k in indices for n in self._columns.numbers(k)]
        for other in (each for each in counts if each and each > count):
            raise InputError(
                f"{self._columns.name} is of a run in {other:g} variables, but there are {count}."
            )


def _or_gap(number: float | None) -> float | None:
    return None if number is None or math.isnan(number) else number


def _category(kind: Choice, cell: Any) -> Any:
    """The label, even after a spreadsheet has made 7 of 007. Anything else is left as it is."""
    if isinstance(cell, str):
        if cell in kind.labels:
            return cell
        alike = [label for label in kind.labels if _plain(label) == _plain(cell)]
        numbers = {number_in(cell, mark) for mark in MARKS} - {None}
        alike = alike or [label for label in kind.labels if number_in(label, ".") in numbers]
        if len(alike) == 1:
            return alike[0]
    elif cell is None and None in kind.values:
        return kind.labels[kind.values.index(None)]
    return None if is_gap(cell) else cell
