"""Write files without losing what was there."""

import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from hybrid_problems import InputError

AnyPath = str | os.PathLike[str]
GZIP_SUFFIX = ".gz"


def file_error(verb: str, path: AnyPath, error: OSError) -> InputError:
    return InputError(f"Cannot {verb} {path}: {(error.strerror or str(error)).lower()}.")


def suffix_of(path: AnyPath) -> str:
    """The suffix, with the one before it where it is gzip's: `.jsonl` or `.jsonl.gz`."""
    name = Path(path)
    inner = name.with_suffix("").suffix if name.suffix.lower() == GZIP_SUFFIX else ""
    return inner + name.suffix


def draft_beside(path: Path) -> Path:
    return path.parent / f".{path.name[:50]}.{secrets.token_hex(4)}.part"


@contextmanager
def replacing(path: AnyPath) -> Iterator[TextIO]:
    """A text file that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    # A device or a pipe is written to, never replaced.
    direct = os.path.exists(path) and not os.path.isfile(path)
    draft = Path(path) if direct else draft_beside(target)
    try:
        with open(draft, "w", encoding="utf-8", errors="replace", newline="") as file:
            yield file
        if not direct:
            put_in_place(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error("write", path, error) from None
    finally:
        if not direct:
            with suppress(OSError):
                draft.unlink()


def put_in_place(draft: Path, target: Path) -> None:
    """A file that was private stays so."""
    with suppress(OSError):
        shutil.copymode(target, draft)
    draft.replace(target)


def move_aside(path: Path) -> Path:
    """Rename run.jsonl to run.1.jsonl, or to the first such name that is free."""
    path = path.resolve() if path.is_symlink() else path
    suffix = suffix_of(path)
    stem = path.name.removesuffix(suffix)
    names = (path.with_name(f"{stem}.{i}{suffix}") for i in itertools.count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))


def has_content(path: AnyPath) -> bool:
    return os.path.isfile(path) and os.path.getsize(path) > 0
