"""What a study or a run asks of its workers, be they a pool or a cluster."""

from abc import ABC, abstractmethod
from concurrent.futures import Executor, Future
from typing import TypeVar

T = TypeVar("T")


class WorkerLost(Exception):
    """A worker died in the middle of one task. The others go on."""

    def __init__(self, message: str, worth_retrying: bool) -> None:
        super().__init__(message)
        self.worth_retrying = worth_retrying


class Halted(Exception):
    """The work cannot go on: its workers were stopped, or its cluster or its disk is gone."""


class Workers(Executor, ABC):
    """An executor whose `shutdown` abandons the running tasks, as does leaving its `with`."""

    @abstractmethod
    def capacity(self) -> int:
        """How many tasks can be under way at once. May raise `Halted`."""

    def queue_depth(self) -> int:
        """How many submitted tasks keep every worker busy, however short they are."""
        return 4 * self.capacity()

    appetite = queue_depth  # Another name, which programs may use.

    @abstractmethod
    def result(self, future: Future[T]) -> T:
        """The value of a future that is done. May raise `WorkerLost` or `Halted`."""
