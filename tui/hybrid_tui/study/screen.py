"""Choose the problems, the algorithms and the runs of a study."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import Checkbox, Input

from hybrid_engine.observing import read_seed
from hybrid_engine.registry import Methods
from hybrid_engine.studies import Entrant, plan_study, read_entrants
from hybrid_problems import InputError
from hybrid_problems.catalogue import SUITES
from hybrid_tui import descriptions
from hybrid_tui.screens.base import Page, Plain, errors_to
from hybrid_tui.study.results import StudyResults
from hybrid_tui.widgets.bars import Hint, KeyBar, StatusLine, StatusText
from hybrid_tui.widgets.filter_list import Entry, FilterList
from hybrid_tui.widgets.run_fields import Limits

DEFAULT_PROBLEMS, DEFAULT_ALGORITHMS, DEFAULT_RUNS = ("integer",), ("hsaps", "hcsnm", "hbds"), 20
HINTS = (
    Hint("enter", "Start", "start"),
    Hint("space", "Tick", "tick"),
    Hint("F2", "Untick all", "clear"),
    Hint("tab", "Next field", "app.focus_next"),
    Hint("esc", "Back", "back"),
    Hint("^C", "Quit", "app.quit"),
)
ADVICE = "For settings, type an algorithm as in hsaps:final=none:cooling=0.8"


class _TickInput(Input):
    """A filter box in which the space bar ticks the highlighted entry."""

    class Ticked(Message):
        pass

    def on_key(self, event: events.Key) -> None:
        if event.key == "space":
            event.prevent_default().stop()
            self.post_message(self.Ticked())


class TickList(Vertical):
    """A list to filter, in which any number of entries can be ticked."""

    def __init__(
        self,
        title: str,
        entries: Sequence[Entry],
        ticked: Sequence[str],
        typed: Callable[[str], Entry | None],
    ) -> None:
        super().__init__(classes="framed column")
        self.border_title = title
        self.ticked = list(ticked)
        self._entries = {entry.key: entry for entry in entries}

        def unlisted(text: str) -> Entry | None:
            entry = typed(text)
            return entry if entry and entry.key not in self._entries else None

        self.list = FilterList(self._marked(), ticked[0], typed=unlisted)
        self.list.input = _TickInput(
            placeholder="type to filter", compact=True, select_on_focus=False
        )
        self._chosen = Plain(self._summary(), classes="chosen")

    def compose(self) -> ComposeResult:
        yield self.list
        yield self._chosen

    def tick(self) -> None:
        """Tick or untick the highlighted entry, and clear the filter."""
        if entry := self.list.entry:
            if entry.key not in self._entries:
                self._entries = {entry.key: replace(entry, group="Typed in"), **self._entries}
            if entry.key in self.ticked:
                self.ticked.remove(entry.key)
            else:
                self.ticked.append(entry.key)
            self._show(entry.key)

    def clear(self) -> None:
        self.ticked.clear()
        self._show(None)

    def _show(self, key: str | None) -> None:
        self.list.replace(self._marked(), key)
        self._chosen.write(self._summary())

    def _marked(self) -> list[Entry]:
        return [
            replace(entry, label=f"{entry.label} ✓") if key in self.ticked else entry
            for key, entry in self._entries.items()
        ]

    def _summary(self) -> str:
        return f"✓ {', '.join(self.ticked)}" if self.ticked else "Nothing is ticked yet."


class StudyScreen(Page):
    DEFAULT_CSS = """
    StudyScreen .chosen { height: 3; border-top: solid $secondary; color: $success; }
    StudyScreen #runs { width: 8; }
    StudyScreen #verdict { padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2", "clear", show=False),
        Binding("escape", "back", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        suites = [Entry(name, name, f"{len(SUITES[name])} problems", "Suites") for name in SUITES]
        problems = [*suites, *descriptions.problem_files(), *descriptions.catalogue_entries()]
        self.problems = TickList("Problems", problems, DEFAULT_PROBLEMS, descriptions.typed_problem)
        algorithms = descriptions.algorithm_entries(None, Methods())
        self.algorithms = TickList("Algorithms", algorithms, DEFAULT_ALGORITHMS, _typed_entrant)
        self._runs = Input(str(DEFAULT_RUNS), compact=True, id="runs")
        self._limits = Limits(seed=1)
        self._shift = Checkbox("Shift the optima", compact=True)
        self._message = Plain(ADVICE, id="verdict")

    def compose(self) -> ComposeResult:
        yield StatusLine(StatusText("Study", "Tick what to compare, over many seeds.", ""))
        yield Horizontal(self.problems, self.algorithms, id="columns")
        with Horizontal(classes="fields"):
            yield Plain("Runs", classes="label")
            yield from (self._runs, self._limits, self._shift)
        yield self._message
        yield KeyBar(HINTS)

    def on_filter_list_chosen(self, event: FilterList.Chosen) -> None:
        # A click, or Enter after typing a name, ticks it. Otherwise Enter starts the study.
        if event.clicked or event.sender.input.value.strip():
            self._tick(self.problems if event.sender is self.problems.list else self.algorithms)
        else:
            self.action_start()

    def on_input_changed(self) -> None:
        self._message.write(ADVICE)

    @on(_TickInput.Ticked)
    def action_tick(self) -> None:
        if ticks := self._focused_list:
            self._tick(ticks)

    def action_clear(self) -> None:
        if ticks := self._focused_list:
            ticks.clear()

    @on(Input.Submitted)
    def action_start(self) -> None:
        with errors_to(self._message.fault):
            limits, runs = self._limits.arguments(), self._runs.value.strip().replace(",", "")
            if not (runs.isdecimal() and len(runs) < 20):
                raise InputError(f"The runs must be a whole number, not {runs[:20]!r}.")
            plan = plan_study(
                self.problems.ticked,
                read_entrants(self.algorithms.ticked),
                int(runs),
                first_seed=read_seed(limits["rng"]),
                max_evaluations=limits["max_evaluations"],
                shift=self._shift.value,
            )
            # Two quick presses of Enter must not start two studies.
            if self.app.screen is self:
                self.app.push_screen(StudyResults(plan))

    def _tick(self, ticks: TickList) -> None:
        self._message.write(ADVICE)
        if ticks is self.algorithms and ticks.list.entry is None:
            with errors_to(self._message.fault):
                Entrant.parse(ticks.list.input.value)
        ticks.tick()

    @property
    def _focused_list(self) -> TickList | None:
        lists = (self.problems, self.algorithms)
        return next((each for each in lists if self.focused is each.list.input), None)


def _typed_entrant(text: str) -> Entry | None:
    with suppress(InputError):
        name = str(Entrant.parse(text))
        return Entry(name, name, group="With settings")
    return None
