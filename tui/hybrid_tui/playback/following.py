"""Open a log for browsing, and keep up with it if its run is still going."""

from pathlib import Path

from hybrid_engine.logs import Follower, read_log
from hybrid_engine.observing import Record

FOLLOWING = "This run is still going, and the log is followed as it grows: e keeps up with it."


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
