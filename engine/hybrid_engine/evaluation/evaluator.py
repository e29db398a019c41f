"""The one door between algorithms and the objective."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Point, Source, Vector
from hybrid_engine.core.ranking import LAST
from hybrid_engine.evaluation import futility
from hybrid_engine.evaluation.dispatch import Dispatcher, Failure, InProcess, Request, Result
from hybrid_engine.evaluation.known import Known, constraint_mismatch
from hybrid_engine.evaluation.tolerances import Tolerances
from hybrid_engine.evaluation.working_box import WorkingBox
from hybrid_problems.errors import EvaluationFailed
from hybrid_problems.problem import Values

if TYPE_CHECKING:
    from hybrid_engine.core.record import Record

# Requests answered from memory are capped, so that no loop can spin. The cap leaves the budget
# out on purpose: a run with a larger budget must begin with the same steps.
FREE_REPEATS = 5000
REPEATS_PER_EVALUATION = 10
BOTTOMLESS = -1e100
"""A cost below this, with a bound open, shows a fall too steep to follow without overflow."""
FIRST_FAILURES = 10
"""If so many points fail before any succeeds, the fault is hardly in the points."""
NO_VALUES = Values(math.nan)


class Restart(BaseException):
    """The tape has gained points that the method did not ask for, so it must begin again."""


class Evaluator:
    """Counts, remembers, enforces the budget and the target, and writes the record's tape.

    `known` holds evaluations that were paid for earlier. They count as usual, but the objective
    is not called for them.
    """

    def __init__(
        self,
        record: "Record",
        tolerances: Tolerances,
        *,
        remember: bool,
        give_up: bool = True,
        known: Known | None = None,
        dispatcher: Dispatcher | None = None,
    ) -> None:
        problem, settings, target = record.problem, record.settings, record.settings.target
        self.translation, self.tolerances = record.translation, tolerances
        self._given = known.given if known else []
        self.budget, self.batch = settings.max_evaluations + len(self._given), settings.batch
        """The budget is the longest that the tape may grow, so given points add to it."""
        self.tape = record.tape
        self.best: Point | None = None
        self.calling: Vector | None = None
        """The point that the objective is working on, and so the one to blame if it raises."""
        self.on_evaluation: Callable[[], None] | None = None
        self.box: WorkingBox | None = None
        self.deadline = math.inf
        """On the monotonic clock. No call begins after it."""
        self.dispatcher = dispatcher or InProcess(problem)
        self.dispatcher.attach(record)
        self._record, self._problem = record, problem
        self._sign = problem.sign
        self._target = -math.inf if target is None or problem.noisy else problem.sign * target
        self.remembers = remember
        self._memory: dict[bytes, Point] = {}
        self._by_value: dict[bytes, Point] = {}
        """By `at`, on a log scale, where several coordinates round to the same number."""
        self._repeats = self._failed = self._in_turn = 0
        self._unconfirmed = problem.origin.get("kind") == "command" and bool(
            self._given or record.added
        )
        """Whether given points await a first call, which shows a program's constraints."""
        self._added = 0
        """How many of the record's added points are on the tape."""
        self._unpaid = 0
        """How many of those are free, and so make the tape longer than the budget."""
        self._next_look = futility.PATIENCE if give_up else math.inf
        self._streak, self._long_streak = 0, futility.LONG_STREAK
        self._doubts_nan = give_up and not problem.pure
        """Whether NaN counts towards an outage, as many objectives return it for any error."""
        self._plain = self.translation.identical and not problem.has_categories
        self._doubted: Point | None = None
        self._known = known
        self._skips, self._retries = settings.on_error == "skip", settings.retries
        simple = not (dispatcher or self._skips or self._retries or settings.max_time)
        self.direct = simple and self.batch == 1
        """Whether each point is simply called in its turn, which takes the least time."""
        self._under_way: set[int] = set()
        self._arrived: dict[int, Point] = {}
        """Results of this round that wait for their turn, by number."""

    @property
    def reached_target(self) -> bool:
        best = None if self._unconfirmed else self.best
        return best is not None and best.rank <= (0.0, self._target)

    @property
    def room(self) -> int:
        """How many more calls the budget allows."""
        waiting = sum(not point.free for point in self._record.added[self._added :])
        return self.budget + self._unpaid - waiting - len(self.tape)

    def point(self, key: bytes, relaxed: bool = False) -> Point:
        """The point whose coordinates, in the box and rounded, have these bytes."""
        point = self.recalled(key) if self._by_value else self._memory.get(key)
        if point is not None:
            self._count_repeats(1)
            return point
        unusual = self._streak or self._record.added or len(self.tape) >= self._next_look
        if unusual or not self.direct:
            return self._settled([key], relaxed)[0]
        if len(self.tape) >= self.budget:
            raise Stop("budget")
        # The array shares the key's bytes: it costs no memory and can never be written to.
        x = np.frombuffer(key)
        at = x if self._plain else self.translation.numbers(x)
        if self._known is None:
            self.calling = at
            values = self._problem.evaluate(at)
            self.calling = None
            point = self._ranked(x, at, values, relaxed)
        elif paid := self._known.repeated(len(self.tape) + 1, at):
            # A fork goes through all of these before it can show anything.
            settled = self._plain and paid.feasible and not (relaxed or paid.constrained)
            point = paid if settled else self._renumbered(paid, x, at, relaxed, "asked")
        else:
            return self._settled([key], relaxed)[0]
        self._announce(self._write(key, point))
        return point

    def recalled(self, key: bytes) -> Point | None:
        point = self._memory.get(key)
        if point is None and self._by_value:
            point = self._by_value.get(self._value_key(key))
        return point

    def points(self, keys: Sequence[bytes], relaxed: bool = False) -> list[Point]:
        """The same for several. Whoever evaluates them, they go on the tape in this order."""
        if not self.remembers:
            return self._settled(keys, relaxed)
        identity = self._value_key if self.translation.inexact else bytes
        fresh: dict[bytes, bytes] = {}
        for key in keys:
            if self.recalled(key) is None:
                fresh.setdefault(identity(key), key)
        made = dict(zip(fresh, self._settled(list(fresh.values()), relaxed), strict=True))
        self._count_repeats(len(keys) - len(fresh))
        return [self.recalled(key) or made[identity(key)] for key in keys]

    def begin(self) -> None:
        """Start the clock, and put the points that the user gave on the tape."""
        self.deadline = time.monotonic() + (self._record.settings.max_time or math.inf)
        if self._given:
            self._announce(self._adopt(self._given, "given"))

    def best_so_far(self) -> Point | None:
        """Also of the values that have come, and wait for their turn."""
        waiting = [
            point.ranked(self.tolerances.rank(point.x, self._sign * point.f, point.ineq, point.eq))
            for point in (*self._arrived.values(), *self._record.added[self._added :])
        ]
        return min(filter(None, [self.best, *waiting]), default=None)

    def conclude(self) -> None:
        """The method has ended. Added points may start it again, or failures be an outage."""
        self._take_added(last_chance=True)
        self._check_outage(futility.LAST_STREAK)

    def close(self, whole: bool) -> tuple[int, int]:
        """Put all that was paid for on the tape.

        `whole` says that the run came to an end of its own, and so will not ask for what it owes.
        Returns how many calls had not ended, and how many added points came out of turn.
        """
        tape, known, arrived = self.tape, self._known, self._arrived
        abandoned = len(self._under_way - arrived.keys()) if self.dispatcher.remote else 0
        self._under_way, self._arrived = set(), {}
        self.dispatcher.close()
        rest = [] if known is None else known.unasked(len(tape) + 1)
        if known and known.owed:
            rest = known.after(len(tape))
        elif not whole:
            rest = []
        if tape or rest:
            self._adopt(self._given[len(tape) :], "given")
        rest = [point for point in (*rest, *arrived.values()) if point.number > len(tape)]
        if not whole:
            # They keep their numbers there, so that a resumed run finds each in its place.
            logged = {id(point) for point in self._record.early}
            self._record.early += [point for point in rest if id(point) not in logged]
        elif any(point.source == "asked" for point in rest) and not self.reached_target:
            self._record.parted = len(tape) + 1
        self._adopt(rest, "kept" if whole else "early")
        waiting = [] if self._unconfirmed else self._record.added[self._added :]
        self._adopt(waiting, "given")
        return abandoned, len(waiting)

    def _value_key(self, key: bytes) -> bytes:
        return self.translation.numbers(np.frombuffer(key)).tobytes()

    def _count_repeats(self, count: int) -> None:
        self._repeats += count
        if self._repeats > FREE_REPEATS + REPEATS_PER_EVALUATION * len(self.tape):
            raise Stop("stalled")

    def _settled(self, keys: Sequence[bytes], relaxed: bool) -> list[Point]:
        """Signs of futility are read between a method's requests, where timing cannot matter."""
        if keys and self.best and self.room > 0:
            if len(self.tape) >= self._next_look and not self._is_repeating():
                self._next_look = futility.next_look(self._record, self.best)
            self._check_outage(self._long_streak)
        return self._tried(keys, relaxed)

    def _is_repeating(self) -> bool:
        return self._known is not None and self._known.goes_beyond(len(self.tape))

    def _check_outage(self, streak: int) -> None:
        best, known = self.best, self._known
        if best is None or not math.isfinite(best.cost) or self.room <= 0:
            return
        if self._streak < streak * (1 + self._retries):
            return
        if known and self._is_repeating():
            at = self.translation.numbers(best.x)
            if not known.repeated(len(self.tape) + 1, at):
                return  # The earlier run made no such call, and got on without it.
        if math.isnan(self._repeat(best).f):
            raise Stop("outage")
        self._long_streak *= 2

    def _repeat(self, point: Point) -> Point:
        """Call the objective again at a point of the tape, whatever is remembered."""
        return self._tried([self.tape[point.number - 1].x.tobytes()], False)[0]

    def _take_added(self, last_chance: bool = False) -> None:
        """Where an earlier run took them, or else once they are due, as their numbers say.

        A new best point starts the method again.
        """
        while self._record.added:
            block = self._record.added[self._added :]
            if self._known and self._is_repeating():
                block = self._known.unasked(len(self.tape) + 1)
            elif not last_chance:
                block = list(takewhile(lambda point: point.number <= len(self.tape) + 1, block))
            if not block or block[0].source != "given":
                return
            improved = self._adopt(block, "given")
            self._announce(improved)
            if improved:
                raise Restart

    def _tried(self, keys: Sequence[bytes], relaxed: bool) -> list[Point]:
        """Those that fail are tried again after all the others, so that timing cannot matter."""
        points = self._in_rounds(keys, relaxed, self._retries == 0)
        for left in reversed(range(self._retries)):
            failed = [i for i, point in enumerate(points) if point.failure is not None]
            again = self._in_rounds([keys[i] for i in failed], relaxed, left == 0)
            for i, point in zip(failed, again, strict=True):
                points[i] = point
        return points

    def _in_rounds(self, keys: Sequence[bytes], relaxed: bool, last_try: bool) -> list[Point]:
        tape, dispatcher = self.tape, self.dispatcher
        size = dispatcher.capacity() if dispatcher.in_rounds else len(keys)
        if self._target > -math.inf and not dispatcher.whole_batches:
            # A round is always finished, so that timing cannot decide how far a run goes on.
            size = self.batch
        points: list[Point] = []
        while (done := len(points)) < len(keys):
            self._take_added()
            if (room := min(size, self.room)) <= 0:
                raise Stop("budget")
            first = len(tape)
            self._round(keys[done : done + room], relaxed, last_try)
            points += tape[first:]
        return points

    def _round(self, keys: Sequence[bytes], relaxed: bool, last_try: bool) -> None:
        """Whatever ends the run in here, the calls that are under way are waited for."""
        tape, known, arrived = self.tape, self._known, self._arrived
        first = len(tape) + 1
        places: dict[int, tuple[bytes, Vector, Vector]] = {}
        waiting: deque[Request] = deque()
        paid: dict[int, Point] = {}
        for number, key in enumerate(keys, first):
            x = np.frombuffer(key)
            at = x if self._plain else self.translation.numbers(x)
            if known and known.breaks_at(number, at):
                break
            places[number] = key, x, at
            if known and (point := known.take(number, at)):
                paid[number] = point
            else:
                waiting.append((number, at))
        errors: dict[int, BaseException] = {}
        stop: Stop | None = None
        failures: dict[int, Failure] = {}
        while True:
            going = not errors and (stop is None or stop.reason == "target")
            number = len(tape) + 1
            if point := arrived.get(number) or (paid.get(number) if going else None):
                key, x, at = places[number]
                point = self._renumbered(point, x, at, relaxed, "asked")
                try:
                    self._announce(self._write(key, point))
                except Stop as stopped:
                    stop = stop if stop and stopped.reason != "target" else stopped
                if number in failures and self._is_hopeless():
                    errors[number] = self._hopeless(failures[number])
                continue
            if waiting and going and time.monotonic() > self.deadline and tape:
                stop, going = stop or Stop("time"), False
                waiting.clear()
            if waiting and going:
                self._start(waiting)
            if not self._under_way:
                break
            for number, result in self.dispatcher.collect():
                if isinstance(result, Failure):
                    failures[number] = result
                    if last_try and not self._skips:
                        errors[number] = result.exception()
                if number not in errors:
                    self._receive(number, places[number][2], result)
                self._under_way.discard(number)
        if errors:
            self.calling = places[min(errors)][2]
            raise errors[min(errors)]
        arrived.clear()
        if stop:
            raise stop
        if len(places) < len(keys):
            self._leave_path()
        if known and len(tape) >= known.last and known.on_path:
            self._known = None

    def _start(self, waiting: deque[Request]) -> None:
        dispatcher, busy = self.dispatcher, len(self._under_way)
        room = len(waiting) if dispatcher.in_rounds else dispatcher.capacity() - busy
        if requests := [waiting.popleft() for _ in range(min(room, len(waiting)))]:
            dispatcher.start(requests)
            self._under_way.update(number for number, _ in requests)

    def _receive(self, number: int, at: Vector, result: Result) -> None:
        failure = result.cause if isinstance(result, Failure) else None
        f, *more = NO_VALUES if isinstance(result, Failure) else result
        made = self.dispatcher.made_at(number)
        at, asked = (at, None) if made is None else (made, at)
        point = self.translation.point(number, at, f, LAST, *more, failure=failure, asked=asked)
        self._arrived[number] = point
        if number == max(self._in_turn, len(self.tape)) + 1:
            self._in_turn = number
        else:
            self._record.early.append(point)
            if self.on_evaluation:
                with suppress(Stop):  # Whoever says so will say it again at the next point.
                    self.on_evaluation()

    def _is_hopeless(self) -> bool:
        calls = len(self.tape) - self._record.given
        return self._failed == calls >= FIRST_FAILURES * (1 + self._retries)

    def _hopeless(self, failure: Failure) -> EvaluationFailed:
        error = EvaluationFailed(
            f"All of the first {self._failed} evaluations failed. The last cause: {failure.cause}"
        )
        error.__cause__ = failure.error
        return error

    def _leave_path(self) -> None:
        """Take on the earlier run's points: as it did here itself, or else all that are left."""
        assert self._known is not None
        number = len(self.tape) + 1
        block = self._known.unasked(number)
        if block and block[0].source == "given":
            return  # They were added, and are taken before the next round.
        if not block:
            block, self._known = self._known.after(number - 1), None
            self._record.parted = number
        self._announce(self._adopt(block, "kept"))
        raise Restart

    def _adopt(self, points: Iterable[Point], source: Source) -> bool:
        """Put points on the tape that the method did not ask for. A given one stays so."""
        improved = False
        for point in points:
            x, given = self.translation.coordinates(point.at), point.source == "given"
            if given and len(self.tape) >= len(self._given):
                self._added, self._unpaid = self._added + 1, self._unpaid + point.free
            point = self._renumbered(point, x, point.at, True, "given" if given else source)
            improved |= self._write(x.tobytes(), point)
        return improved

    def _renumbered(
        self, paid: Point, x: Vector, at: Vector, relaxed: bool, source: Source
    ) -> Point:
        """A point's values as the next of this tape: the very same object, if nothing differs."""
        if paid.asked is not None:
            x, at = self.translation.coordinates(paid.at), paid.at
        point = self._ranked(x, at, Values(paid.f, paid.parts, paid.ineq, paid.eq), relaxed)
        same = (paid.number, paid.rank, paid.source) == (point.number, point.rank, source)
        if same and paid.x.tobytes() == point.x.tobytes():
            return paid
        if paid.failure is None and paid.asked is None and source == "asked":
            return point
        return replace(point, failure=paid.failure, source=source, asked=paid.asked)

    def _ranked(self, x: Vector, at: Vector, values: Values, relaxed: bool) -> Point:
        f, parts, ineq, eq = values
        if ineq or eq:
            self.tolerances.observe(x, ineq, eq)
        if relaxed and (x != np.rint(x))[self.translation.integer].any():
            # A point between the integers may guide a search, but is never its answer.
            rank = LAST
        elif ineq or eq or not math.isfinite(f):
            rank = self.tolerances.rank(x, self._sign * f, ineq, eq)
        else:
            rank = (0.0, self._sign * f)
        if self._plain:
            return Point(len(self.tape) + 1, x, at, f, rank, parts, ineq, eq)
        return self.translation.point(len(self.tape) + 1, at, f, rank, parts, ineq, eq)

    def _write(self, key: bytes, point: Point) -> bool:
        """Returns whether there is a new best point."""
        self.tape.append(point)
        if point.f == point.f:
            self._streak = 0
        elif point.failure is not None or self._doubts_nan:
            self._streak += 1
            self._failed += point.failure is not None
        if self.remembers:
            self._memory[key] = point
            if self.translation.inexact or point.asked is not None:
                self._memory[point.x.tobytes()] = point
            if self.translation.inexact:
                self._by_value[point.at.tobytes()] = point
        improved = self.best is None or point.rank < self.best.rank
        if self.best is None and 0 < point.rank[0] < math.inf:
            self._doubted = point
        if improved:
            self.best = point
        if self._doubted:
            improved |= self._forgive(self._doubted)
        return improved

    def _announce(self, improved: bool) -> None:
        if self.on_evaluation:
            self.on_evaluation()
        if self._unconfirmed:
            improved |= self._confirm_given(self.tape[-1])
        if improved and self.reached_target:
            raise Stop("target")
        if improved and self.box and self._is_unbounded(self.box):
            raise Stop("unbounded")

    def _confirm_given(self, called: Point) -> bool:
        """Raise unless they have as many constraints as this call. False if it cannot tell."""
        if called.source == "given" or not math.isfinite(called.f):
            return False
        if mismatch := constraint_mismatch([*self._given, *self._record.added], called):
            self.best = called
            raise mismatch
        self._unconfirmed = False
        return True

    def _forgive(self, first: Point) -> bool:
        """Rank the first point again, now that more is known. Returns whether it is the best.

        Nothing told the units of the constraints at that point, so even a rounding error counted.
        """
        rank = self.tolerances.rank(first.x, first.cost, first.ineq, first.eq)
        if rank[0] == 0 or not self.tolerances.learning:
            self._doubted = None
        if rank[0] > 0 or (self.best and self.best.rank <= rank):
            return False
        self.best = first.ranked(rank)
        return True

    def _is_unbounded(self, box: WorkingBox) -> bool:
        best = self.best
        assert best is not None
        bottomless = best.cost < BOTTOMLESS < self.tape[0].cost and self._problem.open
        return best.feasible and (bottomless or box.at_horizon(best.x))
