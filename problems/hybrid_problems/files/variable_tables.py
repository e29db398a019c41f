"""The [variables] table of a problem file."""

import math
from collections.abc import Sequence
from typing import Any

from hybrid_problems.bounds_text import read_number
from hybrid_problems.box import MAX_DIMENSION, read_kinds
from hybrid_problems.errors import InputError
from hybrid_problems.files.toml_files import TomlTable
from hybrid_problems.formula.names import Scope, name_key
from hybrid_problems.kinds import Choice, Kind, Real, is_number
from hybrid_problems.spec import ProblemSpec
from hybrid_problems.values import read_start

_DETAILS = ("bounds", "integer", "log", "step", "choices", "start")


def read_variables(top: TomlTable, keys: Sequence[str], words: bool = False) -> ProblemSpec:
    """A spec that has only its variables, integers and start.

    `keys` are those that belong above the table. With `words`, a choice needs no numbers.
    """
    if not top.data.get("variables"):
        raise top.error("Add a [variables] table, with lines such as x = [-5, 5].", "variables")
    table = top.table("variables")
    if len(table.data) > MAX_DIMENSION:
        raise table.error(f"There are {len(table.data)} variables; the limit is {MAX_DIMENSION}.")
    kinds, integers, starts, seen = {}, set(), {}, set()
    for name in table.data:
        kinds[name], integer, start = _variable(table, name, keys, words)
        if name_key(name) in seen:
            raise table.error(f"There are two variables called {name}.", name)
        seen.add(name_key(name))
        if integer:
            integers.add(name)
        if start is not None:
            starts[name] = start
    return ProblemSpec(variables=kinds, integers=frozenset(integers), start=starts)


def _variable(
    table: TomlTable, name: str, keys: Sequence[str], words: bool
) -> tuple[Kind, bool, float | str | None]:
    """Its kind, whether it is an integer, and its start."""
    given, integer, log = table.data[name], False, None
    if isinstance(given, dict):
        details = table.table(name).folded(_DETAILS)
        given, integer = details.data, bool(details.get("integer", bool))
        log = details.get("log", bool)
        if not {"choices", "start"} & set(given):
            details.require("bounds", list)
    else:
        given = {"bounds": given}
    try:
        Scope([name])
        kind = _kind(name, given, log, words)
        names, kinds = read_kinds([kind], [integer], [name])
        if "start" not in given:
            return kind, integer, None
        start = given["start"]
        start = start if "choices" in given else _read_number(start, f"The start of {name}")
        return kind, integer, read_start(names, kinds, [start]).shown[0]
    except InputError as error:
        if name.casefold() in keys:
            raise table.error(f"Move `{name}` above [variables].", name) from None
        raise table.error(str(error), name) from None


def _kind(name: str, given: dict[str, Any], log: bool | None, words: bool) -> Kind:
    if "choices" not in given:
        step = _read_number(given["step"], f"The step of {name}") if "step" in given else None
        ends = _pair(given.get("bounds", [0 if log else -math.inf, math.inf]), name)
        return Real(*ends, log=log, step=step)
    for key in set(given) & {"bounds", "step", "log"}:
        raise InputError(f"{name} has `choices`, so it takes no `{key}`.")
    choices = given["choices"]
    values = choices.values() if isinstance(choices, dict) else choices
    if not isinstance(choices, dict | list) or not all(
        (is_number(v) and abs(v) < 1e150) or (words and isinstance(v, str)) for v in values
    ):
        raise InputError(
            f"A formula needs a number for each choice of {name}, "
            "as in [1.5, 2.5, 4] or { tin = 7.3, zinc = 7.1 }."
        )
    return Choice(choices)


def _read_number(given: Any, what: str) -> float:
    if isinstance(given, str):
        return read_number(given)
    if not is_number(given) or abs(given) > 1e308:
        raise InputError(f"{what} must be a finite number.")
    return float(given)


def _pair(bounds: Any, name: str) -> tuple[float, float]:
    if not isinstance(bounds, list) or len(bounds) < 2:
        raise InputError(f"{name} needs two bounds, as in [0.5, 10]. Equal ones fix its value.")
    if len(bounds) > 2:
        raise InputError(f"{name} needs two bounds with decimal points, not commas: [0.5, 10].")
    if not all(type(end) in (int, float, str) for end in bounds):
        raise InputError(f"The bounds of {name} must be numbers.")
    try:
        lower, upper = (read_number(end) if isinstance(end, str) else float(end) for end in bounds)
    except OverflowError:
        raise InputError(f"The bounds of {name} are too large.") from None
    return lower, upper
