"""Wrap a user's own method and its `Search`, to complete its steps and report its mistakes.

Our own methods run without this, since the tests hold them to the same rules.
"""

import functools
import inspect
import sys
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from hybrid_engine.core.fact_shapes import MEANINGS, fits, kinds_of
from hybrid_engine.core.faults import Misuse
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.settings import SLOTS
from hybrid_engine.core.step import Slot, Step
from hybrid_engine.core.wording import fields
from hybrid_engine.geometry import Draw
from hybrid_engine.listing import Event, Move
from hybrid_engine.method import Describe, State, Steps
from hybrid_engine.search import NO_STATE, Refined, Search

MOST_IDLE_STEPS = 10_000
"""Steps in a row that ask for no point. The budget would never end such a loop."""
_NO_YIELD = "A step was made but not yielded: write `yield search.step(…)`."
_NO_YIELD_FROM = "A slot runs only if you write `yield from` before search.refine or search.finish."


def supervised(method: Callable[..., Steps], describe: Describe | None) -> Callable[..., Steps]:
    @functools.wraps(method)
    def steps(search: Search, *arguments: Any) -> Steps:
        checked = SupervisedSearch(search, describe)
        generator = method(checked, *arguments)
        if not inspect.isgenerator(generator):
            raise Misuse("The method's function has no `yield`.")
        with closing(generator):
            for yielded in generator:
                frame = generator.gi_frame
                try:
                    step = checked.step_for(yielded, frame.f_lineno if frame else 0)
                except Misuse as misuse:
                    generator.throw(misuse)  # So that the traceback has the line of the `yield`.
                    raise
                yield step
                checked.count_iteration(step)
        checked.check_nothing_is_pending()
        if not search.tape:
            raise Misuse("The algorithm ended without evaluating any point.")

    return steps


class SupervisedSearch(Search):
    """A proxy that checks each call. It shares the search's `__dict__`, and keeps its own slots."""

    __slots__ = (
        "_describe",
        "_idle",
        "_kinds",
        "_listing",
        "_own_iterations",
        "_refinement",
        "_search",
        "_unyielded",
    )

    def __init__(self, search: Search, describe: Describe | None) -> None:
        self.__dict__ = search.__dict__
        self._describe = describe
        self._search, self._listing, self._kinds = search, search.listing, kinds_of(search.listing)
        self._unyielded: Step | None = None
        self._refinement: Any = None
        self._own_iterations = False
        self._idle = 0

    @property
    def best(self) -> Point:
        if not self.tape:
            raise Misuse("Nothing has been evaluated yet: begin with search.start().")
        return super().best

    def next_iteration(self) -> None:
        self._own_iterations = True
        super().next_iteration()

    def evaluate(self, x: ArrayLike) -> Point:
        return super().evaluate(self._position(x, "A position"))

    def evaluate_many(self, positions: Iterable[ArrayLike]) -> list[Point]:
        if not isinstance(positions, Iterable):
            raise Misuse("search.evaluate_many takes a list of positions, or a row for each.")
        return super().evaluate_many([self._position(x, "Each position") for x in positions])

    def evaluate_inside(self, x: ArrayLike) -> Point | None:
        return super().evaluate_inside(self._position(x, "A position"))

    def step(self, move: Move | str = "", state: State = NO_STATE, /, **facts: Any) -> Step:
        return self._step(move, state, facts, sys._getframe(1).f_lineno)

    def refine(
        self, slot: Slot, start: Point, scale: ArrayLike | None = None, *more: Any, **named: Any
    ) -> Generator[Step, None, Refined]:
        self.check_nothing_is_pending()
        if slot not in SLOTS:
            raise Misuse(f'The slots are "inner" and "final", not {slot!r}.')
        if not isinstance(start, Point):
            raise Misuse("A refiner starts from a Point, as search.evaluate returns one.")
        scale = self.width / 10 if scale is None else scale
        lengths = self._position(scale if np.ndim(scale) else np.full(self.n, scale), "A scale")
        if not ((lengths > 0) & np.isfinite(lengths)).all():
            raise Misuse("A scale must be above 0 along every axis.")
        self._refinement = steps = self._search.refine(slot, start, lengths, *more, **named)
        return steps

    def finish(self) -> Generator[Step, None, None]:
        self.check_nothing_is_pending()
        self._refinement = steps = self._search.finish()
        return steps

    def step_for(self, yielded: object, line: int) -> Step:
        """The step that a `yield` stands for."""
        if isinstance(yielded, Step):
            step = yielded
        elif inspect.isgenerator(yielded):
            raise Misuse(_NO_YIELD_FROM)
        elif isinstance(yielded, Point):
            step = self._step("", State(yielded), {"current": yielded}, line)
        elif isinstance(yielded, tuple) and (self._describe or hasattr(yielded, "_fields")):
            step = self._described(yielded, line)
        elif yielded is None or isinstance(yielded, str | Move):
            step = self._step(yielded or "", NO_STATE, {}, line)
        else:
            raise Misuse(
                "Yield a Point, a sentence, search.step(…) or nothing, "
                f"not a value of type {type(yielded).__name__}."
            )
        if step is not self.last or (step.listing is self._listing and step is not self._unyielded):
            raise Misuse("Each step can be yielded only once, straight after it is made.")
        self._unyielded = None
        return step

    def count_iteration(self, step: Step) -> None:
        """If the method never calls `next_iteration`, each of its steps counts as an iteration."""
        if step.listing is self._listing and not self._own_iterations:
            if step.slot is None and self.phase == "start":
                self.phase = "search"
            self._search.next_iteration()

    def check_nothing_is_pending(self) -> None:
        if self._unyielded:
            raise Misuse(_NO_YIELD)
        if self._refinement and inspect.getgeneratorstate(self._refinement) == inspect.GEN_CREATED:
            raise Misuse(_NO_YIELD_FROM)

    def _described(self, action: tuple[Any, ...], line: int) -> Step:
        name, state = type(action).__name__, getattr(action, "state", NO_STATE)
        if not self._describe:
            raise Misuse(f"It yields the named tuple {name}, so it must declare `describe`.")
        if not isinstance(state, State):
            raise Misuse(f"The field `state` of {name} must be a State, or have another name.")
        try:
            description = self._describe(action, self._search)
        except Exception as error:
            misuse = Misuse(f"`describe` failed on {name}, with {type(error).__name__}: {error}")
            raise misuse.with_traceback(error.__traceback__) from error
        match description:
            case (Move() | str() as move, Mapping() as facts):
                return self._step(move, state, dict(facts), line)
        raise Misuse(f"`describe` must return a Move and a dict of facts, but for {name} does not.")

    def _step(self, move: Move | str, state: State, facts: dict[str, Any], line: int) -> Step:
        self.check_nothing_is_pending()
        best = self.best
        self._idle = 0 if self._trials else self._idle + 1
        if self._idle > MOST_IDLE_STEPS:
            raise Misuse(f"It has made {MOST_IDLE_STEPS:,} steps without asking for a point.")
        if not isinstance(state, State):
            raise Misuse("Give a step's facts by name, as in search.step(move, current=point).")
        facts = {name: self._fact(name, fact) for name, fact in facts.items()}
        if isinstance(move, str):
            move = self._plain_move(move, facts, str(line), best)
        _check_move(move)
        self._unyielded = super().step(move, State(*map(_snapshot, state)), **facts)
        return self._unyielded

    def _plain_move(self, text: str, facts: dict[str, Any], line: str, best: Point) -> Move:
        if not text:
            text = self._default_sentence(facts, best)
        elif not fields(text):
            # Every f-string would otherwise be a move of its own, in memory and in the log.
            text, facts["sentence"] = "{sentence}", text
        return Move("step", line if line in dict(self._listing.lines) else "", text)

    def _default_sentence(self, facts: dict[str, Any], best: Point) -> str:
        trials = self._trials
        numbers = [f"{name} = {{{name}}}" for name in facts if type(facts[name]) in (int, float)]
        tried = "It evaluates no point."
        if trials:
            facts.setdefault("trial", min(trials))
            tried = "It tries {trial.x}, where f = {trial}."
        if len(trials) > 1:
            facts["tried"] = len(trials)
            tried = "It tries {tried} points, and the best of them has f = {trial}."
        improved = self.last is None or best < self.last.best
        verdict = "That is the best so far." if improved else "The best so far is still {best}."
        return f"{tried} {verdict}" + (f" Now {', '.join(numbers)}." if numbers else "")

    def _fact(self, name: str, given: Any) -> Any:
        fact = _snapshot(given)
        for kind in self._kinds.get(name, ()):
            if not fits(fact, kind, self.n):
                raise Misuse(
                    f"The fact `{name}` is shown as {kind}, so it must be {MEANINGS[kind]}."
                )
        return fact

    def _position(self, x: Any, what: str) -> Vector:
        if isinstance(x, Point):
            raise Misuse(f"{what} must be an array of numbers. A Point has its own in `.x`.")
        position = np.array(x, dtype=float, ndmin=1)
        if position.shape != (self.n,):
            raise Misuse(
                f"{what} must have search.n = {self.n} entries, not the shape {position.shape}."
            )
        return position


def _snapshot(fact: Any) -> Any:
    """The fact as plain data, copied if the method could still change it."""
    if isinstance(fact, np.generic) or (isinstance(fact, np.ndarray) and not fact.ndim):
        return _snapshot(fact.item())
    if isinstance(fact, np.ndarray) and fact.dtype.kind in "biuf" and fact.ndim <= 2:
        return fact.astype(float) if fact.flags.writeable else fact
    if isinstance(fact, tuple | list | np.ndarray):
        items = tuple(map(_snapshot, fact))
        unchanged = type(fact) is tuple and all(a is b for a, b in zip(items, fact, strict=True))
        return fact if unchanged else items
    return fact if fact is None or isinstance(fact, Point | int | float | str) else str(fact)


def _check_move(move: Move) -> None:
    if not isinstance(move, Move):
        raise Misuse("The first argument of search.step is a sentence or a Move.")
    if type(move.events) is not tuple or not set(move.events) <= set(get_args(Event)):
        raise Misuse(f"The events of a Move are a tuple of some of {', '.join(get_args(Event))}.")
    if type(move.draws) is not tuple or not all(isinstance(each, Draw) for each in move.draws):
        raise Misuse("The draws of a Move are a tuple of Draws. A single one needs a comma.")
    if move.question and move.question.answer not in move.question.choices:
        raise Misuse(f"The answer to the question of {move.name} is not among its choices.")
