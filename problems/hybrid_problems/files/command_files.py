"""Problem files with a `command`. Reading one does not run it."""

import os
from pathlib import Path

from hybrid_problems.errors import InputError
from hybrid_problems.files.toml_files import TomlTable
from hybrid_problems.files.variable_tables import read_variables
from hybrid_problems.problem import Problem
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.programs.program import Program
from hybrid_problems.spec import with_additions

_FLAGS = ("maximize", "minimax", "squares", "noisy")
_KEYS = (
    *("name", "description", "command", "template", "copy", "timeout", "read", "output", *_FLAGS),
    *("constraints", "keep_feasible", "optimum", "variables", "format"),
)
_KEY_OF_ERROR = {
    "to read": "read",
    "output file": "output",
    **{key: key for key in ("timeout", "template", "copy")},
}
"""Words in an error's message, and the key whose line the error should point at."""


def read_command_problem(document: TomlTable) -> Problem:
    for key in document.data:
        if key.casefold() in ("minimize", "minimise"):
            raise document.error(f"The command gives the objective, so leave out `{key}`.", key)
    top = document.folded(_KEYS, {"maximise": "maximize"})
    spec = read_variables(top, _KEYS, words=True)
    file = Path(os.path.expanduser(top.file)).absolute()
    words, templates, copies = map(top.texts, ("command", "template", "copy"))
    command = words[0] if isinstance(top.data["command"], str) else words
    timeout, typed = top.get("timeout", float), top.texts("constraints")
    kept = top.texts("keep_feasible")
    details = {
        "name": top.get("name", str) or file.stem,
        "description": top.get("description", str) or "",
        "optimum": top.get("optimum", float),
        "integrality": spec.integrality,
        "x0": spec.start or None,
        **{flag: bool(top.get(flag, bool)) for flag in _FLAGS},
    }
    read, output = top.texts("read"), top.get("output", str)
    try:
        program = Program(command, file.parent, templates, copies, timeout, read, output)
        problem = ProgramProblem(program, spec.variables, **details)
        program.check(problem)
    except InputError as error:
        named = (key for words, key in _KEY_OF_ERROR.items() if words in str(error).lower())
        raise top.error(str(error), next(named, "command")) from None
    problem.origin["reference"] = str(file)
    try:
        return with_additions(problem, typed, kept) if typed or kept else problem
    except InputError as error:
        raise top.error(str(error), "constraints" if typed else "keep_feasible") from None
