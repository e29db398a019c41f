"""An outside program, and how a point's values reach it."""

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hybrid_problems.errors import EvaluationFailed, InputError, match_name
from hybrid_problems.files.text_files import read_bytes
from hybrid_problems.problem import Problem
from hybrid_problems.programs.output import last_numbers
from hybrid_problems.programs.placeholders import filled, names_in
from hybrid_problems.programs.process import run_program

MAX_TEMPLATE_SIZE = 20_000_000
MAX_COMMAND_LENGTH = 10_000
_SHELL_SIGNS = re.compile(r"\|\|?|&&?|;|<|[12]?>.*")
_COORDINATES = "x.txt"


class Program:
    """Paths are read from `home`, and are settled now, so that any worker finds the same files."""

    def __init__(
        self,
        command: str | Sequence[str],
        home: str | os.PathLike[str] = ".",
        templates: Sequence[str] = (),
        copies: Sequence[str] = (),
        timeout: float | None = None,
    ) -> None:
        self.time_out_after(timeout)
        self.text = command if isinstance(command, str) else shlex.join(command)
        self._home = Path(home).absolute()
        self._templates = {_filled_name(each): self._template(each) for each in templates}
        self._copies = [self._existing(each) for each in copies]
        words, stdin = _split(self.text)
        own = (word for word in words if os.path.isfile(self._home / word))
        scripts = (word for word in own if not shutil.which(Path(word).name))
        self.name = Path(next(scripts, words[0])).name
        self.placeholders = names_in("\n".join([*words, *self._templates.values()]))
        self._words = [self._located(word, i == 0) for i, word in enumerate(words)]
        self._stdin = stdin and self._located(stdin)
        self._count = 0

    def time_out_after(self, seconds: float | None) -> None:
        if seconds is not None and not 0 < seconds < 1e9:
            raise InputError(f"The timeout must be seconds above 0, not {seconds:g}.")
        self.timeout = seconds

    def check(self, problem: Problem) -> None:
        """Every variable must reach the program, or it would be searched for nothing."""
        values = problem.named(np.clip(0.0, problem.lower, problem.upper))
        unused = [name for name in values if name not in self.placeholders]
        if unused and (self.placeholders or self._templates):
            for name in (each for each in self.placeholders if each not in values):
                if not self._templates:
                    meant = match_name(name, unused, "variable")
                    raise InputError(f"Write {{{meant}}}, not {{{name}}}.")
            nowhere = "The template lacks" if self._templates else "The command lacks"
            raise InputError(f"{nowhere} {{{unused[0]}}}, so that variable would do nothing.")
        for text in (*self._words, *self._templates.values()):
            filled(text, values)

    def __call__(self, values: Mapping[str, Any]) -> list[float]:
        folder = Path(tempfile.mkdtemp(prefix="hybrid-tui-call-"))
        try:
            numbers = last_numbers(self._run(values, folder))
            self._count = self._count or len(numbers)
            # A program that stops short may leave a line of progress as its last.
            if len(numbers) != self._count:
                raise EvaluationFailed(
                    f"printed a line of {len(numbers)}, where earlier calls had {self._count}"
                )
        except EvaluationFailed as failure:
            raise EvaluationFailed(
                f"{self.name} {failure}. Its output is kept in {folder}."
            ) from None
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        shutil.rmtree(folder, ignore_errors=True)
        return numbers

    def _run(self, values: Mapping[str, Any], folder: Path) -> str:
        for source in self._copies:
            (shutil.copytree if source.is_dir() else shutil.copy)(source, folder / source.name)
        for name, text in self._templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(filled(text, values).encode(errors="surrogateescape"))
        words, cwd = [filled(word, values) for word in self._words], folder
        if not self.placeholders:
            # NOMAD's convention. Its scripts expect to run among their own files.
            (folder / _COORDINATES).write_text(f"{' '.join(map(str, values.values()))}\n", "utf-8")
            words, cwd = (
                [*words, str(folder / _COORDINATES)],
                folder if self._copies else self._home,
            )
        return run_program(words, self._stdin, cwd, folder, self.timeout)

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

    def _located(self, word: str, is_program: bool = False) -> str:
        """A call has a folder of its own, so a word that names a file at home needs its path."""
        flag, _, name = word.partition("=") if word.startswith("-") else ("", "", word)
        local = {
            *(Path(each).parts[0] for each in self._templates),
            *(c.name for c in self._copies),
        }
        parts, path = Path(name).parts, self._home / os.path.expanduser(name)
        if (
            not parts
            or parts[0] in local
            or (is_program and name == parts[0] and shutil.which(name))
        ):
            return word
        # A bare word that happens to name a folder is more likely a subcommand, such as `test`.
        found = os.path.isfile(path) or (os.path.isdir(path) and name != parts[0])
        return f"{flag}{'=' * bool(flag)}{path}" if found else word


def _filled_name(template: str) -> str:
    """Inside the call's folder it keeps its relative path, so that it can go into a copied case."""
    path = Path(os.path.normpath(template))
    outside = path.is_absolute() or path.parts[:1] in (("..",), ("~",))
    return re.sub(r"(?<=.)\.(template|tpl)$", "", path.name if outside else path.as_posix())


def _split(command: str) -> tuple[list[str], str]:
    """The words, and the file after a final `<`."""
    if len(command) > MAX_COMMAND_LENGTH or "\0" in command:
        raise InputError(f"A command is text of at most {MAX_COMMAND_LENGTH:,} characters.")
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""
    try:
        words = list(lexer)
    except ValueError as error:
        raise InputError(f"The command cannot be read: {str(error).lower()}.") from None
    words, stdin = (words[:-2], words[-1]) if words[-2:-1] == ["<"] else (words, "")
    if not words or not words[0]:
        raise InputError("The command is empty.")
    for word in filter(_SHELL_SIGNS.fullmatch, words):
        raise InputError(f"A command is run without a shell, so put `{word}` in a script.")
    return words, stdin
