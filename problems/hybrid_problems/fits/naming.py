"""Decide which names in a model are columns of the table, and which are parameters."""

import difflib
import re
from collections.abc import Sequence
from contextlib import suppress

from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.table_numbers import FULL_WIDTH
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.formula.functions import CONSTANTS, FUNCTIONS
from hybrid_problems.formula.inference import variables_in
from hybrid_problems.formula.names import is_call, is_name, listed, name_key, natural_order
from hybrid_problems.formula.tokens import MAX_NAME_LENGTH, NAME, Token, error_at, tokenize

SIMILARITY = 0.7
"""A parameter's name that is this similar to a column's gets a note: tmie and time score 0.75."""
SKIP_ADVICE = (
    "If the table starts further down, give the count of lines above it "
    "with --skip, or as `skip` in a problem file."
)

_QUOTED = re.compile(r"""`([^`]+)`|"([^"]+)"|'([^']+)'|“([^”]+)”""")
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\]|/.*|,.*| in \S+)$")


def spellings(title: str) -> list[str]:
    """The names that stand for a column, the plainest first: `Flow rate (l/s)` is Flow_rate."""
    words = (re.findall(r"[^\W_]+", text) for text in (_UNIT.sub("", title), title))
    names = [title, *(joint.join(each) for each in words for joint in ("_", ""))]
    return [name for name in dict.fromkeys(names) if len(name) <= MAX_NAME_LENGTH and is_name(name)]


def _phrases(title: str) -> list[str]:
    """How a model may write a title that is not a valid name, without quoting it."""
    both = dict.fromkeys([title, _UNIT.sub("", title)])
    return [each for each in both if re.match(NAME, each) and not re.fullmatch(r"\w+", each)]


def _pattern(phrase: str) -> str:
    return r"(?<![\w.])" + r"\s*".join(map(re.escape, phrase.split())) + r"(?![\w.])"


def weight_in(model: str, title: str) -> int:
    """A title on the left side counts twice: on the right, a unit may pass for a parameter."""
    return _is_mentioned(title, model) + _is_mentioned(title, model.partition("=")[0])


def _is_mentioned(title: str, model: str) -> bool:
    """Whether the model seems to use a column of this title."""
    if not 0 < len(title) <= 2 * MAX_NAME_LENGTH:
        return False
    model, title = (text.translate(FULL_WIDTH).casefold() for text in (model, title))
    if any(f"{quote}{title}{quote}" in model for quote in "`\"'"):
        return True
    words = set(map(name_key, re.findall(NAME, model)))
    # Before the separator is known, `t,y` must not pass for t in the unit y.
    named = "," not in title and not words.isdisjoint(map(name_key, spellings(title)))
    return named or any(each in model for each in _phrases(title))


class ModelNames:
    """A model's names, divided into columns and parameters.

    Args:
        titles: The table's column titles. An untitled column has an empty string.
        declared: The names that have a start or bounds, and so are meant as parameters.

    Attributes:
        model: The model, with a valid name in place of each title that is not one.
        columns: The index in the table of each column that it uses, by that name.
    """

    def __init__(self, model: str, titles: Sequence[str], declared: Sequence[str]) -> None:
        self._titles, self._declared = titles, set(map(name_key, declared))
        self._spellings = [[*spellings(title), f"col{k + 1}"] for k, title in enumerate(titles)]
        self.columns: dict[str, int] = {}
        self.notes: list[str] = []
        self.model = model.translate(FULL_WIDTH)
        self._replace_titles()
        left, right = self._sides()
        self._find_columns(left, right)
        self.parameters = self._find_parameters(right, declared)

    @property
    def _known(self) -> str:
        names = [each[0] for each in self._spellings]
        columns = f"The columns are {listed(names)}."
        return columns if any(self._titles) else f"The table has no header. {columns} {SKIP_ADVICE}"

    def _replace_titles(self) -> None:
        def quoted(match: re.Match[str]) -> str:
            title = match[match.lastindex or 0]
            if title not in self._titles:
                title = match_name(title, filter(None, self._titles), "column")
            return self._name_for(title, [k for k, t in enumerate(self._titles) if t == title])

        self.model = _QUOTED.sub(quoted, self.model)
        phrases: dict[str, list[int]] = {}
        for place, title in enumerate(self._titles):
            for phrase in _phrases(title):
                # A title such as x^2 or log(y), beside the column x or y, is left as arithmetic.
                if set(re.findall(NAME, phrase)) - {*self._titles, *FUNCTIONS}:
                    phrases.setdefault(phrase, []).append(place)
        for phrase in sorted(phrases, key=len, reverse=True):
            if re.search(_pattern(phrase), self.model, re.IGNORECASE):
                name = self._name_for(phrase, phrases[phrase])
                self.model = re.sub(_pattern(phrase), name, self.model, flags=re.IGNORECASE)

    def _name_for(self, typed: str, places: list[int]) -> str:
        place = self._only(typed, places)
        outside = re.sub(_pattern(typed), "", _QUOTED.sub("", self.model), flags=re.IGNORECASE)
        taken = {*re.findall(NAME, outside), *self._declared, *FUNCTIONS, *CONSTANTS}
        taken |= {name for name, other in self.columns.items() if other != place}
        *names, numbered = self._spellings[place]
        name = next((each for each in names if each not in taken), numbered)
        self.columns[name] = place
        return name

    def _only(self, typed: str, places: list[int]) -> int:
        if len(places) > 1:
            ways = " or ".join(f"col{k + 1} for {self._titles[k][:40]!r}" for k in places[:3])
            raise InputError(f"{typed} could be more than one column. Write {ways}.")
        return places[0]

    def _sides(self) -> tuple[list[Token], list[Token]]:
        """The names on each side, except those of functions."""
        heading = re.match(rf"\s*({NAME})\s*\(\s*{NAME}\s*(,\s*{NAME}\s*)*\)\s*(?==)", self.model)
        if heading and heading[1].casefold() not in FUNCTIONS:  # y(t) = ... is no product.
            self.model = f"{heading[1]} {self.model[heading.end() :]}"
        tokens = tokenize(self.model)
        signs = [token for token in tokens if token.kind == "=="]
        if len(signs) != 1:
            reason = f"A model has one =, with a column before it, as in y = a*x + b. {self._known}"
            raise error_at(reason, self.model, signs[1] if signs else tokens[0])
        names = [t for i, t in enumerate(tokens) if t.kind == "name" and not is_call(tokens, i)]
        self._right_start = signs[0].end
        left = [token for token in names if token.start < self._right_start]
        return left, names[len(left) :]

    def _find_columns(self, left: list[Token], right: list[Token]) -> None:
        for token in left + right:
            self._match(token.text, fold=False)
        words = [token for token in right if len(token.text) > 1]
        for token in left + words:
            self._match(token.text, fold=True)
        # A lone letter in another case is more likely a parameter, unless a column is lacking.
        found = any(token.text in self.columns for token in right)
        if not (found or any(self._hint(token.text) for token in words)):
            for token in right:
                self._match(token.text, fold=True)
        for token in left:
            if token.text not in self.columns and token.text not in CONSTANTS:
                reason = f"{token.text} is no column. {self._hint(token.text) or self._known}"
                raise error_at(reason, self.model, token)
        if not any(token.text in self.columns for token in left):
            raise FormulaError(f"The left side needs a column. {self._known}", self.model, 0)

    def _match(self, name: str, fold: bool) -> None:
        key = name_key(name)
        if key in map(name_key, self.columns):
            return
        places = [k for k, title in enumerate(self._titles) if title == name]
        if places and key in self._declared:
            raise InputError(
                f"{name} is a column, so it takes no start or bounds. "
                "If you mean a parameter, give it another name."
            )
        if not places and key not in self._declared and key not in CONSTANTS:
            for place, names in enumerate(self._spellings):
                keys = [name_key(each) for each in names]
                alike = fold and place not in self.columns.values()
                if key in keys or (alike and key.casefold() in map(str.casefold, keys)):
                    places.append(place)
        if places:
            self.columns[name] = place = self._only(name, places)
            if len(name) == 1 and name != self._titles[place]:
                self.notes.append(f"{name} is read as the column {self._titles[place]}.")

    def _find_parameters(self, right: list[Token], declared: Sequence[str]) -> list[str]:
        used = {name_key(token.text): token.text for token in right}
        columns = set(map(name_key, self.columns))
        # Other formulas forgive letter case, but here `a` may well stand beside a column `A`.
        folded = {key.casefold() for key in columns | self._declared}
        sure = [n for k, n in used.items() if k.casefold() in folded and k not in columns]
        sure = [name for name in sure if name not in CONSTANTS or name in declared]
        text = " " * self._right_start + self.model[self._right_start :]
        try:
            names = variables_in([text], [*self.columns, *sure])
        except FormulaError as error:
            raise FormulaError(error.reason, self.model, error.position, error.length) from None
        for name in names:  # The factors of a product such as xy.
            with suppress(InputError):
                self._match(name, fold=False)
        parameters = sorted((n for n in names if n not in self.columns), key=natural_order)
        if self._declared.issuperset(map(name_key, parameters)):
            parameters.sort(key=lambda name: list(map(name_key, declared)).index(name_key(name)))
        doubts = [
            f"{name} is no column, so it is a parameter. {hint}"
            for name in parameters
            if name_key(name) not in self._declared and (hint := self._hint(name))
        ]
        if not parameters:
            raise InputError(f"The model has no parameter to fit. {self._known}")
        if len(parameters) == len(names) > 1:
            raise InputError(f"The right side uses no column. {' '.join(doubts) or self._known}")
        self.notes += doubts
        if "e" not in names and re.search(r"(?<![\w.])e(?!\w|\s*(\^|\*\*))", self.model):
            self.notes.append("e is 2.718…. To fit a parameter called e, give it a start.")
        return parameters

    def _hint(self, name: str) -> str:
        """Suggest the column that an unknown name may have meant, or return an empty string."""
        unused = {
            spelt.casefold(): spelt
            for place, names in enumerate(self._spellings)
            if place not in self.columns.values()
            for spelt in names[:-1]
        }
        near = difflib.get_close_matches(name.casefold(), unused, 1, SIMILARITY)
        near += [key for key in unused if len(name) > 2 and key.startswith(name.casefold())]
        if near:
            return f"Did you mean {unused[near[0]]}?"
        for column in (names[0] for names in self._spellings):
            if name[1:] == column:
                return f"To multiply, write {name[0]}*{column}."
        return ""
