"""What only a real process shows: imports, pipes, encodings and signals."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hybrid_engine.logs import read_log
from hybrid_tui import cli as command_line
from hybrid_tui.exit_status import CLOSED_PIPE
from tests.records import strict_json
from tests.support import posix_only, slow_except

COMMAND = [sys.executable, "-m", "hybrid_tui"]


def run(words, **more):
    return subprocess.run([*COMMAND, *words.split()], capture_output=True, text=True, **more)


def test_run_and_list_import_neither_textual_nor_scipy(tmp_path):
    script = """
import sys
from hybrid_tui.cli import app
for words in ("run -p FI3 -a hsaps --seed 1 --log run.jsonl", "list algorithms", "list problems"):
    app(words.split(), standalone_mode=False)
sys.exit(", ".join({"textual", "scipy", "plotext", "pydantic"} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_ascii_terminal_gets_the_signs_spelt_out():
    done = run("list algorithms hsaps", env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "T <- lambda*T" in done.stdout


@pytest.mark.slow
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "list", "refiners"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""


@pytest.fixture
def typed_on_windows(monkeypatch, tmp_path):
    """Run the words as the process's own, and return those that Typer is left with."""

    def typed(*words, then=lambda: None):
        def app(given, **_):
            assert given is not None, "Typer would read them, and expand them."
            received.extend(given)
            then()

        received = []
        with monkeypatch.context() as windows:
            windows.setattr(sys, "argv", ["hybrid-tui", *words])
            windows.setattr(sys, "platform", "win32")
            windows.setattr(os, "dup2", lambda *_: None)
            windows.setattr(command_line, "app", app)
            command_line.main()
        return received

    monkeypatch.chdir(tmp_path)
    return typed


def test_on_windows_a_formula_is_no_file_pattern_but_home_is_still_found(typed_on_windows):
    Path("xy").touch()
    words = ["x*y", "x[y]", "~", "~x", "$PATH", "%PATH%"]
    assert typed_on_windows(*words) == words
    assert Path(*typed_on_windows("~/run.jsonl")) == Path.home() / "run.jsonl"


def test_on_windows_a_closed_pipe_is_quiet_too(typed_on_windows, capsys):
    def write():
        raise OSError(errno.EINVAL, "Invalid argument")

    with pytest.raises(SystemExit) as ending:
        typed_on_windows("list", then=write)
    assert (ending.value.code, capsys.readouterr().err) == (CLOSED_PIPE, "")


def test_an_objective_that_prints_does_not_spoil_json(tmp_path):
    (tmp_path / "loud.py").write_text(
        """
import atexit, os, sys
from hybrid_problems.streams import c_libraries
print("loading")
atexit.register(os.write, 1, b"at exit\\n")  # As Fortran's buffer is emptied.
bounds = [(0, 1)]
def f(x):
    print("python")
    print("original", file=sys.__stdout__)
    os.write(1, b"descriptor\\n")
    c_libraries()[0].puts(b"from C")
    return x[0]
"""
    )
    done = run("run -p loud.py:f --max-evaluations 1 --json", cwd=tmp_path)
    assert strict_json(done.stdout)["evaluations"] == 1
    assert {"loading", "at exit", "python", "original", "descriptor", "from C"} == set(
        done.stderr.splitlines()
    )


@posix_only
@pytest.mark.parametrize("name", slow_except(["SIGINT", "SIGTERM", "SIGKILL"], "SIGKILL"))
def test_a_signal_loses_no_evaluation(tmp_path, name):
    (tmp_path / "slow.py").write_text(
        f"""
import os, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
bounds, calls = [(0, 1)] * 2, []
def f(x):
    calls.append(x)
    if len(calls) == 13:
        os.kill(os.getpid(), signal.{name})
    time.sleep(0.002)
    return x.sum()
"""
    )
    done = run("run -p slow.py:f -a cuckoo --log run.jsonl --json", cwd=tmp_path)
    log = read_log(tmp_path / "run.jsonl")
    assert len(log.record.tape) == 12
    assert done.stderr == ""
    if name == "SIGKILL":
        assert done.returncode == -signal.SIGKILL
        assert "cut off" in log.notice
    else:
        result = strict_json(done.stdout)
        assert (done.returncode, result["stop_reason"]) == (130, "interrupted")
        assert (result["f"], log.notice) == (log.record.best.f, None)
