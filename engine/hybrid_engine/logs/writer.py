"""Write a run log: as the run goes, or all at once."""

import errno
import gzip
import io
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from pathlib import Path
from typing import NamedTuple

from hybrid_engine.evaluation.record import Record
from hybrid_engine.logs import compression, files
from hybrid_engine.logs.compression import CORRUPT, Compressor, Member, has_gzip_name
from hybrid_engine.logs.encoder import EncodedCounts, Encoder
from hybrid_engine.logs.files import AnyPath, file_error, has_content, with_retries
from hybrid_engine.logs.locking import Lock, is_being_written
from hybrid_engine.logs.values import FORMAT
from hybrid_problems import InputError

# An evaluation that takes this long is in the file before the next one starts.
FLUSH_SECONDS = 0.001
FLUSH_LINES = 1000
RETRY_SECONDS = 0.5
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_log(record: Record, path: AnyPath) -> None:
    """Write the record as it stands, even while another thread extends it."""
    if is_being_written(path):
        raise InputError(f"A run is writing to {path}.")
    with files.replacing(path) as file:
        lines = Encoder(record).new_lines()
        if has_gzip_name(path):
            with gzip.GzipFile("", "wb", compression.GZIP_LEVEL, file.buffer, mtime=0) as packed:
                packed.writelines(map(str.encode, lines))
        else:
            file.writelines(lines)


def refuse_unless_log(path: AnyPath) -> None:
    """Raise if a file is at `path` that is neither empty nor a run log, of any version."""
    if not has_content(path):
        return
    try:
        with_retries(lambda: open(path, "rb").close())
    except OSError as error:
        raise file_error("write", path, error) from None
    with suppress(OSError, EOFError, *CORRUPT), compression.open_decompressed(path) as file:
        if FORMAT.encode() in file.read(200).replace(b"\0", b""):  # UTF-16 has zero bytes.
            return
    raise InputError(f"{path} exists and is not a run log; it is kept.")


class _Written(NamedTuple):
    """What is safely in the file. It is one value, so that Ctrl+C cannot leave half of it."""

    counts: EncodedCounts
    size: int = 0
    member: Member | None = None


class LogWriter:
    """Appends a record to a file as it grows: call `sync` at each change, as by `run.watch`.

    Nothing here raises. A failure is kept in `error` and told to `on_trouble`, and the run goes on.
    If the disk was full or another program held the file, the writer catches up once it can. The
    file is closed when the run ends. An earlier log at `path` is renamed; any other file, or one
    being written, is refused.

    Args:
        limit: The most bytes to write.
        compress: Whether to write gzip. By default, a name that ends in `.gz` says so.
        lock: The file's lock, if it has been taken already. The writer releases it.
    """

    def __init__(
        self,
        record: Record,
        path: AnyPath,
        limit: float = math.inf,
        *,
        compress: bool | None = None,
        lock: Lock | None = None,
    ) -> None:
        self.path = Path(path).absolute()  # The objective may change the working folder.
        self.on_trouble: Callable[[str], object] = lambda message: None
        self._name, self._file_lock = path, lock
        self._retry_at = 0.0
        self.error: InputError | None = None
        self.earlier: Path | None = None
        """Where the log that was at `path` has gone."""
        self._record, self._limit = record, limit
        self._encoder = Encoder(record)
        compress = has_gzip_name(path) if compress is None else compress
        self._compressor = Compressor() if compress else None
        self._mutex = threading.RLock()
        self._file: io.FileIO | None = None
        self._buffer: list[str] = []
        self._written = _Written(EncodedCounts())
        self._flush_at = 0.0
        self._mid_write = False
        try:
            self._file_lock = self._file_lock or Lock(path)
            if has_content(self.path):
                refuse_unless_log(path)
                self.earlier = files.move_aside(Path(path))
            self._open_file("w")
        except InputError as error:
            self._fail(error)
        except OSError as error:
            self._fail(file_error("write", path, error))
        self.sync()

    def sync(self) -> None:
        """Write whatever is new. Lines that come less than a millisecond apart share a write."""
        self._catch_up(final=False)

    def flush(self) -> None:
        """Write whatever is new, and hold nothing back."""
        self._catch_up(final=True)

    def close(self) -> None:
        """Flush, close the file and release its lock."""
        with self._mutex:
            self.flush()
            self._release()

    def _open_file(self, mode: str) -> None:
        self._file = with_retries(lambda: io.FileIO(self.path, mode))

    def _catch_up(self, final: bool) -> None:
        with self._mutex:
            too_soon = self.error and not final and time.monotonic() < self._retry_at
            if (file := self._file) is None or (too_soon and self._record.outcome is None):
                return
            try:
                if self._mid_write:
                    self._roll_back(file)
                self._mid_write = True
                for line in self._encoder.new_lines():
                    self._buffer.append(line)
                    if len(self._buffer) >= FLUSH_LINES:
                        self._write(file)
                urgent = len(self._record.interventions) > self._written.counts.interventions
                # Workers' results may come together, and then nothing for an hour.
                urgent |= self._record.in_batches
                last = final or self._encoder.counts.result
                if last or urgent or self.error or time.perf_counter() >= self._flush_at:
                    self._write(file, last)
                self._mid_write = False
                if self.error and not self._buffer:
                    self.error = None
                    self.on_trouble(f"{self._name} can be written again, and has caught up.")
            except OSError as error:
                self._on_write_error(error)
            if self._written.counts.result:
                self._release()

    def _write(self, file: io.FileIO, last: bool = False) -> None:
        """`last` leaves a gzip file complete, so that other programs read it without complaint."""
        content, member = "".join(self._buffer).encode(), None
        if self._compressor:
            content, member = self._compressor.chunk(content, self._written.member, last)
        data, size = memoryview(content), self._written.size + len(content)
        if size > self._limit:
            raise OSError(f"the log has reached its limit of {self._limit / 1e6:g} megabytes")
        while data:
            data = data[file.write(data) :]
        self._buffer.clear()
        self._written = _Written(copy(self._encoder.counts), size, member)
        self._flush_at = time.perf_counter() + FLUSH_SECONDS

    def _roll_back(self, file: io.FileIO) -> None:
        """Go back to the last complete write, after Ctrl+C or an error broke off the next."""
        self._encoder = Encoder(self._record, self._written.counts)
        if self._compressor:
            self._compressor = Compressor()
        self._buffer.clear()
        if file.seekable():
            file.seek(self._written.size)
            file.truncate()

    def _on_write_error(self, error: OSError) -> None:
        """A full disk or a file in use is tried again later. Any other error ends the log."""
        fault = file_error("write", self._name, error)
        if error.errno not in _DISK_FULL and not files.may_be_in_use(error):
            self._fail(fault)
            return
        if self.error is None:
            self.on_trouble(f"{fault} The run goes on, and the log catches up when it can.")
        self.error, self._retry_at = fault, time.monotonic() + RETRY_SECONDS

    def _fail(self, error: InputError) -> None:
        if self.error is None:
            self.on_trouble(f"{error} The run goes on without it.")
        self.error = self.error or error
        self._release()

    def _release(self) -> None:
        # The lock goes first: if Ctrl+C lands in between, the next call sees the open file.
        if self._file_lock:
            self._file_lock.release()
        self._close_file()

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            try:
                file.close()
            except OSError as error:
                self._fail(file_error("write", self._name, error))
