"""Redirect file descriptors, so that the output of C code and child processes moves too."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

STDOUT, STDERR = 1, 2


@cache
def c_libraries() -> list[ctypes.CDLL]:
    """The C runtimes. Windows has two, each with its own buffers: Python's and MinGW's."""
    found = []
    for name in ("ucrtbase", "msvcrt") if sys.platform == "win32" else (None,):
        with suppress(OSError):
            found.append(ctypes.CDLL(name))
    return found


def flush_c_streams() -> None:
    for library in c_libraries():
        library.fflush(None)


@contextmanager
def redirected(descriptor: int, to: int | None = None) -> Iterator[int]:
    """Redirect `descriptor` to `to`, or else to the null device. Yields a copy of the original.

    C's buffers are flushed on entry and on exit, or their text would go to the wrong place.
    On Windows, `dup2` moves the standard handle as well.
    """
    flush_c_streams()
    original = os.dup(descriptor)
    try:
        with open(os.devnull, "wb") as void:
            os.dup2(void.fileno() if to is None else to, descriptor)
        yield original
    finally:
        flush_c_streams()
        os.dup2(original, descriptor)
        os.close(original)
