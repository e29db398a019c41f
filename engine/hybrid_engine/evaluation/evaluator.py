"""The only caller of the objective. It keeps to the budget, and stops at the target."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from hybrid_engine.core.endings import Stop
from hybrid_engine.core.point import Point, Source
from hybrid_engine.evaluation import futility
from hybrid_engine.evaluation.dispatch import Dispatcher, InProcess
from hybrid_engine.evaluation.known import Known, constraint_mismatch
from hybrid_engine.evaluation.record import Record
from hybrid_engine.evaluation.rounds import Rounds
from hybrid_engine.evaluation.tape import TapeWriter
from hybrid_engine.evaluation.working_box import WorkingBox

FREE_CACHE_HITS, CACHE_HITS_PER_EVALUATION = 5000, 10
"""A cap on requests that the cache answers, so that no loop can spin. It leaves the budget out on
purpose: a run with a larger budget must begin with the same steps."""
UNBOUNDED_COST = -1e100
"""A cost below this, with a bound open, shows a fall too steep to follow without overflow."""


class Restart(BaseException):
    """The tape has gained points that the method did not ask for, so it must begin again."""


class Evaluator(TapeWriter):
    """Answers a request from the cache, else from `known`, else by a call. A cache hit is free.

    `known` is an earlier run that this one replays. *Given* points are the user's, from before the
    start, and *added* ones are those that the user gives later. The method asked for neither.
    `relaxed` says that integer variables may lie between the integers.
    """

    def __init__(
        self, record: Record, p: Mapping[str, Any], known: Known | None, workers: Dispatcher | None
    ) -> None:
        super().__init__(record, p)
        problem, settings, target = record.problem, record.settings, record.settings.target
        self._known, self._given = known, known.given if known else []
        if known:
            record.early += known.early
            record.added += known.added
        self.budget = settings.max_evaluations + len(self._given)
        """The longest that the tape may grow, so given points add to it."""
        self.batch = settings.batch
        self.box: WorkingBox | None = None
        self.dispatcher = workers or InProcess(problem)
        self.dispatcher.attach(record)
        self.rounds = Rounds(self, self.dispatcher)
        self._skips, self._retries = settings.on_error == "skip", settings.retries
        simple = not (workers or self._skips or self._retries or settings.max_time)
        self.direct = simple and self.batch == 1
        """Whether each point is simply called in its turn, which takes the least time."""
        self._target = -math.inf if target is None or problem.noisy else problem.sign * target
        self._cache_hits = 0
        self._next_futility_check = futility.PATIENCE if p["give_up"] else math.inf
        self._outage_streak = futility.LONG_STREAK
        self._unconfirmed = problem.is_program and bool(self._given or record.added)
        """Whether given points await a first call, which shows a program's constraints."""
        self._added = self._added_free = 0
        """How many of the record's added points are on the tape, and how many cost no budget."""

    @property
    def reached_target(self) -> bool:
        best = None if self._unconfirmed else self.best
        return best is not None and best.rank <= (0.0, self._target)

    @property
    def calls_left(self) -> int:
        waiting = sum(not point.free for point in self.record.added[self._added :])
        return self.budget + self._added_free - waiting - len(self.tape)

    def best_so_far(self) -> Point | None:
        """As `best`, but including the results that wait for their turn on the tape."""
        waiting = [
            point.ranked(self.tolerances.rank(point.x, self._sign * point.f, point.ineq, point.eq))
            for point in (*self.rounds.arrived.values(), *self.record.added[self._added :])
        ]
        return min(filter(None, [self.best, *waiting]), default=None)

    def point(self, key: bytes, relaxed: bool = False) -> Point:
        """Evaluate one point. In the usual cases this takes a short cut past `_evaluate`."""
        point = self.cached(key) if self._by_value else self._cache.get(key)
        if point is not None:
            self._count_cache_hits(1)
            return point
        unusual = self._streak or self.record.added or len(self.tape) >= self._next_futility_check
        if unusual or not self.direct:
            return self._evaluate([key], relaxed)[0]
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
        elif old := self._known.repeated(len(self.tape) + 1, at):
            # A fork replays its whole tape before it can show anything, so this must be quick.
            unchanged = self._plain and old.feasible and not (relaxed or old.constrained)
            point = old if unchanged else self._reranked(old, x, at, relaxed, "asked")
        else:
            return self._evaluate([key], relaxed)[0]
        self._announce(self._append(key, point))
        return point

    def points(self, keys: Sequence[bytes], relaxed: bool = False) -> list[Point]:
        """Evaluate several. Whoever makes the calls, they go on the tape in this order."""
        if not self.caches:
            return self._evaluate(keys, relaxed)
        identity = self._value_key if self.translation.inexact else bytes
        fresh: dict[bytes, bytes] = {}
        for key in keys:
            if self.cached(key) is None:
                fresh.setdefault(identity(key), key)
        made = dict(zip(fresh, self._evaluate(list(fresh.values()), relaxed), strict=True))
        self._count_cache_hits(len(keys) - len(fresh))
        return [self.cached(key) or made[identity(key)] for key in keys]

    def begin(self) -> None:
        """Start the clock, and put the points that the user gave on the tape."""
        self.rounds.deadline = time.monotonic() + (self.record.settings.max_time or math.inf)
        if self._given:
            self._announce(self._append_unasked(self._given, "given"))

    def conclude(self) -> None:
        """The method has ended. Added points may restart it, and failures may be an outage."""
        self._take_added(even_if_not_due=True)
        self._check_outage(futility.LAST_STREAK)

    def close(self, broken_off: bool) -> tuple[int, int]:
        """Put on the tape every value that is at hand and not yet there.

        Returns how many calls were abandoned, and how many added points came before they were due.
        """
        tape, record = self.tape, self.record
        abandoned, arrived = self.rounds.close()
        rest = self._known.left_over(len(tape), broken_off) if self._known else []
        if tape or rest:
            self._append_unasked(self._given[len(tape) :], "given")
        rest = [point for point in (*rest, *arrived) if point.number > len(tape)]
        if broken_off:
            # They keep their numbers there, so that a resumed run finds each in its place.
            logged = {id(point) for point in record.early}
            record.early += [point for point in rest if id(point) not in logged]
        elif any(point.source == "asked" for point in rest) and not self.reached_target:
            record.diverged_at = len(tape) + 1
        self._append_unasked(rest, "early" if broken_off else "kept")
        waiting = [] if self._unconfirmed else record.added[self._added :]
        self._append_unasked(waiting, "given")
        return abandoned, len(waiting)

    # From requests to rounds

    def _evaluate(self, keys: Sequence[bytes], relaxed: bool) -> list[Point]:
        """Futility is checked between a method's requests, where timing cannot matter."""
        if keys and self.best and self.calls_left > 0:
            if len(self.tape) >= self._next_futility_check and not self._is_replaying():
                self._next_futility_check = futility.check(self.record, self.best)
            self._check_outage(self._outage_streak)
        return self._with_retries(keys, relaxed)

    def _with_retries(self, keys: Sequence[bytes], relaxed: bool) -> list[Point]:
        """Failed calls are retried after all the others, so that timing cannot matter."""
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
            size = self.batch  # A round is always finished, so keep it small near a target.
        points: list[Point] = []
        while (done := len(points)) < len(keys):
            self._take_added()
            if (count := min(size, self.calls_left)) <= 0:
                raise Stop("budget")
            first, wanted = len(tape), keys[done : done + count]
            self._round(wanted, relaxed, raises=last_try and not self._skips)
            if self._known:
                self._follow(self._known, diverges=len(tape) < first + len(wanted))
            points += tape[first:]
        return points

    def _round(self, keys: Sequence[bytes], relaxed: bool, raises: bool) -> None:
        first, positions = len(self.tape) + 1, list(map(np.frombuffer, keys))
        numbered = enumerate(map(self.translation.numbers, positions), first)
        requests, answered = self._known.answer(numbered) if self._known else (dict(numbered), {})

        def commit(number: int, result: Point) -> None:
            key, x, at = keys[number - first], positions[number - first], requests[number]
            self._announce(self._append(key, self._reranked(result, x, at, relaxed, "asked")))

        self.rounds.run(requests, answered, commit, raises)

    # Points that the method did not ask for

    def _is_replaying(self) -> bool:
        return bool(self._known and self._known.in_step and self._known.last > len(self.tape))

    def _follow(self, known: Known, diverges: bool) -> None:
        """Keep up with the earlier run. It `diverges` if other points of that run cut the round.

        If that run took points unasked here, this one takes the same. Otherwise this one has gone
        its own way: it takes all that are left, so that none is lost. Either way it restarts.
        """
        length = len(self.tape)
        block = known.unasked(length + 1) if diverges else []
        # Points that the user added are not taken here, but by `_take_added` before the next round.
        if diverges and not (block and block[0].source == "given"):
            if not block:
                block, self._known, self.record.diverged_at = known.after(length), None, length + 1
            self._announce(self._append_unasked(block, "kept"))
            raise Restart
        if length >= known.last and known.in_step:
            self._known = None

    def _take_added(self, even_if_not_due: bool = False) -> None:
        """Append the points that the user added, once their numbers are due.

        A replay appends them where the earlier run did. A new best point restarts the method.
        """
        while self.record.added:
            block = self.record.added[self._added :]
            if self._known and self._is_replaying():
                block = self._known.unasked(len(self.tape) + 1)
            elif not even_if_not_due:
                block = list(takewhile(lambda point: point.number <= len(self.tape) + 1, block))
            if not block or block[0].source != "given":
                return
            improved = self._append_unasked(block, "given")
            self._announce(improved)
            if improved:
                raise Restart

    def _append_unasked(self, points: Iterable[Point], source: Source) -> bool:
        """Returns whether there is a new best point. A given point keeps that source."""
        improved = False
        for point in points:
            x, given = self.translation.coordinates(point.at), point.source == "given"
            if given and len(self.tape) >= len(self._given):
                self._added, self._added_free = self._added + 1, self._added_free + point.free
            point = self._reranked(point, x, point.at, True, "given" if given else source)
            improved |= self._append(x.tobytes(), point)
        return improved

    def _confirm_given(self, called: Point) -> bool:
        """Raise unless given points have as many constraints as this call. False if it failed."""
        if called.source == "given" or not math.isfinite(called.f):
            return False
        if mismatch := constraint_mismatch([*self._given, *self.record.added], called):
            self.best = called
            raise mismatch
        self._unconfirmed = False
        return True

    # Reasons to stop

    def _announce(self, improved: bool) -> None:
        """The tape has grown: tell the watchers, and stop if the new best point says so."""
        if self.on_evaluation:
            self.on_evaluation()
        if self._unconfirmed:
            improved |= self._confirm_given(self.tape[-1])
        if improved and self.reached_target:
            raise Stop("target")
        if improved and self.box and (best := self.best) and best.feasible:
            plunged = best.cost < UNBOUNDED_COST < self.tape[0].cost and self._problem.open
            if plunged or self.box.has_diverged(best.x):
                raise Stop("unbounded")

    def _count_cache_hits(self, count: int) -> None:
        self._cache_hits += count
        if self._cache_hits > FREE_CACHE_HITS + CACHE_HITS_PER_EVALUATION * len(self.tape):
            raise Stop("stalled")

    def _check_outage(self, streak: int) -> None:
        """After so many failures in a row, call the best point again, bypassing the cache."""
        best, known = self.best, self._known
        if best is None or not math.isfinite(best.cost) or self.calls_left <= 0:
            return
        if self._streak < streak * (1 + self._retries):
            return
        if known and self._is_replaying():
            at = self.translation.numbers(best.x)
            if not known.repeated(len(self.tape) + 1, at):
                return  # The earlier run made no such call, and got on without it.
        again = self._with_retries([self.tape[best.number - 1].x.tobytes()], False)[0]
        if math.isnan(again.f):
            raise Stop("outage")
        self._outage_streak *= 2
