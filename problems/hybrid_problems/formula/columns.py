"""Evaluate a formula on whole columns at once."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from hybrid_problems.formula.functions import FUNCTIONS
from hybrid_problems.formula.tree import Call, Chain, Node, Variable

_Function = Callable[..., Any]

_OPERATORS: dict[str, _Function] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
}


def _special(name: str) -> _Function:
    def apply(x: Any) -> Any:
        import scipy.special  # It is slow to import, and few formulas need it.

        return getattr(scipy.special, name)(x)

    return apply


def _folded(function: _Function) -> _Function:
    return lambda *values: reduce(function, values)


_OVERRIDES: dict[str, _Function] = {
    **{name: _special(name) for name in ("erf", "erfc", "gamma")},
    "cot": lambda x: 1 / np.tan(x),
    "ln": np.log,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "hypot": _folded(np.hypot),
    "min": _folded(np.minimum),
    "max": _folded(np.maximum),
}
# An alias is the same object as the function that it stands for, and comes after it.
_FIRST_NAMES = {builtin: name for name, builtin in reversed(FUNCTIONS.items())}
_FUNCTIONS: dict[str, _Function] = {
    name: _OVERRIDES.get(_FIRST_NAMES[builtin]) or getattr(np, _FIRST_NAMES[builtin])
    for name, builtin in FUNCTIONS.items()
}


def on_columns(tree: Node, values: Sequence[Any]) -> Any:
    """The formula's value, where each variable is a number or an array. It never raises."""

    def value(node: Node) -> Any:
        match node:
            case Variable(index):
                return values[index]
            case Call(function, arguments):
                return _FUNCTIONS[function](*map(value, arguments))
            case Chain(first, rest):
                result = value(first)
                for sign, operand in rest:
                    result = _OPERATORS[sign](result, value(operand))
                return result
            case _:
                return node

    with np.errstate(all="ignore"):
        return value(tree)
