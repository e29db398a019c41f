"""What a lesson is, and how its file is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from hybrid_engine import Run
from hybrid_engine.observing import Intervention
from hybrid_engine.registry import get_algorithm, get_refiner
from hybrid_problems import InputError, Problem
from hybrid_problems.errors import match_name
from hybrid_problems.files.toml_files import TomlTable, read_toml
from hybrid_problems.values import read_position
from hybrid_tui.lessons import comparison, reading
from hybrid_tui.lessons.places import MAX_CHOICES, Where
from hybrid_tui.lessons.reading import checked, read_count, read_prose
from hybrid_tui.playback.guide import VIEWS

FORMAT = 1
MAX_STOPS = 200
PANELS = ("landscape", "plot", "state", "code", "effort")

_BRANCH_KEYS = (
    *("name", "algorithm", "seed", "refiner", "final_refiner"),
    *("max_evaluations", "start", "stop_at_target", "set"),
)
_STOP_KEYS = (
    *("at", "count", "rewind", "branch", "say", "try", "compare"),
    *("predict", "ask", "ask_first", "choices", "answer", "where", "from", "decoys"),
    *("show", "view", "member", "mark", "swap", "set", "reheat"),
)
_PAPERS_RULES = {"relative_values": False}
"""Cards quote the steps of a run, so a lesson has the papers' plain rules unless it says not."""


class LessonRun(NamedTuple):
    """A run from its step 0: the lesson's first, or a later branch."""

    name: str
    problem: Problem
    arguments: Mapping[str, Any]

    def new_run(self) -> Run:
        return Run(self.problem, **self.arguments)


@dataclass(frozen=True)
class LessonStop:
    at: str
    count: int
    rewind: bool
    branch: LessonRun | None
    """A new run, which is started before the stop is looked for."""
    say: str
    suggestion: str
    """The file's `try`."""
    comparison: comparison.Comparison | None
    predict: bool
    ask: str
    ask_first: bool
    """Whether the question is put at the stop before, so that the run then answers it."""
    choices: tuple[str, ...]
    answer: str
    where: Where | None
    show: str | None
    view: str | None
    member: int | None
    """The member of the population to show, counting from 0."""
    marks: Mapping[str, str]
    changes: tuple[Intervention, ...]
    """The interventions that are made on leaving the stop."""
    place: TomlTable


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    first_run: LessonRun
    stops: tuple[LessonStop, ...]
    path: Path


def read_heading(path: Path) -> tuple[str, str]:
    """The title and the summary alone, for a list that must open at once."""
    document = read_toml(path)
    return document.require("title", str), read_prose(document, "summary")


def read_lesson(path: Path) -> Lesson:
    document = read_toml(path)
    # First, because a newer format's keys would pass for misspellings.
    for key in document.data:
        if key.casefold() == "format" and (version := document.get(key, int)) != FORMAT:
            raise document.error(f"This is lesson format {version}; we read format {FORMAT}.", key)
    top = document.folded(("format", "title", "summary", "run", "stop"), {"stops": "stop"})
    title = top.require("title", str)
    run = top.table("run").folded(("problem", "optimum_at", *_BRANCH_KEYS))
    problem = reading.read_problem(run, path.parent)
    if (place := run.get("optimum_at", list)) is not None:
        checked(run, "optimum_at", lambda: _mark_optimum(problem, place))
    run.require("algorithm", str)
    # A lesson's words are about one run, so the seed is never left to chance.
    run.require("seed", int)
    usual = {"max_evaluations": reading.DEFAULT_EVALUATIONS}
    first_run = _read_run(run, LessonRun("", problem, usual))
    tables = top.tables("stop")
    if not 1 <= len(tables) <= MAX_STOPS:
        raise top.error(f"A lesson needs 1 to {MAX_STOPS} stops, each headed [[stop]].", "stop")
    stops = tuple(_read_stop(each.folded(_STOP_KEYS), first_run, path.parent) for each in tables)
    return Lesson(title, read_prose(top, "summary"), first_run, stops, path)


def _mark_optimum(problem: Problem, place: list[Any]) -> None:
    """A problem file gives the optimum's value, but not the place where the map should draw it."""
    if problem.minimizer is not None:
        raise InputError(f"The optimum of {problem.name} is marked already.")
    problem.minimizer = read_position(problem.variables, problem.kinds, place, "The optimum")


def _read_run(table: TomlTable, base: LessonRun) -> LessonRun:
    """What the table leaves out is as in `base`, except the settings of another algorithm."""
    arguments = dict(base.arguments)
    if (name := table.get("algorithm", str)) is not None:
        algorithm = checked(table, "algorithm", lambda: get_algorithm(name)).name
        if algorithm != arguments.get("algorithm"):
            arguments |= {"algorithm": algorithm, "refiner": None, "final_refiner": None}
            arguments["options"] = dict(_PAPERS_RULES)
    options = _flat(table.table("set")) if table.get("set", dict) else {}
    budget = read_count(table, "max_evaluations", reading.MAX_EVALUATIONS)
    given = {
        "algorithm": ("algorithm", arguments["algorithm"]),
        "seed": ("rng", table.get("seed", int)),
        "refiner": ("refiner", table.get("refiner", str)),
        "final_refiner": ("final_refiner", table.get("final_refiner", str)),
        "max_evaluations": ("max_evaluations", budget),
        "start": ("x0", table.get("start", list)),
        "set": ("options", arguments["options"] | options),
        "stop_at_target": ("target", "default" if table.get("stop_at_target", bool) else None),
    }
    for key, (argument, value) in given.items():
        if key in table.data:
            arguments[argument] = value
            checked(table, key, partial(Run, base.problem, **arguments))
    changed = ", ".join(f"{key} = {table.data[key]}" for key in given if key in table.data)
    title = read_prose(table, "name") or (changed if base.name else "original")
    return LessonRun(title, base.problem, arguments)


def _read_stop(table: TomlTable, first_run: LessonRun, folder: Path) -> LessonStop:
    say, ask, predict = read_prose(table, "say"), read_prose(table, "ask"), _flag(table, "predict")
    where = _read_where(table)
    choices, answer = _read_choices(table, bool(ask), where is not None)
    if predict and ask:
        raise table.error("A stop has `predict` or `ask`, not both.", "predict")
    if not (say or ask or predict):
        raise table.error("A stop needs something to `say` or `ask`, or `predict = true`.")
    if _flag(table, "ask_first") and not ask:
        raise table.error("`ask_first` needs a question to `ask`.", "ask_first")

    def part(key: str, keys: tuple[str, ...], read: Callable[[TomlTable], Any]) -> Any:
        return read(table.table(key).folded(keys)) if key in table.data else None

    compare = partial(comparison.read_comparison, problem=first_run.problem, folder=folder)
    member = read_count(table, "member")
    return LessonStop(
        at=table.require("at", str).strip().lower().replace("_", "-").replace(" ", "-"),
        count=read_count(table, "count") or 1,
        rewind=_flag(table, "rewind"),
        branch=part("branch", _BRANCH_KEYS, partial(_read_run, base=first_run)),
        say=say,
        suggestion=read_prose(table, "try"),
        comparison=part("compare", comparison.KEYS, compare),
        predict=predict,
        ask=ask,
        ask_first=_flag(table, "ask_first"),
        choices=choices,
        answer=answer,
        where=where,
        show=_one_of(table, "show", PANELS, "panel"),
        view=_one_of(table, "view", VIEWS, "view"),
        member=member and member - 1,
        marks=reading.read_texts_by_name(table, "mark"),
        changes=_read_changes(table),
        place=table,
    )


def _read_choices(table: TomlTable, asks: bool, on_the_map: bool) -> tuple[tuple[str, ...], str]:
    choices, answer = tuple(map(str.strip, table.texts("choices"))), table.get("answer", str)
    if on_the_map:
        if choices or answer or not asks:
            message = "`where` needs `ask`, and makes the `choices` and the `answer` itself."
            raise table.error(message, "where")
    elif asks or choices or answer:
        if not (asks and answer):
            raise table.error("A question needs `ask`, `choices` and `answer`.")
        if not 2 <= len(set(choices)) == len(choices) <= MAX_CHOICES:
            raise table.error(f"Give 2 to {MAX_CHOICES} different `choices`.", "choices")
    return choices, _one_of(table, "answer", choices, "choice") or ""


def _read_where(table: TomlTable) -> Where | None:
    fact, decoys = table.get("where", str), table.get("decoys", list) or []
    for key in ("from", "decoys"):
        if key in table.data and not fact:
            raise table.error(f"`{key}` belongs to a question with `where`.", key)
    for decoy in decoys:
        numbers = isinstance(decoy, list) and all(_is_coordinate(each) for each in decoy)
        if not (numbers or isinstance(decoy, str)):
            raise table.error("A decoy is a name in quotes, or a place such as [1, 2].", "decoys")
    return Where(fact, table.get("from", str) or "", decoys) if fact else None


def _is_coordinate(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e308


def _flag(table: TomlTable, key: str) -> bool:
    return bool(table.get(key, bool))


def _one_of(table: TomlTable, key: str, names: tuple[str, ...], what: str) -> str | None:
    text = table.get(key, str)
    return checked(table, key, lambda: match_name(text, names, what)) if text else None


def _read_changes(table: TomlTable) -> tuple[Intervention, ...]:
    changes = []
    if swap := table.get("swap", str):
        checked(table, "swap", lambda: get_refiner(swap))
        changes.append(Intervention(0, "swap", swap))
    if table.get("set", dict):
        settings = _flat(table.table("set"))
        changes += [Intervention(0, "set", value, name) for name, value in settings.items()]
    if (temperature := table.get("reheat", float)) is not None:
        changes.append(Intervention(0, "reheat", temperature))
    return tuple(changes)


def _flat(table: TomlTable) -> dict[str, Any]:
    """Parameters by name. TOML reads `nelder-mead.restarts = 0` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.data.items():
        nested = value if isinstance(value, dict) else {"": value}
        flat |= {f"{name}.{inner}".rstrip("."): each for inner, each in nested.items()}
    return flat
