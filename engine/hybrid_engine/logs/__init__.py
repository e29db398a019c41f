"""Run logs: write one as a run goes, read it back, and replay or resume it.

The format is in `values`, `header`, `lines` and `facts`, which `encoder` and `decoder` put
together. `writer` and `reader` add the file, and `resuming` and `replaying` run a record again.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hybrid_engine.logs.files import AnyPath, has_content, replacing, suffix_of
from hybrid_engine.logs.locking import Lock
from hybrid_engine.logs.reader import FAULTS, Follower, Log, peek_header, read_log
from hybrid_engine.logs.values import number as read_number
from hybrid_engine.logs.values import text as read_text
from hybrid_engine.logs.writer import LogWriter, refuse_unless_log, write_log

if TYPE_CHECKING:
    from hybrid_engine.logs.replaying import replay
    from hybrid_engine.logs.resuming import InPlaceWriter, divergence, on_divergence, resume

    Continuation, on_parting, parting = InPlaceWriter, on_divergence, divergence

__all__ = [  # noqa: RUF022
    # Whole logs
    "Log",
    "LogWriter",
    "read_log",
    "write_log",
    # Running one again
    "InPlaceWriter",
    "divergence",
    "on_divergence",
    "replay",
    "resume",
    # Aliases of the first three
    "Continuation",
    "parting",
    "on_parting",
    # Looking at one without reading it all
    "FAULTS",
    "peek_header",
    "read_number",
    "read_text",
    # Writing a file without losing what was there
    "AnyPath",
    "Follower",
    "Lock",
    "has_content",
    "refuse_unless_log",
    "replacing",
    "suffix_of",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """These two modules need `Run`, which imports this package to write its log."""
        for module in ("resuming", "replaying") if name in __all__ else ():
            if name in (names := vars(import_module(f"{__name__}.{module}"))):
                return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
