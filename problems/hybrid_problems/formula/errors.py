"""An error that points at its position in the typed text."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from hybrid_problems.errors import InputError


class FormulaError(InputError):
    """A fault in typed text. Its message is `reason` followed by `pointer()`.

    Attributes:
        reason: One sentence that names the cause.
        text, position, length: What was typed, and the characters at fault (counted from 0).
        field, index: Which input `text` was: "formula", "constraints" or "bounds", and which
            entry of it.
    """

    def __init__(self, reason: str, text: str, position: int, length: int = 1) -> None:
        super().__init__(reason, text, position, length)
        self.reason, self.text, self.position, self.length = reason, text, position, max(1, length)
        self.field, self.index = "formula", 0

    def pointer(self, width: int = 72) -> str:
        """Two lines of about `width` at most: the text round the fault, and carets under it."""
        room = max(width - 2, 2)
        start = max(0, min(self.position - room // 2, len(self.text) + 1 - room))
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + room])
        at = self.position - start
        lead = "…" * (start > 0)
        tail = "…" * (start + room < len(self.text))
        carets = "^" * max(1, _cells(shown[at : at + self.length]))
        return f"{lead}{shown}{tail}\n{' ' * _cells(lead + shown[:at])}{carets}"

    def __str__(self) -> str:
        return f"{self.reason}\n{self.pointer()}"


def _cells(text: str) -> int:
    """Its width in a terminal."""
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)


@contextmanager
def attributed_to(field: str, index: int) -> Iterator[None]:
    """Mark a FormulaError from this block with the input that it came from."""
    try:
        yield
    except FormulaError as error:
        error.field, error.index = field, index
        raise
