"""Logs on a system that, as Windows, renames and deletes no file that is open."""

import errno
import gc
import io
import os
import time
from collections import Counter
from io import FileIO
from pathlib import Path

import portalocker
import psutil
import pytest

from hybrid_engine import Run, minimize
from hybrid_engine.logs import Follower, Lock, read_log, replacing
from hybrid_engine.logs import writer as writing
from hybrid_engine.studies import Store
from hybrid_problems import InputError, get_problem
from tests.support import bowl, finished, trace

LOG = Path("run.jsonl")
EVER = 10**9


class Windows:
    """`held` has the refusals that are left for each name. One in `exclusive` cannot be opened."""

    def __init__(self, monkeypatch):
        self.held, self.exclusive = Counter(), set()
        monkeypatch.setattr(time, "sleep", lambda _: None)
        for name in ("rename", "replace", "unlink"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name), self._is_in_use))
        for place in ("builtins.open", "io.open"):
            monkeypatch.setattr(place, self._guarded(io.open, self._is_exclusive))
        monkeypatch.setattr(io, "FileIO", self._guarded(io.FileIO, self._is_exclusive))

    def _guarded(self, function, refused):
        def call(*args, **keywords):
            if any(refused(Path(each)) for each in args[:2] if isinstance(each, str | Path)):
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*args, **keywords)

        return call

    def _is_exclusive(self, path):
        return path.name in self.exclusive

    def _is_in_use(self, path):
        self.held[path.name] -= 1
        ours = {each.path for each in psutil.Process().open_files()}
        return self.held[path.name] >= 0 or self._is_exclusive(path) or str(path.resolve()) in ours


@pytest.fixture(autouse=True)
def windows(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return Windows(monkeypatch)


def run_to(budget, fun=bowl):
    given = {"algorithm": "pso", "rng": 1, "log": LOG, "resume": True}
    return minimize(fun, [(-5, 5)] * 2, max_evaluations=budget, **given)


def logged(path=LOG):
    log = read_log(path)
    assert log.notice is None
    return len(log.record.tape)


@pytest.mark.parametrize("refusals", [0, 1, EVER])
def test_a_resumed_run_is_logged_as_it_goes_though_its_log_is_held(windows, refusals):
    run_to(10)
    windows.held[LOG.name], seen = refusals, []
    run_to(20, lambda x: seen.append(len(read_log(LOG).record.tape)) or bowl(x))
    assert logged() == 20
    assert seen[-1] > 10
    assert os.listdir() == [LOG.name]


@pytest.mark.filterwarnings("ignore:.*(cut off|damaged)")
def test_a_damaged_log_that_is_held_is_still_kept(windows):
    run_to(10)
    lines = LOG.read_bytes().splitlines(keepends=True)
    LOG.write_bytes(damaged := b"".join([*lines[:-2], b"junk\n", *lines[-2:]]))
    windows.held[LOG.name] = EVER
    run_to(20)
    assert logged() == 20
    assert Path("run.1.jsonl").read_bytes() == damaged


@pytest.mark.parametrize("let_go", [True, False])
def test_a_log_that_cannot_even_be_opened_costs_no_evaluation(windows, let_go):
    def seizing(x):
        calls.append(x)
        windows.exclusive = set() if let_go and len(calls) > 5 else {LOG.name}
        return bowl(x)

    calls = []
    run_to(10)
    with pytest.warns(UserWarning, match=r"open in another program\?.* is in .*run\.1\.jsonl"):
        run_to(20, seizing)
    windows.exclusive = set()
    assert {name: logged(name) for name in os.listdir()} == (
        {LOG.name: 20} if let_go else {LOG.name: 10, "run.1.jsonl": 20}
    )


@pytest.mark.parametrize("refusals", [1, EVER])
def test_an_earlier_log_that_is_held_is_kept_and_its_follower_is_told(windows, refusals):
    first = Run(get_problem("FM1"), "hsaps", rng=1, log=LOG)
    next(first)
    first.log_writer.close()
    follower, before = Follower(LOG), LOG.read_bytes()
    windows.held[LOG.name] = refusals
    finished("FM2", "hsaps", max_evaluations=30, log=LOG)
    assert (logged(), Path("run.1.jsonl").read_bytes()) == (30, before)
    follower.poll()
    assert "has been replaced" in follower.notice


def test_a_log_that_cannot_be_opened_is_refused_before_the_run(windows):
    run_to(10)
    windows.exclusive = {LOG.name}
    with pytest.raises(InputError, match="open in another program"):
        finished("FM1", "hsaps", log=LOG)
    assert os.listdir() == [LOG.name]


def test_an_export_takes_the_place_of_a_held_file_or_says_why_not(windows):
    (table := Path("a.csv")).write_text("the old and longer text")
    windows.held[table.name] = EVER
    with replacing(table) as file:
        file.write("new")
    windows.exclusive = {table.name}
    with pytest.raises(InputError, match="open in another program"), replacing(table) as file:
        file.write("newer")
    windows.exclusive = set()
    assert (table.read_text(), os.listdir()) == ("new", [table.name])


def test_a_file_in_use_is_tried_again_at_growing_intervals_for_under_a_second(windows, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    windows.held["a.csv"] = EVER
    with replacing("a.csv") as file:
        file.write("new")
    assert 0 < min(pauses) < max(pauses)
    assert pauses == sorted(pauses)
    assert 0.5 < sum(pauses) <= 1


def test_the_writer_and_a_follower_outlast_a_backup_that_locks_the_log(windows, monkeypatch):
    class Locked(FileIO):
        def write(self, data):
            if windows.exclusive:
                raise PermissionError(errno.EACCES, "Permission denied")
            return super().write(data)

    monkeypatch.setattr(io, "FileIO", Locked)
    monkeypatch.setattr(writing, "FLUSH_SECONDS", 0)
    run = Run(get_problem("FM1"), "hsaps", rng=1, target=None, max_evaluations=60, log=LOG)
    follower = Follower(LOG)
    for step in run:
        windows.exclusive = {LOG.name} if step.index < 3 else set()
        follower.poll()
    assert (run.log_writer.error, follower.notice) == (None, None)
    assert trace(follower) == trace(run)


def test_a_study_waits_for_its_file_and_leaves_no_lock(windows, monkeypatch):
    windows.exclusive = {"study.jsonl"}
    monkeypatch.setattr(time, "sleep", lambda _: windows.exclusive.clear())
    with Store(Path("study.jsonl")) as store:
        assert store.load({}) == []
    assert os.listdir() == ["study.jsonl"]


def test_no_lock_file_is_left_however_the_lock_ends(windows, monkeypatch):
    def unsupported(*_):
        raise portalocker.LockException("No locks available")

    windows.held[".scanned.lock"] = 3
    Lock("scanned").release()
    Lock("forgotten")
    gc.collect()
    monkeypatch.setattr(portalocker, "lock", unsupported)
    Lock("on a network").release()
    assert os.listdir() == []


def test_a_writer_is_not_refused_for_one_who_only_looks(monkeypatch):
    looking = Lock(LOG)
    monkeypatch.setattr(time, "sleep", lambda _: looking.release())
    writer = Lock(LOG)
    with pytest.raises(InputError, match="Another run"):
        Lock(LOG)
    writer.release()
