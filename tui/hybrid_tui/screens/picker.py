"""The first screen: choose a problem and an algorithm."""

from pathlib import Path
from typing import Any

from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Input

from hybrid_engine import Run, registry
from hybrid_engine.method import Algorithm
from hybrid_engine.parameters import Value, value_text
from hybrid_problems import InputError, Problem
from hybrid_tui import descriptions, saved_runs
from hybrid_tui.keys import EXPLORER_KEYS, PICKER_BINDINGS, bind
from hybrid_tui.preferences import FIRST_ALGORITHM
from hybrid_tui.screens.base import Page, Plain, errors_to
from hybrid_tui.screens.messages import LogChosen, RunChosen
from hybrid_tui.screens.parameters import ParameterForm
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine, StatusText
from hybrid_tui.widgets.choice import ChoiceMenu
from hybrid_tui.widgets.filter_list import Entry, FilterList
from hybrid_tui.widgets.panel import preferences_of
from hybrid_tui.widgets.run_fields import Limits, ProblemList, refiner_choice
from hybrid_tui.widgets.thumbnail import Thumbnail

AT_TARGET = ("stop there", "go on past it")
HINTS = (
    Hint("enter", "Start", "start"),
    Hint("F2", "Parameters", "parameters"),
    Hint("F3", "Formula", "formula"),
    Hint("F4", "Lessons", "app.lessons"),
    Hint("F5", "Race", "app.race"),
    Hint("F6", "Study", "app.study"),
    Hint("F7", "Recent", "app.recent"),
)
OTHER_WAYS = {
    "formula": ("Type a formula…", "Type an objective of your own, with bounds and constraints."),
    "app.lessons": ("Lessons…", "A course of guided runs that stop at the key moments, and ask."),
    "app.race": ("Race…", "Two to four algorithms on one problem, level by evaluations."),
    "app.study": ("Study…", "Many seeds of several algorithms, with their statistics."),
    "app.recent": ("Recent runs…", "Every run is saved as it goes. Open one again."),
}
COURSE = Entry("do:app.lessons", "Take the course…", group="New here?")


class Picker(Page):
    KEYS = EXPLORER_KEYS
    BINDINGS = bind({hint.key.lower(): hint.action for hint in HINTS}) + PICKER_BINDINGS

    def __init__(
        self,
        formula_draft: dict[str, str],
        algorithm: Algorithm | None = None,
        given: dict[str, Any] | None = None,
        log: Path | None = None,
    ) -> None:
        """`formula_draft` outlives the picker; `given` is the command line's part of the run."""
        super().__init__()
        self._formula_draft = formula_draft
        self._given, self._log = dict(given or {}), log
        self._options: dict[str, Any] = dict(self._given.pop("options", {}))
        remembered = preferences_of(self.app)
        self._methods = methods = registry.Methods()
        known = remembered.algorithm in registry.algorithms()
        usual = methods.algorithm(algorithm or (remembered.algorithm if known else FIRST_ALGORITHM))
        self._algorithm = usual.name
        kept = ("", "") if algorithm else (remembered.refiner, remembered.final_refiner)
        ways = [
            Entry(f"do:{a}", label, group="Other ways in") for a, (label, _) in OTHER_WAYS.items()
        ]
        newcomer = not (remembered.lessons or algorithm or given or saved_runs.recent_runs(1))
        self._advice = (
            "New here? F4 opens the course." if newcomer else "Type to filter; tab moves on."
        )
        self._problems = ProblemList(
            remembered.problem, ways, recent=3, lead=COURSE if newcomer else None
        )
        entries = descriptions.algorithm_entries(None, methods)
        self._algorithms = FilterList(entries, usual.name, typed=descriptions.typed_method)
        take = self._given.pop
        self._inner = refiner_choice("inner", take("refiner", kept[0]), usual.inner, methods)
        self._final = refiner_choice("final", take("final_refiner", kept[1]), usual.final, methods)
        self._limits = Limits(take("rng", None), take("max_evaluations", None))
        goes_on = self._given.get("target", "") is None
        self._target = ChoiceMenu("At the target", AT_TARGET, AT_TARGET[goes_on])
        self._verdict = Plain(id="verdict")

    def compose(self) -> ComposeResult:
        yield StatusLine(StatusText("hybrid-tui", self._advice, "? Help  ^C Quit"))
        with Horizontal(id="columns"):
            for title, chooser in (("Problem", self._problems), ("Algorithm", self._algorithms)):
                with Vertical(classes="framed column") as column:
                    column.border_title = title
                    yield chooser
                    with Horizontal(classes="about"):
                        with VerticalScroll(can_focus=False):
                            yield Plain(id=f"about-{title.lower()}")
                        if chooser is self._problems:
                            yield Thumbnail()
        with Horizontal(classes="fields"):
            yield self._limits
            yield Plain("Inner", classes="label")
            yield self._inner
            yield Plain("Final", classes="label")
            yield self._final
        with Horizontal(classes="fields"):
            yield Plain("Target", classes="label")
            yield self._target
            yield self._verdict
        yield KeyBar(HINTS)

    def on_filter_list_highlighted(self, event: FilterList.Highlighted) -> None:
        if event.sender is self._problems:
            problem, about = self._problems.preview()
            if (key := self._problems.entry_key).startswith("do:"):
                about = OTHER_WAYS[key[3:]][1]
            self.query_one("#about-problem", Plain).write(about)
            self.query_one(Thumbnail).preview(problem)
            self._algorithms.replace(descriptions.algorithm_entries(problem, self._methods))
        elif self._typed_file:
            self.query_one("#about-algorithm", Plain).write(descriptions.METHOD_FILE)
        elif entry := self._algorithms.entry:
            algorithm = self._methods.algorithm(entry.key)
            self._select_algorithm(algorithm)
            about = descriptions.describe_algorithm(algorithm)
            self.query_one("#about-algorithm", Plain).write(about)
        self._validate()

    async def on_filter_list_chosen(self, event: FilterList.Chosen) -> None:
        entry = event.entry
        if not event.clicked or (entry and entry.key.startswith("do:")):
            await self.action_start()

    @on(Input.Submitted)
    async def action_start(self) -> None:
        key = self._problems.entry_key
        if key.startswith("do:"):
            await self.app.run_action(key[3:], self)
        elif key.startswith("log:"):
            self.post_message(LogChosen(Path(key[4:])))
        else:
            self._problems.when_loaded(self._start, self._verdict.write)

    def action_parameters(self) -> None:
        self._problems.when_loaded(self._edit_parameters, self._verdict.write)

    def _edit_parameters(self) -> None:
        def keep(changed: dict[str, Value] | None) -> None:
            self._options |= changed or {}
            self._validate()

        if self._load_method() and (run := self._build_run()):
            title = f"Parameters of {run.algorithm.title}"
            self.app.push_screen(ParameterForm(title, run.options, run.slots.names, False), keep)

    def action_formula(self) -> None:
        from hybrid_tui.screens.formula import FormulaForm

        def use(problem: Problem) -> None:
            self._problems.add(problem)
            self._algorithms.input.focus()

        FormulaForm(self._formula_draft).ask(use)

    def _start(self) -> None:
        if self._load_method() and (run := self._build_run()):
            chosen = preferences_of(self.app)
            chosen.problem = self._problems.reference or chosen.problem
            chosen.algorithm = run.settings.algorithm
            chosen.refiner, chosen.final_refiner = run.slots.names
            chosen.save()
            self.post_message(RunChosen(run, self._log))

    @property
    def _typed_file(self) -> str:
        key = self._algorithms.entry_key
        return "" if key in self._methods.algorithms else key

    def _select_algorithm(self, algorithm: Algorithm) -> None:
        if algorithm.name != self._algorithm:
            self._algorithm, self._options = algorithm.name, {}
            self._inner.choose(algorithm.inner)
            self._final.choose(algorithm.final)
        self._limits.suggest(algorithm.max_evaluations)

    def _load_method(self) -> bool:
        """Run the file that was typed as the algorithm, if any. False if that fails."""
        if reference := self._typed_file:
            try:
                algorithm = self._methods.algorithm(registry.load_algorithm(reference))
            except InputError as error:
                self._verdict.fault(str(error))
                return False
            self._select_algorithm(algorithm)
            entries = descriptions.algorithm_entries(None, self._methods)
            self._algorithms.replace(entries, algorithm.name)
        return True

    def _build_run(self, problem: Problem | None = None) -> Run | None:
        """The run that is chosen now; or None, with the reason on screen."""
        with errors_to(self._verdict.fault):
            if self._algorithms.entry is None:
                raise InputError("No algorithm matches the filter.")
            given = {key: v for key, v in self._given.items() if key != "target" or v is not None}
            return Run(
                problem or self._problems.load(),
                self._algorithms.entry.key,
                own=self._methods.own,
                refiner=self._inner.value,
                final_refiner=self._final.value,
                options=self._options,
                **self._limits.arguments(),
                **(given if self._target.value == AT_TARGET[0] else {**given, "target": None}),
            )
        return None

    @on(Input.Changed)
    @on(ChoiceMenu.Changed)
    def _validate(self) -> None:
        """Say at once whether the choice can run."""
        settings = [f"{key} = {value_text(value)}" for key, value in self._options.items()]
        self._verdict.write(", ".join(settings))
        if not self._typed_file and (problem := self._problems.preview()[0]):
            self._build_run(problem)
