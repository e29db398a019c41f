"""Ask and tell: the caller makes the calls, whenever and wherever it likes."""

import os
import reprlib
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from threading import Condition, Thread, current_thread
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from hybrid_engine.core.point import Point, Vector
from hybrid_engine.evaluation.dispatch import ByHand, Failure, Request, Result, completed, unranked
from hybrid_engine.evaluation.record import Record
from hybrid_engine.minimizing import minimize, result_so_far, solve
from hybrid_problems import InputError
from hybrid_problems.values import as_array, read_position

if TYPE_CHECKING:
    from hybrid_engine.minimizing import Result as OptimizeResult

RTOL = 1e-12
"""A told point may have been through a file, and lost its last digits."""

_TAKEN_OVER = (
    "This Optimizer was closed when a newer Optimizer asked for its log. Use that one, or make "
    "another with resume=True."
)
_BY_LOG: "weakref.WeakValueDictionary[str, Optimizer]" = weakref.WeakValueDictionary()
"""The optimizer that has each log, so that a notebook's cell can be run again."""


class Optimizer:
    """A `minimize` whose loop is yours: `ask` for points, and `tell` their values in any order.

    Args:
        bounds, keywords: Those of `minimize`, but for `args`, `workers`, `vectorized` and
            `timeout`.
        batch: The most points that one `ask` gives; 1 unless given here or by a resumed log.
    """

    def __init__(self, bounds: Any = None, *, batch: int | None = None, **keywords: Any) -> None:
        for name in keywords.keys() & {"args", "workers", "vectorized", "timeout"}:
            raise InputError(f"An Optimizer makes no calls, so it takes no `{name}`.")
        self._closed = ""
        """Why it takes no more values, if so."""
        if (log := keywords.get("log")) is not None:
            keywords["log"] = log = os.path.abspath(log)
            if earlier := _BY_LOG.get(os.path.realpath(log)):
                earlier._close(_TAKEN_OVER)
            _BY_LOG[os.path.realpath(log)] = self
        self._minimize = partial(minimize, objective, bounds, batch=batch, **keywords)
        self._start(self._minimize)
        writer = self._dispatcher.run.log_writer
        if writer and writer.earlier and not keywords.get("resume"):
            warnings.warn(
                f"This is a new search, and the earlier log is kept as {writer.earlier}. "
                "To go on from a log, give resume=True.",
                stacklevel=2,
            )

    @property
    def finished(self) -> bool:
        """Whether the search has ended, so that `ask` gives no more points."""
        with self._dispatcher.paused() as dispatcher:
            return dispatcher.ended

    @property
    def result(self) -> "OptimizeResult | None":
        """As that of `minimize`. Until the end, the best so far; None before the first value."""
        with self._dispatcher.paused() as dispatcher:
            return dispatcher.result or result_so_far(dispatcher.run)

    def ask(self) -> list[Any]:
        """The points that wait for a value: arrays, or dicts if the variables have names.

        New ones come once all of these are told. At the end there are none.
        """
        with self._dispatcher.paused() as dispatcher:
            problem = dispatcher.record.problem
            if problem.by_keyword:
                return [problem.named(at) for at in dispatcher.asked.values()]
            return [as_array(problem.kinds, at) for at in dispatcher.asked.values()]

    def tell(self, x: Any, value: Any, *, at: Any = None) -> None:
        """Give what the objective returned at a point, or the exception that it raised.

        Args:
            x: One of the points of `ask`.
            at: Where the value was measured, if that is not quite `x`. A dict needs to name only
                the variables that differ.
        """
        with self._dispatcher.paused() as dispatcher:
            problem = dispatcher.record.problem
            told = np.array(read_position(problem.variables, problem.kinds, x, "The told point"))
            number = self._number_of(told)
            asked = self._asked_earlier(told) if number is None else dispatcher.asked[number]
            if isinstance(at, Mapping):
                at = {**problem.named(asked), **at}
            made = asked if at is None else self._read_point(at, "The point given as `at`")
            if number is not None:
                if (made != asked).any():
                    dispatcher.made[number] = made
                dispatcher.told.append((number, self._result_of(made, value)))
                dispatcher.wait_for_search()
                return
        self._add(made, value, asked)

    def add(self, x: Any, value: Any) -> None:
        """Give the value at a point of your own, at any time. It costs no budget.

        The search takes it in once the points that wait have been told. If it is the best so far,
        the search starts again from there, even one that had ended with budget to spare.
        """
        at = self._read_point(x, "The added point")
        if any((at == waiting).all() for waiting in self._dispatcher.asked.values()):
            self.tell(x, value)
        else:
            self._add(at, value, None)

    def close(self) -> None:
        """End the search and close its log, as dropping the optimizer also does."""
        self._close("The Optimizer is closed. To go on, make another with its log and resume=True.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, search: Callable[..., "OptimizeResult"]) -> None:
        dispatcher = _AskTellDispatcher()
        # A method calls `evaluate` deep in its call stack, so it needs a thread to block there.
        thread = Thread(target=dispatcher.search, args=(search,), name="optimizer", daemon=True)
        abandon = weakref.finalize(self, dispatcher.abandon, thread)
        thread.start()
        with dispatcher.paused():
            self._dispatcher, self._abandon = dispatcher, abandon

    def _close(self, why: str) -> None:
        self._closed = self._closed or why
        if hasattr(self, "_abandon"):  # Not if its arguments were refused.
            self._abandon()

    def _read_point(self, x: Any, what: str) -> Vector:
        from hybrid_engine.evaluation.given.points import read_point

        return read_point(self._dispatcher.record.translation, x, what)

    def _result_of(self, at: Vector, value: Any) -> Result:
        if isinstance(value, BaseException):
            return Failure.of(value)
        return completed(self._dispatcher.record.problem, at, value)

    def _number_of(self, at: Vector) -> int | None:
        asked = self._dispatcher.asked
        if exact := [number for number, each in asked.items() if (each == at).all()]:
            return exact[0]
        if any((each == at).all() for each in _answered(self._dispatcher.record)):
            shown = reprlib.repr(list(self._dispatcher.record.problem.shown(at)))
            raise InputError(
                f"The value at {shown} has been told already. For a repeat measurement, use `add`."
            )
        return next((n for n, each in asked.items() if np.allclose(each, at, RTOL, 0)), None)

    def _asked_earlier(self, at: Vector) -> Vector:
        """Find a logged request that the search dropped, after an upgrade or a changed setting."""
        record = self._dispatcher.record
        if self._closed:
            raise InputError(self._closed)
        answered = {each.tobytes() for each in _answered(record)}
        for asked in (each for each in record.asked if each is not None):
            if asked.tobytes() not in answered and np.allclose(asked, at, RTOL, 0):
                return asked
        shown = reprlib.repr(list(record.problem.shown(at)))
        if any(asked is None for asked in record.asked):
            point = self._read_point(record.problem.named(at), "The told point")
            warnings.warn(
                f"The point {shown} is not waiting for a value. It is taken to be one that an "
                "earlier version asked for, whose log does not list them.",
                stacklevel=3,
            )
            return point
        raise InputError(
            f"The point {shown} was not asked for. Tell the points of `ask` with all of their "
            "digits. If one was not met exactly, use tell(asked, value, at=made); for a point of "
            "your own, use add(x, value)."
        )

    def _add(self, at: Vector, value: Any, asked: Vector | None) -> None:
        if self._closed:
            raise InputError(self._closed)
        result = self._result_of(at, value)
        with self._dispatcher.paused() as dispatcher:
            record = dispatcher.record
            point = unranked(record, 1, at, result, source="given", asked=asked)
            repeated = any(each.identity == point.identity for each in _measured(record))
            if repeated and asked is None and not record.problem.noisy:
                return
            if not dispatcher.ended:
                dispatcher.run.add(point)
                if dispatcher.run.evaluations_left >= len(dispatcher.asked):
                    return
        if not dispatcher.ended:  # A late value has used budget that the open requests counted on.
            self._abandon()
            self._start(partial(self._minimize, resume=True))
        # Otherwise the run's log is closed, so it is resumed, at no cost, with this point.
        elif self._minimize.keywords.get("log") is not None:
            self._start(partial(self._minimize, resume=True, known=[point]))
        else:
            self._start(partial(_resumed, record, point))


def objective(*_: object, **__: object) -> NoReturn:
    """Never called. It gives the problem its name in the log."""
    raise AssertionError("An Optimizer's values are told.")


def _measured(record: Record) -> list[Point]:
    return [*record.tape, *record.early, *record.added]


def _answered(record: Record) -> list[Vector]:
    return [point.at if point.asked is None else point.asked for point in _measured(record)]


def _resumed(record: Record, point: Point, workers: ByHand) -> "OptimizeResult":
    from hybrid_engine.logs import resume

    return solve(resume(record, known=[point], workers=workers))


class _AskTellDispatcher(ByHand):
    """Passes requests from the search's thread to the caller's, and results back.

    Only the thread that holds `turn` runs.
    """

    def __init__(self) -> None:
        self.turn = Condition()
        self.asked: dict[int, Vector] = {}
        self.told: list[tuple[int, Result]] = []
        self.made: dict[int, Vector] = {}
        self.ended = self._abandoned = False
        self.result: OptimizeResult | None = None
        self._error: BaseException | None = None

    @property
    def record(self) -> Record:
        return self.run.record

    def search(self, search: Callable[..., "OptimizeResult"]) -> None:
        with self.turn:
            try:
                self.result = search(workers=self)
            except BaseException as error:
                self.result = getattr(error, "result", None)
                self._error = None if self._abandoned else error
            self.ended = True
            self.asked.clear()
            self.turn.notify_all()

    @contextmanager
    def paused(self) -> Iterator[Self]:
        """Within this the search has ended or waits for a value, so its state can be read."""
        with self.turn:
            self.wait_for_search()
            yield self

    def wait_for_search(self) -> None:
        """Let the search run until it needs a value. What it raises is raised here, once."""
        self.turn.notify_all()
        self.turn.wait_for(lambda: self.ended or (self.asked and not self.told))
        error, self._error = self._error, None
        if error is not None:
            raise error

    def abandon(self, search: Thread) -> None:
        with self.turn:
            self._abandoned = True
            self.turn.notify_all()
        # The garbage collector may call this from any thread.
        if search.is_alive() and search is not current_thread():
            search.join()

    def capacity(self) -> int:
        return self.record.settings.batch

    def start(self, requests: Sequence[Request]) -> None:
        self.asked.update(requests)
        self.run.note_asked([at for _, at in requests])

    def collect(self) -> Iterable[tuple[int, Result]]:
        self.turn.notify_all()
        self.turn.wait_for(lambda: self.told or self._abandoned)
        if not self.told:
            raise KeyboardInterrupt
        number, result = self.told.pop()
        del self.asked[number]
        return [(number, result)]

    def made_at(self, number: int) -> Vector | None:
        return self.made.pop(number, None)
