"""The input fields that the pickers share: the problem, the refiners, the seed and the budget."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Input, Static

from hybrid_engine.method import Given
from hybrid_engine.registry import Methods
from hybrid_problems import InputError, Problem, load_problem
from hybrid_tui import descriptions, saved_runs
from hybrid_tui.background import start_thread
from hybrid_tui.screens.dialogs import Confirm
from hybrid_tui.widgets.choice import ChoiceMenu
from hybrid_tui.widgets.filter_list import Entry, FilterList

_TYPED = "typed:"


class ProblemList(FilterList):
    def __init__(
        self, first: str, extras: Sequence[Entry] = (), recent: int = 0, lead: Entry | None = None
    ) -> None:
        """`first` is highlighted, `recent` saved runs are listed, and `lead` is put on top."""
        saved = [
            Entry(f"log:{run.path}", run.summary, group="Recent runs")
            for run in (saved_runs.recent_runs(recent) if recent else ())
        ]
        catalogue = descriptions.catalogue_entries()
        easy = len(descriptions.FIRST_LESSONS)
        files = descriptions.problem_files()
        entries = [*saved, *catalogue[:easy], *extras, *files, *catalogue[easy:]]
        if all(each.key != first for each in entries):
            known = descriptions.typed_problem(first)
            if known and (known.group != descriptions.OWN or Path(first).is_file()):
                entries.insert(len(saved), replace(known, group="Last used"))
            else:
                first = catalogue[0].key
        if lead:
            entries = [lead, *(each for each in entries if each.key != lead.key)]
        super().__init__(entries, first, typed=descriptions.typed_problem)
        self._loaded: dict[str, Problem] = {}

    @property
    def reference(self) -> str:
        """The name or path that finds the highlighted problem at another launch, if it has one."""
        return "" if self.entry_key.startswith(_TYPED) else self.entry_key

    def add(self, problem: Problem) -> None:
        entry = Entry(_TYPED, problem.name, descriptions.kind_of(problem), "Just typed")
        self._loaded[_TYPED] = problem
        self.replace([entry, *(each for each in self._entries if each.key != _TYPED)], _TYPED)

    def load(self) -> Problem:
        key = self.entry_key
        if not key or key.startswith(("do:", "log:")):
            raise InputError("Choose a problem first.")
        return self._loaded.get(key) or load_problem(key)

    def when_loaded(self, then: Callable[[], object], report: Callable[[str, bool], None]) -> None:
        """Call `then` once the problem is loaded. A Python file may be slow, so gets a thread."""
        key = self.entry_key
        if not _is_python(key) or key in self._loaded:
            self._once_allowed(key, then)
            return

        def load() -> None:
            try:
                self._loaded[key] = load_problem(key)
            except InputError as error:
                self.call_later(report, str(error), True)
            else:
                self.call_later(finish)

        def finish() -> None:
            if self.screen.is_current and self.entry_key == key:
                then()

        report(f"Loading {key}…", False)
        start_thread(load, "loader")

    def _once_allowed(self, key: str, then: Callable[[], object]) -> None:
        """A file may come from anyone, so its command is shown before it first runs."""
        problem = None if key in self._loaded else self.preview()[0]
        if problem is None or "command" not in problem.origin:
            then()
            return

        def allow(_: bool) -> None:
            # The file could change after this, so the problem that was shown is the one kept.
            self._loaded[key] = problem
            then()

        Confirm("Run this command?", descriptions.command_warning(problem)).ask(allow)

    def preview(self) -> tuple[Problem | None, str]:
        """The highlighted problem and its description. A Python file is not run just to look."""
        key = self.entry_key
        if key.startswith("log:"):
            return None, f"A saved run. Enter opens it.\n{key[4:]}"
        if _is_python(key):
            return None, "A Python file. Enter runs it to get the problem."
        try:
            problem = self.load()
        except InputError as error:
            return None, str(error) if key else "Type a name, or the path of a .toml or .py file."
        return problem, descriptions.describe_problem(problem)


class Limits(Horizontal):
    """The seed and the budget."""

    def __init__(self, seed: int | None = None, budget: int | None = None) -> None:
        super().__init__()
        first_seed, first_budget = ("" if each is None else str(each) for each in (seed, budget))
        self._seed = Input(first_seed, placeholder="random", compact=True, id="seed")
        self._budget = Input(first_budget, placeholder="20000", compact=True, id="budget")

    def compose(self) -> ComposeResult:
        yield Static("Seed", classes="label")
        yield self._seed
        yield Static("Budget", classes="label")
        yield self._budget

    def suggest(self, budget: int) -> None:
        self._budget.placeholder = str(budget)

    def arguments(self) -> dict[str, Any]:
        seed, budget = _whole_number(self._seed, "seed"), _whole_number(self._budget, "budget")
        return {"rng": seed, "max_evaluations": budget}


def refiner_choice(slot: str, wanted: Given, usual: str, methods: Methods) -> ChoiceMenu:
    try:
        refiner = methods.refiner(wanted)
        name = refiner.name if refiner else "none"
    except InputError:
        name = usual
    describe = partial(descriptions.describe_refiner, methods=methods)
    return ChoiceMenu(f"The {slot} refiner", descriptions.refiner_names(methods), name, describe)


def _is_python(key: str) -> bool:
    return ".py" in key.lower()


def _whole_number(field: Input, what: str) -> int | None:
    text = field.value.strip()
    try:
        return int(text.replace(",", "")) if text else None
    except ValueError:
        raise InputError(f"The {what} must be a whole number, not {text[:20]!r}.") from None
