"""Write a resumed run over its own log, without ever putting that log at risk."""

import numbers
import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from hybrid_engine.core.dispatch import Dispatcher
from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.known import Known
from hybrid_engine.core.logfile.compression import is_gzip
from hybrid_engine.core.logfile.files import AnyPath, draft_beside, file_error, move_aside
from hybrid_engine.core.logfile.locking import Lock
from hybrid_engine.core.logfile.reader import Log, read_log
from hybrid_engine.core.logfile.writer import LogWriter
from hybrid_engine.core.record import Record
from hybrid_engine.logs.rerun import check_same, on_parting, owed, parting
from hybrid_engine.logs.spot_check import spot_check
from hybrid_engine.method import Given
from hybrid_engine.run import Run
from hybrid_problems import InputError, Problem


class Continuation(LogWriter):
    """Writes to a draft, which takes the log's place once it has something that the log lacks.

    If the log holds anything that the draft does not, it is kept under the name in `earlier`.
    """

    def __init__(self, record: Record, path: AnyPath, log: Log, lock: Lock | None = None) -> None:
        """`lock` is that of `path`, which is best taken before the log is read."""
        self._log, self._home = log, Path(os.path.realpath(path))
        self._logged, self._early = len(Known(log.record.tape).tape), len(record.early)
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
        with suppress(OSError):
            self._draft.unlink()

    def _has_news(self) -> bool:
        """Until the run has been through all of the log, the draft holds less than it does."""
        record, outcome = self._record, self._record.outcome
        if outcome is None:
            return len(record.tape) > self._logged or len(record.early) > self._early
        beyond = any(point.source != "early" for point in record.tape[self._logged :])
        fresh = {id(point) for point in record.early} - self._inherited
        return beyond or bool(fresh) or outcome.reason not in BROKEN_OFF

    def _take_over(self) -> None:
        old, new = self._log.record, self._record
        self.flush()
        if self.error is None and (self._log.damaged or parting(old, new) is not None):
            try:
                self.earlier = move_aside(self._home)
            except OSError as error:
                self._fail(file_error("rename", self._home, error))
        self._rename(self._home)

    def _fail(self, error: InputError) -> None:
        # The draft's name would mean nothing to the user.
        super()._fail(InputError(str(error).replace(str(self._draft), str(self._home))))


def carry_on(
    problem: Problem, algorithm: Given, path: AnyPath, check: bool, **keywords: Any
) -> Run:
    """The run that these keywords of `Run` define, going on from the log at `path` and over it.

    The log supplies the seed and the batch size, unless they are given, and the known points.
    """
    lock = Lock(path)  # Before it is read, or a run that is still going would add to it unseen.
    try:
        log = read_log(path)
        logged = log.record.settings
        check_same(log.record.problem, problem)
        if not isinstance(keywords["rng"], numbers.Integral):
            keywords["rng"] = logged.seed
        if isinstance(keywords["workers"], Dispatcher | None) and keywords["batch"] is None:
            keywords["batch"] = logged.batch
        keywords["known"] = owed(log.record, keywords["max_evaluations"])
        run = Run(problem, algorithm, **keywords)
        if check:
            spot_check(log.record, run)
        run.keep_log(Continuation(run.record, path, log, lock))
    except BaseException:
        lock.release()
        raise
    if log.damaged:
        warnings.warn(str(log.notice), stacklevel=3)
    on_parting(run, lambda message: warnings.warn(message, stacklevel=1))
    return run
