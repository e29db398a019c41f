"""A study that runs in the background, and the figures that the screen reads as it goes."""

import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.studies import Halted, Plan, Pool, Study, Summary, Tally, compare, share_solved
from hybrid_problems.arrays import Vector
from hybrid_tui.study.progress import Clock

REFRESH_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Curve:
    algorithm: str
    evaluations: NDArray[np.int32]
    shares: Vector
    """Of the runs so far, those solved within that many evaluations."""
    longest: int
    """The evaluations of the longest run, solved or not."""


class LiveStudy:
    """One thread feeds the pool and another does the sums, so that neither holds up a key."""

    def __init__(self, plan: Plan) -> None:
        self.notices: list[str] = []
        self.study = Study(plan, tell=self.notices.append)
        self.clock = Clock(self.study)
        self.tallies = list(self.study.tallies.values())
        self.algorithms = list(dict.fromkeys(each.pair.algorithm for each in self.tallies))
        self.by_problem: dict[str, list[Tally]] = defaultdict(list)
        for tally in self.tallies:
            self.by_problem[tally.pair.problem].append(tally)
        self.summaries: dict[str, list[Summary]] = {name: [] for name in self.by_problem}
        self.curves: dict[str | None, tuple[Curve, ...]] = {}
        """By problem; those under None are over all the problems."""
        self.revision = 0
        self.settled = False
        """Whether the study has ended and the figures are its last."""
        self._pool = Pool(quiet=True)
        self._ended = threading.Event()

    def start(self) -> None:
        for work in (self._feed, self._reckon):
            threading.Thread(target=work, daemon=True).start()

    def stop(self) -> None:
        self._pool.shutdown()

    def summary_of(self, tally: Tally) -> Summary | None:
        own = (s for s in self.summaries[tally.pair.problem] if s.algorithm == tally.pair.algorithm)
        return next(own, None)

    def _feed(self) -> None:
        try:
            with self._pool:
                for _ in self.study.run(self._pool):
                    pass
        except Halted as halt:
            self.notices.append(str(halt))
        finally:
            self._ended.set()

    def _reckon(self) -> None:
        counted = dict.fromkeys(self.by_problem, 0)
        while not self.settled:
            ended, began = self._ended.is_set(), time.monotonic()
            done = {name: sum(t.done for t in some) for name, some in self.by_problem.items()}
            if done != counted:
                for name, tallies in self.by_problem.items():
                    if done[name] != counted[name]:
                        self.summaries[name] = compare(tallies)
                        self.curves[name] = self._curves(tallies)
                self.curves[None] = self._curves(self.tallies)
                counted = done
                self.revision += 1
            self.settled = ended
            # A large study's sums are slow, and must not take a core from its runs.
            self._ended.wait(max(REFRESH_SECONDS, 4 * (time.monotonic() - began)))

    @staticmethod
    def _curves(tallies: Sequence[Tally]) -> tuple[Curve, ...]:
        groups = defaultdict(list)
        for tally in tallies:
            if tally.done and tally.pair.target is not None:
                groups[tally.pair.algorithm].append(tally)
        return tuple(
            Curve(name, *share_solved(own), max(int(t.runs["evaluations"].max()) for t in own))
            for name, own in groups.items()
        )
