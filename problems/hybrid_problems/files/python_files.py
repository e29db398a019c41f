"""Take a problem from a user's Python file. This runs the file, as `python` would."""

import copy
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import chdir
from functools import partial
from types import ModuleType
from typing import Any

from hybrid_problems.bounds_text import read_ranges
from hybrid_problems.box import open_bounds, read_kinds
from hybrid_problems.errors import InputError, NeedsBounds
from hybrid_problems.files.python_modules import chosen_name, functions_of, run_file, running
from hybrid_problems.problem import Problem
from hybrid_problems.values import read_start
from hybrid_problems.variables import declared_order, kinds_for_names, names_of


def load_python_problem(file: str, name: str, bounds: Sequence[str]) -> Problem:
    """`name` is a Problem, a function without arguments that returns one, or an objective."""
    ours = os.getcwd()
    # The file may call os.chdir, and the paths that the user typed must not move with it.
    with chdir(ours):
        problem, theirs = _load(file, name, bounds), os.getcwd()
    if theirs != ours:
        for role in ("fun", "ineq", "eq", "kept"):
            if function := getattr(problem, role):
                setattr(problem, role, partial(_call_in_folder, function, theirs))
    return problem


def _load(file: str, name: str, bounds: Sequence[str]) -> Problem:
    module, path = run_file(file)
    problems = [key for key, value in vars(module).items() if isinstance(value, Problem)]
    name = chosen_name(module, name, file, "problem", problems, functions_of(module))
    found = getattr(module, name)
    if callable(found) and not isinstance(found, Problem):
        if parameters := _required_parameters(found):
            problem = _from_objective(module, name, parameters, bounds, file)
            problem.origin["reference"] = f"{path}:{name}"
            return problem
        with running(path, file):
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
    # Even a catalogue problem may have been changed by the file, so only the file can rebuild it.
    problem.origin = {"kind": "python", "reference": f"{path}:{name}"}
    return problem


def _required_parameters(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return ["x"]
    required = [p for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    return [p.name for p in required if p.kind != p.VAR_POSITIONAL] or ["x"] * bool(required)


def _call_in_folder(function: Callable[..., Any], folder: str, *arguments: Any) -> Any:
    with chdir(folder):
        return function(*arguments)


def _call_by_position(function: Callable[..., Any], /, **values: Any) -> Any:
    """Call `f(a, b)` with the values in order, whatever its parameters are named."""
    return function(*values.values())


def _from_objective(
    module: ModuleType, name: str, parameters: list[str], bounds: Sequence[str], file: str
) -> Problem:
    function = getattr(module, name)
    box, ranges = getattr(module, "bounds", None), read_ranges(bounds)
    x0 = getattr(module, "x0", None)
    if box is None and x0 is not None and not ranges:
        box = open_bounds(x0)
    by_keyword = isinstance(box, Mapping)
    spread = len(parameters) > 1 and not by_keyword
    names: Sequence[str] | None = parameters if spread else None
    if isinstance(box, Mapping) and ranges:
        # What is typed replaces the file's own, name by name.
        box = {**box, **kinds_for_names(ranges, list(box), partial=True)}
    elif ranges:
        named = names_of(ranges)
        if names is None and len(named) == len(ranges):
            names = declared_order(named)
        elif names is None:
            # One range serves as many variables as the file's own bounds or start have.
            own = open_bounds(x0) if box is None and x0 is not None else box
            shared = own is not None and len(ranges) == len(named) + 1
            names = read_kinds(own if shared else [(0, 0)] * len(ranges), None, None)[0]
        box = list(kinds_for_names(ranges, names).values())
    elif box is None:
        raise NeedsBounds(
            f"{file}: {name} needs bounds. Give a range for each variable, "
            "or put `bounds = [(-5, 5), (-5, 5)]` or a start, `x0 = [1, 2]`, in the file."
        )
    try:
        if spread:
            box = dict(zip(*read_kinds(box, None, names), strict=True))
        problem = Problem(
            partial(_call_by_position, function) if spread else function,
            box,
            name=name,
            variables=names,
            integrality=getattr(module, "integrality", None),
            description=(inspect.getdoc(function) or "").partition("\n")[0],
        )
        # A script with plain, finite bounds may be using the name x0 for something else.
        if x0 is not None and (problem.open or by_keyword):
            problem.x0 = read_start(problem.variables, problem.kinds, x0)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return problem
