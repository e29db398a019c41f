"""Problem files: a ProblemSpec written as TOML."""

import math
import os
import re
from dataclasses import replace
from pathlib import Path

from hybrid_problems.bounds_text import read_number
from hybrid_problems.errors import InputError
from hybrid_problems.files.toml_files import TomlTable, read_toml
from hybrid_problems.files.toml_source import quoted
from hybrid_problems.files.variable_tables import read_variables
from hybrid_problems.fits.model import LOSSES
from hybrid_problems.fits.reading import fit_spec
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.kinds import Choice, Integer, bounds_of
from hybrid_problems.problem import Problem
from hybrid_problems.spec import SENSES, ProblemSpec, build_problem
from hybrid_problems.values import exact_text

FORMAT = 1

_FIT_KEYS = ("data", "model", "loss")
_TABLE_KEYS = ("skip", "sheet")
_KEYS = (
    *("name", "description", *SENSES, *_FIT_KEYS, *_TABLE_KEYS),
    *("constraints", "keep_feasible", "noisy", "optimum", "variables", "format", "command"),
)
_ALIASES = {"minimise": "minimize", "maximise": "maximize"}


def read_problem_file(path: str | os.PathLike[str]) -> ProblemSpec:
    """The spec in a problem file, checked so that it is sure to build."""
    return _read(_read_document(path))[0]


def load_problem_file(path: str | os.PathLike[str]) -> Problem:
    document = _read_document(path)
    if any(key.casefold() == "command" for key in document.data):
        from hybrid_problems.files.command_files import read_command_problem

        return read_command_problem(document)
    return _read(document)[1]


def problem_file_text(spec: ProblemSpec) -> str:
    """The text of a file that reads back as `spec`. Save it as UTF-8."""
    lines = [f"name = {quoted(spec.name)}"]
    if spec.description:
        lines.append(f"description = {quoted(spec.description)}")
    objective = _list(spec.objectives) if spec.sense == "minimax" else quoted(spec.objectives[0])
    if spec.data:
        loss = next(loss for loss, sense in LOSSES.items() if sense == spec.sense)
        texts = (spec.data.file, spec.objectives[0], loss)
        lines += [f"{key} = {quoted(text)}" for key, text in zip(_FIT_KEYS, texts, strict=True)]
    else:
        lines.append(f"{spec.sense} = {objective}")
    if spec.constraints:
        lines.append(f"constraints = {_list(spec.constraints)}")
    if spec.keep_feasible:
        lines.append(f"keep_feasible = {_list(spec.keep_feasible)}")
    if spec.noisy:
        lines.append("noisy = true")
    if spec.optimum is not None:
        lines.append(f"optimum = {exact_text(spec.optimum)}")
    lines += ["", "[variables]"]
    lines += [f"{_key(name)} = {_variable_text(spec, name)}" for name in spec.variables]
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else quoted(name)


def _variable_text(spec: ProblemSpec, name: str) -> str:
    kind, start = spec.variables[name], spec.start.get(name)
    details = {"bounds": f"[{', '.join(map(exact_text, bounds_of(kind)))}]"}
    if isinstance(kind, Choice):
        values = list(map(exact_text, kind.values))
        named = ", ".join(f"{_key(k)} = {v}" for k, v in zip(kind.labels, values, strict=True))
        details = {"choices": f"[{', '.join(values)}]" if kind.ordered else f"{{ {named} }}"}
    elif kind.step is not None:
        details["step"] = exact_text(kind.step)
    elif not isinstance(kind, Integer) and kind.log is not None:
        details["log"] = str(kind.log).lower()
    if name in spec.integers:
        details["integer"] = "true"
    if start is not None:
        details["start"] = quoted(start) if isinstance(start, str) else exact_text(start)
    if list(details) == ["bounds"]:
        return details["bounds"]
    return f"{{ {', '.join(f'{key} = {text}' for key, text in details.items())} }}"


def _list(texts: tuple[str, ...]) -> str:
    if len(texts) == 1:
        return f"[{quoted(texts[0])}]"
    return "[\n" + "".join(f"    {quoted(text)},\n" for text in texts) + "]"


def _read(document: TomlTable) -> tuple[ProblemSpec, Problem]:
    top = document.folded(_KEYS, _ALIASES)
    if "command" in top.data:
        raise top.error("This file runs a command, and so has no formulas.", "command")
    spec = replace(
        _fit(top) if top.data.keys() & {*_FIT_KEYS, *_TABLE_KEYS} else _formulas(top),
        name=top.get("name", str) or Path(top.file).stem,
        constraints=top.texts("constraints"),
        optimum=_optimum(top),
        noisy=bool(top.get("noisy", bool)),
        keep_feasible=top.texts("keep_feasible"),
        description=top.get("description", str) or "",
    )
    try:
        return spec, build_problem(spec)
    except FormulaError as error:
        key = error.field if error.field in ("constraints", "keep_feasible") else spec.sense
        raise top.error(str(error), key, error.index) from None
    except InputError as error:
        raise top.error(str(error)) from None


def _formulas(top: TomlTable) -> ProblemSpec:
    spec = read_variables(top, (*_KEYS, *_ALIASES))
    senses = [key for key in top.data if key in SENSES]
    if not senses:
        raise top.error("The objective is missing: give `minimize`, `maximize` or `minimax`.")
    if len(senses) > 1:
        raise top.error(f"Keep either `{senses[0]}` or `{senses[1]}`, not both.", senses[1])
    sense = senses[0]
    objectives = top.texts(sense)
    if not objectives or (len(objectives) > 1 and sense != "minimax"):
        raise top.error("Give one formula, or several under `minimax`.", sense)
    return replace(spec, sense=sense, objectives=objectives)


def _fit(top: TomlTable) -> ProblemSpec:
    for key in top.data.keys() & SENSES:
        raise top.error(f"A fit has `data`, `model` and `loss`, and so takes no `{key}`.", key)
    table = Path(top.file).parent / os.path.expanduser(top.require("data", str))
    model, loss = top.require("model", str), top.get("loss", str) or "squares"
    given = read_variables(top, (*_KEYS, *_ALIASES)) if top.data.get("variables") else ProblemSpec()
    skip = top.get("skip", int) or 0
    if skip < 0:
        raise top.error("`skip` is a count of lines, and cannot be negative.", "skip")
    sheet = top.get("sheet", str)
    names, ranges = list(given.variables), list(given.variables.items())
    try:
        return fit_spec(
            table, model, loss, names, ranges, given.start, given.integers, skip=skip, sheet=sheet
        )
    except InputError as error:
        cause = str(error)
        key = "data" if str(table) in cause else "loss" if "no loss called" in cause else "model"
        raise top.error(cause, "sheet" if sheet and "no sheet" in cause else key) from None


def _read_document(path: str | os.PathLike[str]) -> TomlTable:
    document = read_toml(path)
    # The format is checked first, because a newer format's keys would pass for misspellings.
    for key in document.data:
        if key.casefold() == "format" and (version := document.get(key, int)) != FORMAT:
            shown = version if version is not None and abs(version) < 1000 else "another"
            raise document.error(f"This version reads format {FORMAT}, not {shown}.", key)
    return document


def _optimum(top: TomlTable) -> float | None:
    if isinstance(text := top.data.get("optimum"), str):
        try:
            optimum: float | None = read_number(text)
        except InputError as error:
            raise top.error(str(error), "optimum") from None
    else:
        optimum = top.get("optimum", float)
    if optimum is not None and not math.isfinite(optimum):
        raise top.error("`optimum` must be a finite number.", "optimum")
    return optimum
