"""The real command, in a real pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys
import time

import pytest

pty = pytest.importorskip("pty")

LOUD = """
import os, sys
bounds = [(-5, 5)] * 2
def f(x):
    print("NOISE"); print("NOISE", file=sys.__stdout__, flush=True); os.write(2, b"NOISE")
    return float(x @ x)
"""


@pytest.mark.parametrize(
    ("ending", "code"), [(b"q", 0), (b"\x03", 0), (signal.SIGTERM, 130), (signal.SIGHUP, 130)]
)
def test_a_loud_objective_stays_unseen_and_the_terminal_is_given_back(working_folder, ending, code):
    (working_folder / "loud.py").write_text(LOUD)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "hybrid_tui", "--problem", "loud.py:f", "--seed", "1"]
    settings = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    process = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=settings)
    seen = b""

    def read_until(words):
        nonlocal seen
        deadline = time.monotonic() + 60
        while words not in seen:
            assert time.monotonic() < deadline, seen[-2000:]
            if select.select([ours], [], [], 0.1)[0]:
                seen += os.read(ours, 1 << 16)

    try:
        read_until(b"paused")
        os.write(ours, b"e")
        read_until(b"finished")
        if isinstance(ending, bytes):
            os.write(ours, ending)
        else:
            if ending == signal.SIGHUP:
                os.dup2(theirs, ours)  # The window is closed.
            # A hang-up and `timeout` both follow their signal with SIGCONT.
            process.send_signal(ending)
            process.send_signal(signal.SIGCONT)
        if ending != signal.SIGHUP:
            read_until(b"\x1b[?1049l")
        assert process.wait(60) == code
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert b"NOISE" not in seen
