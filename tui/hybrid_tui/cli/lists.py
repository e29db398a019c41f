"""`list`: the problems, algorithms and refiners, from their own declarations."""

import shutil
import textwrap
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from hybrid_engine import registry
from hybrid_engine.method import Algorithm, Refiner
from hybrid_engine.observing import NO_REFINER, number_text
from hybrid_engine.parameters import RUN_PARAMETERS, Parameter, Rule, value_text
from hybrid_problems import Integer, Problem, get_problem, load_problem
from hybrid_problems.catalogue import catalogue_names
from hybrid_problems.errors import match_name
from hybrid_problems.kinds import kind_text
from hybrid_problems.loading import python_reference
from hybrid_tui.cli.options import Json
from hybrid_tui.cli.output import prints_to_stderr, say, say_json, say_table

Entry = dict[str, Any]
_KINDS = {bool: "switch", int: "integer", float: "number", str: "choice"}
_EMPTY_SLOT: Entry = {
    "name": NO_REFINER,
    "title": "None",
    "family": "",
    "summary": "Leaves the slot empty.",
    "source": "",
    "parameters": [],
}


def list_things(
    kind: Annotated[str, typer.Argument(metavar="problems|algorithms|refiners")],
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show only this one, in full.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the problems, algorithms or refiners, or show one in full."""
    kind = match_name(kind, ("problems", "algorithms", "refiners"), "list")
    if kind == "problems":
        _list_problems(name, as_json)
        return
    methods: Mapping[str, Algorithm | Refiner | None] = registry.algorithms()
    if kind == "refiners":
        methods = {**registry.refiners(), NO_REFINER: None}
    if name and python_reference(name):
        with prints_to_stderr():
            own = (registry.load_refiner if kind == "refiners" else registry.load_algorithm)(name)
        methods = {name: own}
    names = list(methods) if name is None else [match_name(name, methods, kind[:-1])]
    entries = [_method_entry(methods[each]) for each in names]
    if as_json:
        say_json(entries)
    elif name is not None and (method := methods[names[0]]):
        _show_method(method)
    else:
        say_table([[entry["name"], entry["summary"]] for entry in entries])


def _list_problems(name: str | None, as_json: bool) -> None:
    with prints_to_stderr():
        problems = list(
            map(get_problem, catalogue_names()) if name is None else [load_problem(name)]
        )
    if as_json:
        say_json(list(map(_problem_entry, problems)))
    elif name is not None:
        _show_problem(problems[0])
    else:
        rows = [[p.name, p.suite, str(p.dimension), _optimum(p), p.description] for p in problems]
        say_table([["name", "suite", "n", "optimum", "what makes it hard"], *rows])


def _optimum(problem: Problem) -> str:
    return "unknown" if problem.optimum is None else number_text(problem.optimum, 6)


def _problem_entry(problem: Problem) -> Entry:
    names = ["name", "suite", "dimension", "variables", "bounds", "integrality", "minimax"]
    names += ["maximize", "constrained", "optimum", "target", "formula", "description"]
    return {name: getattr(problem, name) for name in names}


def _show_problem(problem: Problem) -> None:
    _say_wrapped(f"{problem.name}. {problem.description}")
    say()
    say(f"{'Maximise' if problem.maximize else 'Minimise'} {problem.formula or 'a function'}\n")
    rows = []
    for name, kind in zip(problem.variables, problem.kinds, strict=True):
        whole = ", whole" * isinstance(kind, Integer)
        rows.append([name, kind_text(kind).removeprefix("from ") + whole])
    say_table([*rows, ["optimum", _optimum(problem)]])


def _method_entry(method: Algorithm | Refiner | None) -> Entry:
    if method is None:
        return _EMPTY_SLOT
    entry: Entry = {key: getattr(method, key) for key in _EMPTY_SLOT}
    if isinstance(method, Algorithm):
        entry |= {"refiner": method.inner, "final_refiner": method.final}
        entry["max_evaluations"] = method.max_evaluations
    entry["parameters"] = [
        {
            "name": key,
            "type": _KINDS[parameter.kind],
            "default": default.text if isinstance(default, Rule) else default,
            "range": parameter.range_text(),
            "meaning": parameter.meaning,
            "live": parameter.live,
            "added": parameter.added,
        }
        for key, parameter, default in _parameters(method)
    ]
    return entry


def _parameters(method: Algorithm | Refiner) -> list[tuple[str, Parameter, Any]]:
    """What `--set` can change with the method's usual refiners: key, declaration and default."""
    if isinstance(method, Refiner):
        return [(each.name, each, each.default) for each in method.parameters]
    alone = method.inner == method.final == NO_REFINER
    rows = [
        (each.name, each, each.alone if alone and each.alone is not None else each.default)
        for each in method.parameters
    ]
    slots = dict.fromkeys([method.inner, method.final])
    for refiner in filter(None, map(registry.Methods(method.refiners).refiner, slots)):
        for each in refiner.parameters:
            key = f"{refiner.name}.{each.name}"
            rows.append((key, each, method.tuning.get(key, each.default)))
    return rows + [(each.name, each, each.default) for each in RUN_PARAMETERS]


def _show_method(method: Algorithm | Refiner) -> None:
    _say_wrapped(f"{method.name} ({method.title}). {method.summary}")
    _say_wrapped(f"Source: {method.source}")
    if isinstance(method, Algorithm):
        say(f"Inner refiner: {method.inner}. Final refiner: {method.final}.")
    say()
    for _, line in method.listing.lines:
        say(f"  {line}")
    say("\nParameters, for --set NAME=VALUE:")
    rows = []
    for key, parameter, default in _parameters(method):
        value = default.text if isinstance(default, Rule) else value_text(default)
        added = "; not in the paper" if parameter.added else ""
        rows.append([f"{key}={value}", f"{parameter.meaning} ({parameter.range_text()}{added})"])
    say_table(rows, indent="  ")


def _say_wrapped(text: str) -> None:
    say(textwrap.fill(text, min(shutil.get_terminal_size().columns, 100)))
