"""An outside program: how a point's values reach it, and where its result is found."""

import os
import re
import secrets
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from hybrid_problems import guard
from hybrid_problems.errors import EvaluationFailed, InputError, match_name
from hybrid_problems.files.text_files import read_bytes
from hybrid_problems.problem import Problem
from hybrid_problems.processes import remove_folder
from hybrid_problems.programs.mirror import FOLDER_PREFIX, Mirror
from hybrid_problems.programs.output import labelled_numbers, last_numbers, read_labels
from hybrid_problems.programs.process import STDOUT, TimedOut, run_program, tail
from hybrid_problems.programs.stale import OutputFiles, freshly_written, stamp
from hybrid_problems.programs.words import Word, filled, located, names_in, split

MAX_TEMPLATE_SIZE = 20_000_000
FOLDERS_KEPT = 10
"""How many failed calls' folders each process keeps. A run may have thousands of failures."""
_COORDINATES = "x.txt"


class Program:
    """Paths are resolved against `home` at once, so that every worker finds the same files."""

    def __init__(
        self,
        command: str | Sequence[str],
        home: str | os.PathLike[str] = ".",
        templates: Sequence[str] = (),
        copies: Sequence[str] = (),
        timeout: float | None = None,
        read: Sequence[str] = (),
        output: str | None = None,
    ) -> None:
        self.set_timeout(timeout)
        self.text = command if isinstance(command, str) else shlex.join(command)
        self.labels = read_labels(read)
        self.output = None if output is None else _output_name(output)
        self._home = Path(home).absolute()
        self._templates = {_filled_name(each): self._template(each) for each in templates}
        self._copies = [self._existing(each) for each in copies]
        words, stdin = split(self.text)
        own = (word for word in words if os.path.isfile(self._home / word))
        scripts = (word for word in own if not shutil.which(Path(word).name))
        self.name = Path(next(scripts, words[0])).name
        self.placeholders = names_in("\n".join([*words, *self._templates.values()]))
        local = {
            *(Path(each).parts[0] for each in self._templates),
            *(each.name for each in self._copies),
            *filter(None, [self.output]),
        }
        self._words = [located(word, self._home, local, i == 0) for i, word in enumerate(words)]
        self._stdin = located(stdin, self._home, local)
        self._outputs = OutputFiles(Path(word.name).as_posix() for word in self._words[1:])
        self.parallel = False
        """Whether calls may be concurrent, so that each needs copies of the user's files."""
        self.count: int | None = 0
        """How many numbers a call gives: 0 before the first, and None if the caller checks that."""
        self._units: dict[str, str] = {}
        self._pid, self._kept = os.getpid(), 0
        self._active: set[Path] = set()

    def set_timeout(self, seconds: float | None) -> None:
        if seconds is not None and not 0 < seconds < 1e9:
            raise InputError(f"The timeout must be seconds above 0, not {seconds:g}.")
        self.timeout = seconds

    def check(self, problem: Problem) -> None:
        """Every variable must reach the program, or searching it would waste calls."""
        values = problem.named(np.clip(0.0, problem.lower, problem.upper))
        unused = [name for name in values if name not in self.placeholders]
        if unused and (self.placeholders or self._templates):
            for name in (each for each in self.placeholders if each not in values):
                if not self._templates:
                    meant = match_name(name, unused, "variable")
                    raise InputError(f"Write {{{meant}}}, not {{{name}}}.")
            nowhere = "The template lacks" if self._templates else "The command lacks"
            raise InputError(f"{nowhere} {{{unused[0]}}}, so that variable would do nothing.")
        words = (word.flag + word.name for word in self._words)
        for text in (*words, *self._templates.values(), self.output or ""):
            filled(text, values)

    def __call__(self, values: Mapping[str, Any]) -> list[float]:
        with self._call_folder() as folder:
            try:
                numbers = self._run(values, folder)
            except OSError as error:
                raise EvaluationFailed(f"could not be given its files: {error}") from None
            if self.count is not None:
                self.count = self.count or len(numbers)
                if len(numbers) != self.count:
                    raise EvaluationFailed(count_mismatch_text(len(numbers), self.count))
        return numbers

    @contextmanager
    def _call_folder(self) -> Iterator[Path]:
        # Not mkdtemp, since the guard must know the name before the folder exists.
        folder = Path(tempfile.gettempdir(), FOLDER_PREFIX + secrets.token_hex(6)).absolute()
        keep = False
        with guard.watching("folder", str(folder)):
            folder.mkdir(0o700)
            try:
                self._active.add(folder)
                if len(self._active) > 1 or os.getpid() != self._pid:
                    self.parallel = True  # On threads or in processes of the user's own.
                yield folder
            except EvaluationFailed as failure:
                keep = self._kept < FOLDERS_KEPT and not isinstance(failure, TimedOut)
                self._kept += keep
                where = f" Its output is kept in {folder}." * keep
                raise EvaluationFailed(f"{self.name} {failure}.{where}") from None
            finally:
                self._active.discard(folder)
                if not keep:
                    remove_folder(folder)

    def _run(self, values: Mapping[str, Any], folder: Path) -> list[float]:
        copied = self._fill(folder, values)
        output = self.output and _output_name(filled(self.output, values))
        # NOMAD's scripts expect to run among their own files.
        at_home = not (self.placeholders or self._copies)
        named = {Path(w.name).as_posix(): w.path for w in self._words if w.private and w.path}
        mirror, paths = Mirror(self._home, folder), [*named.values(), *[self._home] * at_home]
        if paths and (self.parallel or output):
            mirror.copy([*paths, self._home / output] if output else paths)
        words = [_text(word, values, mirror) for word in self._words]
        if not self.placeholders:
            (folder / _COORDINATES).write_text(f"{' '.join(map(str, values.values()))}\n", "utf-8")
            words.append(str(folder / _COORDINATES))

        def run() -> None:
            stamps = {path: stamp(path) for path in mirror.too_large}
            cwd = mirror.place(self._home) if at_home else folder
            run_program(words, _text(self._stdin, values, mirror), cwd, folder, self.timeout)
            for path in (each for each in stamps if stamp(each) != stamps[each]):
                raise EvaluationFailed(f"wrote to {path}, which is too large to copy for each call")

        if output:
            # A program writes where it runs, or else beside its input.
            places = (folder / output, mirror.place(self._home / output))
            own = [path for path in places if path != self._home / output]
            return self._numbers(freshly_written(own, run, output in self._templates), "wrote")
        files = copied | {name: mirror.place(at) for name, at in named.items() if at.is_file()}
        before = self._outputs.before(files)
        run()
        untouched = self._outputs.untouched(files, before)
        numbers = self._numbers(folder / STDOUT, "printed")
        self._outputs.refuse_old(untouched, numbers[0])
        return numbers

    def _numbers(self, file: Path, verb: str) -> list[float]:
        output = tail(file)
        try:
            if self.labels:
                return labelled_numbers(output, self.labels, self._units)
            return last_numbers(output)
        except EvaluationFailed as failure:
            raise EvaluationFailed(f"{verb} {failure}") from None

    def _fill(self, folder: Path, values: Mapping[str, Any]) -> dict[str, Path]:
        """Put the copies and the templates in a call's folder. Returns the copied files by name."""
        for source in self._copies:
            (shutil.copytree if source.is_dir() else shutil.copy2)(source, folder / source.name)
        found = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
        for name, text in self._templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(filled(text, values).encode(errors="surrogateescape"))
        return {name: path for name, path in found.items() if name not in self._templates}

    def _template(self, name: str) -> str:
        # Whatever its encoding and its line ends, they reach the program as they were.
        data = read_bytes(self._home / os.path.expanduser(name), MAX_TEMPLATE_SIZE)
        if data.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in data:
            raise InputError(f"The template {name} is UTF-16 or is not text. Save it as UTF-8.")
        return data.decode(errors="surrogateescape")

    def _existing(self, name: str) -> Path:
        path = self._home / os.path.expanduser(name)
        if not os.path.exists(path):
            raise InputError(f"There is no file or folder {name} to copy.")
        return Path(os.path.normpath(path))


def count_mismatch_text(count: int, earlier: int) -> str:
    """The message for a changed count: a program that stops early may end on a progress line."""
    return f"gave a line of {count}, where earlier calls had {earlier}"


def _text(word: Word, values: Mapping[str, Any], mirror: Mirror) -> str:
    if word.path is None:
        return filled(word.flag + word.name, values)
    return f"{word.flag}{mirror.place(word.path)}"


def _filled_name(template: str) -> str:
    """Inside the call's folder it keeps its relative path, so that it can go into a copied case."""
    path = Path(os.path.normpath(template))
    outside = path.is_absolute() or path.parts[:1] in (("..",), ("~",))
    return re.sub(r"(?<=.)\.(template|tpl)$", "", path.name if outside else path.as_posix())


def _output_name(output: str) -> str:
    path = Path(os.path.normpath(output))
    # Windows' rules find a drive or a root in the paths of any system.
    outside = path.parts[:1] in ((), ("..",), ("~",)) or PureWindowsPath(path).anchor
    if outside or "\0" in output:
        raise InputError(
            "Each call writes its output file in a folder of its own, so name it from there, "
            f"as in result.txt, not {output[:100]!r}."
        )
    return path.as_posix()
