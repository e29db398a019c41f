"""A pool of processes on this machine, each managed by a thread.

The standard pool will not do: one dead worker breaks it without saying whose task was to blame,
it cannot stop a running task, and its workers outlive a parent that is killed. loky fixes the
second, but there too a dead worker fails every running task, each of which may have cost hours.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from hybrid_engine.evaluation.workers.executor import Halted, WorkerLost, Workers
from hybrid_problems import InputError, guard
from hybrid_problems.processes import kill_with_descendants, own_group

T = TypeVar("T")
_Process = subprocess.Popen[bytes]

MAX_JOBS = 512
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The worker looks for modules exactly where we do.
_BOOT = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from hybrid_engine.evaluation.workers.pool_worker import serve; serve()"
)
_STOPPED = "The workers were stopped."


def usable_cores() -> int:
    if sys.platform == "linux":
        return min(len(os.sched_getaffinity(0)), MAX_JOBS)
    return min(os.cpu_count() or 1, MAX_JOBS)


class Pool(Workers):
    """What an objective prints goes to standard error, or with `quiet` nowhere.

    A worker that spends over `timeout` seconds on a task is killed. Each new worker first calls
    `prepare`, and the clock starts only after that.
    """

    def __init__(
        self,
        jobs: int | None = None,
        quiet: bool = False,
        timeout: float | None = None,
        prepare: Callable[[], object] = int,
    ) -> None:
        self.jobs = usable_cores() if jobs is None else jobs
        if not 1 <= self.jobs <= MAX_JOBS:
            raise InputError(f"The jobs must number from 1 to {MAX_JOBS}, not {jobs}.")
        self._quiet, self._timeout, self._prepare = quiet, timeout, prepare
        self._threads = ThreadPoolExecutor(self.jobs, "pool")
        self._processes: dict[int, _Process] = {}
        self._lock = threading.Lock()
        self._stopped = False

    def capacity(self) -> int:
        return self.jobs

    def warm_up(self, count: int) -> None:
        """Start this many more workers now, in parallel, rather than when each is first needed."""
        for _ in range(count):
            self.submit(int)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        with self._lock:
            if self._stopped:
                raise Halted(_STOPPED)
            return self._threads.submit(self._call, partial(fn, *args, **kwargs))

    def result(self, future: Future[T]) -> T:
        try:
            return future.result()
        except CancelledError:
            raise Halted(_STOPPED) from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._stopped = True
            processes = list(self._processes.values())
            for process in processes:
                _kill(process)
        # What is still queued fails at once, which wakes whoever waits for it.
        self._threads.shutdown(wait)
        for process in processes:
            _reap(process)

    def _call(self, task: Callable[[], T]) -> T:
        process, is_new = self._own_process()
        timed_out = threading.Event()
        try:
            if is_new:
                _exchange(process, self._prepare)
            answer = _exchange_within(self._timeout, process, task, timed_out)
        except (EOFError, OSError, pickle.UnpicklingError):
            cause = _cause(self._discard(process))
            if timed_out.is_set():
                raise WorkerLost(f"The call timed out after {self._timeout:g} s.", False) from None
            raise WorkerLost(f"Its worker died ({cause}).", True) from None
        if timed_out.is_set():  # The answer came at the last moment.
            self._discard(process)
        return answer

    def _discard(self, process: _Process) -> int:
        with self._lock:
            if self._stopped:
                raise Halted(_STOPPED) from None
            del self._processes[threading.get_ident()]
        _kill(process)
        return _reap(process)

    def _own_process(self) -> tuple[_Process, bool]:
        """This thread's worker, and whether it has just been started."""
        with self._lock:
            if self._stopped:
                raise Halted(_STOPPED)
            thread = threading.get_ident()
            if is_new := thread not in self._processes:
                self._processes[thread] = process = self._spawn()
                # A worker ends with us by itself, but what its objective has started would not.
                guard.watch("process", process.pid)
            return self._processes[thread], is_new

    def _spawn(self) -> _Process:
        # A worker that is there only to enforce a timeout may use all of the cores.
        alone = self.jobs == 1 and self._timeout is not None
        try:
            return subprocess.Popen(
                [sys.executable, "-c", _BOOT, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL if self._quiet else None,
                env=None if alone else os.environ | _ONE_THREAD,
                **own_group(),
            )
        except OSError as error:
            raise Halted(f"A worker could not be started: {error.strerror}.") from None


def _exchange(process: _Process, task: Callable[[], T]) -> T:
    assert process.stdin
    assert process.stdout
    pickle.dump(pickle.dumps(task), process.stdin)
    process.stdin.flush()
    answer: T = pickle.load(process.stdout)
    return answer


def _exchange_within(
    seconds: float | None, process: _Process, task: Callable[[], T], timed_out: threading.Event
) -> T:
    if seconds is None:
        return _exchange(process, task)

    def expire() -> None:
        timed_out.set()
        _kill(process)

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.start()
    try:
        return _exchange(process, task)
    finally:
        timer.cancel()
        timer.join()


def _kill(process: _Process) -> None:
    """End a worker, and with it any program that its objective started."""
    if process.returncode is None:
        kill_with_descendants(process.pid)


def _reap(process: _Process) -> int:
    for pipe in filter(None, (process.stdin, process.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()
    guard.release("process", process.pid)
    return process.wait()


def _cause(status: int) -> str:
    if status < 0:
        # macOS adds the number, as in "Killed: 9".
        return (signal.strsignal(-status) or f"signal {-status}").lower().partition(":")[0]
    return f"exit status {status}"
