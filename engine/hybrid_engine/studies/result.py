"""One run of a study, as a worker makes it, and the tally of a pair's results."""

import math
import random
import threading
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.core.version import __version__
from hybrid_engine.run import Run
from hybrid_engine.studies.plan import Pair

_GLOBAL_GENERATORS = threading.Lock()


@dataclass(frozen=True)
class Result:
    seed: int
    evaluations: int = 0
    solved_at: int | None = None
    """The evaluation that first met the target."""
    f: float = math.nan
    feasible: bool = False
    x: tuple[float, ...] = ()
    stop_reason: str = "error"
    error: str | None = None


def run_once(pair: Pair, seed: int, version: str = __version__) -> Result:
    """Make one run. Whatever goes wrong comes back in the result.

    `version` is that of the program that asks, which a cluster's worker may not share.
    """
    if version != __version__:
        return Result(seed, error=f"The worker has hybrid-tui {__version__}, not {version}.")
    if pair.subject.kind in ("catalogue", "formula") and not pair.entrant.fingerprint:
        return _run(pair, seed)
    # A user's noisy code must draw the same noise on whichever worker it lands. The threads of a
    # Dask worker share the global generators, so these need a lock.
    with _GLOBAL_GENERATORS:
        before = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            return _run(pair, seed)
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])


def _run(pair: Pair, seed: int) -> Result:
    run = None
    try:
        run = pair.start(seed, keep_steps=False)
        run.finish()
    except (Exception, SystemExit) as error:
        message = f"{type(error).__name__}: {error}"[:500]
        return Result(seed, run.evaluations if run else 0, error=message)
    best, outcome = run.best, run.record.outcome
    assert best is not None
    assert outcome is not None
    x = tuple(best.at.tolist())
    solved_at = None if pair.target is None else _solved_at(run, pair.target)
    return Result(seed, run.evaluations, solved_at, best.f, best.feasible, x, outcome.reason)


def _solved_at(run: Run, target: float) -> int | None:
    best, outcome, cost = run.best, run.record.outcome, run.problem.sign * target
    if best and outcome and outcome.estimate:
        # With noise one sample proves nothing, so only the final estimate can meet the target.
        met = best.feasible and best.cost + 2 * outcome.estimate.error <= cost
        return run.evaluations if met else None
    return next((point.number for point in run.record.tape if point.rank <= (0.0, cost)), None)


class RunStatus(IntEnum):
    WAITING = 0
    ENDED = 1
    FAILED = 2


Runs = NDArray[np.void]
_RUN = np.dtype(
    [("state", "u1"), ("feasible", "?"), ("evaluations", "i4"), ("solved_at", "i4"), ("f", "f8")]
)

State = RunStatus  # Its name in `studies.__all__`, which programs may use.


class Tally:
    """The results of one pair, in 18 bytes a run, indexed by seed so that order cannot matter."""

    def __init__(self, pair: Pair, seeds: range) -> None:
        self.pair, self.seeds = pair, seeds
        self.runs: Runs = np.zeros(len(seeds), _RUN)
        """A row for each seed. `solved_at` is 0 for a run that never met the target."""
        self.done = 0
        self.first_error: Result | None = None
        """The failed run with the lowest seed."""

    def wants(self, seed: int) -> bool:
        index = seed - self.seeds.start
        return seed in self.seeds and self.runs["state"][index] == RunStatus.WAITING

    def add(self, result: Result) -> None:
        self.runs[result.seed - self.seeds.start] = (
            RunStatus.ENDED if result.error is None else RunStatus.FAILED,
            result.feasible,
            result.evaluations,
            result.solved_at or 0,
            result.f,
        )
        self.done += 1
        first = self.first_error
        if result.error is not None and (first is None or result.seed < first.seed):
            self.first_error = result

    def finished(self, among_first: int | None = None) -> Runs:
        """A copy of the runs that have ended, failed ones included, in order of seed."""
        runs = self.runs[:among_first].copy()
        done: Runs = runs[runs["state"] != RunStatus.WAITING]
        return done
