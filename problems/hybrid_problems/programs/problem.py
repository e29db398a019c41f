"""A problem that takes its objective and its constraints from one call of a program."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

from numpy.typing import ArrayLike

from hybrid_problems.bounds_text import read_point, read_ranges
from hybrid_problems.errors import InputError
from hybrid_problems.kinds import Kind
from hybrid_problems.problem import Problem, Values
from hybrid_problems.programs.program import Program
from hybrid_problems.returns import as_constraints
from hybrid_problems.variables import declared_order, kinds_for_names, names_of, with_open_ranges


class ProgramProblem(Problem):
    """`ineq` holds only the typed constraints. The program's own come with its output."""

    def __init__(self, program: Program, kinds: Mapping[str, Kind], **details: Any) -> None:
        self.program = program
        details.setdefault("name", program.name)
        given = {"read": list(program.labels), "output": program.output}
        reading = {key: value for key, value in given.items() if value}
        super().__init__(
            self.__call__,
            list(kinds.values()),
            variables=list(kinds),
            formula=f"the output of: {program.text}",
            origin={"kind": "command", "command": program.text, **reading},
            **details,
        )
        self.fun = self.__call__

    def with_timeout(self, timeout: float | None) -> Self:
        """A copy whose calls have this timeout, if there is one."""
        problem = copy.copy(self)
        problem.program = copy.copy(self.program)
        problem.program.set_timeout(timeout or self.program.timeout)
        return problem

    def for_concurrent_calls(self) -> Self:
        """A copy whose calls may run concurrently, each on its own copies of the user's files."""
        problem = self.with_timeout(None)
        problem.program.parallel = True
        return problem

    def output_count(self, parts: Sequence[float], ineq: Sequence[float]) -> int:
        """How many of these values the program printed. Only typed inequalities have labels."""
        return len(parts) or 1 + len(ineq) - len(self.ineq_labels)

    def evaluate(self, x: ArrayLike) -> Values:
        at = self._vector(x)
        numbers = tuple(self.program(self.named(at)))
        ineq, eq = (as_constraints(g(at)) if g else () for g in (self.ineq, self.eq))
        if self.squares:
            return Values(sum(each * each for each in numbers), numbers, ineq, eq)
        if self.minimax:
            largest = math.nan if any(map(math.isnan, numbers)) else max(numbers)
            return Values(largest, numbers, ineq, eq)
        return Values(numbers[0], (), ineq + numbers[1:], eq)


def typed_variables(program: Program, bounds: Sequence[str], start: str) -> dict[str, Kind]:
    """Ranges without names belong to the placeholders in order, or else to x1, x2 and so on."""
    ranges = with_open_ranges(read_ranges(bounds), start)
    if not ranges:
        raise InputError("A command needs --bounds, such as x=-5:5, or --x0, such as x=1.")
    named = names_of(ranges)
    if len(named) == len(ranges):
        names = declared_order(named)
    else:
        count = max(len(ranges), len(read_point(start)))
        names = program.placeholders or [f"x{i + 1}" for i in range(count)]
    return kinds_for_names(ranges, names)
