"""Write a resumed run over its own log, without ever putting that log at risk."""

import os
from contextlib import suppress
from pathlib import Path

from hybrid_engine.core.endings import BROKEN_OFF
from hybrid_engine.core.logfile.compression import is_gzip
from hybrid_engine.core.logfile.files import AnyPath, draft_beside, file_error, move_aside
from hybrid_engine.core.logfile.locking import Lock
from hybrid_engine.core.logfile.reader import Log
from hybrid_engine.core.logfile.writer import LogWriter
from hybrid_engine.core.record import Record
from hybrid_engine.logs.rerun import parting
from hybrid_problems import InputError


class Continuation(LogWriter):
    """Writes to a draft, which takes the log's place once it has something that the log lacks.

    If the log holds anything that the draft does not, it is kept under the name in `earlier`.
    """

    def __init__(self, record: Record, path: AnyPath, log: Log, lock: Lock | None = None) -> None:
        """`lock` is that of `path`, which is best taken before the log is read."""
        self._log, self._home = log, Path(os.path.realpath(path))
        self._repeated = 0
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
        old, new = self._log.record.tape, self._record.tape
        # A run hands back the very points that it was told of, for as long as it repeats itself.
        while self._repeated < len(new):
            if self._repeated == len(old) or new[self._repeated] is not old[self._repeated]:
                return True
            self._repeated += 1
        outcome = self._record.outcome
        return outcome is not None and outcome.reason not in BROKEN_OFF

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
