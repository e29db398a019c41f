"""Make a declaration for a bare generator function, with its source as the pseudo-code."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from hybrid_engine.listing import STANDARD_SHOWS, Listing
from hybrid_engine.method import Algorithm, Parameters, Refiner, Steps
from hybrid_engine.parameters import Parameter
from hybrid_engine.search import Search
from hybrid_problems import InputError

Function = Callable[..., Any]

DEFAULT_REFINERS = {"inner": "hooke-jeeves", "final": "nelder-mead"}
"""What the slots hold if the function calls them, as in the papers' hybrids."""
_WIDE_RANGE = 1e9
_SLOT_CALLS = {
    "inner": re.compile(r"""\.refine\(\s*["']inner|\brefine_(inner|leader)\("""),
    "final": re.compile(r"""\.refine\(\s*["']final|\.finish\("""),
}


def takes_a_task(function: Function) -> bool:
    """Whether the function takes a refiner's arguments."""
    required = _required_arguments(function)
    return len(required) == 3 or required[1:] == ["task"]


def algorithm_of(function: Function) -> Algorithm:
    common = _common_fields(function, 1, "An algorithm takes (search) or (search, p)")
    keys = dict(common["listing"].lines)
    common |= {slot: name for slot, name in DEFAULT_REFINERS.items() if slot in keys}
    return Algorithm(search=_with_parameters(function, 1), **common)


def refiner_of(function: Function) -> Refiner:
    common = _common_fields(function, 2, "A refiner takes (search, task) or (search, p, task)")
    return Refiner(refine=_with_parameters(function, 2), **common)


def _common_fields(function: Function, fewest: int, rule: str) -> dict[str, Any]:
    required = _required_arguments(function)
    inner = getattr(function, "func", function)  # What a functools.partial wraps.
    name = getattr(inner, "__name__", "own").strip("_") or "own"
    if len(required) not in (fewest, fewest + 1):
        raise InputError(f"{rule}, but {name} takes ({', '.join(required)}).")
    words = name.replace("_", " ")
    title = words[0].upper() + words[1:]
    return {
        "listing": Listing(name.replace("_", "-"), title, _pseudo_code(inner), STANDARD_SHOWS),
        "summary": (inspect.getdoc(inner) or "").partition("\n")[0],
        "parameters": tuple(_parameters_of(function)),
    }


def _required_arguments(function: Function) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    variadic = inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL
    return [p.name for p in parameters if p.kind not in variadic and p.default is p.empty]


def _parameters_of(function: Function) -> Iterator[Parameter]:
    for name, each in inspect.signature(function).parameters.items():
        if type(each.default) in (bool, int, float):
            limit = max(_WIDE_RANGE, abs(each.default))
            yield Parameter(name, each.default, "An argument of your function.", -limit, limit)


def _with_parameters(function: Function, fewest: int) -> Callable[..., Steps]:
    """Adapt the function to a declared method's signature. Parameters go to it as keywords."""
    takes_p = len(_required_arguments(function)) > fewest

    @functools.wraps(function)
    def start(search: Search, p: Parameters, *task: Any) -> Steps:
        steps: Steps = function(search, *[p] * takes_p, *task, **p)
        return steps

    return start


def _pseudo_code(function: Function) -> str:
    """Each line is keyed by its number in the file, or by the slot that it calls."""
    try:
        lines, first = inspect.getsourcelines(function)
    except (OSError, TypeError):
        return "| (its source is not available)"
    rows = []
    for number, line in enumerate(textwrap.dedent("".join(lines).expandtabs(4)).split("\n"), first):
        key = next((slot for slot, call in _SLOT_CALLS.items() if call.search(line)), number)
        text = line.lstrip()
        if text:
            # Halving the indentation leaves more of each line in a narrow panel.
            rows.append(f"{key} | {' ' * ((len(line) - len(text)) // 2)}{text}")
    return "\n".join(rows)
