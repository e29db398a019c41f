"""How the explorer sets up the garbage collector and thread switching, and what each setting pays.

The figures are from `benchmarks/tuning.py`, on CPython 3.11.
"""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

SETTLING_SECONDS = 1
"""Long enough for a new screen to be drawn, and for the one that it replaced to be gone."""

NO_FULL_COLLECTIONS = 1_000_000
"""A third threshold that is never reached. Recorded steps are not garbage, and searching them all
stops the screen for about 70 ms by 40,000 evaluations; no other collection takes over 5 ms."""

SWITCH_SECONDS = 1e-3
"""A key passes through several threads, and each may wait this long for the engine to let go of
the interpreter lock. Python's default is 5 ms."""

SWITCH_SECONDS_WHILE_DRAWING = 1e-5
"""plotext lets go of the interpreter lock at each of its many C calls, and must win it back from
an engine that may be inside a slow objective. Each such wait can last a whole interval, and a plot
takes under 20 ms with this one, against up to 170 ms with the one above."""


@contextmanager
def tuned_for_keys() -> Iterator[None]:
    """For the life of the app, which must call `start_collecting` once its first frame is out."""
    thresholds = gc.get_threshold()
    gc.set_threshold(*thresholds[:2], NO_FULL_COLLECTIONS)
    # Imports make little garbage, and looking for it delays the first frame by 30 ms.
    gc.disable()
    try:
        with switching_every(SWITCH_SECONDS):
            yield
    finally:
        gc.set_threshold(*thresholds)
        gc.enable()


def start_collecting() -> None:
    # Otherwise the first collection searches all that start-up made, which takes 50 ms.
    gc.freeze()
    gc.enable()


def free_closed_runs() -> None:
    """No full collection comes by itself, and the first run was frozen along with the imports."""
    gc.unfreeze()
    gc.collect()


@contextmanager
def switching_every(seconds: float) -> Iterator[None]:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(seconds)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)
