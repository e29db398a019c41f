"""Split a formula into tokens. Pasted typography, such as − and ×, is read as ASCII."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from hybrid_problems.formula.errors import FormulaError

MAX_LENGTH = 100_000
MAX_NAME_LENGTH = 64

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_FROM_SUPERSCRIPT = str.maketrans(_SUPERSCRIPTS, "0123456789+-")
_FRACTIONS = "½⅓⅔¼¾"
_VARIANTS = {
    "-": "−–—‐‑‒",
    "*": "×·⋅∙∗",
    "/": "÷∕⁄",
    "^": "ˆ",
    "|": "∣",
    "≤": "⩽≦",
    "≥": "⩾≧",
    " ": "\u200b\u200c\u200d\u200e\u200f\u2060\u2061\u2062\ufeff",
}
_LOOKALIKES = {variant: plain for plain, variants in _VARIANTS.items() for variant in variants}
_SPELLINGS = {"**": "^", "≤": "<=", "=<": "<=", "≥": ">=", "=>": ">=", "=": "=="}
_NOT_IN_NAMES = f"π{_SUPERSCRIPTS}{_FRACTIONS}"
NAME = rf"[^\W\d_{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*"
_TOKEN = re.compile(
    rf"""
      (?P<space>\s+)
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[{_FRACTIONS}])
    | (?P<superscript>[⁺⁻]?[{_SUPERSCRIPTS[:10]}]+)
    | (?P<indexed>[xX]\[\s*[0-9]{{1,9}}\s*\])
    | (?:(?:np|numpy|math)\.)?(?P<name>π|{NAME})
    | (?P<sign>\*\*|[<>=]=|=[<>]|[-+*/%^()\[\]{{}}|,;√<>=≤≥])
    """,
    re.VERBOSE,
)
_HINTS = {
    "!": "Use gamma(n + 1) for a factorial; a constraint cannot say “not equal”.",
    "≠": "A constraint cannot say “not equal”.",
    "\\": "Write plain arithmetic, not LaTeX.",
}


class Token(NamedTuple):
    """`kind` is "number", "superscript", "name", "end" or the sign itself."""

    kind: str
    text: str
    start: int
    end: int
    value: float = 0.0


def error_at(reason: str, text: str, token: Token) -> FormulaError:
    return FormulaError(reason, text, token.start, token.end - token.start)


def tokenize(text: str) -> list[Token]:
    """The tokens of `text`, closed by one of kind "end"."""
    plain = plain_text(text)
    tokens = []
    position = 0
    while position < len(plain):
        match = _TOKEN.match(plain, position)
        if match is None:
            hint = _HINTS.get(plain[position], "")
            reason = f"{text[position]!r} has no meaning in a formula. {hint}"
            raise FormulaError(reason.strip(), text, position)
        if match.lastgroup != "space":
            tokens.append(_token(match, text))
        position = match.end()
    return [*tokens, Token("end", "", len(text), len(text))]


def plain_text(text: str) -> str:
    """`text` with each look-alike replaced by the plain character; positions do not change."""
    if len(text) > MAX_LENGTH:
        reason = f"This has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
        raise FormulaError(reason, text, MAX_LENGTH)
    return text if text.isascii() else "".join(map(_plain_character, text))


@lru_cache(maxsize=1024)
def _plain_character(character: str) -> str:
    if character in _SUPERSCRIPTS or character in _FRACTIONS:
        return character
    if unicodedata.decomposition(character).startswith(("<super>", "<fraction>")):
        # Under NFKC, eˣ would silently become a variable called ex.
        return "\ufffd"
    folded = unicodedata.normalize("NFKC", character)
    plain = folded if len(folded) == 1 else character
    return _LOOKALIKES.get(plain, plain)


def _token(match: re.Match[str], text: str) -> Token:
    kind = str(match.lastgroup)
    found = match[kind]
    token = Token(kind, found, *match.span())
    if kind == "sign":
        return token._replace(kind=_SPELLINGS.get(found, found))
    if kind == "indexed":
        return token._replace(kind="name", text=f"x[{int(found[2:-1].strip())}]")
    if kind == "name":
        if len(found) > MAX_NAME_LENGTH:
            raise error_at(f"A name can have {MAX_NAME_LENGTH} characters at most.", text, token)
        return token
    is_fraction = found in set(_FRACTIONS)
    value = unicodedata.numeric(found) if is_fraction else float(found.translate(_FROM_SUPERSCRIPT))
    if math.isinf(value):
        raise error_at("This number is too large: the limit is 1e308.", text, token)
    return token._replace(value=value)
