"""A study under way: its progress, and the statistics that the screen reads as it runs."""

import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hybrid_engine.studies import Halted, Plan, Pool, Study, Summary, Tally, compare, share_solved
from hybrid_problems.arrays import Vector
from hybrid_tui.background import start_thread

REFRESH_SECONDS = 0.2


@dataclass(frozen=True, eq=False)
class Curve:
    algorithm: str
    evaluations: NDArray[np.int32]
    shares: Vector
    """The fraction of the finished runs that was solved within each count of evaluations."""
    longest: int
    """The evaluations of the longest run, solved or not."""


class StudyProgress:
    """Its `str` says how many runs are done and how long the rest should take."""

    def __init__(self, study: Study) -> None:
        self._study, self._done_before, self._start = study, study.done, time.monotonic()

    def count(self) -> str:
        study = self._study
        failed = f", {study.failed:,} failed" if study.failed else ""
        return f"{study.done:,} of {study.total:,} runs{failed}"

    def __str__(self) -> str:
        study = self._study
        new, left = study.done - self._done_before, study.total - study.done
        elapsed = time.monotonic() - self._start
        text = self.count()
        if not left:
            return f"{text} in {duration(elapsed)}"
        return f"{text}, about {duration(elapsed * left / new)} left" if new else text


def duration(seconds: float) -> str:
    whole = max(1, round(seconds))
    if whole < 100:
        return f"{whole} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h {minutes % 60} min"


class LiveStudy:
    """One thread submits the runs and another computes statistics, so neither blocks the UI."""

    def __init__(self, plan: Plan) -> None:
        self.notices: list[str] = []
        self.study = Study(plan, tell=self.notices.append)
        self.progress = StudyProgress(self.study)
        self.tallies = list(self.study.tallies.values())
        self.algorithms = list(dict.fromkeys(each.pair.algorithm for each in self.tallies))
        self.by_problem: dict[str, list[Tally]] = defaultdict(list)
        for tally in self.tallies:
            self.by_problem[tally.pair.problem].append(tally)
        self.summaries: dict[str, list[Summary]] = {name: [] for name in self.by_problem}
        self.curves: dict[str | None, tuple[Curve, ...]] = {}
        """The curves for each problem, and under None those for all problems together."""
        self.revision = 0
        """It rises whenever the statistics change, so that the panels know to redraw."""
        self.finished = False
        """Whether the study has ended and its statistics are final."""
        self._pool = Pool(quiet=True)
        self._ended = threading.Event()

    def start(self) -> None:
        start_thread(self._run, "study")
        start_thread(self._summarize, "summaries")

    def stop(self) -> None:
        self._pool.shutdown()

    def summary_of(self, tally: Tally) -> Summary | None:
        own = (s for s in self.summaries[tally.pair.problem] if s.algorithm == tally.pair.algorithm)
        return next(own, None)

    def _run(self) -> None:
        try:
            with self._pool:
                for _ in self.study.run(self._pool):
                    pass
        except Halted as halt:
            self.notices.append(str(halt))
        finally:
            self._ended.set()

    def _summarize(self) -> None:
        counted = dict.fromkeys(self.by_problem, 0)
        while not self.finished:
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
            self.finished = ended
            # A large study's statistics are slow, and must not take a core from its runs.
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
