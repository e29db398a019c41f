"""A parsed formula, and its compilation to closures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import add, itemgetter, mul, sub
from typing import Any

from hybrid_problems.arrays import Vector
from hybrid_problems.formula.functions import FUNCTIONS, divide, modulo

Compiled = Callable[[list[float]], float]
Binary = Callable[[float, float], float]
_OPERATORS: dict[str, Binary] = {"+": add, "-": sub, "*": mul, "/": divide, "%": modulo}


@dataclass(frozen=True)
class Variable:
    index: int


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True)
class Chain:
    """Operations taken from left to right. It is flat, so a long sum needs no deep recursion."""

    first: "Node"
    rest: tuple[tuple[str, "Node"], ...]


Node = float | Variable | Call | Chain


class Formulas:
    """A function from a point to the value of each of several formulas."""

    def __init__(self, trees: Sequence[Node]) -> None:
        self._trees = trees
        self._compiled = [compile_tree(tree) for tree in trees]

    def __call__(self, x: Vector) -> Any:
        values = x.tolist()
        return [each(values) for each in self._compiled]

    def __reduce__(self) -> tuple[Any, ...]:
        # Closures cannot be pickled, but worker processes need the problem.
        return type(self), (self._trees,)


class Formula(Formulas):
    """A function from a point to the value of one formula."""

    def __call__(self, x: Vector) -> float:
        return self._compiled[0](x.tolist())


def compile_tree(node: Node) -> Compiled:
    match node:
        case Variable(index):
            return itemgetter(index)
        case Call(function, arguments):
            return _compile_call(function, arguments)
        case Chain(first, ((sign, second),)):
            return _compile_pair(_OPERATORS[sign], first, second)
        case Chain(first, rest):
            return _compile_chain(first, rest)
        case _:
            return lambda x: node


def _compile_call(function: str, arguments: Sequence[Node]) -> Compiled:
    apply = FUNCTIONS[function].apply
    if len(arguments) == 2:
        if function == "pow" and arguments[1] == 2.0:
            base = compile_tree(arguments[0])
            return lambda x: (value := base(x)) * value
        return _compile_pair(apply, *arguments)
    compiled = [compile_tree(argument) for argument in arguments]
    if len(compiled) == 1:
        only = compiled[0]
        return lambda x: apply(only(x))
    return lambda x: apply(*[each(x) for each in compiled])


def _compile_pair(apply: Binary, first: Node, second: Node) -> Compiled:
    left, right = compile_tree(first), compile_tree(second)
    if isinstance(first, float):
        return lambda x: apply(first, right(x))
    if isinstance(second, float):
        return lambda x: apply(left(x), second)
    return lambda x: apply(left(x), right(x))


def _compile_chain(first: Node, rest: Sequence[tuple[str, Node]]) -> Compiled:
    start = compile_tree(first)
    steps = [(_OPERATORS[sign], compile_tree(operand)) for sign, operand in rest]

    def chain(x: list[float]) -> float:
        value = start(x)
        for apply, operand in steps:
            value = apply(value, operand(x))
        return value

    return chain
