"""Match the ranges that were typed to the names of the variables."""

import re
from collections.abc import Sequence

from hybrid_problems.bounds_text import Ranges, read_point
from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.errors import InputError
from hybrid_problems.formula.inference import variables_in
from hybrid_problems.formula.names import Scope, listed, name_key, natural_order
from hybrid_problems.formula.parser import parse_objectives
from hybrid_problems.kinds import UNBOUNDED, Kind, bounds_of


def with_open_ranges(ranges: Ranges, start: str) -> Ranges:
    """Add an unbounded range for each variable that has only a start."""
    point, named = read_point(start), names_of(ranges)
    if not point or len(named) < len(ranges):
        return ranges
    if isinstance(point, list):
        return ranges or [(None, UNBOUNDED)]
    bounded = Scope(named)
    return [*ranges, *((name, UNBOUNDED) for name in point if bounded.find(name) is None)]


def kinds_for_formulas(ranges: Ranges, texts: Sequence[str]) -> dict[str, Kind]:
    """The variables of an objective and its constraints, in order, each with its kind."""
    if len(ranges) > MAX_DIMENSION:
        raise InputError(f"There are {len(ranges)} ranges; the limit is {MAX_DIMENSION}.")
    named = names_of(ranges)
    if named and len(named) == len(ranges):
        return kinds_for_names(ranges, declared_order(named))
    used = variables_in(texts, named)
    if len(used) > MAX_DIMENSION:
        raise InputError(f"There are {len(used)} variables; the limit is {MAX_DIMENSION}.")
    if not ranges or not used:
        # Someone who is still typing the formula should hear about that first.
        parse_objectives(texts[0], Scope(used))
        if not used:
            raise InputError("The formula has no variables.")
        raise InputError(f"Give bounds for {listed(used)}, such as -5:5.")
    names = sorted(used, key=natural_order)
    if len(ranges) > 1 and not named:
        numbered = [f"x{i + 1}" for i in range(len(ranges))]
        if name_key(names[-1]) == numbered[-1] and set(map(name_key, names)) <= set(numbered):
            names = numbered
        stems = {re.sub(r"[0-9]", "", name_key(name)) for name in names}
        if len(names) == len(ranges) and names != used and len(stems) > 1 and stems - set("xyz"):
            low, high = bounds_of(ranges[0][1])
            raise InputError(
                f"It is not clear which range is for which of {listed(used)}. "
                f"Name them, as in {used[0]}={low:g}:{high:g}."
            )
    return kinds_for_names(ranges, names)


def names_of(ranges: Ranges) -> list[str]:
    return [name for name, _ in ranges if name]


def declared_order(names: Sequence[str]) -> Sequence[str]:
    """The names as they came, unless their numbers give them an order."""
    numbered = all(re.fullmatch(r"x_?[0-9]+|x\[[0-9]+\]", name) for name in names)
    return sorted(names, key=natural_order) if numbered else names


def kinds_for_names(ranges: Ranges, names: Sequence[str], partial: bool = False) -> dict[str, Kind]:
    """Named ranges go to their variables; one unnamed serves the rest, and several go in order.

    A variable without a range is an error, or with `partial` is left out.
    """
    unnamed = [kind for name, kind in ranges if not name]
    if len(unnamed) > 1:
        if len(unnamed) < len(ranges):
            raise InputError("Name every range, or all but one, which then serves the rest.")
        if len(ranges) != len(names):
            raise InputError(
                f"There are {len(ranges)} ranges for {listed(names)}: "
                "give one for each variable, or one for all."
            )
        return dict(zip(names, unnamed, strict=True))
    scope = Scope(names)
    given: dict[str, Kind] = {}
    for name, kind in ranges:
        if name:
            if (index := scope.find(name)) is None:
                raise InputError(f"{name} has bounds, but the variables are {listed(names)}.")
            if names[index] in given:
                raise InputError(f"{name} has two ranges.")
            given[names[index]] = kind
    if unnamed:
        given = dict.fromkeys(names, unnamed[0]) | given
    if not partial and (missing := [name for name in names if name not in given]):
        raise InputError(f"Give bounds for {listed(missing)} too.")
    return {name: given[name] for name in names if name in given}
