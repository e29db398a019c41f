import pytest

from hybrid_tui.widgets import landscape, thumbnail


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    folder = tmp_path / "work"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(autouse=True)
def coarse_field(monkeypatch):
    """Sampling the field finely would take a quarter of these tests' time. `scene/` tests that."""
    monkeypatch.setattr(landscape, "MAX_SAMPLES", 30)
    monkeypatch.setattr(thumbnail, "DETAIL", 30)
