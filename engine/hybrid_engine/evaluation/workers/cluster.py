"""A Dask cluster as the workers of a study or a run."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any, TypeVar, cast

from hybrid_engine.evaluation.workers.executor import Halted, WorkerLost, Workers
from hybrid_problems import InputError

T = TypeVar("T")

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class Cluster(Workers):
    """Dask itself moves a lost worker's tasks to another. The cluster is left running."""

    def __init__(self, where: Any, tell: Callable[[str], None] = lambda _: None) -> None:
        """`where` is a scheduler's address, or a client, which is left open."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                "A scheduler needs Dask, which comes with the extra: hybrid-tui[dask]."
            ) from None
        self._tell, self._killed_worker = tell, distributed.KilledWorker
        self._owns_client = isinstance(where, str)
        self._client = _connect(distributed.Client, where) if self._owns_client else where
        if self._client.status != "running":
            raise InputError("The Dask client is closed.")
        self._address = where if self._owns_client else where.scheduler.address
        self._loop = cast(Any, self._client.loop).asyncio_loop
        self._threads: int | None = None
        self._counted = -float("inf")

    def capacity(self) -> int:
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            if self._client.status != "running":
                raise self._scheduler_lost()
            try:
                threads = sum(self._client.nthreads().values())
            except OSError as error:
                raise self._scheduler_lost() from error
            if threads == 0 and self._threads != 0:
                self._tell("The cluster has no workers; waiting for one.")
            self._threads, self._counted = threads, time.monotonic()
        return self._threads or 1

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        # Dask's own executor never resolves a future that is cancelled while being fetched.
        try:
            remote = self._client.submit(fn, *args, pure=False, **kwargs)
            return asyncio.run_coroutine_threadsafe(self._fetch(remote), self._loop)
        except Exception as error:
            raise self._scheduler_lost() from error

    def result(self, future: Future[T]) -> T:
        try:
            return future.result()
        except self._killed_worker:
            raise WorkerLost("Every worker that took it died.", False) from None
        except (CancelledError, OSError) as error:
            raise self._scheduler_lost() from error
        except Exception as error:
            # A task reports its own errors, so this one is the cluster's.
            raise Halted(
                f"The cluster cannot do the work ({type(error).__name__}: {error}). "
                "Its scheduler and workers need this version of hybrid-tui."
            ) from error

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._owns_client:
            self._client.close()

    async def _fetch(self, remote: Any) -> Any:
        try:
            return await self._client.gather(remote, asynchronous=True)
        except CancelledError:
            raise ConnectionError from None

    def _scheduler_lost(self) -> Halted:
        return Halted(f"The scheduler at {self._address} is gone.")


def _connect(client: Any, address: str) -> Any:
    # Dask logs as tracebacks what we report as sentences.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
    if not address.strip():
        raise InputError("The scheduler's address is empty; write it as tcp://HOST:PORT.")
    try:
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
