"""The grammar of formulas and constraints, by recursive descent.

sum      = product (("+" | "-") product)*
product  = signed (("*" | "/" | "%") signed | power)*
signed   = ("+" | "-")* power
power    = atom [superscript | "^" signed]
atom     = number | name | function "(" sum, … ")" | "(" sum ")" | "|" sum "|" | "√" power
"""

from collections.abc import Container
from typing import NamedTuple

from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.functions import FUNCTIONS
from hybrid_problems.formula.names import Scope
from hybrid_problems.formula.tokens import Token, error_at
from hybrid_problems.formula.tree import Call, Chain, Node, Variable, compile_tree

MAX_NESTING = 50

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_COMPARISONS = ("<=", ">=", "==", "<", ">")
_FACTOR_STARTS = ("variable", "constant", "function", "√", "(", "{")


class Part(NamedTuple):
    """A formula, or one comparison as a value that should be at most (or exactly) zero."""

    text: str
    tree: Node
    equality: bool = False


def parse_objectives(text: str, scope: Scope) -> list[Part]:
    """The formulas in `text`, which semicolons separate."""
    return _Parser(text, scope.resolve(text, objective=True)).objectives()


def parse_constraints(text: str, scope: Scope, integers: Container[int] = ()) -> list[Part]:
    """Every comparison in `text`: a chain such as `1 <= x <= 2` has two."""
    return _Parser(text, scope.resolve(text)).constraints(integers)


def parse_equation(text: str, scope: Scope) -> tuple[Part, Part]:
    """The two sides of a model, such as `y = a*x + b`."""
    return _Parser(text, scope.resolve(text)).equation()


def constant_value(text: str) -> float:
    """The value of a formula without variables, such as `-2pi`."""
    return compile_tree(_Parser(text, Scope(()).resolve(text)).single())([])


class _Parser:
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.tokens = text, tokens
        self.at = self.depth = 0
        self.inside_bars = False

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    @property
    def last(self) -> Token:
        return self.tokens[self.at - 1]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.last

    def fail(self, reason: str, token: Token | None = None) -> FormulaError:
        return error_at(reason, self.text, token or self.next)

    def since(self, start: int) -> str:
        return self.text[self.tokens[start].start : self.last.end]

    def single(self) -> Node:
        tree = self.sum()
        if self.next.kind != "end":
            raise self.unexpected()
        return tree

    def equation(self) -> tuple[Part, Part]:
        tree = self.sum()
        left = Part(self.since(0), tree)
        if not self.take("=="):
            raise self.fail("A model needs an = here.")
        start, tree = self.at, self.single()
        return left, Part(self.since(start), tree)

    def objectives(self) -> list[Part]:
        parts = []
        while True:
            start = self.at
            tree = self.sum()
            parts.append(Part(self.since(start), tree))
            if self.finished(";"):
                return parts

    def constraints(self, integers: Container[int]) -> list[Part]:
        parts = []
        while True:
            start, left = self.at, self.sum()
            if self.next.kind in ("end", ";", ","):
                raise self.fail("A constraint needs a comparison: <=, >= or ==.")
            while sign := self.take(*_COMPARISONS):
                middle, right = self.at, self.sum()
                used = [int(t.value) for t in self.tokens[start : self.at] if t.kind == "variable"]
                if sign.kind in ("<", ">") and used and all(index in integers for index in used):
                    # For real variables < and <= are the same; for integers they are not.
                    reason = f"With whole numbers, write {sign.kind}= and the last value allowed."
                    raise self.fail(reason, sign)
                low, high = (right, left) if sign.kind[0] == ">" else (left, right)
                parts.append(Part(self.since(start), Chain(low, (("-", high),)), sign.kind == "=="))
                start, left = middle, right
            if self.finished(";", ","):
                return parts

    def finished(self, *separators: str) -> bool:
        if not self.take(*separators) and self.next.kind != "end":
            raise self.unexpected()
        return self.next.kind == "end"

    def unexpected(self) -> FormulaError:
        kind = self.next.kind
        if kind in _COMPARISONS:
            return self.fail("A comparison cannot stand here: give it as a constraint of its own.")
        if kind == ",":
            return self.fail("A comma cannot stand here. Write decimals with a point, as in 1.5.")
        if kind in _CLOSING.values():
            return self.fail(f"This {kind} closes no bracket.")
        if kind == "[":
            return self.fail("Only x takes an index, a whole number such as x[0].")
        return self.fail(f"An operator is missing before {self.next.text}.")

    def sum(self) -> Node:
        first, rest = self.product(), []
        while sign := self.take("+", "-"):
            rest.append((sign.kind, self.product()))
        return Chain(first, tuple(rest)) if rest else first

    def product(self) -> Node:
        first = self.signed()
        rest: list[tuple[str, Node]] = []
        while True:
            if sign := self.take("*", "/", "%"):
                rest.append((sign.kind, self.signed()))
            elif self.factor_follows():
                if rest and rest[-1][0] != "*":
                    raise self.fail("This could be above or below the line: add brackets or a *.")
                self.refuse_round_index()
                rest.append(("*", self.power()))
            else:
                return Chain(first, tuple(rest)) if rest else first

    def factor_follows(self) -> bool:
        kind = self.next.kind
        if kind == "[":
            return self.last.kind != "variable"
        return kind in _FACTOR_STARTS or (kind == "|" and not self.inside_bars)

    def refuse_round_index(self) -> None:
        kinds = [token.kind for token in self.tokens[self.at - 1 : self.at + 3]]
        if kinds == ["variable", "(", "number", ")"]:
            raise self.fail("For a numbered variable write x1 or x[0]; to multiply, write *.")

    def signed(self) -> Node:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        node = self.power()
        if not negative:
            return node
        return -node if isinstance(node, float) else Chain(-1.0, (("*", node),))

    def power(self) -> Node:
        # Every cycle of the grammar passes through here.
        if self.depth > MAX_NESTING:
            raise self.fail(f"A formula can be nested {MAX_NESTING} deep at most.")
        self.depth += 1
        node = self.atom()
        if superscript := self.take("superscript"):
            node = Call("pow", (node, superscript.value))
        elif self.take("^"):
            exponent = self.signed()
            # x^2y is surely x²·y, but e^2x is as likely e^(2x).
            if isinstance(node, float):
                self.refuse_ambiguous_factor("in the exponent")
            node = Call("pow", (node, exponent))
        self.depth -= 1
        return node

    def refuse_ambiguous_factor(self, where: str) -> None:
        touching = self.last.end >= self.next.start and self.last.kind not in _CLOSING.values()
        if touching and self.factor_follows():
            raise self.fail(f"This could be {where} or after it: add brackets or a *.")

    def atom(self) -> Node:
        if token := self.take("number", "constant"):
            return token.value
        if token := self.take("variable"):
            return Variable(int(token.value))
        if token := self.take("function"):
            return self.call(token)
        if token := self.take(*_CLOSING):
            return self.bracketed(token, commas=False)[0]
        if token := self.take("|"):
            return self.bars(token)
        if self.take("√"):
            root = Call("sqrt", (self.power(),))
            self.refuse_ambiguous_factor("under the root")
            return root
        if self.next.kind != "end":
            raise self.fail(f"A number or a variable is missing before {self.next.text}.")
        if self.at == 0:
            raise self.fail("The formula is empty.")
        raise self.fail(f"A number or a variable is missing after {self.last.text}.")

    def bracketed(self, opening: Token, *, commas: bool) -> tuple[Node, ...]:
        outer, self.inside_bars = self.inside_bars, False
        items = [self.sum()]
        while commas and self.take(","):
            items.append(self.sum())
        if not self.take(_CLOSING[opening.kind]):
            if self.next.kind in ("end", ";", *_CLOSING.values()):
                raise self.fail(f"This {opening.kind} is never closed.", opening)
            raise self.unexpected()
        self.inside_bars = outer
        return tuple(items)

    def bars(self, opening: Token) -> Node:
        outer, self.inside_bars = self.inside_bars, True
        node = self.sum()
        if not self.take("|"):
            raise self.fail("This | is never closed.", opening)
        self.inside_bars = outer
        # |2|x| - 1| could pair its bars in two ways.
        if self.next.kind in _FACTOR_STARTS and self.last.end == self.next.start:
            raise self.fail("This | could open or close: add a * or write abs(…).", self.last)
        return Call("abs", (node,))

    def call(self, name: Token) -> Node:
        exponent = self.take("superscript") or (self.take("^") and self.take("number"))
        opening = self.take("(", "[")
        if opening is None or (exponent and exponent.value < 0):
            raise self.fail(f"Write {name.text}(x), with any power after the brackets.", name)
        arguments = self.bracketed(opening, commas=True)
        _, fewest, most = FUNCTIONS[name.text]
        if not fewest <= len(arguments) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} or {2 if most == 2 else 'more'}"
            plural = "s" * (most > 1)
            reason = f"{name.text} takes {wanted} argument{plural}, not {len(arguments)}."
            raise self.fail(reason, name)
        node = Call(name.text, arguments)
        return Call("pow", (node, exponent.value)) if exponent else node
