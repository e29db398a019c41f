"""A form of parameters, with their meaning, checked as they are typed."""

from collections.abc import Iterable

from textual import events, on
from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Input

from hybrid_engine.observing import Options
from hybrid_engine.parameters import Value, value_text
from hybrid_problems import InputError
from hybrid_tui.keys import bind
from hybrid_tui.screens.base import Dialog, Plain
from hybrid_tui.screens.dialogs import CANCEL, Box
from hybrid_tui.widgets.bars import Hint, KeyBar


class ParameterForm(Dialog[dict[str, Value]]):
    """Its answer holds only the values that were changed."""

    BINDINGS = bind({"down": "app.focus_next", "up": "app.focus_previous"}, priority=True)

    def __init__(
        self, title: str, options: Options, refiners: Iterable[str], running: bool
    ) -> None:
        super().__init__()
        self._title, self._running_now = title, running
        self._declared = options.in_use(refiners)
        self._shown = {key: value_text(options.value(key)) for key in self._declared}
        self._inputs = {
            key: Input(text, compact=True, name=key) for key, text in self._shown.items()
        }

    def compose(self) -> ComposeResult:
        column = max(map(len, self._declared)) + 3
        with Box(self._title, "wide", rows=len(self._declared) + 5):
            with VerticalScroll(can_focus=False):
                for key, parameter in self._declared.items():
                    with Horizontal(classes="parameter"):
                        label = Plain(f"{key}{' +' * parameter.added}", classes="name")
                        label.styles.width = column
                        yield label
                        yield self._inputs[key]
                        yield Plain(parameter.meaning, classes="meaning")
            yield Plain(id="about", classes="description")
            yield KeyBar((Hint("enter", "Apply", "apply"), Hint("↑↓", "Move", "none"), CANCEL))

    @on(Input.Submitted)
    def action_apply(self) -> None:
        changed = {}
        for key, field in self._inputs.items():
            if self._fault(key):
                field.focus()
                return
            if field.value.strip() != self._shown[key]:
                changed[key] = self._declared[key].read(field.value)
        self.close(changed)

    def _fault(self, key: str) -> str | None:
        try:
            self._declared[key].read(self._inputs[key].value)
        except InputError as error:
            return str(error)
        return None

    @on(events.DescendantFocus)
    @on(Input.Changed)
    def _explain(self) -> None:
        key = self.focused.name if self.focused else None
        if key not in self._declared:
            return
        parameter, fault = self._declared[key], self._fault(key)
        self._inputs[key].set_class(bool(fault), "fault")
        notes = [parameter.meaning, f"It takes {parameter.range_text()}."]
        if parameter.added:
            notes.append("+ It is our addition to the paper; off takes it away.")
        if self._running_now and not parameter.live:
            notes.append("A change starts a new branch from step 0.")
        self.query_one("#about", Plain).write(fault or " ".join(notes), fault=bool(fault))
