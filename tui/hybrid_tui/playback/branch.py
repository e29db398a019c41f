"""One line of a run's history: live, or read from a log."""

import threading
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path

from hybrid_engine import Run, Step
from hybrid_engine.logs import Follower, LogWriter, read_log
from hybrid_engine.observing import Record
from hybrid_tui.background import start_thread
from hybrid_tui.playback.player import Player
from hybrid_tui.saved_runs import save_as_it_goes
from hybrid_tui.scene.chart import OBJECTIVE_LOCK
from hybrid_tui.scene.history import History
from hybrid_tui.scene.trajectories import Trajectory

POLL_SECONDS = 0.25
FOLLOWING = "This run is still going, and the log is followed as it grows: e keeps up with it."


class Branch:
    def __init__(
        self,
        record: Record,
        run: Run | None = None,
        letter: str = "A",
        name: str = "original",
        forked_at: Step | None = None,
    ) -> None:
        self.record, self.run = record, run
        self.letter, self.name, self.forked_at = letter, name, forked_at
        self.history = History(record)
        self.cursor = 0
        """The step at which the user left this branch."""
        self._writers: list[LogWriter] = []
        self._log_thread: threading.Thread | None = None
        self.abandoned = False
        """Set it to cancel the step in progress at its next evaluation."""
        if run and not record.problem.pure:
            run.watch(self._stop_if_abandoned)

    @property
    def steps(self) -> Sequence[Step]:
        return self.record.steps

    @property
    def finished(self) -> bool:
        return self.run is None or self.run.finished

    @property
    def title(self) -> str:
        """The algorithm's name for people. A log carries its own, in case it has changed."""
        if self.run:
            return self.run.algorithm.title
        first = self.steps[0] if self.steps else None
        return (first.outer or first).listing.title if first else self.record.settings.algorithm

    @property
    def log_error(self) -> str | None:
        """What is wrong with its log just now, as a sentence."""
        errors = (writer.error for writer in self._writers if writer.error)
        return next((f"The run goes on, but is not being saved. {each}" for each in errors), None)

    def before(self, index: int) -> Step | None:
        return self.steps[index - 1] if index > 0 else None

    def advance(self) -> None:
        assert self.run is not None
        # Whatever the objective raises, the run has ended in good order and its record says why.
        with suppress(BaseException), nullcontext() if self.record.problem.pure else OBJECTIVE_LOCK:
            next(self.run)
        self.history.catch_up()

    def keep_log(self, path: Path | None = None) -> None:
        """Write the run as it goes: to `path`, or else among the user's recent runs."""
        assert self.run is not None
        writer = LogWriter(self.record, path) if path else save_as_it_goes(self.record)
        self._writers.append(writer)
        self.run.watch(writer.sync)
        writer.sync()

    def keep_log_soon(self) -> None:
        """On a thread, since writing a long run's log takes longer than forking the run."""
        self._log_thread = start_thread(self.keep_log, "log")

    def _stop_if_abandoned(self) -> None:
        if self.abandoned:
            self.abandoned = False
            raise KeyboardInterrupt

    def flush(self) -> None:
        for writer in self._writers:
            writer.flush()

    def close(self, idle: bool) -> None:
        """A run that is still inside its objective cannot be ended, but its log can."""
        if self._log_thread:
            self._log_thread.join()
        if self.run and idle:
            self.abandoned = False
            self.run.stop()
        for writer in self._writers:
            writer.close()


class FollowedBranch(Branch):
    """A log that another process may still be writing. A thread of its own reads what is added."""

    def __init__(self, follower: Follower) -> None:
        super().__init__(follower.record)
        self._follower, self._closed = follower, threading.Event()
        self._live = follower.live
        start_thread(self._follow, "follower")

    @property
    def finished(self) -> bool:
        return not self._live

    @property
    def log_error(self) -> str | None:
        return self._follower.notice

    def advance(self) -> None:
        self._closed.wait(POLL_SECONDS / 4)

    def close(self, idle: bool) -> None:
        self._closed.set()

    def _follow(self) -> None:
        follower = self._follower
        while not (self._closed.wait(POLL_SECONDS) or follower.notice or self.record.outcome):
            follower.poll()
            self.history.catch_up()
            self._live = follower.live


def open_or_follow(path: Path) -> tuple[Record | Follower, str | None]:
    """What to browse, and what to tell the user about it."""
    log = read_log(path)
    if log.record.outcome is not None or log.damaged or not path.is_file():
        return log.record, log.notice
    # A run on another machine may be unseen until its log next grows, so this one is watched too.
    follower = Follower(path)
    if follower.notice or len(follower.record.steps) < len(log.record.steps):
        return log.record, log.notice  # As when an editor has saved it in another encoding.
    return follower, FOLLOWING if follower.live else log.notice


def trajectories_of(
    branches: Sequence[Branch], current: Branch, step: Step
) -> tuple[Trajectory, ...]:
    """The current branch up to `step`, and the others as far as their histories have got."""
    return tuple(
        Trajectory(each.history, step if each is current else end, each.letter, each.name)
        for each in branches
        for end in each.steps[max(each.history.length - 1, 0) : max(each.history.length, 1)]
    )


def close_all(player: Player, branches: Sequence[Branch]) -> None:
    for branch in branches:
        branch.abandoned = True
    idle = player.close()
    for branch in branches:
        branch.close(idle)


def letter_for(index: int) -> str:
    return chr(ord("A") + index % 26) + (str(index // 26 + 1) if index >= 26 else "")
