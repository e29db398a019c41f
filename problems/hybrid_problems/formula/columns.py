"""Evaluate a formula on whole columns at once."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from hybrid_problems.formula.functions import ALIASES, FUNCTIONS
from hybrid_problems.formula.tree import Call, Chain, Node, Variable

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod}


def _special(name: str, x: Any) -> Any:
    import scipy.special  # It is slow to import, and few formulas need it.

    return getattr(scipy.special, name)(x)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(_special, name) for name in ("erf", "erfc", "gamma")},
    "cot": lambda x: 1 / np.tan(x),
    "ln": np.log,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "hypot": lambda *values: reduce(np.hypot, values),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}
_FUNCTIONS |= {name: getattr(np, name) for name in FUNCTIONS.keys() - {*_FUNCTIONS, *ALIASES}}
_FUNCTIONS |= {alias: _FUNCTIONS[name] for alias, name in ALIASES.items()}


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
