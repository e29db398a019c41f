"""Moved to `branch.py`."""

from hybrid_tui.playback.branch import open_or_follow

__all__ = ["open_or_follow"]
