"""Write files without losing what was there.

Windows refuses to rename, replace or delete a file that any program has open. A virus scanner or
an indexer soon lets go. A viewer does not, but most let the file be written.
"""

import errno
import itertools
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeVar

from hybrid_problems import InputError

AnyPath = str | os.PathLike[str]
GZIP_SUFFIX = ".gz"
PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4)
"""Seconds between tries at a file that another program has open."""

T = TypeVar("T")


def file_error(verb: str, path: AnyPath, error: OSError) -> InputError:
    cause = (error.strerror or str(error)).lower().rstrip(".")
    held = may_be_in_use(error) and os.path.isfile(path) and os.access(path, os.W_OK)
    return InputError(f"Cannot {verb} {path}: {cause}.{' Is it open in another program?' * held}")


def may_be_in_use(error: OSError) -> bool:
    """Whether the cause may be that another program holds the file."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def with_retries(action: Callable[[], T]) -> T:
    """Try again for up to a second while the file may be in use."""
    for pause in PAUSES:
        try:
            return action()
        except OSError as error:
            if not may_be_in_use(error):
                raise
        time.sleep(pause)
    return action()


def suffix_of(path: AnyPath) -> str:
    """The suffix, with the one before it where it is gzip's: `.jsonl` or `.jsonl.gz`."""
    name = Path(path)
    inner = name.with_suffix("").suffix if name.suffix.lower() == GZIP_SUFFIX else ""
    return inner + name.suffix


def temporary_beside(path: Path) -> Path:
    return path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"


@contextmanager
def replacing(path: AnyPath) -> Iterator[TextIO]:
    """A text file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    # A device or a pipe is written to, never replaced.
    direct = os.path.exists(path) and not os.path.isfile(path)
    temporary = Path(path) if direct else temporary_beside(target)
    try:
        with open(temporary, "w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        if not direct:
            put_in_place(temporary, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error("write", path, error) from None
    finally:
        if not direct:
            discard(temporary)


def put_in_place(temporary: Path, target: Path) -> None:
    """Replace `target`, keeping its permissions. If it is in use, it is overwritten instead."""
    with suppress(OSError):
        shutil.copymode(target, temporary)
    if not _moved(temporary, target):
        shutil.copyfile(temporary, target)
        discard(temporary)


def move_aside(path: Path) -> Path:
    """Keep a file under its `free_name`. If it cannot be renamed, it is copied, and so stays."""
    path = path.resolve() if path.is_symlink() else path
    aside = free_name(path)
    if not _moved(path, aside):
        path.open("ab").close()  # A copy is of no use unless the file can then be written over.
        shutil.copy2(path, aside)
    return aside


def free_name(path: Path) -> Path:
    """For run.jsonl it is run.1.jsonl, or the first such name that is free."""
    suffix = suffix_of(path)
    stem = path.name.removesuffix(suffix)
    names = (path.with_name(f"{stem}.{i}{suffix}") for i in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def discard(path: Path) -> None:
    """Delete a file of our own making, if it is there and can be deleted."""
    with suppress(OSError):
        if not os.access(path, os.W_OK):
            path.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows keeps a file that is read-only.
        with_retries(path.unlink)


def _moved(source: Path, target: Path) -> bool:
    try:
        with_retries(lambda: source.replace(target))
    except OSError as error:
        if may_be_in_use(error):
            return False
        raise
    return True


def has_content(path: AnyPath) -> bool:
    """Whether there is an ordinary file at `path`, and it is not empty."""
    return os.path.isfile(path) and os.path.getsize(path) > 0
