"""Small dialogs: choose from a list, type a value, or confirm."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from textual import on
from textual.app import App, ComposeResult
from textual.await_complete import AwaitComplete
from textual.command import CommandPalette
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import Input

from hybrid_problems import InputError
from hybrid_tui.drawing.text import fit
from hybrid_tui.keys import bind
from hybrid_tui.screens.base import Dialog, Plain, errors_to
from hybrid_tui.widgets.bars import Hint, KeyBar
from hybrid_tui.widgets.filter_list import Entry, FilterList

T = TypeVar("T")
CANCEL, CLOSE = Hint("esc", "Cancel", "cancel"), Hint("esc", "Close", "cancel")


class Box(Vertical):
    def __init__(self, title: str, classes: str = "", rows: int | None = None) -> None:
        """Give `rows` where the content scrolls; it is cut to the terminal's height."""
        super().__init__(classes=f"dialog {classes}")
        if rows:
            self.styles.height = rows + 2
        self.border_title = Content(fit(title, 100))


class Chooser(Dialog[str]):
    def __init__(
        self,
        title: str,
        entries: Sequence[Entry],
        key: str | None = None,
        describe: Callable[[str], str] | None = None,
        typed: Callable[[str], Entry | None] = lambda text: None,
    ) -> None:
        super().__init__()
        self._title, self._describe = title, describe
        self._list = FilterList(entries, key, typed=typed)
        self._rows = max(len(entries), 1) + len({each.group for each in entries} - {""}) + 2

    def compose(self) -> ComposeResult:
        with Box(self._title, rows=self._rows + 4 * bool(self._describe)):
            yield self._list
            if self._describe:
                yield Plain(classes="description")
            yield KeyBar((Hint("enter", "Choose", "choose"), Hint("↑↓", "Move", "none"), CANCEL))

    def on_filter_list_highlighted(self) -> None:
        if self._describe:
            entry = self._list.entry
            self.query_one(Plain).write(self._describe(entry.key) if entry else "")

    def on_filter_list_chosen(self, event: FilterList.Chosen) -> None:
        self._choose(event.entry)

    def action_choose(self) -> None:
        self._choose(self._list.entry)

    def _choose(self, entry: Entry | None) -> None:
        if entry and not entry.refused:
            self.close(entry.key)


class Form(Dialog[T]):
    """Enter closes it with `result()`. If that raises InputError, the reason shows in #fault."""

    def result(self) -> T:
        raise NotImplementedError

    @on(Input.Submitted)
    def action_accept(self) -> None:
        with errors_to(self.query_one("#fault", Plain).fault):
            self.close(self.result())


class Prompt(Form[str]):
    """`check` raises InputError for a value that will not do, and the dialog stays open."""

    def __init__(
        self, title: str, about: str, value: str, check: Callable[[str], object] = str
    ) -> None:
        super().__init__()
        self._title, self._about, self._check = title, about, check
        self._input = Input(value, compact=True)

    def compose(self) -> ComposeResult:
        with Box(self._title):
            yield Plain(self._about)
            yield self._input
            yield Plain(id="fault")
            yield KeyBar((Hint("enter", "OK", "accept"), CANCEL))

    def result(self) -> str:
        if not (text := self._input.value.strip()):
            raise InputError("Type something, or press Escape.")
        self._check(text)
        return text


class Confirm(Dialog[bool]):
    BINDINGS = bind({"y": "answer(True)", "n": "answer(False)"})

    def __init__(self, title: str, question: str) -> None:
        super().__init__()
        self._title, self._question = title, question

    def compose(self) -> ComposeResult:
        with Box(self._title):
            yield Plain(self._question)
            yield KeyBar((Hint("y", "Yes", "answer(True)"), Hint("n", "No", "answer(False)")))

    def action_answer(self, answer: bool) -> None:
        self.close(answer)


class Palette(CommandPalette):
    """Textual's command palette, made safe to close while it searches."""

    def dismiss(self, result: None = None) -> AwaitComplete:
        # Enter and a quick Esc both ask for this, and the second would close the screen beneath.
        return super().dismiss(result) if self.app.screen is self else AwaitComplete()

    def _message_loop_exit(self, *args: Any, **keywords: Any) -> Any:
        # Textual removes a screen's children first and cancels its workers last. A search that
        # ends in between looks for the list of commands, and its failure ends the app. Closing
        # cancels the search, but a key that is still on its way starts another.
        self.workers.cancel_node(self)
        # The method is private, so its signature is not relied on.
        return super()._message_loop_exit(*args, **keywords)


def path_from(text: str) -> Path:
    try:
        return Path(text.strip()).expanduser().resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{text!r} cannot be a file's name: {error}.") from None


def unless_refused(app: App[None], path: Path, write: Callable[[], Any]) -> None:
    """Write a file at once if it is new, and else only after asking."""
    if os.path.isfile(path):
        question = Confirm("Overwrite?", f"{path} exists already. Overwrite it?")
        app.push_screen(question, lambda yes: write() if yes else None)
    else:
        write()
