"""The test problems of the papers and the thesis, by name."""

import re

from hybrid_problems.catalogue import (
    constrained,
    engineering,
    fixed,
    integer,
    minimax,
    plane,
    scalable,
)
from hybrid_problems.catalogue.minimax import PAPER_GOALS
from hybrid_problems.errors import InputError, match_name
from hybrid_problems.problem import Problem

__all__ = ["PAPER_GOALS", "SUITES", "catalogue_names", "get_problem"]

_ENTRIES = {
    "integer": integer.ENTRIES,
    "minimax": minimax.ENTRIES,
    "global": plane.ENTRIES + fixed.ENTRIES + scalable.ENTRIES,
    "constrained": constrained.ENTRIES,
    "engineering": engineering.ENTRIES,
}
_BY_NAME = {entry.name: (entry, suite) for suite, entries in _ENTRIES.items() for entry in entries}
_SIZED_NAME = re.compile(r"([a-z0-9-]+?)(?:-([0-9]{1,9}))?")

SUITES = {suite: tuple(entry.name for entry in entries) for suite, entries in _ENTRIES.items()}


def catalogue_names() -> tuple[str, ...]:
    """Every listed problem, suite by suite."""
    return tuple(_BY_NAME)


def get_problem(name: str) -> Problem:
    """The catalogue problem of that name, in any letter case.

    Args:
        name: One of `hybrid-tui list problems`. A scalable function takes its dimension from
            the name, as in `rastrigin-2` or `ackley-50`.

    Raises:
        InputError: If there is no such problem. The message suggests similar names.
    """
    if not isinstance(name, str):
        raise InputError(f"A problem's name must be text, not {type(name).__name__}.")
    if name not in _BY_NAME:
        sized = _SIZED_NAME.fullmatch(name.strip().casefold().replace("_", "-"))
        if sized and (family := scalable.FAMILIES.get(sized[1])):
            if sized[2] is None:
                example = f"{family.name}-{family.listed[0]}"
                raise InputError(f"{family.name} needs a dimension in its name, as in {example}.")
            return family.entry(int(sized[2])).build("global")
        name = match_name(name, _BY_NAME, "problem")
    entry, suite = _BY_NAME[name]
    return entry.build(suite)
