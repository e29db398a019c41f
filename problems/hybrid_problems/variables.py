"""Give each variable of a typed problem its range."""

import re
from collections.abc import Sequence

from hybrid_problems.bounds_text import Range
from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.errors import InputError
from hybrid_problems.formula.inference import variables_in
from hybrid_problems.formula.names import Scope, listed, name_key, natural_order
from hybrid_problems.formula.parser import parse_objectives


def ranges_for_formulas(ranges: Sequence[Range], texts: Sequence[str]) -> dict[str, Range]:
    """The variables of an objective and its constraints, in order, each with its range."""
    if len(ranges) > MAX_DIMENSION:
        raise InputError(f"There are {len(ranges)} ranges; the limit is {MAX_DIMENSION}.")
    named = [each.name for each in ranges if each.name]
    if named and len(named) == len(ranges):
        return ranges_for_names(ranges, declared_order(named))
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
            raise InputError(
                f"It is not clear which range is for which of {listed(used)}. "
                f"Name them, as in {used[0]}={ranges[0].lower:g}:{ranges[0].upper:g}."
            )
    return ranges_for_names(ranges, names)


def declared_order(names: Sequence[str]) -> Sequence[str]:
    """The names as they came, unless their numbers give them an order."""
    numbered = all(re.fullmatch(r"x_?[0-9]+|x\[[0-9]+\]", name) for name in names)
    return sorted(names, key=natural_order) if numbered else names


def ranges_for_names(
    ranges: Sequence[Range], names: Sequence[str], rest: Range | None = None
) -> dict[str, Range]:
    """Named ranges go to their variables; one unnamed serves the rest, and several go in order."""
    unnamed = [each for each in ranges if not each.name]
    if len(unnamed) > 1:
        if len(unnamed) < len(ranges):
            raise InputError("Name every range, or all but one, which then serves the rest.")
        if len(ranges) != len(names):
            raise InputError(
                f"There are {len(ranges)} ranges for {listed(names)}: "
                "give one for each variable, or one for all."
            )
        return dict(zip(names, ranges, strict=True))
    scope = Scope(names)
    given: dict[int, Range] = {}
    for each in ranges:
        if each.name:
            if (index := scope.find(each.name)) is None:
                raise InputError(f"{each.name} has bounds, but the variables are {listed(names)}.")
            if given.setdefault(index, each) is not each:
                raise InputError(f"{each.name} has two ranges.")
    unnamed += [rest] if rest else []
    if not unnamed and (missing := [name for i, name in enumerate(names) if i not in given]):
        raise InputError(f"Give bounds for {listed(missing)} too.")
    return {name: given.get(index) or unnamed[0] for index, name in enumerate(names)}
