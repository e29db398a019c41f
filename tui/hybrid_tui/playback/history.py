"""Moved to `scene/history.py`."""

from hybrid_tui.scene.history import History, log_gap

__all__ = ["History", "log_gap"]
