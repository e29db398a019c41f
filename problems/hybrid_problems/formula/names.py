"""Decide what each name in a formula is: a variable, a constant, a function or a product."""

import difflib
import re
from collections import Counter
from collections.abc import Container, Sequence
from itertools import pairwise

from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.errors import InputError
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.functions import CONSTANTS, FUNCTIONS
from hybrid_problems.formula.tokens import Token, error_at, plain_text, tokenize

INDEXED = re.compile(r"x\[([0-9]+)\]")


def name_key(name: str) -> str:
    """What makes two names the same: x_1, x₁ and x1 are one variable."""
    return re.sub(r"_(?=[0-9])", "", plain_text(name))


def is_name(text: str) -> bool:
    try:
        return [(t.kind, t.text) for t in tokenize(text)[:-1]] == [("name", plain_text(text))]
    except FormulaError:
        return False


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + ", …" * (len(names) > 8)


def natural_order(name: str) -> list[str | int]:
    """A sort key that puts x2 before x10."""
    pieces = re.split(r"([0-9]+)", name_key(name))
    return [int(piece) if i % 2 else piece.casefold() for i, piece in enumerate(pieces)]


class Scope:
    """A problem's variables, in order."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.keys: dict[str, int] = {}
        for index, name in enumerate(names):
            if not is_name(name):
                raise InputError(
                    f"{name[:70]!r} is no name for a variable: use letters, then digits or _."
                )
            if self.keys.setdefault(name_key(name), index) != index:
                raise InputError(f"There are two variables called {name}.")
        uses = Counter(key.casefold() for key in self.keys)
        self._folded = {k.casefold(): i for k, i in self.keys.items() if uses[k.casefold()] == 1}
        self._by_position = not any(map(INDEXED.fullmatch, names))

    def find(self, name: str) -> int | None:
        """The index of a variable. Letter case matters only where it tells two of them apart."""
        key = name_key(name)
        if key in self.keys:
            return self.keys[key]
        if (indexed := INDEXED.fullmatch(key)) and self._by_position:
            return int(indexed[1]) if int(indexed[1]) < len(self.names) else None
        # A variable E leaves the constant e alone.
        return None if key in CONSTANTS else self._folded.get(key.casefold())

    def resolve(self, text: str, *, objective: bool = False) -> list[Token]:
        """The tokens of `text`, with each name made a "variable", a "function" or a "constant"."""
        tokens = tokenize(text)
        if objective:
            tokens = without_heading(tokens)
        refuse_mixed_numbering(tokens, text)
        resolved = []
        for i, token in enumerate(tokens):
            if token.kind != "name":
                resolved.append(token)
            elif is_call(tokens, i):
                if token.text in self.keys:
                    reason = f"{token.text} is a variable and a function: add a * or rename it."
                    raise error_at(reason, text, token)
                resolved.append(token._replace(kind="function", text=token.text.casefold()))
            elif factors := self._factors(token):
                resolved += factors
            else:
                raise error_at(self._why_unknown(token.text, tokens[i + 1]), text, token)
        return resolved

    def _factors(self, token: Token) -> list[Token]:
        name = token.text
        if (index := self.find(name)) is not None:
            return [token._replace(kind="variable", value=index)]
        if name.casefold() in CONSTANTS:
            return [token._replace(kind="constant", value=CONSTANTS[name.casefold()])]
        pieces = split_product(name_key(name), self.keys)
        return [factor for piece in pieces for factor in self._factors(token._replace(text=piece))]

    def _why_unknown(self, name: str, following: Token) -> str:
        if name.casefold() in FUNCTIONS:
            return f"{name} needs brackets, as in {name}(x)."
        if following.kind == "(":
            return no_such_function(name)
        if INDEXED.fullmatch(name) and self.names and self._by_position:
            return f"There is no {name}: the variables are x[0] to x[{len(self.names) - 1}]."
        if not self.names:
            return f"{name} is not a number."
        return f"{name} has no bounds, so it is not a variable (those are {listed(self.names)})."


def is_call(tokens: Sequence[Token], i: int) -> bool:
    if tokens[i].text.casefold() not in FUNCTIONS:
        return False
    # A power may come first, as in sin²(x).
    following = " ".join(token.kind for token in tokens[i + 1 : i + 5])
    return bool(re.match(r"(superscript |\^ (- )?number )?[(\[]", following))


def split_product(name: str, variables: Container[str]) -> list[str]:
    """`name` as two or more variables (or pi) run together, if there is just one such reading."""
    readings: list[list[list[str]]] = [[[]]]
    for end in range(1, len(name) + 1):
        readings.append([])
        for start in range(end):
            piece = name[start:end]
            if readings[start] and piece != name and (piece in variables or piece == "pi"):
                readings[end] += [[*before, piece] for before in readings[start][:2]]
    return readings[-1][0] if len(readings[-1]) == 1 else []


def without_heading(tokens: list[Token]) -> list[Token]:
    """Drop the `f(x, y) =` that people write in front of an objective."""
    kinds = " ".join(token.kind for token in tokens[: 2 * MAX_DIMENSION + 4])
    heading = re.match(r"name \( name (, name )*\) == ", kinds)
    if heading and tokens[0].text in ("f", "F"):
        return tokens[len(heading[0].split()) :]
    return tokens


def refuse_mixed_numbering(tokens: Sequence[Token], text: str) -> None:
    names = [token for token in tokens if token.kind == "name"]
    styles = [t for t in names if re.fullmatch(r"x(\[[0-9]+\]|_?[0-9]+)", t.text)]
    for first, second in pairwise(styles):
        if ("[" in first.text) != ("[" in second.text):
            reason = f"{first.text} and {second.text} count in different ways: keep to one of them."
            raise error_at(reason, text, second)


def no_such_function(name: str) -> str:
    if name.casefold() in ("sum", "prod", "product"):
        return f"There is no function called {name}. Write its terms out, as in x1^2 + x2^2."
    near = difflib.get_close_matches(name.casefold(), FUNCTIONS, n=1)
    hint = f"Did you mean {near[0]}?" if near else "To multiply, put * before the bracket."
    return f"There is no function called {name}. {hint}"
