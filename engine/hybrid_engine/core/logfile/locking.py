"""One writer for each file. The lock is the system's, so it ends even with a killed holder.

It is taken on a small file beside the real one. That one may be renamed or replaced while it is
held, and on Windows a lock on it would keep readers out.
"""

import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from hybrid_engine.core.logfile.files import AnyPath
from hybrid_problems import InputError


class Lock:
    def __init__(self, path: AnyPath, holder: str = "run") -> None:
        """Raises if another `holder` has it. Where no lock can be had at all, it holds nothing."""
        self._path, self._file = _beside(path), None
        if os.path.exists(path) and not os.path.isfile(path):
            return  # A pipe or a device.
        try:
            self._file = _locked(self._path)
        except BlockingIOError:
            raise InputError(f"Another {holder} is writing to {path}.") from None
        except OSError:
            pass  # Some network file systems have no locks, which is no reason to refuse.

    def release(self) -> None:
        # Ctrl+C may land between any two of these lines, and a second call must finish the job.
        if self._file and not self._file.closed:
            with suppress(OSError):
                self._path.unlink()
            self._file.close()


def is_being_written(path: AnyPath) -> bool:
    if not _beside(path).exists():
        return False
    try:
        Lock(path).release()
    except InputError:
        return True
    return False


def _beside(path: AnyPath) -> Path:
    real = Path(os.path.realpath(path))
    return real.with_name(f".{real.name[:200]}.lock")


def _locked(path: Path) -> BinaryIO:
    import portalocker

    while True:
        file = open(path, "ab")  # noqa: SIM115
        try:
            portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
            # Its last holder may have removed it between our opening and our locking it.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    return file
        except portalocker.LockException as error:
            file.close()
            taken = isinstance(error, portalocker.AlreadyLocked)
            raise BlockingIOError if taken else OSError from error
        file.close()
