"""Choose a problem and two to four entrants."""

from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll

from hybrid_engine import Run, registry
from hybrid_engine.observing import SLOTS, read_seed
from hybrid_problems import Problem
from hybrid_tui.keys import PICKER_BINDINGS, RACE_KEYS, bind
from hybrid_tui.playback.branch import letter_for
from hybrid_tui.preferences import FIRST_ALGORITHM
from hybrid_tui.screens.base import Page, Plain, errors_to
from hybrid_tui.screens.messages import RaceChosen
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine, StatusText
from hybrid_tui.widgets.choice import ChoiceMenu
from hybrid_tui.widgets.panel import preferences_of
from hybrid_tui.widgets.run_fields import Limits, ProblemList, refiner_choice

EMPTY = "(empty)"
FIRST_ENTRANTS = (FIRST_ALGORITHM, "annealing", EMPTY, EMPTY)
HINTS = (
    Hint("enter", "Start", "start"),
    Hint("tab", "Next field", "app.focus_next"),
    Hint("space", "Open a menu", "none"),
    Hint("esc", "Back", "back"),
    Hint("^C", "Quit", "app.quit"),
)


class EntrantRow(Horizontal):
    def __init__(self, letter: str, algorithm: str) -> None:
        super().__init__(classes="fields")
        self._letter = letter
        self.algorithm = ChoiceMenu(
            f"Entrant {letter}", [*registry.algorithms(), EMPTY], algorithm, _about
        )
        self.inner, self.final = (
            refiner_choice(slot, "none", "none", registry.Methods()) for slot in SLOTS
        )

    def arguments(self) -> dict[str, Any]:
        slots = {"refiner": self.inner.value, "final_refiner": self.final.value}
        return {"algorithm": self.algorithm.value, **slots}

    def compose(self) -> ComposeResult:
        yield Plain(self._letter, classes="label")
        yield from (self.algorithm, self.inner, self.final)

    def on_mount(self) -> None:
        self._fill_slots()

    def on_choice_menu_changed(self, event: ChoiceMenu.Changed) -> None:
        if event.sender is self.algorithm:
            self._fill_slots()

    def _fill_slots(self) -> None:
        usual = registry.algorithms().get(self.algorithm.value)
        self.inner.visible = self.final.visible = usual is not None
        if usual:
            self.inner.choose(usual.inner)
            self.final.choose(usual.final)


def _about(name: str) -> str:
    return "Leave this entrant out." if name == EMPTY else registry.get_algorithm(name).summary


class RacePicker(Page):
    KEYS = RACE_KEYS
    BINDINGS = bind({"enter": "start"}, priority=True) + PICKER_BINDINGS

    def __init__(
        self, problem: Problem | None = None, seed: int | None = None, budget: int | None = None
    ) -> None:
        super().__init__()
        self._given = problem
        self._problems = ProblemList(preferences_of(self.app).problem)
        self._entrants = [EntrantRow(letter_for(i), name) for i, name in enumerate(FIRST_ENTRANTS)]
        self._limits = Limits(seed, budget)
        self._verdict = Plain(id="verdict")

    def compose(self) -> ComposeResult:
        yield StatusLine(StatusText("Race", "Every entrant gets the same seed.", "? Help"))
        with Horizontal(classes="framed", id="columns") as top:
            top.border_title = "Problem"
            yield self._problems
            with VerticalScroll(classes="about", can_focus=False):
                yield Plain(id="about-problem")
        with Vertical(classes="framed", id="entrants") as entrants:
            entrants.border_title = "Entrants: algorithm, inner refiner, final refiner"
            yield from self._entrants
        with Horizontal(classes="fields"):
            yield self._limits
            yield self._verdict
        yield KeyBar(HINTS)

    def on_mount(self) -> None:
        if self._given:
            self.call_after_refresh(self._problems.add, self._given)

    def on_filter_list_highlighted(self) -> None:
        self.query_one("#about-problem", Plain).write(self._problems.preview()[1])

    def action_start(self) -> None:
        self._problems.when_loaded(self._start, self._verdict.write)

    def _start(self) -> None:
        with errors_to(self._verdict.fault):
            problem, limits = self._problems.load(), self._limits.arguments()
            limits["rng"] = read_seed(limits["rng"])
            chosen = [row.arguments() for row in self._entrants if row.algorithm.value != EMPTY]
            self.post_message(RaceChosen([Run(problem, **each, **limits) for each in chosen]))
