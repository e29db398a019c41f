"""The explorer's speed in a real pseudo-terminal of 140x42.

    python benchmarks/explorer.py [--against PATH] [--only MEASURE ...]

Each measure is taken in cells, on a terminal that answers nothing, and in pixels, on one that
answers as a sixel terminal does but spends no time on drawing. With --against, ratios to the
checkout at PATH are printed too. Linux only, as the drawing thread's CPU time is read from /proc.
"""

import argparse
import compileall
import fcntl
import json
import os
import pty
import re
import select
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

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
RACERS = "nelder-mead:restarts=1000,annealing:trials=10000,cuckoo,pso"
RACE = ["race", "--problem", "rastrigin-10", "--algorithms", RACERS, "--seed", "1"]
SMOOTH = ["--problem", "branin", "--algorithm", "pso", "--seed", "1"]
HERE = Path(__file__).parents[1]
LAYERS = ("problems", "engine", "tui")
REPLIES = {
    b"\x1b[c": b"\x1b[?63;1;2;4;6;9;15;22c",
    b"\x1b[16t": b"\x1b[6;20;10t",
    b"\x1b[14t": b"\x1b[4;840;1400t",
    b"\x1b[?1;1;0S": b"\x1b[?1;0;256S",
    b"\x1b[?2;1;0S": b"\x1b[?2;0;1400;840S",
}
"""Those of xterm as a VT340, with cells of 10x20 pixels. They make the map 580x620."""
QUERY = re.compile(b"|".join(map(re.escape, REPLIES)))
IMAGE_ENDS = "\x1b\\"
FORK = """
import json, sys, time
from hybrid_engine import Run
from hybrid_problems import get_problem
from hybrid_tui.playback.session import Session
problem, options = get_problem("rosenbrock-20"), json.loads(sys.argv[2])
session = Session(Run(problem, sys.argv[1], rng=1, target=None, options=options))
session.player.run_to_end()
session.player.wait(600)
session.player.move(-1)
began = time.monotonic()
session.intervene(forking=True)
session.player.wait(600)
print(time.monotonic() - began)
session.close()
"""
FORKS = {
    "nelder-mead": {"restarts": 1000},
    "hsaps": {"trials": 3000, "remember": False},
    "cuckoo": {},
    "auto": {},
    "annealing": {"trials": 500},
}
UNWATCHED = """
import sys, time
from hybrid_engine import minimize
box = [(-5, 4)] * 10
def cost():
    began = time.process_time()
    result = minimize(lambda x: x @ x, box, algorithm=sys.argv[1], rng=1, max_evaluations=2000)
    return (time.process_time() - began) / result.nfev
print(min(cost() for _ in range(5)))
"""


@dataclass(frozen=True)
class Setup:
    """A checkout, and the kind of terminal that it runs in."""

    name: str
    checkout: Path
    sixel: bool = False
    """If not, the terminal answers nothing."""

    @property
    def environment(self) -> dict[str, str]:
        path = os.pathsep.join(str(self.checkout / layer) for layer in LAYERS)
        unwanted = ("TMUX", "STY", "ZELLIJ", "HYBRID_TUI_PIXELS", "NO_COLOR")
        kept = {name: value for name, value in os.environ.items() if name not in unwanted}
        return kept | {"PYTHONPATH": path, "TERM": "xterm-256color", "COLORTERM": "truecolor"}


class Terminal:
    def __init__(self, descriptor: int, process: subprocess.Popen[bytes], sixel: bool) -> None:
        self.descriptor, self.process, self.sixel = descriptor, process, sixel
        self._tail = b""

    def press(self, keys: str) -> None:
        os.write(self.descriptor, keys.encode())

    def read(self, seconds: float) -> bytes:
        ready = select.select([self.descriptor], [], [], seconds)[0]
        data = os.read(self.descriptor, 1 << 20) if ready else b""
        if self.sixel:
            # A query may be split between two reads.
            text, end = self._tail + data, 0
            for query in QUERY.finditer(text):
                os.write(self.descriptor, REPLIES[query[0]])
                end = query.end()
            self._tail = text[end:][-max(map(len, REPLIES)) :]
        return data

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

    def wait_for_silence(self, quiet: float = 0.4) -> None:
        while self.read(quiet):
            pass

    def drawing_cpu(self) -> float:
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/schedstat").read_text().split()[0]) / 1e9


@contextmanager
def started(setup: Setup, command: list[str]) -> Iterator[Terminal]:
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 42, 140, 0, 0))
    with tempfile.TemporaryDirectory() as state:
        settings = setup.environment | {"HYBRID_TUI_STATE": state}
        process = subprocess.Popen(
            command, stdin=theirs, stdout=theirs, stderr=theirs, env=settings
        )
        try:
            yield Terminal(ours, process, setup.sixel)
        finally:
            process.kill()
            process.wait()
            os.close(ours)
            os.close(theirs)


def first_frame(setup: Setup, command: list[str], words: str) -> float:
    began = time.monotonic()
    with started(setup, command) as terminal:
        terminal.wait_for(words)
        return time.monotonic() - began


def frame_cost(setup: Setup, arguments: list[str], evaluations: int, frames: int = 40) -> float:
    """CPU of the drawing thread for each step shown, with the redraw when its map arrives."""
    with started(setup, [*EXPLORER, *arguments, "--max-evaluations", str(evaluations)]) as terminal:
        terminal.wait_for("paused")
        terminal.press("e")
        terminal.wait_for("finished")
        terminal.watch(1)
        began = terminal.drawing_cpu()
        for _ in range(frames):
            terminal.press("b")
            terminal.watch(0.06)
        return (terminal.drawing_cpu() - began) / frames


def key_delays(setup: Setup, arguments: list[str], speed: str) -> list[float]:
    """From the space bar, while playing, to the word "paused" on screen."""
    delays = []
    with started(setup, [*EXPLORER, *arguments, "--max-evaluations", "1000000"]) as terminal:
        terminal.wait_for("paused")
        terminal.press("-" * 7 + speed)
        for turn in range(10):
            terminal.press(" ")
            terminal.wait_for("playing")
            terminal.watch(0.3 + turn / 200)
            began = time.monotonic()
            terminal.press(" ")
            terminal.wait_for("paused")
            delays.append(time.monotonic() - began)
    return delays


def step_delays(setup: Setup, arguments: list[str], sign: str) -> list[float]:
    """From the key for a single step to the first `sign` on screen."""
    delays = []
    with started(setup, [*EXPLORER, *arguments]) as terminal:
        terminal.wait_for(IMAGE_ENDS if setup.sixel else "paused")
        terminal.press("nnnn")  # A race shows every lane's first step from the start.
        terminal.wait_for_silence(1.5)
        for _ in range(10):
            began = time.monotonic()
            terminal.press("n")
            terminal.wait_for(sign)
            delays.append(time.monotonic() - began)
            terminal.wait_for_silence()
    return delays


def printed_by(setup: Setup, script: str, *arguments: str) -> float:
    command = [sys.executable, "-c", script, *arguments]
    return float(subprocess.check_output(command, env=setup.environment))


def interleaved(
    setups: Sequence[Setup], measure: Callable[[Setup], float], turns: int = 1
) -> dict[Setup, float]:
    """The median for each. The measurements are interleaved, since a machine's speed drifts."""
    rounds = [[measure(setup) for setup in setups] for _ in range(turns)]
    return dict(zip(setups, map(median, zip(*rounds, strict=True)), strict=True))


def report(what: str, seconds: dict[Setup, float], unit: str = "ms") -> None:
    """Each figure, and its ratio to that of the other checkout, if there is one."""
    scale, baseline = {"ms": 1e3, "µs": 1e6}[unit], next(iter(seconds))
    figures = (
        f"{setup.name} {scale * value:.1f} {unit}"
        + f" (×{value / seconds[baseline]:.2f})" * (setup.checkout != baseline.checkout)
        for setup, value in seconds.items()
    )
    print(f"{what}: {', '.join(figures)}", flush=True)


def report_delays(what: str, delays: dict[Setup, list[float]]) -> None:
    for name, summary in (("median", median), ("worst", max)):
        report(f"{what}, {name}", {setup: summary(each) for setup, each in delays.items()})


def first_frames(setups: Sequence[Setup]) -> None:
    commands = {
        "picker": (EXPLORER, "banana"),
        "run": ([*EXPLORER, "--problem", "FI3", "--algorithm", "hsaps"], "Annealing starts"),
    }
    for name, (command, words) in commands.items():
        measure = partial(first_frame, command=command, words=words)
        report(f"first frame, {name}", interleaved(setups, measure, 5))


def frames(setups: Sequence[Setup]) -> None:
    for name, arguments in (("one run", SIMPLEX), ("four racing", RACE)):
        short, long = (
            interleaved(setups, partial(frame_cost, arguments=arguments, evaluations=count))
            for count in (200, 20_000)
        )
        report(f"frame time, {name}, after 200 evaluations", short)
        report(f"frame time, {name}, after 20,000 evaluations", long)
        growth = (f"{setup.name} ×{long[setup] / short[setup]:.2f}" for setup in setups)
        print(f"frame time, {name}, after 20,000 relative to after 200: {', '.join(growth)}")


def keys(setups: Sequence[Setup]) -> None:
    for name, arguments in (("one run", SIMPLEX), ("four racing", RACE)):
        # At full speed, the map is always cells; 30 steps a second is the fastest that has images.
        for rate, speed in (("full speed", "+" * 7), ("30 steps a second", "+" * 4)):
            delays = {each: key_delays(each, arguments, speed) for each in setups}
            report_delays(f"pause, {name}, {rate}", delays)
    report_delays("step", {each: step_delays(each, SIMPLEX, "evaluations") for each in setups})


def images(setups: Sequence[Setup]) -> None:
    pixels = setups[-1]
    empty = median(
        first_frame(pixels, [sys.executable, "-c", EMPTY_APP], "ready") for _ in range(5)
    )
    print(f"first frame, empty app: {1000 * empty:.0f} ms")
    for name, arguments in (("2 variables", SMOOTH), ("10 variables", SIMPLEX), ("race", RACE)):
        delays = step_delays(pixels, arguments, IMAGE_ENDS)
        print(
            f"a step's image, {name}: median {1000 * median(delays):.0f} ms "
            f"(×{median(delays) / empty:.2f} the empty app), worst {1000 * max(delays):.0f} ms"
        )


def forks(setups: Sequence[Setup]) -> None:
    for algorithm, options in FORKS.items():
        delays = {s: printed_by(s, FORK, algorithm, json.dumps(options)) for s in setups[:-1]}
        report(f"fork at the end of {algorithm}", delays)


def unwatched(setups: Sequence[Setup]) -> None:
    for method in ("nelder-mead", "annealing", "hsaps", "cuckoo", "pso"):
        costs = interleaved(
            setups[:-1], lambda s, method=method: printed_by(s, UNWATCHED, method), 3
        )
        report(f"an evaluation of minimize, {method}", costs, "µs")


def main() -> None:
    measures = {
        each.__name__: each for each in (first_frames, frames, keys, images, forks, unwatched)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="PATH", help="a checkout to compare with")
    parser.add_argument("--only", nargs="+", choices=measures, default=list(measures))
    options = parser.parse_args()
    setups = [Setup("cells", HERE.resolve()), Setup("pixels", HERE.resolve(), sixel=True)]
    if options.against:
        if not (options.against / "tui" / "hybrid_tui").is_dir():
            parser.error(f"{options.against} is not a checkout of hybrid-tui.")
        setups.insert(0, Setup(options.against.resolve().name, options.against.resolve()))
    # As pip does on installing; the empty app's libraries have their bytecode too.
    for folder in {setup.checkout / layer for setup in setups for layer in LAYERS}:
        compileall.compile_dir(folder, quiet=1)
    for name in options.only:
        measures[name](setups)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["HYBRID_TUI_STATE"]:
        main()
