"""`eval`: a problem's values at one point."""

import math
import re
from typing import Annotated

import typer

from hybrid_engine.observing import fault_text
from hybrid_problems import InputError, Problem, load_problem
from hybrid_problems.bounds_text import read_point
from hybrid_problems.values import read_position
from hybrid_tui.cli.options import Json, read_number
from hybrid_tui.cli.output import note, prints_to_stderr, say_json, say_table
from hybrid_tui.exit_status import FAILED


def evaluate(
    name: Annotated[
        str, typer.Argument(metavar="P", help="A catalogue name, a .toml file or file.py:name.")
    ],
    coordinates: Annotated[
        list[str] | None, typer.Argument(metavar="X1 X2 ...", help="The point.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Evaluate a problem at one point."""
    for word in (name, *(coordinates or ())):
        if word.startswith("--"):
            raise InputError(f"eval has no option {word[:60]}.")
    with prints_to_stderr():
        problem = load_problem(name)
        x = _read(problem, coordinates or [])
        _check(problem, x)
        try:
            values = problem.evaluate(x)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            note(f"Error: {fault_text(error)}")
            raise typer.Exit(FAILED) from None
    if as_json:
        parts = {"parts": values.parts} if values.parts else {}
        say_json({"f": values.f, "ineq": values.ineq, "eq": values.eq, **parts})
        return
    rows = [["f", repr(values.f), ""]]
    for kind, numbers, labels in (
        ("part", values.parts, problem.part_labels),
        ("ineq", values.ineq, problem.ineq_labels),
        ("eq", values.eq, problem.eq_labels),
    ):
        for i, number in enumerate(numbers):
            rows.append([f"{kind} {i + 1}", repr(number), labels[i] if i < len(labels) else ""])
    say_table(rows)


def _read(problem: Problem, words: list[str]) -> list[float]:
    text = " ".join(words)
    if problem.has_categories or "=" in text:
        return list(read_position(problem.variables, problem.kinds, read_point(text), "The point"))
    return [read_number(word, "Each coordinate") for word in re.findall(r"[^\s,()\[\]]+", text)]


def _check(problem: Problem, x: list[float]) -> None:
    if len(x) != problem.dimension:
        noun = "variable" if problem.dimension == 1 else "variables"
        raise InputError(f"{problem.name} has {problem.dimension} {noun}, but got {len(x)}.")
    for name, value, (low, high), integer in zip(
        problem.variables, x, problem.bounds, problem.integrality, strict=True
    ):
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}.")
        if not low <= value <= high:
            note(f"Note: {name} = {value:g} is outside its bounds, {low:g} to {high:g}.")
        elif integer and not value.is_integer():
            note(f"Note: {name} = {value:g} is not a whole number, as it would be in a run.")
