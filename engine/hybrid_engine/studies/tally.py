"""The results of one pair, in 18 bytes a run, placed by seed so that their order cannot matter."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.studies.plan import Pair
from hybrid_engine.studies.result import Result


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
    def __init__(self, pair: Pair, seeds: range) -> None:
        self.pair, self.seeds = pair, seeds
        self.runs: Runs = np.zeros(len(seeds), _RUN)
        """A row for each seed. `solved_at` is 0 for a run that never met the target."""
        self.done = 0
        self.first_error: Result | None = None
        """The failed run with the lowest seed."""

    def wants(self, seed: int) -> bool:
        return (
            seed in self.seeds and self.runs["state"][seed - self.seeds.start] == RunStatus.WAITING
        )

    def add(self, result: Result) -> None:
        self.runs[result.seed - self.seeds.start] = (
            RunStatus.ENDED if result.error is None else RunStatus.FAILED,
            result.feasible,
            result.evaluations,
            result.solved_at or 0,
            result.f,
        )
        self.done += 1
        if result.error is not None and (
            self.first_error is None or result.seed < self.first_error.seed
        ):
            self.first_error = result

    def finished(self, among_first: int | None = None) -> Runs:
        """A copy of the runs that are in, failed ones included, in order of seed."""
        runs = self.runs[:among_first].copy()
        done: Runs = runs[runs["state"] != RunStatus.WAITING]
        return done
