"""Run logs: write one as a run goes, read it back, and replay or resume it."""

from hybrid_engine.core.logfile.reader import Log, read_log
from hybrid_engine.core.logfile.writer import LogWriter, write_log
from hybrid_engine.logs.rerun import replay, resume

__all__ = ["Log", "LogWriter", "read_log", "replay", "resume", "write_log"]
