"""A study under way: it feeds runs to an executor, and tallies and stores what comes back."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import NamedTuple

from hybrid_engine.core.version import __version__
from hybrid_engine.evaluation.workers.executor import WorkerLost, Workers
from hybrid_engine.studies.plan import Pair, Plan
from hybrid_engine.studies.result import Result, Tally, run_once
from hybrid_engine.studies.store import Store


class _Job(NamedTuple):
    pair: Pair
    seed: int
    is_retry: bool = False


class Study:
    """`tell` gets a sentence whenever there is something that the user should know."""

    def __init__(
        self, plan: Plan, store: Store | None = None, tell: Callable[[str], None] = lambda _: None
    ) -> None:
        self.tallies = {pair: Tally(pair, seeds) for pair, seeds in plan.seeds.items()}
        self.total = sum(map(len, plan.seeds.values()))
        self.failed = 0
        self._store, self._tell = store, tell
        for notice in [*plan.notices, *(store.load(self.tallies) if store else ())]:
            tell(notice)
        self.done = sum(tally.done for tally in self.tallies.values())

    def run(self, workers: Workers) -> Iterator[Result]:
        """Make the runs that are missing, and yield each once it is stored and tallied.

        Only a few are submitted ahead, so that memory does not grow with the study.
        """
        jobs = self._missing()
        running: dict[Future[Result], _Job] = {}

        def submit(job: _Job) -> None:
            running[workers.submit(run_once, job.pair, job.seed, __version__)] = job

        while True:
            for job in islice(jobs, max(0, workers.queue_depth() - len(running))):
                submit(job)
            if not running:
                return
            # The timeout is for noticing a cluster that has grown, or is gone.
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job = running.pop(future)
                try:
                    result = workers.result(future)
                except WorkerLost as lost:
                    if lost.worth_retrying and not job.is_retry:
                        self._tell(f"{_name(job.pair, job.seed)}: {lost} It runs once more.")
                        submit(job._replace(is_retry=True))
                        continue
                    result = Result(job.seed, error=str(lost))
                self._record(job.pair, result)
                yield result

    def _record(self, pair: Pair, result: Result) -> None:
        tally = self.tallies[pair]
        if result.error is not None:
            self.failed += 1
            # A broken objective fails at every seed; the table counts the rest.
            if tally.first_error is None:
                self._tell(f"{_name(pair, result.seed)} failed. {result.error}")
        elif self._store:
            self._store.add(pair, result)
        tally.add(result)
        self.done += 1

    def _missing(self) -> Iterator[_Job]:
        """A seed at a time, so that all pairs advance evenly and the time left can be estimated."""
        for index in range(max((len(t.seeds) for t in self.tallies.values()), default=0)):
            for pair, tally in self.tallies.items():
                if tally.wants(seed := tally.seeds.start + index):
                    yield _Job(pair, seed)


def _name(pair: Pair, seed: int) -> str:
    return f"{pair.algorithm} on {pair.problem}, seed {seed}"
