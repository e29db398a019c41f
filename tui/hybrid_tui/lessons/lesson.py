"""What a lesson is, and how its file is read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hybrid_engine import Run
from hybrid_engine.observing import Intervention
from hybrid_engine.registry import get_algorithm, get_refiner
from hybrid_problems import InputError, Problem, get_problem
from hybrid_problems.errors import match_name
from hybrid_problems.files.problem_files import load_problem_file
from hybrid_problems.files.toml_files import Table, read_toml

FORMAT = 1
MOST_STOPS = 200
MOST_CHOICES = 4
MOST_EVALUATIONS = 50_000
PANELS = ("landscape", "plot", "state", "code", "effort")

_RUN_KEYS = (
    *("problem", "algorithm", "seed", "refiner", "final_refiner"),
    *("max_evaluations", "start", "stop_at_target", "set"),
)
_STOP_KEYS = (
    *("at", "count", "rewind", "say", "predict", "ask", "choices", "answer"),
    *("show", "swap", "set", "reheat"),
)


@dataclass(frozen=True)
class Stop:
    at: str
    count: int
    rewind: bool
    say: str
    predict: bool
    ask: str
    choices: tuple[str, ...]
    answer: str
    show: str | None
    changes: tuple[Intervention, ...]
    """Made on leaving the stop."""
    place: Table


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    new_run: Callable[[], Run]
    stops: tuple[Stop, ...]


def read_lesson(path: Path) -> Lesson:
    document = read_toml(path)
    # First, because a newer format's keys would pass for misspellings.
    for key in document.data:
        if key.casefold() == "format" and (version := document.get(key, int)) != FORMAT:
            raise document.error(f"This is lesson format {version}; we read format {FORMAT}.", key)
    top = document.folded(("format", "title", "summary", "run", "stop"), {"stops": "stop"})
    title = top.require("title", str)
    new_run = _read_run(top.table("run").folded(_RUN_KEYS), path.parent)
    stops = top.tables("stop")
    if not 1 <= len(stops) <= MOST_STOPS:
        raise top.error(f"A lesson needs 1 to {MOST_STOPS} stops, each headed [[stop]].", "stop")
    return Lesson(
        title,
        top.get("summary", str) or "",
        new_run,
        tuple(_read_stop(stop.folded(_STOP_KEYS)) for stop in stops),
    )


def _read_run(table: Table, folder: Path) -> Callable[[], Run]:
    reference, name = table.require("problem", str), table.require("algorithm", str)
    problem = _checked(table, "problem", lambda: _problem(reference, folder))
    algorithm = _checked(table, "algorithm", lambda: get_algorithm(name))
    budget = table.get("max_evaluations", int)
    if budget is not None and budget > MOST_EVALUATIONS:
        message = f"A lesson may take at most {MOST_EVALUATIONS:,} evaluations."
        raise table.error(message, "max_evaluations")
    given = {
        "algorithm": ("algorithm", algorithm.name),
        # A lesson's words are about one run, so the seed is never left to chance.
        "seed": ("rng", table.require("seed", int)),
        "refiner": ("refiner", table.get("refiner", str)),
        "final_refiner": ("final_refiner", table.get("final_refiner", str)),
        "max_evaluations": ("max_evaluations", 20_000 if budget is None else budget),
        "start": ("x0", table.get("start", list)),
        "set": ("options", table.get("set", dict) and _flat(table.table("set"))),
        "stop_at_target": (
            "target",
            None if table.get("stop_at_target", bool) is False else "default",
        ),
    }
    arguments: dict[str, Any] = {}
    for key, (argument, value) in given.items():
        arguments[argument] = value
        _checked(table, key, partial(Run, problem, **arguments))
    return partial(Run, problem, **arguments)


def _problem(reference: str, folder: Path) -> Problem:
    if reference.lower().endswith(".toml"):
        return load_problem_file(folder / reference)
    if ".py" in reference.lower():
        raise InputError("A lesson runs no code: name a catalogue problem or a .toml file.")
    return get_problem(reference)


def _read_stop(table: Table) -> Stop:
    ask, choices = _prose(table.get("ask", str)), tuple(map(str.strip, table.texts("choices")))
    answer, predict = table.get("answer", str) or "", bool(table.get("predict", bool))
    if ask or choices or answer:
        if predict:
            raise table.error("A stop has `predict` or `ask`, not both.", "predict")
        if not (ask and answer):
            raise table.error("A question needs `ask`, `choices` and `answer`.")
        if not 2 <= len(set(choices)) == len(choices) <= MOST_CHOICES:
            raise table.error(f"Give 2 to {MOST_CHOICES} different `choices`.", "choices")
        answer = _checked(table, "answer", lambda: match_name(answer, choices, "choice"))
    say, count, show = (
        _prose(table.get("say", str)),
        table.get("count", int),
        table.get("show", str),
    )
    if not (say or ask or predict):
        raise table.error("A stop needs something to `say` or `ask`, or `predict = true`.")
    if count is not None and count < 1:
        raise table.error("`count` must be 1 or more.", "count")
    return Stop(
        at=table.require("at", str).strip().lower().replace("_", "-").replace(" ", "-"),
        count=count or 1,
        rewind=bool(table.get("rewind", bool)),
        say=say,
        predict=predict,
        ask=ask,
        choices=choices,
        answer=answer,
        show=show and _checked(table, "show", lambda: match_name(show, PANELS, "panel")),
        changes=_read_changes(table),
        place=table,
    )


def _read_changes(table: Table) -> tuple[Intervention, ...]:
    changes = []
    if swap := table.get("swap", str):
        _checked(table, "swap", lambda: get_refiner(swap))
        changes.append(Intervention(0, "swap", swap))
    if table.get("set", dict):
        settings = _flat(table.table("set"))
        changes += [Intervention(0, "set", value, name) for name, value in settings.items()]
    if (temperature := table.get("reheat", float)) is not None:
        changes.append(Intervention(0, "reheat", temperature))
    return tuple(changes)


def _flat(table: Table) -> dict[str, Any]:
    """Parameters by name. TOML reads `nelder-mead.restarts = 0` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.data.items():
        nested = value if isinstance(value, dict) else {"": value}
        flat |= {f"{name}.{inner}".rstrip("."): each for inner, each in nested.items()}
    return flat


def _prose(text: str | None) -> str:
    """A line break in the file is a space; an empty line starts a paragraph."""
    return "\n".join(" ".join(part.split()) for part in (text or "").strip().split("\n\n"))


def _checked(table: Table, key: str, read: Callable[[], Any]) -> Any:
    try:
        return read()
    except InputError as error:
        raise table.error(str(error), key) from None
