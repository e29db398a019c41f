import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    """Keep saved runs and preferences out of the real user's folders."""
    folder = tmp_path / "state"
    monkeypatch.setenv("HYBRID_TUI_STATE", str(folder))
    return folder
