"""Problems, algorithms and refiners, as lists and paragraphs for people to choose from."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from hybrid_engine import registry
from hybrid_engine.method import Algorithm
from hybrid_engine.observing import NO_REFINER, number_text
from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.catalogue import SUITES
from hybrid_problems.kinds import is_plain
from hybrid_problems.loading import python_reference
from hybrid_tui.widgets.filter_list import Entry

FIRST_LESSONS = ("rosenbrock-2", "branin", "shubert")
OWN = "Your own"
METHOD_FILE = "A Python file. Enter runs it to get your method."
MAX_COMMAND_LENGTH = 600
"""This many characters fit in a dialog at 80x24."""


def kind_of(problem: Problem) -> str:
    integers = problem.discrete
    words = [
        f"{problem.dimension}-D",
        "integer" if integers.all() else "mixed" if integers.any() else "",
        "minimax" if problem.minimax else "",
        "least squares" if problem.squares else "",
        "constrained" if problem.constrained else "",
        "noisy" if problem.noisy else "",
    ]
    return " ".join(filter(None, words))


def formula_text(problem: Problem) -> str:
    return problem.formula and f"{'maximise' if problem.maximize else 'f ='} {problem.formula}"


def describe_problem(problem: Problem) -> str:
    facts = [kind_of(problem)]
    if len(set(problem.bounds)) == 1 and all(map(is_plain, problem.kinds)):
        facts.append("on [{}, {}]".format(*map(number_text, problem.bounds[0])))
    if problem.optimum is not None:
        facts.append(f"optimum {number_text(problem.optimum, 7)}")
    lines = [f"{problem.name}: {', '.join(facts)}", problem.description, formula_text(problem)]
    return "\n".join(filter(None, lines))[:4000]


def command_warning(problem: Problem) -> str:
    command = " ".join(problem.origin["command"].split())
    if (hidden := len(command) - MAX_COMMAND_LENGTH) > 0:
        command = f"{command[:MAX_COMMAND_LENGTH]} … and {hidden:,} more characters"
    return f"{command}\n\nThe file runs it for every point, and it can do whatever you can."


def describe_algorithm(algorithm: Algorithm) -> str:
    named = algorithm.title.casefold() in algorithm.summary.casefold()
    title = "" if named else f"{algorithm.title}. "
    return f"{title}{algorithm.summary}\nSource: {algorithm.source}."


@cache
def catalogue_entries() -> tuple[Entry, ...]:
    groups: dict[str, Sequence[str]] = {"Good to start with": FIRST_LESSONS}
    for suite, names in SUITES.items():
        groups[f"{suite.capitalize()} problems"] = [n for n in names if n not in FIRST_LESSONS]
    return tuple(
        Entry(name, name, kind_of(get_problem(name)), group)
        for group, names in groups.items()
        for name in names
    )


def typed_problem(text: str) -> Entry | None:
    """A name that no list holds: a scalable function in any dimension, or a file."""
    if re.search(r"\.(toml|py(:\w*)?)['\"]?$", text, re.IGNORECASE):
        return Entry(text, text, "file", OWN)
    with suppress(InputError):
        problem = get_problem(text)
        return Entry(problem.name, problem.name, kind_of(problem), "Any dimension")
    return None


def problem_files() -> list[Entry]:
    """The problem files in the working folder."""
    entries = []
    with suppress(OSError):
        for path in sorted(Path().glob("*.toml"))[:30]:
            with suppress(OSError), path.open("rb") as file:
                start = file.read(20_000).replace(b"\0", b"").lower()
                if b"[variables" in start or re.search(rb"\bmodel *= *['\"].*=", start):
                    entries.append(Entry(path.name, path.name, "file", OWN))
    return entries


def algorithm_entries(problem: Problem | None, methods: registry.Methods) -> list[Entry]:
    entries = []
    for name, each in methods.algorithms.items():
        refused = bool(problem and registry.refusal(problem, each))
        entries.append(Entry(name, name, each.summary, OWN if each.own else each.family, refused))
    return entries


def typed_method(text: str) -> Entry | None:
    return Entry(text, text, "file", OWN) if python_reference(text) else None


def refiner_names(methods: registry.Methods) -> list[str]:
    """The two refiners that the hybrids' papers use come first."""
    first = ["hooke-jeeves", "nelder-mead"]
    return [*dict.fromkeys([*first, *methods.refiners, NO_REFINER])]


def describe_refiner(name: str, methods: registry.Methods, problem: Problem | None = None) -> str:
    if python_reference(name):
        return METHOD_FILE
    refiner = methods.refiner(name)
    if refiner is None:
        return "Leave the slot empty: the algorithm goes on with no local search."
    return (registry.refusal(problem, refiner) if problem else None) or refiner.summary
