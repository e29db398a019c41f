"""The interface between the evaluator and whoever calls f: this process, workers or a person."""

import copy
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hybrid_engine.core.faults import fault_text
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.ranking import LAST
from hybrid_engine.evaluation.record import Record
from hybrid_problems import Problem
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.problem import Values

if TYPE_CHECKING:
    from hybrid_engine.run import Run

LONGEST_CAUSE = 2000
"""In characters. Every failed point keeps its cause, in memory and in the log."""


@dataclass(frozen=True)
class Failure:
    """A call that gave no values."""

    cause: str
    error: BaseException | None = None
    """What was raised, if it is at hand."""

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        return cls(fault_text(error)[:LONGEST_CAUSE], error)

    def exception(self) -> BaseException:
        return EvaluationFailed(self.cause) if self.error is None else self.error


Result = Values | Failure
Request = tuple[int, Vector]
"""The number that an evaluation will have on the tape, and what the objective is given."""


def attempt(evaluate: Callable[..., Values], *arguments: object) -> Result:
    try:
        return evaluate(*arguments)
    except Exception as error:
        return Failure.of(error)


def unranked(record: Record, number: int, at: Vector, result: Result, **notes: Any) -> Point:
    """A call's result as a point. `notes` are further fields of `Point`."""
    if isinstance(result, Failure):
        return record.translation.point(number, at, math.nan, LAST, failure=result.cause, **notes)
    return record.translation.point(number, at, result.f, LAST, *result[1:], **notes)


def completed(problem: Problem, at: Vector, returned: object) -> Values:
    """The values at a point where the objective has answered. Only constraints are called."""
    answered = copy.copy(problem)
    answered.fun = lambda _: returned
    return Problem.evaluate(answered, at)  # A program's problem would run the program.


class Dispatcher(ABC):
    """It only calls. The evaluator decides what is called, and in which order results count."""

    batch = 1
    """The batch size that suits it, unless the user names one."""
    in_rounds = False
    """Whether it takes more requests only once all that it holds are answered."""
    remote = False
    """Whether calls go on beside the run, so that those it leaves unfinished still count."""
    whole_batches = False
    """Whether extra points cost so little that it gets whole batches even with a target."""

    @abstractmethod
    def capacity(self) -> int:
        """How many calls it can have under way."""

    @abstractmethod
    def start(self, requests: Sequence[Request]) -> None:
        """Begin these calls, without waiting for them."""

    @abstractmethod
    def collect(self) -> Iterable[tuple[int, Result]]:
        """Wait until some calls have ended, and give each result with its request's number."""

    def made_at(self, number: int) -> Vector | None:
        """The point at which a collected call was made, if that is not the requested one."""
        return None

    def attach(self, record: Record) -> None:  # noqa: B027
        """Learn which run it serves, before the first request."""

    def call(self, at: Vector) -> Result:
        """One call before the search, while nothing is under way."""
        self.start([(0, at)])
        return next(iter(self.collect()))[1]

    def close(self) -> None:  # noqa: B027
        """Abandon what is under way, and let go of any workers. It may be started again."""


class ByHand(Dispatcher):
    """For ask and tell: a person makes the calls, and one may take days."""

    in_rounds = True
    run: "Run"
    """The run that it serves sets this."""


class InProcess(Dispatcher):
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._waiting: deque[Request] = deque()

    def capacity(self) -> int:
        return 1

    def start(self, requests: Sequence[Request]) -> None:
        self._waiting.extend(requests)

    def collect(self) -> Iterable[tuple[int, Result]]:
        number, at = self._waiting.popleft()
        return [(number, attempt(self._problem.evaluate, at))]

    def close(self) -> None:
        self._waiting.clear()
