"""Take a problem from a user's Python file. This runs the file, as `python` would."""

import copy
import hashlib
import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from hybrid_problems.arrays import Vector
from hybrid_problems.bounds_text import read_ranges
from hybrid_problems.box import read_box
from hybrid_problems.errors import InputError, match_name
from hybrid_problems.files.text_files import decode, read_bytes
from hybrid_problems.problem import Problem
from hybrid_problems.variables import declared_order, ranges_for_names

# Modules that the last file imported from its own folder.
_neighbours: list[str] = []


def load_python_problem(file: str, name: str, bounds: Sequence[str]) -> Problem:
    """`name` is a Problem, a function without arguments that returns one, or an objective."""
    path = Path(os.path.expanduser(file))
    source = _source(file)
    path = path.resolve()
    with _running(path, file):
        module = _run(source, path)
    name = _chosen_name(module, name, file)
    found = getattr(module, name)
    if callable(found) and not isinstance(found, Problem):
        parameters = _required_parameters(found)
        if parameters:
            problem = _from_objective(found, parameters, name, module, bounds, file)
            problem.origin["reference"] = f"{path}:{name}"
            return problem
        with _running(path, file):
            found = found()
    if not isinstance(found, Problem):
        raise InputError(
            f"{file}: {name} gives a value of type {type(found).__name__}. It must be a Problem, "
            "a function that returns one, or an objective that takes a point."
        )
    if bounds:
        raise InputError(f"{file}: {name} is a Problem, which has its own bounds.")
    problem = copy.copy(found)
    if problem.name == "problem":
        problem.name = path.stem if name == "problem" else name
    # Whatever it was made from, the file may have changed it, so only the file can rebuild it.
    problem.origin = {"kind": "python", "reference": f"{path}:{name}"}
    return problem


def _source(file: str) -> str:
    data = read_bytes(file)
    try:
        if b"\0" not in data:
            return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError, LookupError):
        pass
    return decode(data, file)


def _run(source: str, path: Path) -> ModuleType:
    # The next file may have neighbours of the same names, or these may have been edited.
    while _neighbours:
        sys.modules.pop(_neighbours.pop(), None)
    importlib.invalidate_caches()
    # A name of its own, so that a file called random.py displaces nothing.
    module = ModuleType(f"_problem_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


@contextmanager
def _running(path: Path, file: str) -> Iterator[None]:
    """Let the user's code import its neighbours, and turn its failures into InputErrors."""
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
            # Last from now on: the objective may import later, but must not shadow our imports.
            sys.path.append(folder)
        _neighbours.extend(name for name in set(sys.modules) - before if _is_beside(name, path))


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


def _chosen_name(module: ModuleType, name: str, file: str) -> str:
    if name and hasattr(module, name):
        return name
    problems = [key for key, value in vars(module).items() if isinstance(value, Problem)]
    functions = [
        key
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__ and key[0] != "_"
    ]
    choices = problems + functions
    if not choices:
        raise InputError(f"{file} defines no problem and no function.")
    if name:
        return match_name(name, choices, f"problem or function in {file}")
    if len(problems or functions) == 1:
        return choices[0]
    raise InputError(f"Say which of {', '.join(choices[:12])} to use, as in {file}:{choices[0]}.")


def _required_parameters(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ["x"]
    positional = [p for p in parameters if p.kind not in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    required = [p for p in positional if p.default is p.empty]
    return [p.name for p in required if p.kind != p.VAR_POSITIONAL] or ["x"] * bool(required)


class _Spread:
    """Calls `f(a, b)` with a point's coordinates."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __call__(self, x: Vector) -> Any:
        return self.function(*x.tolist())


def _from_objective(
    function: Callable[..., Any],
    parameters: list[str],
    name: str,
    module: ModuleType,
    bounds: Sequence[str],
    file: str,
) -> Problem:
    box = getattr(module, "bounds", None)
    spread = len(parameters) > 1
    names: Sequence[str] | None = parameters if spread else None
    if ranges := read_ranges(bounds):
        if names is None and all(each.name for each in ranges):
            names = declared_order([str(each.name) for each in ranges])
        elif names is None:
            # One range serves as many variables as the file's own bounds have.
            shared = box is not None and sum(not each.name for each in ranges) == 1
            names = read_box(box if shared else [(0, 0)] * len(ranges), None, None)[0]
        box = [(each.lower, each.upper) for each in ranges_for_names(ranges, names).values()]
    elif box is None:
        raise InputError(
            f"{file}: {name} needs bounds. Give a range for each variable, "
            "or put `bounds = [(-5, 5), (-5, 5)]` in the file."
        )
    try:
        return Problem(
            _Spread(function) if spread else function,
            box,
            name=name,
            variables=names,
            integrality=getattr(module, "integrality", None),
            description=(inspect.getdoc(function) or "").partition("\n")[0],
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
