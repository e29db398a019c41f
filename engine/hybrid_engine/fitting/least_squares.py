"""`least_squares`: `minimize` for residuals, with the arguments and the result of SciPy's."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hybrid_engine.minimizing import minimize
from hybrid_problems import InputError

if TYPE_CHECKING:
    from hybrid_engine.minimizing import Result


def least_squares(
    residuals: Callable[..., Any], x0: ArrayLike | None = None, bounds: Any = None, **keywords: Any
) -> "Result":
    """Find the `x` at which the squares of `residuals(x, *args)` have the least sum.

    Args:
        residuals: Returns a vector, real or complex.
        x0: The starting guess. It is needed unless every bound is finite.
        bounds: As for `minimize`, or the tuple `(lower, upper)` of SciPy's `least_squares`.
        keywords: Those of `minimize`. A `target`, and a callback's `fun`, are sums of squares.

    Returns:
        The result of `minimize`, in which `fun` is the vector of residuals, `cost` is half their
        sum of squares, and `stderr` has each parameter's standard error. Where that is not
        finite, `message` says why. With `noisy`, `cost_error` is the standard error of `cost`.
    """
    if not callable(residuals):
        raise InputError(f"The residuals must be a function, not {type(residuals).__name__}.")
    result = minimize(residuals, _as_pairs(bounds, x0), x0=x0, squares=True, **keywords)
    if "fun_error" in result:
        result["cost_error"] = result.pop("fun_error") / 2
    result.update(cost=result.fun / 2, fun=result.pop("residuals"))
    return result


def _as_pairs(bounds: Any, x0: ArrayLike | None) -> Any:
    """SciPy's `(lower, upper)` as a pair for each variable. Other forms pass unchanged."""
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        return bounds
    try:
        sides = [np.asarray(side, dtype=float) for side in bounds]
        start = None if x0 is None else np.asarray(x0, dtype=float).ravel()
        lower, upper, _ = np.broadcast_arrays(*sides, np.zeros(1) if start is None else start)
    except (TypeError, ValueError):
        return bounds
    if lower.ndim != 1 or np.isnan([lower, upper]).any():
        return bounds
    pairs = np.column_stack([lower, upper])
    if sides[0].shape == sides[1].shape == (2,):
        # Two pairs of numbers can be read either way. If both make sense, a tuple is SciPy's.
        as_pairs, as_sides = (_is_plausible(box, start) for box in (pairs.T, pairs))
        is_scipys = isinstance(bounds, tuple) if as_pairs == as_sides else as_sides
        if not is_scipys:
            return bounds
        if isinstance(bounds, list) and _fixes_elsewhere(bounds, start):
            raise InputError(
                f"The bounds {bounds} fix a parameter at another value than its start. If they are "
                "SciPy's lower and upper bounds, give them as a tuple."
            )
    return pairs.tolist()


def _is_plausible(box: Any, start: Any) -> bool:
    """Whether these pairs make sense: they contain the start, and leave something to fit."""
    lower, upper = box.T
    inside = start is None or ((lower <= start) & (start <= upper)).all()
    return bool((lower <= upper).all() and (lower < upper).any() and inside)


def _fixes_elsewhere(bounds: list[Any], start: Any) -> bool:
    """Whether they are plausible as pairs, except that a fixed parameter starts elsewhere."""
    if start is None or not all(isinstance(pair, tuple) for pair in bounds):
        return False
    box = np.array(bounds, dtype=float)
    return _is_plausible(box, np.where(box[:, 0] == box[:, 1], box[:, 0], start))
