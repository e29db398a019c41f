import pytest

from hybrid_tui import tuning


@pytest.fixture(autouse=True)
def no_full_collections(monkeypatch):
    """The app makes one for each screen it replaces. Late in a test run, each takes seconds."""
    monkeypatch.setattr(tuning, "free_closed_runs", lambda: None)
