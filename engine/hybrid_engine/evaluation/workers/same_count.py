"""Check, where the results of all workers meet, that a program always gives as many numbers."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from hybrid_engine.evaluation.dispatch import Dispatcher, Failure, Request, Result
from hybrid_problems.programs.problem import ProgramProblem
from hybrid_problems.programs.program import other_count

if TYPE_CHECKING:
    from hybrid_engine.core.record import Record


class SameCount(Dispatcher):
    """The first call to be asked for sets the count, and not the first to end.

    A call that stops short also ends early. So until the count is known, results wait their turn.
    """

    def __init__(self, workers: Dispatcher, problem: ProgramProblem) -> None:
        self._workers, self._problem = workers, problem
        self.batch, self.in_rounds, self.remote = workers.batch, workers.in_rounds, workers.remote
        self._record: Record | None = None
        self._count: int | None = None
        self._results: dict[int, Result | None] = {}
        """Of the calls that have not been handed over, in the order asked."""

    def attach(self, record: "Record") -> None:
        self._record = record
        self._workers.attach(record)

    def capacity(self) -> int:
        return self._workers.capacity()

    def start(self, requests: Sequence[Request]) -> None:
        if self._count is None and self._record is not None:
            paid = (p for p in self._record.tape if p.failure is None and p.source != "given")
            self._count = next((self._problem.count_in(p.parts, p.ineq) for p in paid), None)
        self._workers.start(requests)
        self._results |= dict.fromkeys(number for number, _ in requests)

    def collect(self) -> Iterator[tuple[int, Result]]:
        for number, result in self._workers.collect():
            self._results[number] = result
            for each, waiting in list(self._results.items()):
                if waiting is not None:
                    del self._results[each]
                    yield each, self._checked(waiting)
                elif self._count is None:
                    break

    def close(self) -> None:
        self._results.clear()
        self._workers.close()

    def _checked(self, result: Result) -> Result:
        if isinstance(result, Failure):
            return result
        count = self._problem.count_in(result.parts, result.ineq)
        if self._count is None:
            self._count = count
        if count == self._count:
            return result
        return Failure(f"{self._problem.program.name} {other_count(count, self._count)}.")
