import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from hybrid_engine import Run
from hybrid_problems import get_problem
from tests.support import posix_only

# The third call starts a program that starts another, and waits for them.
SPAWNING = """
import os, subprocess
bounds, calls = [(0, 1)], []
def f(x):
    calls.append(x)
    if len(calls) == 3:
        subprocess.run("sleep 100 & echo $! > pid.part; mv pid.part pid; wait", shell=True)
    return x[0]
"""


@posix_only
@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("run -p p.py:f -a pso", "SIGHUP"),
        pytest.param("bench -p p.py:f -a pso -n 1 -j 1", "SIGTERM", marks=pytest.mark.slow),
    ],
)
def test_a_signal_ends_it_as_ctrl_c_does_with_the_objectives_programs(tmp_path, words, name):
    (tmp_path / "p.py").write_text(SPAWNING)
    command, deadline = [sys.executable, "-m", "hybrid_tui", *words.split()], time.time() + 120
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        while not (tmp_path / "pid").exists():
            assert time.time() < deadline
            time.sleep(0.05)
        program = psutil.Process(int((tmp_path / "pid").read_text()))
        for _ in range(2):  # As `timeout` does.
            process.send_signal(getattr(signal, name))
            time.sleep(0.002)
        printed = process.communicate(timeout=60)[0]
    assert process.returncode == 130
    assert ("best f" in printed) == words.startswith("run")
    assert not program.is_running() or program.status() == psutil.STATUS_ZOMBIE


def test_a_log_that_is_being_written_cannot_be_resumed(cli):
    live = Run(get_problem("FM1"), "hsaps", rng=1, max_evaluations=50, log="run.jsonl")
    next(live)
    refused = cli("resume run.jsonl")
    assert (refused.status, refused.err) == (2, "Error: Another run is writing to run.jsonl.\n")
    live.finish()
    assert cli("resume run.jsonl --max-evaluations 60 --json").json["evaluations"] == 60
    assert os.listdir() == ["run.jsonl"]


def test_the_explorer_refuses_to_log_over_another_file(cli):
    Path("notes.txt").write_text("mine")
    assert "is not a run log" in cli("-p branin --log notes.txt").err


def test_a_studys_csv_holds_no_terminal_escapes(cli):
    Path("p.py").write_text(
        "from hybrid_problems import Problem\np = Problem(sum, [(0, 1)], name='a\\x1b[31mb')\n"
    )
    assert cli("bench -p p.py:p -a gps -n 1 -j 1 --export a.csv --export a.md").status == 0
    assert "\x1b" not in Path("a.csv").read_text() + Path("a.md").read_text()
