import gc
import os

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")
# Textual makes many small objects, and at the usual pace a quarter of the time goes on collecting.
gc.set_threshold(50_000, 10, 20)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of screens and processes spend time waiting."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) + 1


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    """Keep saved runs and preferences out of the real user's folders."""
    folder = tmp_path / "state"
    monkeypatch.setenv("HYBRID_TUI_STATE", str(folder))
    return folder
