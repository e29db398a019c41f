"""The text of a TOML file: correct common typing slips, and find the line of each key."""

import re
import tomllib
from collections import Counter

from hybrid_problems.errors import InputError

KeyPath = tuple[str | int, ...]

# Deeper than this, `tomllib` runs out of stack or takes quadratic time.
MAX_DEPTH = 20

_TOKEN_FORMS = (
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5}|\\?\Z)',
    r"'''.*?(?:'{3,5}|\Z)",
    r'"(?:[^"\\\n]|\\[^\n])*+"?',
    r"'[^'\n]*+'?",
    r"[“„][^“”\n]*+[“”]?",
    r"‘[^’\n]*+’?",
    r"\#[^\n]*",
    r"[^\S\n]+",
    r"""[^\s\[\]{}=,\#"'“„‘]+""",
    r".",
)
_TOKEN = re.compile("|".join(_TOKEN_FORMS), re.DOTALL)


def normalized(text: str, shown: str) -> str:
    """`text` with unambiguous slips, such as curly quotes, corrected. Lines do not move."""
    tokens = _TOKEN.findall(text)
    depth = dots = 0
    for index, token in enumerate(tokens):
        depth = max(0, depth + (token in ("[", "{")) - (token in ("]", "}")))
        if token in ("\n", ",", "="):
            dots = 0
        elif token[0] not in "\"'#“„‘":
            dots += token.count(".")
        if max(depth, dots) > MAX_DEPTH:
            line = "".join(tokens[:index]).count("\n") + 1
            raise InputError(f"{shown}, line {line}: This is nested more than {MAX_DEPTH} deep.")
    ahead = (tokens[i + 1 : i + 3] for i in range(len(tokens)))
    return "".join(map(_normalized_token, tokens, ("=" in following for following in ahead)))


def _normalized_token(token: str, is_key: bool) -> str:
    if token[0] in "\"'#\n":
        return token
    if token.isspace():
        return " " * len(token)
    if token[0] in "“„‘":
        return quoted(token[1:-1]) if len(token) > 1 and token[-1] in "“”’" else token
    if is_key:
        # TOML wants quotes round a key such as θ.
        return quoted(token) if not token.isascii() and re.fullmatch(r"\w+", token) else token
    if token.lower() in ("true", "false"):
        return token.lower()
    number = re.fullmatch(
        r"([-+]?)([0-9]*)(\.[0-9]*)?([eE][-+]?[0-9]+)?", re.sub("[−–]", "-", token)
    )
    if number and (number[2] or len(number[3] or "") > 1):
        sign, whole, fraction, exponent = number.groups("")
        return f"{sign}{whole or 0}{'.0' if fraction == '.' else fraction}{exponent}"
    return token


def quoted(text: str) -> str:
    """`text` as a TOML string."""
    plain = re.sub(r"[\ud800-\udfff]", "\ufffd", text).replace("\\", "\\\\").replace('"', '\\"')
    escaped = re.sub(r"[\x00-\x1f\x7f]", lambda control: f"\\u{ord(control[0]):04x}", plain)
    return f'"{escaped}"'


class KeyLocator:
    """Finds the line on which each key and each array item of valid TOML first appears."""

    def __init__(self, text: str) -> None:
        tokens, line = [], 1
        for token in _TOKEN.findall(text):
            if token == "\n" or not (token.isspace() or token[0] == "#"):
                tokens.append((token, line))
            line += token.count("\n")
        self.pending = [("", line), *reversed(tokens)]
        self.lines: dict[KeyPath, int] = {}
        self.table_counts: Counter[KeyPath] = Counter()

    def skip(self, *tokens: str) -> str:
        """Skip any of `tokens`, and return the next token without consuming it."""
        while self.pending[-1][0] in tokens:
            self.pending.pop()
        return self.pending[-1][0]

    def key_lines(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while token := self.skip("\n"):
            if token == "[":
                table = self.header()
            else:
                self.value(self.key(table, "="))
        return self.lines

    def header(self) -> KeyPath:
        line = self.pending.pop()[1]
        repeats = self.skip() == "["
        self.skip("[")
        path = self.key((), "]")
        self.skip("]")
        if repeats:
            self.table_counts[path] += 1
            path = (*path, self.table_counts[path] - 1)
            self.lines[path] = line
        return path

    def key(self, path: KeyPath, closing: str) -> KeyPath:
        line, spelt = self.pending[-1][1], ""
        while (token := self.pending.pop()[0]) != closing:
            spelt += token
        nested = tomllib.loads(f"{spelt} = 0")
        while nested:
            if path in self.table_counts:
                path = (*path, self.table_counts[path] - 1)
            name, nested = nested.popitem()
            path = (*path, name)
            self.lines.setdefault(path, line)
        return path

    def value(self, path: KeyPath) -> None:
        opening, line = self.pending.pop()
        self.lines.setdefault(path, line)
        if opening not in ("[", "{"):
            # A date and its time are two tokens.
            while self.skip() not in ("", "\n", ",", "]", "}"):
                self.pending.pop()
            return
        index = 0
        while self.skip("\n", ",") not in ("]", "}"):
            self.value((*path, index) if opening == "[" else self.key(path, "="))
            index += 1
        self.pending.pop()
