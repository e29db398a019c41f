"""One run of a study, as a worker makes it, and the little that is kept of it."""

import math
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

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
    with _global_generators_seeded(seed):
        return _run(pair, seed)


@contextmanager
def _global_generators_seeded(seed: int) -> Iterator[None]:
    """A noisy objective must draw the same noise on whichever worker it lands.

    The threads of a Dask worker share these generators, so they take turns.
    """
    with _GLOBAL_GENERATORS:
        before = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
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
    solved_at = _solved_at(run, pair.target)
    return Result(seed, run.evaluations, solved_at, best.f, best.feasible, x, outcome.reason)


def _solved_at(run: Run, target: float | None) -> int | None:
    if target is None:
        return None
    if run.problem.noisy:
        return _estimated_at(run, target)
    good_enough = (0.0, run.problem.sign * target)
    return next((point.number for point in run.record.tape if point.rank <= good_enough), None)


def _estimated_at(run: Run, target: float) -> int | None:
    """One sample proves nothing, so only the final estimate can meet the target."""
    best, outcome = run.best, run.record.outcome
    assert best is not None
    assert outcome is not None
    assert outcome.estimate is not None
    met = best.feasible and best.cost + 2 * outcome.estimate.error <= run.problem.sign * target
    return run.evaluations if met else None
