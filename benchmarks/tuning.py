"""The effect of each setting in hybrid_tui/tuning.py.

    python benchmarks/tuning.py [ROUNDS] [PART ...]

The explorer runs in a pseudo-terminal with one setting switched off at a time, in turns. The parts
are start, collect, keys and plots. Collections are timed in CPU time, so the first two suit a busy
machine; the others need a quiet one. Linux only.
"""

import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import explorer
from explorer import HERE, SIMPLEX, Setup, key_delays, started

from hybrid_tui import tuning
from hybrid_tui.drawing.colours import DARK
from hybrid_tui.drawing.plot import PlotAxis, Series, plot

CELLS = Setup("cells", HERE.resolve())
SWITCHED_OFF = {
    "nothing": "",
    "no collecting at start-up": "gc.disable = lambda: None",
    "freezing": "gc.freeze = lambda: None",
    "no full collections": "tuning.NO_FULL_COLLECTIONS = gc.get_threshold()[2]",
    "switching for keys": "tuning.SWITCH_SECONDS = sys.getswitchinterval()",
}
PROGRAM = """
import gc, sys, time
from hybrid_tui import tuning
{switch_off}
pauses = open({pauses!r}, "w", buffering=1)
def clock(phase, _, began=[0.0]):
    if phase == "start":
        began[0] = time.thread_time()
    else:
        print(time.thread_time() - began[0], file=pauses)
gc.callbacks.append(clock)
from hybrid_tui.cli import main
main()
"""
Figures = dict[str, float]


def collections(pauses: Path) -> Figures:
    times = [1000 * float(each) for each in pauses.read_text().split()]
    return {"collections": len(times), "ms in them": sum(times), "longest": max(times, default=0)}


def start(folder: Path) -> Figures:
    with started(CELLS, explorer.EXPLORER) as terminal:
        terminal.wait_for("banana")
        return collections(folder / "pauses") | {"ms of CPU": 1000 * terminal.drawing_cpu()}


def collect(folder: Path) -> Figures:
    with started(CELLS, [*explorer.EXPLORER, *SIMPLEX, "--max-evaluations", "40000"]) as terminal:
        terminal.wait_for("paused")
        terminal.watch(1.5)
        terminal.press("e")
        terminal.wait_for("finished")
        return collections(folder / "pauses")


def keys(folder: Path) -> Figures:
    return {"ms to pause": 1000 * median(key_delays(CELLS, SIMPLEX, "+" * 7))}


def plots(rounds: int) -> None:
    """A plot drawn beside a busy thread, like one inside a slow objective."""
    done = threading.Event()

    def spin() -> None:
        while not done.is_set():
            pass

    threading.Thread(target=spin, daemon=True).start()
    line = Series(range(100), range(100), DARK.text, joined=True)
    times: dict[float, list[float]] = defaultdict(list)
    for interval in [tuning.SWITCH_SECONDS_WHILE_DRAWING, tuning.SWITCH_SECONDS] * 5 * rounds:
        with tuning.switching_every(interval):
            began = time.monotonic()
            plot([line], PlotAxis(0, 100), PlotAxis(0, 100), (70, 18), DARK)
            times[interval].append(time.monotonic() - began)
    done.set()
    for interval, each in times.items():
        print(f"plots, switching every {interval:g} s: {1000 * median(each):.0f} ms")


PARTS: dict[Callable[[Path], Figures], list[str]] = {
    start: ["no collecting at start-up"],
    collect: ["freezing", "no full collections"],
    keys: ["switching for keys"],
}


@contextmanager
def without(setting: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        program = PROGRAM.format(switch_off=SWITCHED_OFF[setting], pauses=f"{folder}/pauses")
        explorer.EXPLORER = [sys.executable, "-c", program]
        yield Path(folder)


def main(rounds: str = "5", *chosen: str) -> None:
    for part, settings in PARTS.items():
        if chosen and part.__name__ not in chosen:
            continue
        results: dict[str, list[Figures]] = defaultdict(list)
        for setting in ["nothing", *settings] * int(rounds):
            with without(setting) as folder:
                results[setting].append(part(folder))
        for setting, runs in results.items():
            figures = (f"{median(run[name] for run in runs):.0f} {name}" for name in runs[0])
            print(f"{part.__name__}, {setting} switched off: {', '.join(figures)}", flush=True)
    if not chosen or "plots" in chosen:
        plots(int(rounds))


if __name__ == "__main__":
    main(*sys.argv[1:])
