"""Run logs: write one as a run goes, read it back, and replay or resume it."""

from hybrid_engine.core.logfile.fields import number as read_number
from hybrid_engine.core.logfile.fields import text as read_text
from hybrid_engine.core.logfile.files import AnyPath, has_content, replacing, suffix_of
from hybrid_engine.core.logfile.follower import Follower
from hybrid_engine.core.logfile.locking import Lock
from hybrid_engine.core.logfile.reader import FAULTS, Log, peek_header, read_log
from hybrid_engine.core.logfile.writer import LogWriter, refuse_unless_log, write_log
from hybrid_engine.logs.continuation import Continuation
from hybrid_engine.logs.rerun import on_parting, parting, replay, resume

__all__ = [  # noqa: RUF022
    # Whole logs
    "Log",
    "LogWriter",
    "read_log",
    "write_log",
    # Running one again
    "Continuation",
    "on_parting",
    "parting",
    "replay",
    "resume",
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
