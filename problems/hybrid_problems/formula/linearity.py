"""Tell from its tree whether a formula is linear."""

import numpy as np

from hybrid_problems.arrays import Vector
from hybrid_problems.formula.tree import Call, Chain, Node, Variable, compile_tree


def linear_form(node: Node, n: int) -> Vector | None:
    """The n coefficients and then the constant; None unless it is evidently linear."""
    with np.errstate(all="ignore"):
        form = _form(node, n)
    return form if form is not None and np.isfinite(form).all() else None


def _form(node: Node, n: int) -> Vector | None:
    form: Vector | None
    match node:
        case Variable(index):
            return np.eye(1, n + 1, index).ravel()
        case Call(function, arguments):
            forms = [_form(argument, n) for argument in arguments]
            constants = [float(f[-1]) for f in forms if f is not None and not f[:-1].any()]
            if len(constants) < len(forms):
                return None
            return _form(compile_tree(Call(function, tuple(constants)))([]), n)
        case Chain(first, rest):
            form = _form(first, n)
            for sign, operand in rest:
                if form is None or (other := _form(operand, n)) is None:
                    return None
                form = _combined(form, sign, other)
            return form
        case _:
            return np.append(np.zeros(n), node)


def _combined(left: Vector, sign: str, right: Vector) -> Vector | None:
    if sign in "+-":
        return left + right if sign == "+" else left - right
    if sign == "*" and not left[:-1].any():
        left, right = right, left
    if sign == "%" or right[:-1].any():
        return None
    return left * float(right[-1]) if sign == "*" else np.divide(left, float(right[-1]))
