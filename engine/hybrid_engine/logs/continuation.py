"""Write a resumed run over its own log, without ever putting that log at risk."""

import os
import warnings
from pathlib import Path
from typing import Any

from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.record import Record
from hybrid_engine.evaluation.known import Known
from hybrid_engine.logs.compression import is_gzip
from hybrid_engine.logs.files import AnyPath, discard, draft_beside
from hybrid_engine.logs.locking import Lock
from hybrid_engine.logs.reader import Log, read_log
from hybrid_engine.logs.rerun import on_parting, parting, resume
from hybrid_engine.logs.writer import LogWriter
from hybrid_engine.run import Run
from hybrid_problems import InputError, Problem


class Continuation(LogWriter):
    """Writes to a draft, which takes the log's place once it has something that the log lacks.

    If the log holds anything that the draft does not, it is kept under the name in `earlier`.
    """

    def __init__(self, record: Record, path: AnyPath, log: Log, lock: Lock | None = None) -> None:
        """`lock` is that of `path`, which is best taken before the log is read."""
        self._log, self._home = log, Path(os.path.realpath(path))
        self._logged, self._early = len(Known(log.record.binding).tape), len(record.early)
        self._inherited = {id(point) for point in (*log.record.tape, *log.record.early)}
        self._draft = draft_beside(self._home)
        super().__init__(record, self._draft, compress=is_gzip(self._home), lock=lock or Lock(path))
        self._name = path  # The draft's name would mean nothing to the user.

    def sync(self) -> None:
        super().sync()
        if self.path == self._draft and self.error is None and self._has_news():
            self._take_over()

    def close(self) -> None:
        super().close()
        discard(self._draft)

    def _has_news(self) -> bool:
        """Until the run has been through all of the log, the draft holds less than it does."""
        record, outcome = self._record, self._record.outcome
        old = self._log.record
        told = len(record.added) > len(old.added) or len(record.asked) > len(old.asked)
        if told and len(record.tape) >= self._logged:
            return True
        if outcome is None:
            return len(record.tape) > self._logged or len(record.early) > self._early
        beyond = any(point.source != "early" for point in record.binding[self._logged :])
        fresh = {id(point) for point in record.early} - self._inherited
        return beyond or bool(fresh) or outcome.reason not in BROKEN_OFF

    def _take_over(self) -> None:
        old, new = self._log.record, self._record
        self.flush()
        self._rename(self._home, keep_old=self._log.damaged or parting(old, new) is not None)

    def _fail(self, error: InputError) -> None:
        # The draft's name would mean nothing to the user.
        super()._fail(InputError(str(error).replace(str(self._draft), str(self._home))))


def resume_in_place(path: AnyPath, problem: Problem, **changes: Any) -> Run:
    """`resume` the log at `path`, and write the run over it."""
    lock = Lock(path)  # Before it is read, or a run that is still going would add to it unseen.
    try:
        log = read_log(path)
        run = resume(log.record, problem, **changes)
        run.keep_log(Continuation(run.record, path, log, lock))
    except BaseException:
        lock.release()
        raise
    if log.damaged:
        warnings.warn(str(log.notice), stacklevel=3)
    on_parting(run, lambda message: warnings.warn(message, stacklevel=1))
    return run
