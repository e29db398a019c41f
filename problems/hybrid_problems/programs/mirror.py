"""Copies of the user's files for one call, so that concurrent calls share none.

Inputs cannot be told from outputs. A program may also read or write beside a file that it is
given, so the rest of that folder comes too: as copies within a limit, and past that as links.
"""

import os
import shutil
import stat
import sys
from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

FOLDER_PREFIX = "hybrid-tui-call-"
LARGEST_COPY = 250_000_000
"""A file of more bytes than this is not copied: it is assumed to be an input."""
MOST_FILES, MOST_BYTES = 500, 32_000_000
"""Limits on what is copied beside the named files."""


class Mirror:
    """Maps each of the user's paths to this call's copy, or to itself if it is not copied."""

    def __init__(self, home: Path, folder: Path) -> None:
        self._home, self._folder = home.resolve(), folder
        self._files, self._bytes = MOST_FILES, MOST_BYTES
        self._places: dict[Path, Path] = {}
        self.too_large: list[Path] = []

    def place(self, path: Path) -> Path:
        return self._places.get(path, path)

    def copy(self, paths: Iterable[Path]) -> None:
        """Copy these files and folders, and their neighbours. A missing file is only mapped."""
        named, around = [], []
        for given in dict.fromkeys(paths):
            if given.is_file() and given.stat().st_size > LARGEST_COPY:
                self.too_large.append(given)
                continue
            path = given.resolve() if given.is_dir() else given.parent.resolve() / given.name
            self._places[given] = target = self._target(path)
            target.parent.mkdir(parents=True, exist_ok=True)
            if path.is_dir():
                target.mkdir(exist_ok=True)
                named.append(path)
            elif path.exists():
                shutil.copy2(path, target)
            if path != self._home:
                above = (each for each in path.parents if each.is_relative_to(self._home))
                around += [path.parent, *above]
        for folders in (named, around):
            queue = deque(dict.fromkeys(folders))
            self._files -= sum(len(_entries(each)) for each in queue)
            while queue:
                queue += self._fill(queue.popleft())

    def _target(self, path: Path) -> Path:
        if path.is_relative_to(self._home):
            return self._folder / ".home" / path.relative_to(self._home)
        return self._folder.joinpath(".elsewhere", path.drive.strip("\\:?"), *path.parts[1:])

    def _fill(self, source: Path) -> list[Path]:
        """Copy or link a folder's entries. Returns the subfolders that are still to be filled."""
        made, copies = [], 0
        for path, status in _entries(source):
            if os.path.lexists(target := self._target(path)):
                continue
            with suppress(OSError):  # What we cannot read, the program cannot either.
                if stat.S_ISREG(status.st_mode):
                    if status.st_size <= self._bytes and copies < MOST_FILES:
                        self._bytes, copies = self._bytes - status.st_size, copies + 1
                        shutil.copy2(path, target)
                        continue
                elif stat.S_ISDIR(status.st_mode) and self._may_copy(path):
                    target.mkdir()
                    made.append(path)
                    continue
                _link(path, target)
        return made

    def _may_copy(self, folder: Path) -> bool:
        if folder.name.startswith(".") or self._files < 0:
            return False
        if (count := len(os.listdir(folder))) > self._files:
            return False
        self._files -= count
        return True


def _entries(folder: Path) -> list[tuple[Path, os.stat_result]]:
    """A folder's entries, newest first, since those are the likeliest to be earlier outputs."""
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(OSError):
                if not path.name.startswith(FOLDER_PREFIX):
                    found.append((path, path.lstat()))
    return sorted(found, key=lambda each: -each[1].st_mtime)


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source, source.is_dir())
    except OSError:
        # Windows keeps symbolic links for administrators.
        if sys.platform == "win32" and source.is_dir():
            import _winapi

            _winapi.CreateJunction(str(source), str(target))
        else:
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, target)
