"""The real command, in a real pseudo-terminal."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.support import slow_except

pty, termios = map(pytest.importorskip, ("pty", "termios"))

ENTER, LEAVE = b"\x1b[?1049h", b"\x1b[?1049l"
PATIENCE = 60

LOUD = """
import ctypes, os, signal, sys
bounds = [(-5, 5)] * 2
streams = [sys.stdout]
def f(x):
    print("NOISE"); os.write(2, b"NOISE"); ctypes.CDLL(None).printf(b"NOISE")
    for stream in (*streams, sys.__stdout__, sys.__stderr__):
        print("NOISE", file=stream, flush=True)
    open("called", "w").close()
    return float(x @ x)
"""

# Each of these is added to the problem's file, and makes a signal land at the worst moment.
WHILE_WRITING = """
from textual.drivers._writer_thread import WriterThread
write, due = WriterThread.write, [signal.SIGCONT, signal.SIGTERM]
def interrupted(self, text):
    while due and "paused" in text:
        with self._queue.mutex:
            signal.raise_signal(due.pop())
    write(self, text)
WriterThread.write = interrupted
"""
WHILE_LEAVING = """
from textual.app import App
mounted, shut_down = App._ready, App._shutdown
async def ready(self):
    await mounted(self)
    signal.raise_signal(signal.SIGTERM)
async def late(self):
    await shut_down(self)
    signal.raise_signal(signal.SIGCONT)
App._ready, App._shutdown = ready, late
"""
WHILE_STARTING = """
from textual.drivers.linux_driver import LinuxDriver
start = LinuxDriver.start_application_mode
def early(self):
    start(self)
    signal.raise_signal(signal.SIGTERM)
LinuxDriver.start_application_mode = early
"""

# Textual's driver for Windows, and a standard output that can write only to a console.
ON_WINDOWS = """
import io, threading, types
import textual.app, textual.drivers
from hybrid_tui import launch
class Console(io.FileIO):
    def write(self, data):
        if not self.isatty():
            raise OSError(22, "Incorrect function")
        return super().write(data)
streams[0] = sys.stdout = io.TextIOWrapper(io.BufferedWriter(Console(1, "w", closefd=False)))
textual.drivers.win32 = types.SimpleNamespace(
    enable_application_mode=lambda: None, EventMonitor=lambda *_: threading.Thread()
)
from textual.drivers.windows_driver import WindowsDriver
textual.app.App.get_driver_class = lambda self: WindowsDriver
launch._choose_driver = lambda app: None  # It is not called on Windows.
"""


class Terminal:
    def __init__(self):
        self.ours, self.theirs = pty.openpty()
        self.seen = b""

    def read(self, seconds):
        if ready := select.select([self.ours], [], [], seconds)[0]:
            self.seen += os.read(self.ours, 1 << 16)
        return ready

    def read_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.seen[-2000:]
            self.read(0.05)

    def expect(self, words):
        start = len(self.seen)
        self.read_until(lambda: words in self.seen[start:])

    def status_of(self, process):
        """It goes on reading, as a terminal does, or the explorer's last writes would block."""
        self.read_until(lambda: process.poll() is not None)
        while self.read(0):
            pass
        return process.returncode

    @property
    def given_back(self):
        left = self.seen.rfind(LEAVE) > self.seen.rfind(ENTER)
        return left and termios.tcgetattr(self.theirs)[3] & termios.ECHO


@contextmanager
def explorer(more=""):
    Path("loud.py").write_text(LOUD + more)
    terminal = Terminal()
    command = [sys.executable, "-m", "hybrid_tui", "--problem", "loud.py:f", "--seed", "1"]
    settings = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    settings.pop("PYTHONUNBUFFERED", None)  # It would take C's buffer away too.
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal.theirs)
    with subprocess.Popen(
        [*command, "--max-evaluations", "30"], env=settings, **streams
    ) as process:
        try:
            yield terminal, process
        finally:
            process.kill()
            os.close(terminal.ours)
            os.close(terminal.theirs)


@pytest.mark.parametrize("ending", slow_except([b"q", b"\x03", "SIGTERM", "SIGHUP"], b"q"))
def test_a_loud_objective_stays_unseen_and_the_terminal_is_given_back(ending):
    with explorer() as (terminal, process):
        terminal.expect(b"paused")
        os.write(terminal.ours, b"e")
        terminal.expect(b"finished")
        if isinstance(ending, bytes):
            os.write(terminal.ours, ending)
            assert terminal.status_of(process) == 0
        else:
            if ending == "SIGHUP":
                os.dup2(terminal.theirs, terminal.ours)  # The window is closed.
            # A hang-up and `timeout` both follow their signal with SIGCONT.
            process.send_signal(getattr(signal, ending))
            process.send_signal(signal.SIGCONT)
            status = process.wait(PATIENCE) if ending == "SIGHUP" else terminal.status_of(process)
            assert status == 130
        assert ending == "SIGHUP" or terminal.given_back
    assert b"NOISE" not in terminal.seen


@pytest.mark.slow
def test_a_loud_objective_stays_unseen_with_the_driver_for_windows():
    with explorer(ON_WINDOWS) as (terminal, process):
        terminal.expect(b"paused")
        process.terminate()
        assert terminal.status_of(process) == 130
    assert Path("called").exists()
    assert b"NOISE" not in terminal.seen


@pytest.mark.parametrize(
    "moment",
    [
        pytest.param(WHILE_WRITING, id="writing", marks=pytest.mark.slow),
        pytest.param(WHILE_LEAVING, id="leaving"),
        pytest.param(WHILE_STARTING, id="starting", marks=pytest.mark.slow),
    ],
)
def test_sigterm_ends_it_wherever_it_and_sigcont_land(moment):
    with explorer(moment) as (terminal, process):
        assert terminal.status_of(process) == 130
        assert terminal.given_back
    assert terminal.seen.count(ENTER) == 1
    assert b"Traceback" not in terminal.seen


@pytest.mark.slow
def test_sigterm_ends_it_though_the_terminal_takes_no_more_output():
    with explorer("from hybrid_tui import signals; signals.LEAVING_SECONDS = 0.1") as both:
        terminal, process = both
        terminal.expect(b"paused")
        termios.tcflow(terminal.theirs, termios.TCOOFF)
        process.terminate()
        assert process.wait(PATIENCE) == 130


@pytest.mark.slow
def test_a_stopped_explorer_gives_the_terminal_back_and_is_drawn_again_when_continued():
    with explorer() as (terminal, process):
        terminal.expect(b"paused")
        process.send_signal(signal.SIGTSTP)
        state = psutil.Process(process.pid).status
        terminal.read_until(lambda: state() == psutil.STATUS_STOPPED and terminal.given_back)
        process.send_signal(signal.SIGCONT)
        terminal.expect(b"paused")
        assert not terminal.given_back
        os.write(terminal.ours, b"q")
        assert terminal.status_of(process) == 0
        assert terminal.given_back
