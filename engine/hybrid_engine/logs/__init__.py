"""Run logs: write one as a run goes, read it back, and replay or resume it."""

from hybrid_engine.logs.reader import Log, read_log
from hybrid_engine.logs.rerun import replay, resume
from hybrid_engine.logs.writer import LogWriter, write_log

__all__ = ["Log", "LogWriter", "read_log", "replay", "resume", "write_log"]
