"""Ask and tell: the caller makes the calls, whenever and wherever it likes."""

import reprlib
import threading
import weakref
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from hybrid_engine.core.dispatch import Dispatcher, Failure, Request, Result, completed
from hybrid_engine.core.point import Vector
from hybrid_engine.core.record import Record
from hybrid_engine.minimizing import UNCHECKED, minimize, result_so_far
from hybrid_problems import InputError
from hybrid_problems.values import as_array, read_position

if TYPE_CHECKING:
    from hybrid_engine.minimizing import Result as OptimizeResult

ROUNDING = 1e-12
"""Relative. A told point may have been through a file, and lost its last digits."""


class Optimizer:
    """A `minimize` whose loop is yours: `ask` for points, and `tell` their values in any order.

    Args:
        bounds, keywords: Those of `minimize`, but for `args`, `workers` and `vectorized`.
        batch: The most points that one `ask` gives; 1 unless given here or by a resumed log.
    """

    def __init__(self, bounds: Any = None, *, batch: int | None = None, **keywords: Any) -> None:
        for name in keywords.keys() & {"args", "workers", "vectorized"}:
            raise InputError(f"An Optimizer makes no calls, so it takes no `{name}`.")
        if keywords.get("resume"):
            keywords["resume"] = UNCHECKED
        self._desk = desk = _Desk()
        # A method asks for points from deep inside its calls, where only a thread can wait.
        search = threading.Thread(
            target=desk.search, args=(bounds, batch, keywords), name="optimizer", daemon=True
        )
        self._close = weakref.finalize(self, desk.abandon, search)
        search.start()
        with desk.turn:
            desk.wait_for_search()

    @property
    def finished(self) -> bool:
        with self._desk.turn:
            self._desk.wait_for_search()
            return self._desk.ended

    @property
    def result(self) -> "OptimizeResult | None":
        """As that of `minimize`. Until the end, the best so far; None before the first value."""
        with self._desk.turn:
            self._desk.wait_for_search()
            return self._desk.result or result_so_far(self._desk.record)

    def ask(self) -> list[Any]:
        """The points that wait for a value: arrays, or dicts if the variables have names.

        New ones come once all of these are told. At the end there are none.
        """
        desk = self._desk
        with desk.turn:
            desk.wait_for_search()
            problem = desk.record.problem
            if problem.by_keyword:
                return [problem.named(at) for at in desk.asked.values()]
            return [as_array(problem.kinds, at) for at in desk.asked.values()]

    def tell(self, x: Any, value: Any) -> None:
        """Give what the objective returned at a point, or the exception that it raised."""
        desk = self._desk
        with desk.turn:
            desk.wait_for_search()
            number = self._number_of(x)
            if isinstance(value, BaseException):
                result: Result = Failure.of(value)
            else:
                result = completed(desk.record.problem, desk.asked[number], value)
            desk.told.append((number, result))
            desk.wait_for_search()

    def close(self) -> None:
        """End the search and close its log, as dropping the optimizer also does."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _number_of(self, x: Any) -> int:
        record, asked = self._desk.record, self._desk.asked
        problem = record.problem
        at = np.array(read_position(problem.variables, problem.kinds, x, "The told point"))
        shown = reprlib.repr(list(problem.shown(at)))
        for number in (n for n, each in asked.items() if (each == at).all()):
            return number
        if any((point.at == at).all() for point in (*record.tape, *record.early)):
            raise InputError(f"The value at {shown} has been told already.")
        for number in (n for n, each in asked.items() if np.allclose(each, at, ROUNDING, 0)):
            return number
        if self._desk.ended:
            raise InputError(f"The search has ended, and waits for no value at {shown}.")
        raise InputError(
            f"The point {shown} was not asked for. Tell the points of `ask` with all of their "
            "digits; other results can be given at the start, as `known`."
        )


def objective(*_: object, **__: object) -> NoReturn:
    raise AssertionError("An Optimizer's values are told.")


class _Desk(Dispatcher):
    """Where the search's thread and the caller meet. Only the one that holds `turn` runs."""

    in_rounds = True
    record: Record

    def __init__(self) -> None:
        self.turn = threading.Condition()
        self.asked: dict[int, Vector] = {}
        self.told: list[tuple[int, Result]] = []
        self.ended = self._abandoned = False
        self.result: OptimizeResult | None = None
        self._error: BaseException | None = None

    def search(self, bounds: Any, batch: int | None, keywords: dict[str, Any]) -> None:
        with self.turn:
            try:
                self.result = minimize(objective, bounds, workers=self, batch=batch, **keywords)
            except BaseException as error:
                self.result = getattr(error, "result", None)
                self._error = None if self._abandoned else error
            self.ended = True
            self.asked.clear()
            self.turn.notify_all()

    def wait_for_search(self) -> None:
        """Let it go on until it needs a value. What it raises comes out here, once."""
        self.turn.notify_all()
        self.turn.wait_for(lambda: self.ended or (self.asked and not self.told))
        error, self._error = self._error, None
        if error is not None:
            raise error

    def abandon(self, search: threading.Thread) -> None:
        with self.turn:
            self._abandoned = True
            self.turn.notify_all()
        # The garbage collector may call this from any thread.
        if search.is_alive() and search is not threading.current_thread():
            search.join()

    def attach(self, record: Record) -> None:
        self.record = record

    def capacity(self) -> int:
        return self.record.settings.batch

    def start(self, requests: Sequence[Request]) -> None:
        self.asked.update(requests)

    def collect(self) -> Iterable[tuple[int, Result]]:
        self.turn.notify_all()
        self.turn.wait_for(lambda: self.told or self._abandoned)
        if not self.told:
            raise KeyboardInterrupt
        number, result = self.told.pop()
        del self.asked[number]
        return [(number, result)]
