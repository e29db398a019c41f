"""The table of a session's branches."""

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.widgets import DataTable

from hybrid_engine.observing import number_text
from hybrid_tui.drawing.text import fit
from hybrid_tui.keys import bind
from hybrid_tui.playback.branch import Branch
from hybrid_tui.playback.session import Session
from hybrid_tui.screens.base import Dialog, Plain
from hybrid_tui.screens.dialogs import CLOSE, Box, Prompt
from hybrid_tui.widgets.bars import Hint, KeyBar

HINTS = (Hint("enter", "Switch", "switch"), Hint("r", "Rename", "rename"), CLOSE)


class Branches(Dialog[Branch]):
    BINDINGS = bind({"r": "rename"})

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._table = DataTable[Text](cursor_type="row")

    def compose(self) -> ComposeResult:
        with Box("Branches", "wide"):
            yield self._table
            if len(self._session.branches) == 1:
                yield Plain("Step back and change something, or press f, to make another branch.")
            yield KeyBar(HINTS)

    def on_mount(self) -> None:
        self._table.add_columns("", "name", "evaluations", "best", "state")
        self._fill(self._session.branches.index(self._session.branch))

    @on(DataTable.RowSelected)
    def action_switch(self) -> None:
        self.close(self._session.branches[self._table.cursor_row])

    def action_rename(self) -> None:
        row = self._table.cursor_row
        branch = self._session.branches[row]

        def rename(name: str | None) -> None:
            branch.name = name or branch.name
            self._fill(row)

        self.app.push_screen(Prompt("Rename", f"Branch {branch.letter}", branch.name), rename)

    def _fill(self, row: int) -> None:
        self._table.clear()
        for branch in self._session.branches:
            best, outcome = branch.record.best, branch.record.outcome
            cells = (
                f"{'▶' if branch is self._session.branch else ' '}{branch.letter}",
                fit(branch.name, max(min(self.app.size.width, 124) - 46, 10)),
                str(len(branch.record.tape)),
                "" if best is None else number_text(best.f, 6) + "!" * (not best.feasible),
                outcome.reason if outcome else "open",
            )
            self._table.add_row(*map(Text, cells))
        self._table.move_cursor(row=row)
