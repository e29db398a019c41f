"""Read a log that is still growing."""

import math
import os
import time
import zlib
from pathlib import Path

from hybrid_engine.logs.compression import is_gzip
from hybrid_engine.logs.decoder import Decoder
from hybrid_engine.logs.definitions import read_header
from hybrid_engine.logs.fields import MAX_FILE_BYTES, MAX_LINE_BYTES
from hybrid_engine.logs.files import AnyPath, is_refusal
from hybrid_engine.logs.locking import is_being_written
from hybrid_engine.logs.reader import FAULTS, peek_header

QUIET_SECONDS = 5.0
"""A log counts as live for this long after it grew, since a lock may not be seen from afar."""
_CHUNK_BYTES = 2**20
_COMPARED_BYTES = 4096
_GZIP = 16 + zlib.MAX_WBITS


class Follower:
    """Its `record` grows at each `poll`."""

    def __init__(self, path: AnyPath) -> None:
        self._path = Path(path).absolute()
        self.record = read_header(peek_header(path))
        self.notice: str | None = None
        """Why it can follow no further, as a sentence."""
        self.live = False
        """Whether more is expected."""
        self._decoder, self._first = Decoder(self.record), self._path.stat()
        self._unpacker = zlib.decompressobj(_GZIP) if is_gzip(path) else None
        self._offset = self._size = self._lines = 0
        self._rest = self._last_read = b""
        self._grew = -math.inf
        self.poll()
        # What was there before is no sign of life.
        self._grew = -math.inf
        self._judge()

    def poll(self) -> None:
        if self.notice is None and self.record.outcome is None:
            try:
                self._read_on()
            except (*FAULTS, zlib.error):
                self.notice = f"{self._path.name} is damaged after line {self._lines - 1}."
            except OSError as error:
                if not is_refusal(error):  # Whoever holds it may have let go by the next poll.
                    self.notice = f"{self._path.name} can be read no further: {error.strerror}."
        self._judge()

    def _judge(self) -> None:
        open_ended = self.notice is None and self.record.outcome is None
        recent = time.monotonic() < self._grew + QUIET_SECONDS
        self.live = open_ended and (recent or is_being_written(self._path))

    def _read_on(self) -> None:
        with open(self._path, "rb") as file:
            # Where a log cannot be renamed or replaced, it is written over.
            file.seek(self._offset - len(self._last_read))
            same = file.read(len(self._last_read)) == self._last_read
            if not (same and os.path.samestat(os.fstat(file.fileno()), self._first)):
                self.notice = f"{self._path.name} has been replaced. Open it again to go on."
                return
            while chunk := file.read(_CHUNK_BYTES):
                self._offset, self._grew = self._offset + len(chunk), time.monotonic()
                self._last_read = (self._last_read + chunk)[-_COMPARED_BYTES:]
                self._take(self._unpacked(chunk))

    def _unpacked(self, chunk: bytes) -> bytes:
        if self._unpacker is None:
            return chunk
        text = self._unpacker.decompress(chunk)
        while self._unpacker.eof:  # The writer ends a gzip member at every flush.
            rest, self._unpacker = self._unpacker.unused_data, zlib.decompressobj(_GZIP)
            text += self._unpacker.decompress(rest)
        return text

    def _take(self, text: bytes) -> None:
        self._size += len(text)
        *lines, self._rest = (self._rest + text).split(b"\n")
        if self._size > MAX_FILE_BYTES or len(self._rest) > MAX_LINE_BYTES:
            raise OSError(0, "it is larger than a log may be")
        for line in lines:
            self._lines += 1
            if self._lines > 1 and line.strip():
                self._decoder.read(line.decode())
