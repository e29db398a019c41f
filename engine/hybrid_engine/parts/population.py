"""What every population method shares: members, generations, and the inner slot on the leader."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.core.point import Matrix, Point, Vector
from hybrid_engine.core.step import Step
from hybrid_engine.method import Parameters
from hybrid_engine.parameters import Parameter, Rule
from hybrid_engine.parts import keep_moved_names
from hybrid_engine.search import Search

ENDLESS = 1_000_000
"""More iterations than a usual budget pays for."""
ITERATIONS_DONE = "Finished: it reached its iteration limit, {iterations}"
PATIENT_RESTARTS = {"nelder-mead.restarts": 40}
"""With its usual 20, Nelder-Mead after cuckoo or bat search missed FI3 in 6 runs of 800."""


def size_parameter(members: str, least: int) -> Parameter:
    """The papers give every population 20 members."""
    return Parameter("population", 20, f"The number of {members}.", least, 10_000)


def iterations_parameter(default: int | Rule = 40) -> Parameter:
    return Parameter(
        "iterations", default, "Iterations before the final slot.", alone=ENDLESS, live=True
    )


def iterations(search: Search, p: Parameters, phase: str) -> Iterator[int]:
    """Count from 1 to the parameter `iterations`, which may change on the way."""
    search.phase = phase
    iteration = 0
    while iteration < p["iterations"]:
        iteration += 1
        search.next_iteration()
        yield iteration


def refine_inner(search: Search, p: Parameters, start: Point) -> Generator[Step, None, Point]:
    """Run the inner slot as the parameters `inner_scale` and `inner_rounds` say."""
    scale = p["inner_scale"] * search.width
    return (yield from search.refine("inner", start, scale, p["inner_rounds"])).point


def positions(points: Iterable[Point]) -> Matrix:
    return np.array([point.x for point in points])


def index_of_best(points: Sequence[Point]) -> int:
    return points.index(min(points))


def selection_chances(size: int, pressure: float) -> Vector:
    """The chance that each rank is picked, best first: Baker's linear ranking."""
    return np.linspace(pressure, 2 - pressure, size) / size


class Moves(NamedTuple):
    """Where some members were, and the point that each then tried."""

    origins: Sequence[Point]
    landed: Sequence[Point]

    @property
    def gains(self) -> int:
        return sum(new < old for old, new in zip(*self, strict=True))

    def facts(self, better: str, equal: str, worse: str) -> dict[str, object]:
        """For a view: `judged`, with one of these verdicts on each move."""
        pairs = zip(*self, strict=True)
        return self.judged(better if b < a else equal if b <= a else worse for a, b in pairs)

    def judged(self, verdicts: Iterable[str]) -> dict[str, object]:
        """The facts that `arrows` draws."""
        origins, landed = tuple(self.origins), tuple(self.landed)
        return {"origins": origins, "landed": landed, "verdict": tuple(verdicts)}


class Scattered(NamedTuple):
    members: tuple[Point, ...]


class Population:
    """Starts as random points, among them the user's."""

    def __init__(self, search: Search, p: Parameters) -> None:
        self._search, self._p = search, p
        self.size: int = p["population"]
        self.members = search.populate(self.size)

    @property
    def x(self) -> Matrix:
        return positions(self.members)

    @property
    def now(self) -> tuple[Point, ...]:
        """The members, as a copy that later moves leave alone."""
        return tuple(self.members)

    def move_to(self, x: Matrix) -> Moves:
        """Move every member, for better or worse."""
        before, self.members = self.members, self._search.evaluate_many(x)
        return Moves(before, self.now)

    def keep_no_worse(self, trials: Sequence[Point]) -> Moves:
        """Move each member to its own trial, unless that is worse."""
        before = self.members
        self.members = [
            new if new.rank <= old.rank else old for old, new in zip(before, trials, strict=True)
        ]
        return Moves(before, trials)

    def refine_leader(self) -> Generator[Step, None, None]:
        leader = index_of_best(self.members)
        self.members[leader] = yield from refine_inner(self._search, self._p, self.members[leader])

    def report(self, move: Any, **facts: object) -> Step:
        """For a user's method with no view: a step that shows the members and the best of them."""
        facts.setdefault("leader", min(self.members))
        return self._search.step(move, population=self.now, size=self.size, **facts)


keep_moved_names(__name__)
