"""Keep a C library's stray printing out of the user's output, and lose none of the user's."""

import ctypes
import platform
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from hybrid_problems.streams import STDOUT, c_libraries, redirected

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def silenced(stray: re.Pattern[bytes]) -> Iterator[None]:
    """Drop what the C code that is called inside prints, which is text that matches `stray`.

    The descriptor is redirected only if no other thread could write to it or hand it to a child.
    Otherwise C's `stdout` is filtered, which Windows and musl do not allow: there the text shows.
    """
    with _ONE_AT_A_TIME, ExitStack() as stack:
        if len(sys._current_frames()) == 1:
            with suppress(OSError):  # There may be no standard output.
                stack.enter_context(redirected(STDOUT))
        elif capture := _capture():
            stack.enter_context(capture.filtering(stray))
        yield


class _Capture:
    """A stream in memory to stand in for C's `stdout`, which Python's `print` does not use.

    It is never closed, since another thread may be about to print to it.
    """

    def __init__(self, library: ctypes.CDLL, variable: str) -> None:
        self._c, self._stdout = library, ctypes.c_void_p.in_dll(library, variable)
        self._text, self._size = ctypes.c_void_p(), ctypes.c_size_t()
        library.open_memstream.restype = ctypes.c_void_p
        address = library.open_memstream(ctypes.byref(self._text), ctypes.byref(self._size))
        self._stream = ctypes.c_void_p(address)

    @contextmanager
    def filtering(self, stray: re.Pattern[bytes]) -> Iterator[None]:
        original = self._stdout.value
        try:
            self._stdout.value = self._stream.value
            yield
        finally:
            self._stdout.value = original
            if others := stray.sub(b"", self._take()):
                self._c.fwrite(others, *map(ctypes.c_size_t, (1, len(others))), self._stdout)
                self._c.fflush(self._stdout)

    def _take(self) -> bytes:
        self._c.flockfile(self._stream)
        try:
            self._c.fflush(self._stream)
            text = ctypes.string_at(self._text, self._size.value)
            self._c.rewind(self._stream)
            return text
        finally:
            self._c.funlockfile(self._stream)


@cache
def _capture() -> _Capture | None:
    if platform.system() == "Darwin":
        return _Capture(c_libraries()[0], "__stdoutp")
    return _Capture(c_libraries()[0], "stdout") if platform.libc_ver()[0] == "glibc" else None
