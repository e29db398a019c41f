"""Find the method that `file.py:name` refers to. This runs the file."""

import inspect
import os
from contextlib import chdir
from typing import Any

from hybrid_engine.method import Algorithm, Method, Refiner
from hybrid_problems.files.python_modules import chosen_name, functions_of, run_file
from hybrid_problems.loading import python_reference


def load(reference: str, kind: type[Algorithm | Refiner]) -> tuple[Any, str]:
    """What the file has under that name, and a reference to it that holds in any folder."""
    file, name = python_reference(reference) or (reference, "")
    with chdir(os.getcwd()):  # In case the file changes folder.
        module, path = run_file(file)
    values = vars(module)
    methods = [key for key, value in values.items() if isinstance(value, Method)]
    declared = [key for key in methods if isinstance(values[key], kind)] or methods
    functions = functions_of(module)
    generators = [key for key in functions if inspect.isgeneratorfunction(values[key])]
    name = chosen_name(module, name, file, kind.__name__.lower(), declared, generators or functions)
    return values[name], f"{path}:{name}"
