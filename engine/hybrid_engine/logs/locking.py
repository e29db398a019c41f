"""One writer for each file, by a lock of the operating system, which ends even if we are killed.

The lock is on a small file beside the real one, because that may be renamed or replaced while
locked, and because on Windows a lock on it would keep readers out.
"""

import os
import time
import weakref
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from hybrid_engine.logs.files import AnyPath, discard
from hybrid_problems import InputError

PAUSES = (0.01, 0.05)
"""Seconds between tries: `is_being_written` holds a free lock for an instant."""


class Lock:
    """The sole right to write to `path`. Raises `InputError` if another `holder` has it."""

    def __init__(self, path: AnyPath, holder: str = "run") -> None:
        self._file: BinaryIO | None = None
        self._path = _beside(path)
        if os.path.exists(path) and not os.path.isfile(path):
            return  # A pipe or a device.
        try:
            self._file = _locked(self._path, list(PAUSES))
        except BlockingIOError:
            raise InputError(f"Another {holder} is writing to {path}.") from None
        except OSError:
            return  # Some network file systems have no locks, which is no reason to refuse.
        weakref.finalize(self, _release, self._file, self._path, os.getpid())

    def release(self) -> None:
        """Let others write. A second call does nothing."""
        if self._file:
            _release(self._file, self._path, os.getpid())

    @staticmethod
    def remove_stale(folder: Path) -> None:
        """Remove the files that killed holders have left in a folder of ours."""
        for path in folder.glob(".*.lock"):
            _is_held(path)


def is_being_written(path: AnyPath) -> bool:
    return _beside(path).exists() and _is_held(_beside(path))


def _is_held(path: Path) -> bool:
    """A lock file that nobody holds is stale, and is removed."""
    try:
        _release(_locked(path, []), path, os.getpid())
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _release(file: BinaryIO, path: Path, process: int) -> None:
    """Ctrl+C may land between any two of these lines, and a second call must finish the job."""
    if file.closed or os.getpid() != process:  # A forked child leaves it to its parent.
        return
    try:
        path.unlink(missing_ok=True)
    except OSError:
        # Windows deletes no open file, and so not this one either if another has taken it since.
        file.close()
        discard(path)
    file.close()


def _beside(path: AnyPath) -> Path:
    real = Path(os.path.realpath(path))
    return real.with_name(f".{real.name[:200]}.lock")


def _locked(path: Path, pauses: list[float]) -> BinaryIO:
    import portalocker

    while True:
        file = open(path, "ab")  # noqa: SIM115
        try:
            portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
            # Its last holder may have removed it between our opening and our locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    return file
        except portalocker.AlreadyLocked as error:
            file.close()
            if not pauses:
                raise BlockingIOError from error
            time.sleep(pauses.pop(0))
        except portalocker.LockException as error:
            file.close()
            discard(path)
            raise OSError from error
        file.close()
