"""The explorer's speed in a real pseudo-terminal of 140x42: python benchmarks/explorer.py

Linux only, because the CPU time of the drawing thread is read from /proc.
"""

import compileall
import fcntl
import gc
import os
import pty
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import hybrid_engine
import hybrid_problems
import hybrid_tui
from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui.playback.session import Session

EXPLORER = [sys.executable, "-m", "hybrid_tui"]
EMPTY_APP = """
import numpy, plotext
from textual.app import App
from textual.widgets import Static
class Empty(App):
    def compose(self):
        yield Static("ready")
Empty().run()
"""
ENDLESS = ["--problem", "rosenbrock-10", "--seed", "1", "--no-target", "--set", "restarts=1000"]
SIMPLEX = [*ENDLESS, "--algorithm", "nelder-mead"]
LANES = "nelder-mead:restarts=1000,annealing:trials=10000,cuckoo,pso"
RACE = ["race", "--problem", "rastrigin-10", "--algorithms", LANES, "--seed", "1"]


class Terminal:
    def __init__(self, descriptor: int, process: subprocess.Popen[bytes]) -> None:
        self.descriptor, self.process = descriptor, process

    def press(self, keys: str) -> None:
        os.write(self.descriptor, keys.encode())

    def read(self, seconds: float) -> bytes:
        ready = select.select([self.descriptor], [], [], seconds)[0]
        return os.read(self.descriptor, 1 << 20) if ready else b""

    def wait_for(self, words: str) -> None:
        seen, deadline = b"", time.monotonic() + 120
        while words.encode() not in seen:
            seen = seen[-100:] + self.read(1)
            if time.monotonic() > deadline:
                raise TimeoutError(f"The screen never showed {words!r}.")

    def watch(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.read(left)

    def drawing_cpu(self) -> float:
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0]) / 1e9


@contextmanager
def started(command: list[str]) -> Iterator[Terminal]:
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 42, 140, 0, 0))
    with tempfile.TemporaryDirectory() as state:
        settings = {"HYBRID_TUI_STATE": state, "TERM": "xterm-256color", "COLORTERM": "truecolor"}
        process = subprocess.Popen(
            command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | settings
        )
        try:
            yield Terminal(ours, process)
        finally:
            process.kill()
            process.wait()
            os.close(ours)
            os.close(theirs)


def first_frames() -> None:
    # As pip does on installing; the empty app's libraries have their bytecode too.
    for package in (hybrid_problems, hybrid_engine, hybrid_tui):
        compileall.compile_dir(package.__path__[0], quiet=1)
    commands = {
        "empty app": ([sys.executable, "-c", EMPTY_APP], "ready"),
        "picker": (EXPLORER, "banana"),
        "run": ([*EXPLORER, "--problem", "FI3", "--algorithm", "hsaps"], "Annealing starts"),
    }
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(9):
        for name, (command, words) in commands.items():
            began = time.monotonic()
            with started(command) as terminal:
                terminal.wait_for(words)
                times[name].append(time.monotonic() - began)
    for name, each in times.items():
        ratio = median(each) / median(times["empty app"])
        print(f"first frame, {name}: {1000 * median(each):.0f} ms, {ratio:.2f} times the empty app")


def frame_cost(arguments: list[str], evaluations: int, frames: int = 60) -> float:
    """CPU of the drawing thread for each step shown, with the redraw when its map arrives."""
    with started([*EXPLORER, *arguments, "--max-evaluations", str(evaluations)]) as terminal:
        terminal.wait_for("paused")
        terminal.press("e")
        terminal.wait_for("finished")
        terminal.watch(1)
        began = terminal.drawing_cpu()
        for _ in range(frames):
            terminal.press("b")
            terminal.watch(0.06)
        return (terminal.drawing_cpu() - began) / frames


def key_delays(arguments: list[str]) -> list[float]:
    """From the space bar, while playing flat out, to the word "paused" on screen."""
    delays = []
    with started([*EXPLORER, *arguments, "--max-evaluations", "1000000"]) as terminal:
        terminal.wait_for("paused")
        terminal.press("+++++++")
        for turn in range(20):
            terminal.press(" ")
            terminal.wait_for("playing")
            terminal.watch(0.3 + turn / 400)
            began = time.monotonic()
            terminal.press(" ")
            terminal.wait_for("paused")
            delays.append(time.monotonic() - began)
    return delays


def fork_delay(algorithm: str, **options: object) -> tuple[int, float]:
    problem = get_problem("rosenbrock-20")
    session = Session(Run(problem, algorithm, rng=1, target=None, options=options))
    session.player.run_to_end()
    session.player.wait(600)
    session.player.move(-1)
    evaluations = session.player.step.evaluations
    began = time.monotonic()
    session.intervene(forking=True)
    session.player.wait(600)
    delay = time.monotonic() - began
    session.close()
    return evaluations, delay


def main() -> None:
    first_frames()
    for name, arguments in (("one run", SIMPLEX), ("four racing", RACE)):
        early, late = frame_cost(arguments, 200), frame_cost(arguments, 20_000)
        print(
            f"frame, {name}: {1000 * early:.1f} ms after 200 evaluations, "
            f"{1000 * late:.1f} ms after 20,000: {late / early:.2f} times"
        )
        delays = key_delays(arguments)
        print(
            f"key, {name}: median {1000 * median(delays):.0f} ms, worst {1000 * max(delays):.0f} ms"
        )
    forks = {
        "nelder-mead": {"restarts": 1000},
        "hsaps": {"trials": 3000, "remember": False},
        "cuckoo": {},
        "auto": {},
        "annealing": {"trials": 500},
    }
    for algorithm, options in forks.items():
        gc.collect()
        evaluations, delay = fork_delay(algorithm, **options)
        print(f"fork, {algorithm}: {delay:.2f} s at {evaluations:,} evaluations")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["HYBRID_TUI_STATE"]:
        main()
