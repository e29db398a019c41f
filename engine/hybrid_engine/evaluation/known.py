"""Replay: answering a run's requests with evaluations that were made before it began."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from hybrid_engine.core.point import Point, Vector
from hybrid_problems import InputError


class Known:
    """An earlier run's points, each under the number that it had or was going to have.

    A run is *in step* while it asks for the same point at each number, and has *diverged* once it
    does not. A `resuming` run must then put all the rest on its tape, so that none is lost. Any
    other, such as a fork, goes on using them as a cache. `added` is as in a `Record`.
    """

    def __init__(
        self,
        tape: Iterable[Point],
        early: Sequence[Point] = (),
        added: Sequence[Point] = (),
        resuming: bool = False,
    ) -> None:
        self.resuming = resuming
        self.tape = [point for point in tape if point.source != "early"]
        given = [point for point in self.tape if point.source == "given"]
        first_added = added[0].identity if added else None
        self.given: list[Point] = []
        """Those that the run began with."""
        for count, point in enumerate(given, 1):
            if point.number != count or point.identity == first_added:
                break
            self.given.append(point)
        self.added = list(added) or given[len(self.given) :]
        kept = {point.at.tobytes() for point in self.tape if point.source == "kept"}
        self.early = [p for p in early if p.number > len(self.tape) and p.at.tobytes() not in kept]
        """Results that had arrived out of order when the earlier run was broken off."""
        self._by_number = {point.number: point for point in (*self.tape, *self.early)}
        self.calls = sum(point.source != "given" for point in self._by_number.values())
        self.last = max(self._by_number, default=0)
        self._by_position: dict[bytes, deque[Point]] | None = None

    @property
    def in_step(self) -> bool:
        return self._by_position is None

    def repeated(self, number: int, at: Vector) -> Point | None:
        """The earlier point, in the usual case: the run is in step, and asks for the same."""
        point = self._by_number.get(number)
        same = point and point.source == "asked" and _request(point) == at.tobytes()
        return point if same else None

    def answer(
        self, requests: Iterable[tuple[int, Vector]]
    ) -> tuple[dict[int, Vector], dict[int, Point]]:
        """The requests up to one that the run may not make, and the points known for those."""
        allowed, answered = {}, {}
        for number, at in requests:
            old = self._by_number.get(number)
            if old and (old.source != "asked" or (self.resuming and _request(old) != at.tobytes())):
                break  # This number on the tape must go to the earlier point.
            allowed[number] = at
            if point := self._take(number, at):
                answered[number] = point
        return allowed, answered

    def _take(self, number: int, at: Vector) -> Point | None:
        if self._by_position is None:
            point = self._by_number.get(number)
            if point is None or _request(point) == at.tobytes():
                return point
            self._by_position = defaultdict(deque)
            for point in self.after(number - 1):
                if point.source != "given":
                    self._by_position[_request(point)].append(point)
            self._by_number.clear()
        waiting = self._by_position.get(at.tobytes())
        return waiting.popleft() if waiting else None

    def unasked(self, number: int) -> list[Point]:
        """The points from this number on that the earlier run appended in one go, unasked."""
        block: list[Point] = []
        while (point := self._by_number.get(number + len(block))) and point.source != "asked":
            # Given points may lie among those that were kept.
            if block and block[0].source == "given" != point.source:
                break
            block.append(point)
        return block

    def after(self, number: int) -> list[Point]:
        return [point for each, point in sorted(self._by_number.items()) if each > number]

    def left_over(self, length: int, broken_off: bool) -> list[Point]:
        """What must still go on a tape of this length, when its run ends."""
        if self.resuming:
            return self.after(length)
        return [] if broken_off else self.unasked(length + 1)


def constraint_mismatch(given: Iterable[Point], called: Point) -> InputError | None:
    """A program's constraints cannot be called alone, so given points must bring them all."""
    for point in given:
        if math.isfinite(point.f) and len(point.ineq) != len(called.ineq):
            return InputError(
                f"The known points have values for {len(point.ineq)} inequality constraints, but "
                f"a call gives {len(called.ineq)}, so they cannot be judged. Give them all, as "
                "ineq_1, ineq_2 and so on, or leave the known points out."
            )
    return None


def _request(point: Point) -> bytes:
    return (point.at if point.asked is None else point.asked).tobytes()
