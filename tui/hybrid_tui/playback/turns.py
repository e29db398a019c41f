"""Background threads share one interpreter with the screen, so they stand aside for its frames."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hybrid_tui.tuning import SWITCH_SECONDS_WHILE_DRAWING, switching_every

LONGEST_FRAME = 0.2
"""A frame that is never painted, as on a hidden screen, must not stop the engine for good."""

_screen_is_idle = threading.Event()
_screen_is_idle.set()


def begin_frame() -> None:
    _screen_is_idle.clear()


def end_frame() -> None:
    _screen_is_idle.set()


def give_way() -> None:
    """Called by background threads between pieces of work."""
    if not _screen_is_idle.is_set() and not _screen_is_idle.wait(LONGEST_FRAME):
        end_frame()


@contextmanager
def drawing() -> Iterator[None]:
    """For the drawing of one panel, inside a frame or by itself."""
    alone = _screen_is_idle.is_set()
    begin_frame()
    try:
        with switching_every(SWITCH_SECONDS_WHILE_DRAWING):
            yield
    finally:
        if alone:
            end_frame()
