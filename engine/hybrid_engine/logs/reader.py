"""Open a run log. That runs no code, and keeps all that comes before a cut or a damaged line."""

import codecs
import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

from hybrid_engine.core.record import Record
from hybrid_engine.logs.compression import CORRUPT, unpacked, unpacks_beyond
from hybrid_engine.logs.decoder import Decoder, parse
from hybrid_engine.logs.definitions import Data, read_header
from hybrid_engine.logs.fields import (
    FORMAT,
    MAX_FILE_BYTES,
    MAX_LINE_BYTES,
    VERSION,
    Damaged,
)
from hybrid_engine.logs.files import AnyPath, file_error
from hybrid_problems import InputError

# How a line fails when a field is missing or of the wrong kind.
FAULTS = (ValueError, TypeError, LookupError, OverflowError, RecursionError)


@dataclass(frozen=True)
class Log:
    record: Record
    notice: str | None = None
    """Why the record stops short, as a sentence."""
    damaged: bool = False
    """Whether whole lines of the file were left unread."""


def read_log(path: AnyPath) -> Log:
    with _opened(path) as file:
        header = _header(file, path)
        if unpacks_beyond(path, MAX_FILE_BYTES):
            raise _too_large(path)
        try:
            record = read_header(header)
        except FAULTS as fault:
            raise InputError(f"{path} has a damaged header: {_cause(fault)}.") from None
        if cause := _read_lines(file, path, Decoder(record)):
            return Log(record, f"{cause} {_extent(record)}", damaged=True)
    if record.outcome is None:
        return Log(record, f"{path} is cut off before the end of its run. {_extent(record)}")
    return Log(record)


def _read_lines(file: TextIO, path: AnyPath, decoder: Decoder) -> str | None:
    """Read up to the end or a cut. Returns a sentence on the damage, if any stopped it sooner."""
    size = 0
    try:
        for count, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES), ""), start=2):
            size += len(line)
            if size > MAX_FILE_BYTES:  # A pipe's size is not known beforehand.
                raise _too_large(path)
            try:
                if not line.isspace():
                    decoder.read(line)
            except FAULTS as fault:
                if line.endswith("\n") or file.read(1):
                    return f"Line {count} of {path} is damaged: {_cause(fault)}."
    except EOFError:
        return None
    except CORRUPT:
        return f"The compressed data of {path} is damaged."
    return None


def _too_large(path: AnyPath) -> InputError:
    return InputError(
        f"{path} is larger than the {MAX_FILE_BYTES >> 30} GB that a log may be, uncompressed."
    )


def peek_header(path: AnyPath) -> Data:
    """A log's first line as it stands, without reading on."""
    with _opened(path) as file:
        return _header(file, path)


@contextmanager
def _opened(path: AnyPath) -> Iterator[TextIO]:
    try:
        with unpacked(path) as raw:
            # An editor or a Windows shell may have saved it again in its own way.
            wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            with io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", "replace") as file:
                yield file
    except (EOFError, *CORRUPT):
        raise InputError(f"{path} is a gzip file whose start is cut off or damaged.") from None
    except OSError as error:
        raise file_error("read", path, error) from None


def _header(file: TextIO, path: AnyPath) -> Data:
    line = file.readline(MAX_LINE_BYTES)
    header: Any = None
    try:
        header = parse(line)
    except FAULTS:
        if FORMAT in line[:100]:
            raise InputError(f"{path} is a run log whose header is cut off or damaged.") from None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"{path} is {'' if line else 'empty, and so '}not a run log.")
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} has a damaged header: it gives no format version.")
    if version > VERSION:
        raise InputError(
            f"{path} is a run log of a newer format, version {version}. This hybrid-tui reads "
            f"up to version {VERSION}: upgrade it to open the log."
        )
    return header


def _cause(fault: Exception) -> str:
    if isinstance(fault, Damaged | InputError):
        return str(fault).rstrip(".")
    if isinstance(fault, json.JSONDecodeError):
        return "it is not JSON"
    return "a field is missing or of the wrong kind"


def _extent(record: Record) -> str:
    return f"Up to there it has {len(record.tape):,} evaluations and {len(record.steps):,} steps."
