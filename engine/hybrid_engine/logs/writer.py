"""Write a run log: as the run goes, or all at once."""

import errno
import gzip
import io
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hybrid_engine.core.record import Record
from hybrid_engine.logs.compression import (
    CORRUPT,
    GZIP_LEVEL,
    Compressor,
    Member,
    has_gzip_name,
    unpacked,
)
from hybrid_engine.logs.encoder import EncodedCounts, Encoder
from hybrid_engine.logs.fields import FORMAT
from hybrid_engine.logs.files import (
    AnyPath,
    file_error,
    free_name,
    has_content,
    is_refusal,
    move_aside,
    patiently,
    put_in_place,
    replacing,
)
from hybrid_engine.logs.locking import Lock, is_being_written
from hybrid_problems import InputError

# An evaluation that takes this long is in the file before the next one starts.
FLUSH_SECONDS = 0.001
FLUSH_LINES = 1000
RETRY_SECONDS = 0.5
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_log(record: Record, path: AnyPath) -> None:
    """Write the record as it stands, even while another thread extends it."""
    if is_being_written(path):
        raise InputError(f"A run is writing to {path}.")
    with replacing(path) as file:
        lines = Encoder(record).lines()
        if has_gzip_name(path):
            with gzip.GzipFile("", "wb", GZIP_LEVEL, file.buffer, mtime=0) as packed:
                packed.writelines(map(str.encode, lines))
        else:
            file.writelines(lines)


def is_log(path: AnyPath) -> bool:
    """Whether a file begins as a run log of any version does."""
    with suppress(OSError, EOFError, *CORRUPT), unpacked(path) as file:
        return FORMAT.encode() in file.read(200).replace(b"\0", b"")
    return False


def refuse_unless_log(path: AnyPath) -> None:
    """Raise unless a new log may be written there."""
    if not has_content(path):
        return
    try:
        patiently(lambda: open(path, "rb").close())
    except OSError as error:
        raise file_error("write", path, error) from None
    if not is_log(path):
        raise InputError(f"{path} exists and is not a run log; it is kept.")


class _Written(NamedTuple):
    """What is safely in the file. It is one value, so that Ctrl+C cannot leave half of it."""

    position: EncodedCounts = EncodedCounts()
    size: int = 0
    member: Member | None = None


class _Move(NamedTuple):
    to: Path
    keep_old: bool


class LogWriter:
    """Keeps a file up with a record: call `sync` when it has grown, as `run.watch` does.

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
        self._lock = threading.RLock()
        self._file: io.FileIO | None = None
        self._waiting: list[str] = []
        self._written = _Written()
        self._due = 0.0
        self._busy = False
        self._move: _Move | None = None
        """Where the file is still to go."""
        try:
            self._open()
        except InputError as error:
            self._fail(error)
        except OSError as error:
            self._fail(file_error("write", path, error))
        self.sync()

    def sync(self) -> None:
        """Write whatever is new. Lines that come less than a millisecond apart share a call."""
        self._catch_up(final=False)

    def flush(self) -> None:
        """Write whatever is new, and hold nothing back."""
        self._catch_up(final=True)

    def close(self) -> None:
        with self._lock:
            self.flush()
            self._shut()

    def _rename(self, path: Path, keep_old: bool = False) -> None:
        """Move the file into the place of another, which `keep_old` makes `earlier`, and go on.

        If that place cannot be had, the file goes beside it until the writer is closed.
        """
        with self._lock:
            self.flush()
            was_open = self._file is not None
            self._close_file()  # Windows cannot rename a file that is open.
            if self.error:
                return
            self._move = _Move(path, keep_old)
            try:
                if fault := self._try_to_move():
                    put_in_place(self.path, beside := free_name(path))
                    self.path = beside
                    self.on_trouble(f"{fault} Meanwhile the log is in {beside}.")
                if was_open:
                    self._file = patiently(lambda: io.FileIO(self.path, "a"))
                else:
                    self._shut()
            except OSError as error:
                self._fail(file_error("write", path, error))

    def _try_to_move(self) -> InputError | None:
        """After Ctrl+C on any of these lines, a second call finishes the job."""
        if move := self._move:
            try:
                if self.path.exists():
                    if move.keep_old and self.earlier is None and has_content(move.to):
                        self.earlier = move_aside(move.to)
                    put_in_place(self.path, move.to)
            except OSError as error:
                return file_error("write", move.to, error)
            self.path, self._move = move.to, None
        return None

    def _open(self) -> None:
        self._file_lock = self._file_lock or Lock(self._name)
        if has_content(self.path):
            refuse_unless_log(self._name)
            self.earlier = move_aside(Path(self._name))
        self._file = patiently(lambda: io.FileIO(self.path, "w"))

    def _catch_up(self, final: bool) -> None:
        with self._lock:
            waiting = self.error and not final and time.monotonic() < self._retry_at
            if (file := self._file) is None or (waiting and self._record.outcome is None):
                return
            try:
                if self._busy:
                    self._recover(file)
                self._busy = True
                for line in self._encoder.lines():
                    self._waiting.append(line)
                    if len(self._waiting) >= FLUSH_LINES:
                        self._write(file)
                urgent = len(self._record.interventions) > self._written.position.interventions
                # Workers' results may come together, and then nothing for an hour.
                urgent |= self._record.in_batches
                last = final or self._encoder.ended
                if last or urgent or self.error or time.perf_counter() >= self._due:
                    self._write(file, last)
                self._busy = False
                if self.error and not self._waiting:
                    self.error = None
                    self.on_trouble(f"{self._name} can be written again, and has caught up.")
            except OSError as error:
                self._stumble(error)
            if self._written.position.ended:
                self._shut()

    def _write(self, file: io.FileIO, last: bool = False) -> None:
        """`last` leaves a gzip file complete, so that other programs read it without complaint."""
        content, member = "".join(self._waiting).encode(), None
        if self._compressor:
            content, member = self._compressor.piece(content, self._written.member, last)
        data, size = memoryview(content), self._written.size + len(content)
        if size > self._limit:
            raise OSError(f"the log has reached its limit of {self._limit / 1e6:g} megabytes")
        while data:
            data = data[file.write(data) :]
        self._waiting.clear()
        self._written = _Written(self._encoder.position, size, member)
        self._due = time.perf_counter() + FLUSH_SECONDS

    def _recover(self, file: io.FileIO) -> None:
        """Ctrl+C landed in here, on who knows which line: go back to the last write."""
        self._encoder = Encoder(self._record, self._written.position)
        if self._compressor:
            self._compressor = Compressor()
        self._waiting.clear()
        if file.seekable():
            file.seek(self._written.size)
            file.truncate()

    def _stumble(self, error: OSError) -> None:
        """The writer stays busy, and so goes back to its last whole write when it tries again."""
        fault = file_error("write", self._name, error)
        if error.errno not in _NO_ROOM and not is_refusal(error):
            self._fail(fault)
            return
        if self.error is None:
            self.on_trouble(f"{fault} The run goes on, and the log catches up when it can.")
        self.error, self._retry_at = fault, time.monotonic() + RETRY_SECONDS

    def _fail(self, error: InputError) -> None:
        if self.error is None:
            self.on_trouble(f"{error} The run goes on without it.")
        self.error = self.error or error
        self._shut()

    def _shut(self) -> None:
        if self._move:
            self._close_file()
            if self.error is None and (fault := self._try_to_move()):
                self.error = InputError(f"{fault} The whole log is in {self.path}.")
        # The lock goes first: should Ctrl+C land between the two, an open file is shut again.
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
