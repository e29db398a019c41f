"""Read a text file however an editor saved it. This is the one place that decodes typed files."""

import locale
import os
import re
import unicodedata
from pathlib import Path

from hybrid_problems.errors import InputError

MAX_FILE_SIZE = 1_000_000

# UTF-32 comes first, because its little-endian byte-order mark begins with UTF-16's.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_LOWER, _UPPER = "ßà-öø-ÿœšž", "À-ÖØ-ÞŒŠŽŸ"
_SIGNS = "°µ±²³¹×÷·€£¥¢§©®™‰•¼½¾¿¡ºª´\xad"
_PUNCTUATION = "\xa0‘’“”„–—…"
# What Western text has between two ASCII characters. GBK, Shift JIS and the like spell a character
# as two bytes, and Cyrillic or Greek a word as several, which make other runs in code page 1252.
_WESTERN_RUN = re.compile(
    rf"""[«{_PUNCTUATION}]*(?:
        [{_LOWER}{_SIGNS}»] | (?<![a-z])[{_UPPER}] | [±·][°µ] | [°µÅ²³][²³·] | [¿¡]É(?=[a-z])
        | (?<=[A-Za-z])[{_LOWER}]{{2,3}} | (?:[{_LOWER}]{{2}}|[ÄÖÜ][ßä])(?=[a-z]) | Þ[{_LOWER}]
        | (?<=[A-Z])(?:Ç[ÃÕ]|ÄÄ|ÖÖ|[ÄÖÜ]ß) | (?<=[A-Za-z])[{_LOWER}][»®™]
    )?(?:[{_PUNCTUATION}]+»?)?(?![^\0-\x7f])""",
    re.VERBOSE,
)
# The second byte of a character may be ASCII, which then stands where Western text has none.
_NOT_WESTERN = re.compile(
    r"[‰™•¢§©®ª¹¼¾”Ž\xad][A-Z]|[‰™•¥¢ª¹¼¾”][a-z]|(?<![A-Za-z0-9])’[A-Za-z]|[\x80-\uffff][@`{~]"
)
_QUOTES = {"“": "[”„]", "‘": "’", "«": "»"}
_SCRIPTS = {"LATIN", "GREEK", "CYRILLIC", "ARMENIAN", "HEBREW", "ARABIC", "MODIFIER", "COMBINING"}
_RUN = re.compile(r"[^\0-\x7f]+")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, with every line ending in a plain newline.

    It takes UTF-8, UTF-16, UTF-32, this machine's Windows code page, and Western text in 1252.
    """
    return decode(read_bytes(path), os.fspath(path))


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_FILE_SIZE) -> bytes:
    shown = os.fspath(path)
    try:
        file = Path(os.path.expanduser(path))
        if file.is_dir():
            raise InputError(f"{shown} is a folder, not a file.")
        # Opening a pipe or a device could wait for ever.
        if file.exists() and not file.is_file():
            raise InputError(f"{shown} is not an ordinary file.")
        with file.open("rb") as stream:
            data = stream.read(limit + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {shown}.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{shown[:300]} cannot be read: {cause}.") from None
    if len(data) > limit:
        raise InputError(f"{shown} is larger than the limit of {limit:,} bytes.")
    return data


def decode(data: bytes, shown: str) -> str:
    marked = next((each for each in _UNICODE if data.startswith("\ufeff".encode(each))), None)
    encoding = marked or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{shown}, line {line}: This is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
    if not marked and encoding == "utf-8" and (word := _misread_gbk(text)):
        line = text.count("\n", 0, word.start()) + 1
        raise InputError(
            f"{shown}, line {line}: This seems to be GBK, not UTF-8 text. "
            "Save the file as UTF-8 with a byte-order mark."
        )
    if "\0" in text:
        raise InputError(f"{shown} is not a text file.")
    # Ctrl+Z is the end-of-file mark that some Windows tools still write.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_encoding(data: bytes) -> str:
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # A file does not name its code page. Where we would be guessing, it fails as UTF-8.
        if re.fullmatch(r"cp(?!1252|65001)[0-9]+", own := locale.getencoding()):
            return own
        if _is_western(data.decode("cp1252", "replace")):
            return "cp1252"
    return "utf-8"


def _is_western(text: str) -> bool:
    unpaired = any(one in text and not re.search(other, text) for one, other in _QUOTES.items())
    if unpaired or _NOT_WESTERN.search(text):
        return False
    return all(_WESTERN_RUN.match(text, run.start()) for run in _RUN.finditer(text))


def _misread_gbk(text: str) -> re.Match[str] | None:
    """A few words in GBK can be valid UTF-8 too, and decode as letters of unrelated scripts."""
    if text.isascii() or max(text) > "\u07ff":
        return None
    try:
        text.encode().decode("gb2312")
    except UnicodeError:
        return None
    for run in _RUN.finditer(text):
        scripts = {unicodedata.name(each, "?").split()[0] for each in run[0] if each > "\xff"}
        if len(scripts) > 1 or scripts - _SCRIPTS:
            return run
    return None
