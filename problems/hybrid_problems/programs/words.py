"""The words of a command, their placeholders, and the user's files that they name."""

import os
import re
import shlex
import shutil
import stat
import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hybrid_problems.errors import InputError

MAX_COMMAND_LENGTH = 10_000
_SHELL_SIGNS = re.compile(r"\|\|?|&&?|;|<|[12]?>.*")
_CODE = re.compile(
    r"\.(py[cwz]?|(ba|z|c|k)?sh|r|jl|m|pl|rb|[cm]?js|lua|tcl|awk|php|jar|wls|bat|cmd|ps1|exe|dll)",
    re.IGNORECASE,
)
_OUTPUT_NAME = re.compile(r"(?<![a-z])(out(put|file)?s?|res(ults?)?)(?![a-z])", re.IGNORECASE)
_CODE_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe")
_PLACEHOLDER = re.compile(
    r"(?<!\$)\{([^\W\d]\w*)(?::([<>^]?[-+ ]?[0-9]{0,3}(?:\.[0-9]{1,2})?[a-zA-Z]?))?\}"
)
"""`{name}` or `{name:format}`, in a command or a template. Other braces are left as they are."""


class Word(NamedTuple):
    flag: str
    """A prefix such as `--out=`, or empty."""
    name: str
    path: Path | None = None
    """Where the file or folder is, if the word names one that is not in the call's folder."""
    private: bool = False
    """Whether the program might write to it, so that parallel calls each need a copy."""


def split(command: str) -> tuple[list[str], str]:
    """The words, and the file after a final `<`."""
    if len(command) > MAX_COMMAND_LENGTH or "\0" in command:
        raise InputError(f"A command is text of at most {MAX_COMMAND_LENGTH:,} characters.")
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"The command cannot be read: {str(error).lower()}.") from None
    words, stdin = (words[:-2], words[-1]) if words[-2:-1] == ["<"] else (words, "")
    if not words or not words[0]:
        raise InputError("The command is empty.")
    for word in filter(_SHELL_SIGNS.fullmatch, words):
        raise InputError(f"A command is run without a shell, so put `{word}` in a script.")
    return words, stdin


def located(word: str, home: Path, local: Collection[str], is_program: bool = False) -> Word:
    """Attach the full path of the file that a word names, unless it is `local` to the call."""
    flag, sign, name = word.partition("=") if word.startswith("-") else ("", "", word)
    plain, given = Word(flag + sign, name), Path(os.path.expanduser(name))
    parts, path = Path(name).parts, home / given
    if not parts or parts[0] in local or Path(name).as_posix() in local:
        return plain
    if is_program and name == parts[0] and shutil.which(name):
        return plain
    if os.path.isfile(path):
        return plain._replace(path=path, private=not is_program and _may_be_output(path))
    # A bare word that happens to name a folder is more likely a subcommand, such as `test`.
    if os.path.isdir(path) and name != parts[0]:
        return plain._replace(path=path, private=not given.is_absolute())
    is_file_to_be = Path(name).is_absolute() and path.suffix and os.path.isdir(path.parent)
    if is_file_to_be and looks_like_output(name) and not names_in(name):
        return plain._replace(path=path, private=True)
    return plain


def looks_like_output(name: str) -> bool:
    """Whether the name suggests an output file, as `result.txt` and `wing.out` do."""
    return bool(_OUTPUT_NAME.search(Path(name).name))


def _may_be_output(path: Path) -> bool:
    """Code is never copied, since it may find its other files relative to itself."""
    if _CODE.fullmatch(path.suffix) or path.parts[1] in ("dev", "proc"):
        return False
    with suppress(OSError), path.open("rb") as file:
        is_code = file.read(4).startswith(_CODE_STARTS)
        return not is_code and bool(path.stat().st_mode & stat.S_IWUSR)
    return False


def names_in(text: str) -> list[str]:
    return list(dict.fromkeys(match[1] for match in _PLACEHOLDER.finditer(text)))


def filled(text: str, values: Mapping[str, Any]) -> str:
    """Without a format, a real number keeps every digit, and an integer has no point."""

    def fill(match: re.Match[str]) -> str:
        if match[1] not in values:
            return match[0]
        try:
            return format(values[match[1]], match[2] or "")
        except ValueError:
            raise InputError(f"The format in {match[0]} does not suit {match[1]}.") from None

    return _PLACEHOLDER.sub(fill, text)
