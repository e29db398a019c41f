"""What all our screens and dialogs share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ClassVar, TypeVar

from textual.content import Content
from textual.screen import ModalScreen, Screen
from textual.widgets import Static

from hybrid_problems import InputError
from hybrid_tui.drawing.text import printable
from hybrid_tui.keys import Key, bind

T = TypeVar("T")


@contextmanager
def errors_to(show: Callable[[str], object]) -> Iterator[None]:
    """Bad input ends the block, and the user is shown why."""
    try:
        yield
    except InputError as error:
        show(str(error))


class Page(Screen[None]):
    KEYS: ClassVar[tuple[Key, ...]] = ()
    """The keys that help and the palette list."""

    @property
    def can_go_back(self) -> bool:
        # The bottom of the stack is Textual's own empty screen.
        return len(self.app.screen_stack) > 2

    @property
    def is_gone(self) -> bool:
        """A screen that is replaced as it opens never gets its widgets, but still gets events."""
        return self not in self.app.screen_stack

    def action_back(self) -> None:
        # A second Esc may reach a screen that has already gone.
        if self.can_go_back and self.app.screen is self:
            self.app.pop_screen()

    def say(self, message: str) -> None:
        self.notify(printable(message), markup=False)


class Dialog(ModalScreen[T]):
    """Escape dismisses it with None."""

    BINDINGS = bind({"escape": "cancel"})

    def ask(self, then: Callable[[T], object]) -> None:
        """Open the dialog, and call `then` with its answer, unless that is None, False or empty."""

        def answered(answer: T | None) -> None:
            if answer:
                then(answer)

        self.app.push_screen(self, answered)

    def action_cancel(self) -> None:
        self.close(None)

    def close(self, result: T | None) -> None:
        # Two quick presses of Enter must not close the screen beneath as well.
        if self.is_current and self.app.screen is self:
            self.dismiss(result)


class Plain(Static):
    """Text that is never read as markup."""

    def __init__(self, text: str = "", *, id: str | None = None, classes: str = "") -> None:
        super().__init__(Content(printable(text)), id=id, classes=classes)

    def write(self, text: str, fault: bool = False) -> None:
        self.update(Content(printable(text)))
        self.set_class(fault, "fault")

    def fault(self, text: str) -> None:
        self.write(text, fault=True)
