import gc
import os
import random
import runpy
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")
# Textual makes many small objects, and at the usual pace a quarter of the time goes on collecting.
gc.set_threshold(50_000, 10, 20)


def pytest_addoption(parser):
    parser.addoption(
        "--seed-shift",
        type=int,
        default=0,
        metavar="N",
        help="give every seed another random stream, except in tests marked fixed_seed",
    )


def pytest_configure(config):
    shift = config.getoption("seed_shift")
    if shift < 0:
        raise pytest.UsageError("--seed-shift takes a whole number, 0 or more.")
    os.environ["TEST_SEED_SHIFT"] = str(shift)
    if shift:
        folder = Path(__file__).parent / "seed_shift"
        runpy.run_path(str(folder / "sitecustomize.py"))
        paths = [str(folder), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A hook and not a fixture, so that it also covers the fixtures of a wider scope."""
    with pytest.MonkeyPatch.context() as patch:
        if item.get_closest_marker("fixed_seed"):
            patch.setenv("TEST_SEED_SHIFT", "0")
        return (yield)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since the tests of screens and processes spend time waiting."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (cores or 1) + 1


@pytest.fixture(autouse=True)
def state_folder(tmp_path_factory, monkeypatch):
    """Keep saved runs and preferences out of the real user's folders."""
    # Most tests never make it, which is cheaper than a `tmp_path` for each.
    folder = tmp_path_factory.getbasetemp() / f"state-{uuid.uuid4().hex}"
    monkeypatch.setenv("HYBRID_TUI_STATE", str(folder))
    return folder


@pytest.fixture(autouse=True)
def drawn_seeds(monkeypatch):
    """A run without a seed draws one. Drawing it from a seeded stream makes a failure repeat."""
    monkeypatch.setattr("secrets.randbelow", random.Random(0).randrange)
