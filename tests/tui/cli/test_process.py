"""What only a real process shows: imports, pipes, encodings and signals."""

import os
import signal
import subprocess
import sys

import pytest

from hybrid_engine.logs import read_log
from tests.records import strict_json

COMMAND = [sys.executable, "-m", "hybrid_tui"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a C library")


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


@posix
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "list", "refiners"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert done.stderr == b""


@posix
def test_an_objective_that_prints_does_not_spoil_json(tmp_path):
    (tmp_path / "loud.py").write_text(
        """
import ctypes, os, sys
print("loading")
bounds = [(0, 1)]
def f(x):
    print("python")
    print("original", file=sys.__stdout__)
    os.write(1, b"descriptor\\n")
    ctypes.CDLL(None).puts(b"from C")
    return x[0]
"""
    )
    done = run("run -p loud.py:f --max-evaluations 1 --json", cwd=tmp_path)
    assert strict_json(done.stdout)["evaluations"] == 1
    assert {"loading", "python", "original", "descriptor", "from C"} == set(
        done.stderr.splitlines()
    )


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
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
