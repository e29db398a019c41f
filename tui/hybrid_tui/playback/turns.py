"""Background threads share one interpreter with the screen, so they stand aside for its frames."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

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
    """For the drawing of one panel, inside a frame or by itself.

    plotext lets go of the interpreter lock at each of its many C calls, and would wait a whole
    switch interval to win it back from a busy thread. One that is inside a slow objective cannot
    be asked to wait, so the interval is shortened too.
    """
    interval, alone = sys.getswitchinterval(), _screen_is_idle.is_set()
    begin_frame()
    sys.setswitchinterval(1e-5)
    try:
        yield
    finally:
        sys.setswitchinterval(interval)
        if alone:
            end_frame()
