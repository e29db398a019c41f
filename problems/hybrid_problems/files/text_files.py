"""Read a text file however an editor saved it. This is the one place that decodes typed files."""

import codecs
import locale
import os
import re
from pathlib import Path

from hybrid_problems.errors import InputError

MAX_FILE_SIZE = 1_000_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Signs that bytes are not Western text: pieces of UTF-8, or whole words outside ASCII.
_NOT_WESTERN = re.compile(
    rb"[\xc2\xc3\xce\xcf][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]|[\xc0-\xff]{3}|[\x80-\x9f\xa1-\xff]{4}"
)


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_SIZE) -> str:
    """The text of a file of at most `limit` bytes, with every line ending in a plain newline.

    It takes UTF-8, UTF-16, UTF-32, this machine's Windows code page, and Western text in 1252.
    """
    return decode(read_bytes(path, limit), os.fspath(path))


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
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{shown}, line {line}: This is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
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
        if not _NOT_WESTERN.search(data):
            return "cp1252"
    return "utf-8"
