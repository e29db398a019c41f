"""The real command, in pseudo-terminals that can show images."""

import codecs
import json
import os
import select
import signal
import struct
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import ImageColor
from scipy.ndimage import binary_erosion

from hybrid_tui.drawing.colours import DARK
from hybrid_tui.saved_runs import state_folder
from tests.tui.pixels import emulator as e

pty, fcntl, termios = map(pytest.importorskip, ("pty", "fcntl", "termios"))
SIMPLEX = ["--problem", "branin", "--algorithm", "nelder-mead", "--seed", "1", "--x0=2.68,14.26"]


class Console(e.Emulator):
    def __init__(self, answers, descriptor):
        self.descriptor, self.withheld, self.process = descriptor, None, None
        self._decode = codecs.getincrementaldecoder("utf-8")().decode
        super().__init__(answers)

    def resize(self, size):
        super().resize(size)
        fcntl.ioctl(self.descriptor, termios.TIOCSWINSZ, struct.pack("HHHH", *size[::-1], 0, 0))
        if self.process:
            self.process.send_signal(signal.SIGWINCH)

    def press(self, keys):
        os.write(self.descriptor, keys.encode())

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, self.text
            if select.select([self.descriptor], [], [], 0.05)[0]:
                answers = self.feed(self._decode(os.read(self.descriptor, 1 << 16)))
                if self.withheld is None:
                    self.press(answers)
                else:
                    self.withheld += answers

    def sees(self, words, image):
        self.until(lambda: words in self.text and self.covered.any() == image)

    def step(self, key="n"):
        before = self.images
        self.press(key)
        self.until(lambda: self.images > before)


@contextmanager
def exploring(answers, run=SIMPLEX, **environment):
    ours, theirs = pty.openpty()
    console = Console(answers, ours)
    unset = ("TMUX", "STY", "ZELLIJ", "HYBRID_TUI_PIXELS", "NO_COLOR", "COLUMNS", "LINES")
    settings = {name: value for name, value in os.environ.items() if name not in unset}
    settings |= {"TERM": "xterm-256color", "COLORTERM": "truecolor", **environment}
    console.process = subprocess.Popen(
        [sys.executable, "-m", "hybrid_tui", *run],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        env=settings,
    )
    try:
        yield console
        console.press("q")
        console.until(lambda: "\x1b[?1049l" in console.commands)
        assert console.process.wait(60) == 0
        assert not console.placements
        # An answer left unread would be typed at the shell's prompt.
        assert fcntl.ioctl(theirs, termios.FIONREAD, bytes(4)) == bytes(4)
    finally:
        console.process.kill()
        os.close(ours)
        os.close(theirs)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "answers", [e.SIXEL, pytest.param(e.KITTYISH, marks=pytest.mark.slow)], ids=["sixel", "kitty"]
)
def test_images_follow_the_steps_and_leave_no_remains(answers, tmp_path):
    with exploring(answers) as console:
        console.sees("paused", image=True)
        area, overwritten = console.covered, console.overwritten
        for _ in range(3):
            console.step()
        console.sees("step 3", image=True)
        assert console.overwritten == overwritten
        assert (console.covered == area).all()
        for away, words, back in (("?", "Legend of", "\x1b"), ("2", "╭─ Convergence", "2")):
            console.press(away)
            console.sees(words, image=False)
            console.press(back)
            console.until(lambda: (console.covered == area).all())
        console.resize((70, 20))
        console.until(lambda: 0 < console.covered.sum() < area.sum())
        console.press("SG")
        console.sees("↑x2", image=False)
        console.until(lambda: any(b"</svg>" in p.read_bytes() for p in tmp_path.glob("*.svg")))
        assert "↑x2" in next(tmp_path.glob("*.svg")).read_text(encoding="utf-8")
        assert json.loads((state_folder() / "preferences.json").read_bytes())["pixels"] is False
        console.step("G")


@pytest.mark.slow
def test_late_answers_are_no_keys_and_the_wheel_lands_where_it_points():
    with exploring(e.SIXEL) as console:
        console.withheld = ""
        console.sees("paused", image=False)
        console.press("n")
        console.sees("step 1", image=False)
        # As keys, `6;20;8t` would change the theme, and the `c` would open a dialog.
        answers, console.withheld = console.withheld, None
        console.press(answers)
        console.sees("step 1", image=True)

        def star():
            """Where it is on the screen, in cells. Nothing else of its colour is solid."""
            distances = abs(e.from_sixel(console.latest) - ImageColor.getrgb(DARK.best)).max(axis=2)
            middle = np.argwhere(binary_erosion(distances < 4, iterations=2)).mean(axis=0)
            corner = np.argwhere(console.covered)[0]
            return (corner + (middle + 0.5) / e.CELL_PIXELS[::-1])[::-1]

        before = star()
        column, row = before.astype(int) + 1
        console.press(f"\x1b[<64;{column};{row}M")
        console.sees("0 follows", image=True)
        console.step("d")
        console.step("d")  # By now, no image from before the zoom is on its way.
        # Zooming by two doubles its distance from the middle of the cell.
        assert star() == pytest.approx(2 * before - (before // 1 + 0.5), abs=0.2)


@pytest.mark.slow
def test_playing_fast_shows_cells_until_the_pause():
    with exploring(e.SIXEL, ["--problem", "rastrigin-10", "--algorithm", "pso"]) as console:
        console.sees("paused", image=True)
        console.press("+++ ")
        console.sees("playing 100/s", image=False)
        console.press(" ")
        console.sees("paused", image=True)


@pytest.mark.slow
def test_the_switch_asks_nothing():
    with exploring(e.SIXEL, HYBRID_TUI_PIXELS="off") as console:
        console.sees("paused", image=False)
        console.press("G")
        console.sees("switches pixels off", image=False)
        assert not {e.ATTRIBUTES, e.CELL} & set(console.commands)
