"""The functions and constants of a formula. None raises: as in IEEE 754, they give NaN or inf."""

import math
from collections.abc import Callable
from math import inf, nan
from typing import NamedTuple

Unary = Callable[[float], float]


class Builtin(NamedTuple):
    apply: Callable[..., float]
    fewest: int = 1
    most: float = 1


def divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(inf, b)


def modulo(a: float, b: float) -> float:
    return a % b if b else nan


def power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.copysign(inf, base) if exponent % 2 == 1 else inf
    except ValueError:
        return inf if base == 0 else nan


def _never_raising(
    function: Unary, *, odd: bool = False, poles: dict[float, float] | None = None
) -> Unary:
    def apply(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(inf, x) if odd else inf
        except ValueError:
            return poles.get(x, nan) if poles else nan

    return apply


def _rounding(function: Callable[[float], int]) -> Unary:
    return lambda x: float(function(x)) if math.isfinite(x) else x


def _extreme(pick: Callable[[tuple[float, ...]], float]) -> Callable[..., float]:
    # Python's own min and max keep or drop a NaN according to its place.
    return lambda *values: nan if any(map(math.isnan, values)) else pick(values)


_ln = _never_raising(math.log, poles={0: -inf})
_tan = _never_raising(math.tan)


def _log(x: float, base: float | None = None) -> float:
    return _ln(x) if base is None else divide(_ln(x), _ln(base))


def _sign(x: float) -> float:
    return x if x == 0 or math.isnan(x) else math.copysign(1.0, x)


_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan")
_HYPERBOLIC = ("cosh", "tanh", "asinh", "acosh")
_OTHERS = ("exp", "expm1", "sqrt", "cbrt", "erf", "erfc", "gamma", "radians", "degrees")
_FROM_MATH = _TRIGONOMETRIC + _HYPERBOLIC + _OTHERS
FUNCTIONS = {
    **{name: Builtin(_never_raising(getattr(math, name))) for name in _FROM_MATH},
    "sinh": Builtin(_never_raising(math.sinh, odd=True)),
    "atanh": Builtin(_never_raising(math.atanh, poles={-1: -inf, 1: inf})),
    "cot": Builtin(lambda x: divide(1.0, _tan(x))),
    "ln": Builtin(_ln),
    "log": Builtin(_log, 1, 2),
    "log2": Builtin(_never_raising(math.log2, poles={0: -inf})),
    "log10": Builtin(_never_raising(math.log10, poles={0: -inf})),
    "log1p": Builtin(_never_raising(math.log1p, poles={-1: -inf})),
    "abs": Builtin(abs),
    "sign": Builtin(_sign),
    "floor": Builtin(_rounding(math.floor)),
    "ceil": Builtin(_rounding(math.ceil)),
    "round": Builtin(_rounding(round)),
    "atan2": Builtin(math.atan2, 2, 2),
    "pow": Builtin(power, 2, 2),
    "mod": Builtin(modulo, 2, 2),
    "hypot": Builtin(math.hypot, 2, inf),
    "min": Builtin(_extreme(min), 2, inf),
    "max": Builtin(_extreme(max), 2, inf),
}
ALIASES = {"fabs": "abs", "sgn": "sign", "power": "pow", "minimum": "min", "maximum": "max"}
ALIASES |= {f"arc{name[1:]}": name for name in FUNCTIONS if name[:4] in ("asin", "acos", "atan")}
FUNCTIONS |= {alias: FUNCTIONS[name] for alias, name in ALIASES.items()}

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
