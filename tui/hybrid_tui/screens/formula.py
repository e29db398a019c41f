"""Type a problem of your own, checked at every key, and save it as a problem file."""

import re
from dataclasses import replace
from pathlib import Path

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Input

from hybrid_problems import InputError, Problem
from hybrid_problems.errors import match_name
from hybrid_problems.files.problem_files import problem_file_text
from hybrid_problems.formula.errors import FormulaError
from hybrid_problems.kinds import is_open, kind_text
from hybrid_problems.spec import ProblemSpec, build_problem, spec_from_text
from hybrid_tui.descriptions import kind_of
from hybrid_tui.keys import bind
from hybrid_tui.screens.base import Dialog, Plain
from hybrid_tui.screens.dialogs import CANCEL, Box, Prompt, path_from, unless_refused
from hybrid_tui.widgets.bars import Hint, KeyBar

HINTS = (Hint("enter", "Use it", "use"), Hint("^S", "Save as a file", "save"), CANCEL)
FIELDS = {
    "formula": "(x - 1)^2 + 3 sin(2y)^2     several parts with ; make a minimax",
    "bounds": "-5:5  or  x=0:inf, k=1e-9:1 log, n=2:8 step 2, d={1.5, 4}",
    "constraints": "none   or   x + y <= 3; x y >= 1",
    "integers": "none   or   x, y   or   all",
    "goal": "minimise   or   maximise",
    "optimum": "unknown   or the best value, which gives a target",
    "name": "formula",
    "start": "random   or   x=1, y=2   (which then need no bounds)",
    "only where": "anywhere   or   y >= x, if f has no value elsewhere",
    "values": "exact   or   noisy, to report an estimate with its error",
}


class FormulaForm(Dialog[Problem]):
    BINDINGS = bind({"down": "app.focus_next", "up": "app.focus_previous", "ctrl+s": "save"})

    def __init__(self, draft: dict[str, str]) -> None:
        """What is typed goes into `draft` too, so that closing the form loses nothing."""
        super().__init__()
        self._draft, self._verdict = draft, Plain(id="verdict", classes="description")

    def compose(self) -> ComposeResult:
        with Box("Your own problem", "wide"):
            for name, example in FIELDS.items():
                with Horizontal(classes="fields"):
                    yield Plain(name.capitalize(), classes="name")
                    yield Input(self._draft.get(name, ""), example, name=name, compact=True)
            yield self._verdict
            yield KeyBar(HINTS)

    def on_mount(self) -> None:
        self._spec()

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._draft[str(event.input.name)] = event.value
        self._spec()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.action_use()

    def action_use(self) -> None:
        if spec := self._spec():
            self.close(build_problem(spec))

    def action_save(self) -> None:
        spec = self._spec()
        if spec is None:
            return

        def write(path: Path) -> None:
            try:
                path.write_text(problem_file_text(spec), encoding="utf-8")
            except OSError as error:
                self._verdict.fault(f"Cannot write {path}: {error.strerror}.")
            else:
                self._verdict.write(f"Saved as {path}")

        def save(text: str) -> None:
            path = path_from(text if text.lower().endswith(".toml") else f"{text}.toml")
            unless_refused(self.app, path, lambda: write(path))

        name = "-".join(re.findall(r"\w+", spec.name.lower())) or "problem"
        Prompt("Save the problem", "File name", f"{name}.toml", path_from).ask(save)

    def _spec(self) -> ProblemSpec | None:
        """The problem as it stands; or None, with the fault on screen."""
        typed = {name: self._draft.get(name, "") for name in FIELDS}
        if not typed["formula"].strip():
            self._verdict.write("Type a formula. The grey examples show what each line takes.")
            return None
        try:
            spec = _read(typed)
        except FormulaError as error:
            pointer = error.pointer(max(self.app.size.width - 14, 20))
            self._verdict.fault(f"{error.reason}\n{pointer}")
        except InputError as error:
            self._verdict.fault(str(error))
        else:
            problem = build_problem(spec)
            pairs = zip(problem.variables[:8], problem.kinds, strict=False)
            ranges = "; ".join(f"{name} {kind_text(kind)}" for name, kind in pairs)
            self._verdict.write(f"✓ {kind_of(problem)}: {ranges}")
            return spec
        return None


def _read(typed: dict[str, str]) -> ProblemSpec:
    def given(name: str, nothing: str) -> list[str]:
        return [] if typed[name].strip().lower() in ("", nothing) else [typed[name]]

    goals = ("minimise", "minimize", "min", "maximise", "maximize", "max")
    goal = match_name(typed["goal"].strip() or goals[0], goals, "goal")
    try:
        optimum = float(typed["optimum"].replace("−", "-")) if given("optimum", "unknown") else None
    except ValueError:
        raise InputError(f"The optimum must be a number, not {typed['optimum']!r}.") from None
    start = "".join(given("start", "random"))
    spec = spec_from_text(
        typed["formula"],
        given("bounds", "") or ([] if start else ["-5:5"]),
        given("constraints", "none"),
        given("integers", "none"),
        goal.startswith("max"),
        typed["name"].strip() or "formula",
        optimum,
        start,
        given("only where", "anywhere"),
    )
    problem = build_problem(spec)
    for name, kind in zip(problem.variables, problem.kinds, strict=True):
        if is_open(kind) and not start:
            raise InputError(f"{name} has an open bound, so the search needs a start.")
    values = match_name(typed["values"].strip() or "exact", ("exact", "noisy"), "kind of values")
    return replace(spec, noisy=values == "noisy")
