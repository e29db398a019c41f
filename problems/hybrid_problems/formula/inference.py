"""Infer the variables from the formulas themselves, where the bounds do not name them all."""

import re
from collections.abc import Container, Iterable, Sequence

from hybrid_problems.box import MAX_DIMENSION
from hybrid_problems.formula import names
from hybrid_problems.formula.functions import CONSTANTS, FUNCTIONS
from hybrid_problems.formula.names import INDEXED, Scope, name_key
from hybrid_problems.formula.tokens import Token, error_at, tokenize

# A formula, a name in it, and the token after that name.
_Use = tuple[str, Token, Token]

_NUMBERED = re.compile(r"[^\W\d_][0-9]+")
# Runs such as xy and x1x2 are products even where their factors appear nowhere else.
_PLAIN_PRODUCT = re.compile(r"[xyz]{2,3}|(?:[^\W\d_][0-9]+){2,}")


def variables_in(texts: Iterable[str], declared: Sequence[str] = ()) -> list[str]:
    """The variables that formulas use, in order of appearance, when not all are `declared`."""
    scope = Scope(declared)
    found: dict[str, _Use] = {}
    for text in texts:
        tokens = names.without_heading(tokenize(text))
        for i, token in enumerate(tokens):
            if token.kind != "name" or names.is_call(tokens, i):
                continue
            if (index := scope.find(token.text)) is not None and not INDEXED.match(token.text):
                token = token._replace(text=declared[index])
            elif token.text.casefold() in CONSTANTS:
                continue
            else:
                _refuse_words(tokens, i, text)
            key = name_key(token.text)
            if key not in found or found[key][2].kind == "(":
                found[key] = text, token, tokens[i + 1]
            if len(found) > 10 * MAX_DIMENSION:
                raise error_at(f"There can be {MAX_DIMENSION} variables at most.", text, token)

    numbered = [use for use in found.values() if re.match(r"x[\[_0-9]", use[1].text)]
    for text, token, _ in numbered:  # x[0] in one formula must not meet x1 in another.
        names.refuse_mixed_numbering([numbered[0][1], token], text)
    spellings: dict[str, str] = {}
    known = {*found, *scope.keys}
    for key, (text, token, following) in found.items():
        if key in scope.keys:
            pieces = [token.text]
        elif _PLAIN_PRODUCT.fullmatch(key):
            pieces = re.findall(r"\D[0-9]*", key)
        elif not (pieces := [each for each in names.split_product(key, known) if each != "pi"]):
            _refuse_functions(token, following, text, known)
            pieces = [token.text]
        for piece in pieces:
            spelt = found[piece][1].text if piece in found else piece
            spellings.setdefault(name_key(piece), spelt)
    return _with_every_index(list(spellings.values()), found.values())


def _with_every_index(variables: list[str], uses: Iterable[_Use]) -> list[str]:
    """As in Python, x[2] means that there are an x[0] and an x[1]."""
    count = 0
    for text, token, _ in uses:
        if indexed := INDEXED.fullmatch(token.text):
            count = max(count, int(indexed[1]) + 1)
            if count > MAX_DIMENSION:
                raise error_at(f"There can be {MAX_DIMENSION} variables at most.", text, token)
    return list(dict.fromkeys([f"x[{i}]" for i in range(count)] + variables))


def _refuse_words(tokens: Sequence[Token], i: int, text: str) -> None:
    """`x mod y` and `sin x` must not pass for products of new variables."""
    name = tokens[i].text
    if name.casefold() in ("inf", "infinity", "nan"):
        raise error_at(f"{name} is not a finite number.", text, tokens[i])
    beside_name = tokens[i + 1].kind == "name" or (i > 0 and tokens[i - 1].kind == "name")
    if name.casefold() in FUNCTIONS and (tokens[i + 1].kind in ("name", "number", "|")):
        raise error_at(f"{name} needs brackets, as in {name}(x).", text, tokens[i])
    after_pi = i > 0 and tokens[i - 1].text == "π"
    is_word = len(name) > 1 and name.isalpha() and not _PLAIN_PRODUCT.fullmatch(name)
    if is_word and beside_name and not after_pi:
        raise error_at(f"Put an operator, such as *, beside {name}.", text, tokens[i])


def _refuse_functions(token: Token, following: Token, text: str, known: Container[str]) -> None:
    """`sine(x)` and `sinx` must not pass for new variables."""
    name = token.text
    symbol = len(name) == 1 or _NUMBERED.fullmatch(name_key(name)) or INDEXED.fullmatch(name)
    if following.kind == "(" and (not symbol or name[0] in "fgFG"):
        raise error_at(names.no_such_function(name), text, token)
    for cut in range(2, len(name)):
        function, argument = name[:cut], name[cut:]
        if function.casefold() in FUNCTIONS and (argument in known or argument in ("x", "y", "z")):
            reason = f"Write {function}({argument}), or give {name} its own bounds as a variable."
            raise error_at(reason, text, token)
