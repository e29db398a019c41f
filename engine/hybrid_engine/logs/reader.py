"""Read a log, whole or as it grows. That runs no code, and keeps all before a cut or damage."""

import codecs
import io
import json
import math
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from hybrid_engine.evaluation.record import Record
from hybrid_engine.logs.compression import CORRUPT, is_gzip, is_larger_than, open_decompressed
from hybrid_engine.logs.decoder import Decoder, parse
from hybrid_engine.logs.files import AnyPath, file_error, may_be_in_use
from hybrid_engine.logs.header import read_header
from hybrid_engine.logs.locking import is_being_written
from hybrid_engine.logs.values import FORMAT, MAX_FILE_BYTES, MAX_LINE_BYTES, VERSION, Damaged, Data
from hybrid_problems import InputError

FAULTS = (ValueError, TypeError, LookupError, OverflowError, RecursionError)
"""What reading a line raises when a field is missing or of the wrong kind."""
QUIET_SECONDS = 5.0
"""A log counts as live for this long after it grew: another machine's lock may not be visible."""
_CHUNK_BYTES, _COMPARED_BYTES = 2**20, 4096
_GZIP = 16 + zlib.MAX_WBITS


@dataclass(frozen=True)
class Log:
    """A run's `record`, as far as its log could be read."""

    record: Record
    notice: str | None = None
    """Why the record stops short, as a sentence."""
    damaged: bool = False
    """Whether whole lines of the file were left unread."""


def read_log(path: AnyPath) -> Log:
    """Read a run log, plain or gzip. Raises `InputError` unless its header can be read."""
    with _opened(path) as file:
        header = _header(file, path)
        if is_larger_than(path, MAX_FILE_BYTES):
            raise _too_large(path)
        try:
            record = read_header(header)
        except FAULTS as fault:
            raise InputError(f"{path} has a damaged header: {_cause(fault)}.") from None
        damage = _read_lines(file, path, Decoder(record))
    if record.outcome and not damage:
        return Log(record)
    cause = damage or f"{path} is cut off before the end of its run."
    extent = f"{len(record.tape):,} evaluations and {len(record.steps):,} steps"
    return Log(record, f"{cause} Up to there it has {extent}.", damaged=bool(damage))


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
        with open_decompressed(path) as raw:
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


class Follower:
    """Reads a log that a run is still writing. Its `record` grows at each `poll`."""

    def __init__(self, path: AnyPath) -> None:
        self._path = Path(path).absolute()
        self.record = read_header(peek_header(path))
        self.notice: str | None = None
        """Why it can follow no further, as a sentence."""
        self.live = False
        """Whether more is expected."""
        self._decoder, self._first = Decoder(self.record), self._path.stat()
        self._gzip = zlib.decompressobj(_GZIP) if is_gzip(path) else None
        self._offset = self._size = self._lines = 0
        self._partial_line = self._last_read = b""
        self._last_growth = -math.inf
        self.poll()
        self._last_growth = -math.inf  # What was there already does not show that it is live.
        self._update_live()

    def poll(self) -> None:
        """Read the lines that have been added, and update `live` and `notice`."""
        if self.notice is None and self.record.outcome is None:
            try:
                self._read_new_bytes()
            except (*FAULTS, zlib.error):
                self.notice = f"{self._path.name} is damaged after line {self._lines - 1}."
            except OSError as error:
                if not may_be_in_use(error):  # Otherwise the next poll tries again.
                    self.notice = f"{self._path.name} can be read no further: {error.strerror}."
        self._update_live()

    def _update_live(self) -> None:
        open_ended = self.notice is None and self.record.outcome is None
        recent = time.monotonic() < self._last_growth + QUIET_SECONDS
        self.live = open_ended and (recent or is_being_written(self._path))

    def _read_new_bytes(self) -> None:
        with open(self._path, "rb") as file:
            # A new log may have been written over this one, so the bytes read last are compared.
            file.seek(self._offset - len(self._last_read))
            same = file.read(len(self._last_read)) == self._last_read
            if not (same and os.path.samestat(os.fstat(file.fileno()), self._first)):
                self.notice = f"{self._path.name} has been replaced. Open it again to go on."
                return
            while chunk := file.read(_CHUNK_BYTES):
                self._offset, self._last_growth = self._offset + len(chunk), time.monotonic()
                self._last_read = (self._last_read + chunk)[-_COMPARED_BYTES:]
                self._decode(self._decompressed(chunk))

    def _decompressed(self, chunk: bytes) -> bytes:
        if self._gzip is None:
            return chunk
        text = self._gzip.decompress(chunk)
        while self._gzip.eof:  # The writer ends a gzip member at every flush.
            rest, self._gzip = self._gzip.unused_data, zlib.decompressobj(_GZIP)
            text += self._gzip.decompress(rest)
        return text

    def _decode(self, text: bytes) -> None:
        self._size += len(text)
        *lines, self._partial_line = (self._partial_line + text).split(b"\n")
        if self._size > MAX_FILE_BYTES or len(self._partial_line) > MAX_LINE_BYTES:
            raise OSError(0, "it is larger than a log may be")
        for line in lines:
            self._lines += 1
            if self._lines > 1 and line.strip():
                self._decoder.read(line.decode())
