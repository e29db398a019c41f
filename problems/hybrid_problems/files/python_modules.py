"""Run a user's Python file, as `python` would, and report its faults by file and line."""

import hashlib
import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.text_files import decode, read_bytes

# Modules that the last file imported from its own folder.
_siblings: list[str] = []


def run_file(file: str) -> tuple[ModuleType, Path]:
    """Run the file as a new module. Returns that, and the file's full path."""
    source = _source(file)
    path = Path(os.path.expanduser(file)).resolve()
    with running(path, file):
        # Forget the last file's sibling modules, which may be edited or share names with these.
        while _siblings:
            sys.modules.pop(_siblings.pop(), None)
        importlib.invalidate_caches()
        # A name of its own, so that a file called random.py displaces nothing.
        module = ModuleType(f"_problem_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module, path


def functions_of(module: ModuleType) -> list[str]:
    """The names of the public functions that the file itself defines."""
    return [
        key
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and key[0] != "_"
    ]


def chosen_name(
    module: ModuleType, name: str, file: str, kind: str, declared: list[str], functions: list[str]
) -> str:
    """`name` as the file spells it. If empty, the only declared name, or else the only function."""
    if name and hasattr(module, name):
        return name
    choices = [*declared, *functions]
    if not choices:
        raise InputError(f"{file} defines no {kind} and no function.")
    if name:
        return match_name(name, choices, f"{kind} or function in {file}")
    if len(declared or functions) == 1:
        return choices[0]
    raise InputError(f"Say which of {', '.join(choices[:12])} to use, as in {file}:{choices[0]}.")


def _source(file: str) -> str:
    data = read_bytes(file)
    with suppress(SyntaxError, UnicodeError, LookupError):
        if b"\0" not in data:
            return importlib.util.decode_source(data)
    return decode(data, file)


@contextmanager
def running(path: Path, file: str) -> Iterator[None]:
    """Let the user's code import its sibling modules, and turn its failures into InputErrors."""
    folder, before = str(path.parent), set(sys.modules)
    was_searched = folder in sys.path
    sys.path.insert(0, folder)
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(_report(error, path, file)) from error
    finally:
        if folder in sys.path:
            sys.path.remove(folder)
        if not was_searched:
            # The objective may import later, so keep the folder: last, so that it shadows nothing.
            sys.path.append(folder)
        _siblings.extend(name for name in set(sys.modules) - before if _is_beside(name, path))


def _is_beside(module_name: str, path: Path) -> bool:
    top = path.parent / module_name.partition(".")[0]
    file = Path(getattr(sys.modules.get(module_name), "__file__", None) or "")
    return file == path.parent / f"{top.name}.py" or top in file.parents


def _report(error: BaseException, path: Path, file: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    places = [(frame.filename, frame.lineno) for frame in frames]
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
        cause = f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, SystemExit):
        cause = 'The file exits. Put its script under `if __name__ == "__main__":`.'
    elif isinstance(error, InputError):
        cause = str(error)
    for filename, line in reversed(places):
        if Path(filename).parent == path.parent:
            return f"{file if Path(filename) == path else filename}, line {line}: {cause}"
    return f"{file}: {cause}"
