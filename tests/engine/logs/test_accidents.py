"""Two writers, a full disk, a changed folder, and a reader beside a writer."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid_engine import Run
from hybrid_engine.logs import Follower, Lock, read_log, write_log
from hybrid_engine.logs import writer as writing
from hybrid_problems import InputError, get_problem, load_problem
from tests.support import trace


def begun(log):
    run = Run(get_problem("FM1"), "hsaps", rng=1, max_evaluations=80, log=log)
    next(run)
    run.log_writer.flush()
    return run


def test_a_second_writer_is_refused_until_the_first_has_ended(tmp_path):
    log = tmp_path / "run.jsonl"
    first = begun(log)
    for second in (lambda: begun(log), lambda: write_log(first.record, log)):
        with pytest.raises(InputError, match="run is writing to"):
            second()
    first.finish()
    assert len(read_log(log).record.tape) == 80
    assert os.listdir(tmp_path) == ["run.jsonl"]
    begun(log).finish()


def test_a_killed_writer_leaves_no_stale_lock(tmp_path):
    script = (
        "import sys; from hybrid_engine.logs import Lock; l = Lock('a'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(InputError, match="Another run"):
            Lock(tmp_path / "a")
        holder.kill()
    Lock(tmp_path / "a").release()
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_a_full_disk_is_told_at_once_and_the_log_catches_up(tmp_path, monkeypatch, name):
    class Disk(io.FileIO):
        full = False

        def write(self, data):
            if Disk.full:
                super().write(data[:7])
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data)

    monkeypatch.setattr(io, "FileIO", Disk)
    monkeypatch.setattr(writing, "FLUSH_SECONDS", 0)
    monkeypatch.setattr(writing, "RETRY_SECONDS", 0)
    run, told = begun(tmp_path / name), []
    run.log_writer.on_trouble = lambda message: told.append((run.evaluations, message))
    for step in run:
        Disk.full = 20 <= step.evaluations < 50
    (first, full), (then, room) = told
    assert first <= 26
    assert "no space left" in full
    assert 50 <= then < 60
    assert "caught up" in room
    assert run.log_writer.error is None
    assert trace(read_log(tmp_path / name)) == trace(run)


def test_a_problem_file_that_changes_folder_moves_nothing_of_ours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    Path("data/shift.txt").write_text("2")
    Path("p.py").write_text(
        "import os\nos.chdir('data')\nbounds = [(0, 5)]\n"
        "def f(x):\n    return (x[0] - float(open('shift.txt').read())) ** 2\n"
    )
    run = Run(load_problem("p.py:f"), "nelder-mead", rng=1, max_evaluations=60, log="run.jsonl")
    assert run.finish().best_f < 1e-6
    assert (Path.cwd(), os.listdir("data")) == (tmp_path, ["shift.txt"])
    assert read_log("run.jsonl").notice is None


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_a_follower_keeps_up_with_a_growing_log(tmp_path, name):
    run = begun(tmp_path / name)
    follower = Follower(tmp_path / name)
    for step in run:
        assert follower.live
        if step.index % 3 == 0 or run.finished:
            run.log_writer.flush()
            follower.poll()
            assert len(follower.record.steps) == step.index + 1
    assert not follower.live
    assert trace(follower) == trace(run)


def test_a_follower_names_the_last_sound_line_and_keeps_what_came_before(tmp_path):
    run = begun(path := tmp_path / "run.jsonl")
    run.log_writer.close()
    follower, sound = Follower(path), len(path.read_text("utf-8").splitlines())
    with path.open("a") as file:
        file.write("junk\n")
    follower.poll()
    assert (follower.notice, follower.live) == (f"run.jsonl is damaged after line {sound}.", False)
    assert trace(follower) == trace(run)
