"""How a study scales: two workers against one, and memory as the runs grow tenfold.

    python benchmarks/studies.py [speed|memory] [--seconds 60] [--runs 5000]

Both figures are of the whole `hybrid-tui bench` command, start-up and `--out` included. The
speed-up needs two idle cores.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

import psutil

TYPICAL = "--problems integer,FM1,FM2,FM3 --algorithms hsaps,hcsnm,hbds"
BRIEF = "--problems FI4,FI6 --algorithms hsaps,hbds --max-evaluations 10"
LEAST_SPEED_UP, MOST_GROWTH = 1.7, 1.1


class Cost(NamedTuple):
    seconds: float
    command_mb: float
    worker_mb: float
    output: bytes


def bench(study: str, runs: int, jobs: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        line = f"-m hybrid_tui bench {study} --runs {runs} --jobs {jobs} --json --out".split()
        start = time.perf_counter()
        process = psutil.Popen(
            [sys.executable, *line, f"{folder}/runs.jsonl"],
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        command = worker = 0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                command = max(command, process.memory_info().rss)
                worker = max([worker, *(each.memory_info().rss for each in process.children())])
            time.sleep(0.05)
        if process.returncode:
            sys.exit(f"bench exited with {process.returncode}.")
        output.seek(0)
        return Cost(time.perf_counter() - start, command / 1e6, worker / 1e6, output.read())


def speed(seconds: float) -> bool:
    # The difference of two trials leaves start-up out of the estimate.
    each = (bench(TYPICAL, 10, 1).seconds - bench(TYPICAL, 2, 1).seconds) / 8
    runs = max(2, round(seconds / each))
    one, two = (bench(TYPICAL, runs, jobs) for jobs in (1, 2))
    ratio, same = one.seconds / two.seconds, one.output == two.output
    print(f"{30 * runs:,} runs: one worker {one.seconds:.1f} s, two {two.seconds:.1f} s")
    print(f"speed-up {ratio:.2f} (at least {LEAST_SPEED_UP}); same results: {same}")
    return ratio >= LEAST_SPEED_UP and same


def memory(runs: int) -> bool:
    few, many = costs = [bench(BRIEF, total // 4, 2) for total in (runs, 10 * runs)]
    for total, cost in zip((runs, 10 * runs), costs, strict=True):
        print(f"{total:,} runs: command {cost.command_mb:.1f} MB, worker {cost.worker_mb:.1f} MB")
    growth = max(many.command_mb / few.command_mb, many.worker_mb / few.worker_mb)
    print(f"peak memory grows {growth:.2f} times (at most {MOST_GROWTH})")
    return growth <= MOST_GROWTH


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("figure", nargs="?", choices=("speed", "memory"))
    parser.add_argument("--seconds", type=float, default=60, help="for one worker")
    parser.add_argument("--runs", type=int, default=5000, help="in the smaller study")
    asked = parser.parse_args()
    met = [
        asked.figure == "memory" or speed(asked.seconds),
        asked.figure == "speed" or memory(asked.runs),
    ]
    sys.exit(0 if all(met) else 1)
