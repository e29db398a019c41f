"""Gzip for logs: chosen by a file's name on writing, and known by its first bytes on reading."""

import gzip
import io
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from hybrid_engine.logs.files import GZIP_SUFFIX, AnyPath

# How reading fails where the compressed data is damaged. Where it is cut off, EOFError is raised.
CORRUPT = (gzip.BadGzipFile, zlib.error)
# The default of zlib and of the gzip command.
GZIP_LEVEL = 6

_MAGIC = b"\x1f\x8b"
# RFC 1952: deflate, with no name and no time, so that equal runs give equal files.
_HEADER = _MAGIC + b"\x08\0\0\0\0\0\0\xff"
_CHUNK_BYTES = 2**20


def has_gzip_name(path: AnyPath) -> bool:
    return os.fspath(path).lower().endswith(GZIP_SUFFIX)


def is_gzip(path: AnyPath) -> bool:
    with suppress(OSError), open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC
    return False


@contextmanager
def open_decompressed(path: AnyPath) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """The file's bytes, decompressed if they are gzip."""
    with open(path, "rb") as raw:
        if raw.peek(len(_MAGIC)).startswith(_MAGIC):
            with gzip.GzipFile(fileobj=raw) as file:
                yield file
        else:
            yield raw


def is_larger_than(path: AnyPath, limit: int) -> bool:
    """Whether a file, decompressed, has more bytes. False for a pipe, which is read only once.

    The size in a gzip file's trailer is no help: it wraps at 4 GB, and a killed run leaves none.
    """
    if not os.path.isfile(path):
        return False
    if not is_gzip(path):
        return os.path.getsize(path) > limit
    size = 0
    with suppress(EOFError, *CORRUPT), open_decompressed(path) as file:
        while size <= limit and (chunk := file.read1(_CHUNK_BYTES)):
            size += len(chunk)
    return size > limit


class Member(NamedTuple):
    """The checksum and size of what an unfinished gzip member holds so far."""

    crc: int = 0
    size: int = 0


class Compressor:
    """Gzip in chunks, each of which can be read as soon as it is in the file.

    Unlike `gzip.GzipFile`, a new one can continue a gzip member after any chunk, as the writer
    must after Ctrl+C.
    """

    def __init__(self) -> None:
        self._deflate = zlib.compressobj(GZIP_LEVEL, wbits=-zlib.MAX_WBITS)

    def chunk(self, data: bytes, member: Member | None, last: bool) -> tuple[bytes, Member | None]:
        """The bytes that add `data` to `member` or start one, and its new state: None if `last`."""
        if not data and not (member and last):
            return b"", member
        packed = (b"" if member else _HEADER) + self._deflate.compress(data)
        crc, size = member or Member()
        member = Member(zlib.crc32(data, crc), (size + len(data)) % 2**32)
        if not last:
            return packed + self._deflate.flush(zlib.Z_SYNC_FLUSH), member
        packed += self._deflate.flush() + struct.pack("<II", *member)
        self._deflate = zlib.compressobj(GZIP_LEVEL, wbits=-zlib.MAX_WBITS)
        return packed, None
