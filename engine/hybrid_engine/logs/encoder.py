"""Turn a growing record into the lines of a log."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.record import Record
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Listing, Move
from hybrid_engine.logs import definitions
from hybrid_engine.logs.facts import FactEncoder
from hybrid_engine.logs.fields import line_of, spell, spell_all
from hybrid_problems.returns import ComplexParts

_UNSET = object()


class EncodedCounts(NamedTuple):
    """How much of a record has been put into lines."""

    begun: bool = False
    evaluations: int = 0
    steps: int = 0
    interventions: int = 0
    ended: bool = False
    early: int = 0
    added: int = 0
    asked: int = 0


class Encoder:
    """One that starts at a position repeats what it needs, and so can carry on any log."""

    def __init__(self, record: Record, start: EncodedCounts | None = None) -> None:
        self._record = record
        start = start or EncodedCounts()
        self._begun, self._evaluations, self._steps, self._made, self.ended = start[:5]
        self._early, self._added, self._asked = start.early, start.added, start.asked
        self._sign = record.problem.sign
        self._facts = FactEncoder(record.tape)
        self._methods: dict[Listing, str] = {}
        self._moves: dict[tuple[Listing, Move, tuple[str, ...]], str] = {}
        self._held: dict[str, dict[str, Any]] = {}
        self._context: dict[str, Any] = {}

    @property
    def position(self) -> EncodedCounts:
        aside = self._early, self._added, self._asked
        return EncodedCounts(
            self._begun, self._evaluations, self._steps, self._made, self.ended, *aside
        )

    def lines(self) -> Iterator[str]:
        """The lines for what is new."""
        record = self._record
        # Read in this order, a record that another thread is extending has no gaps.
        outcome, evaluations, steps = record.outcome, len(record.tape), len(record.steps)
        if not self._begun:
            self._begun = True
            yield line_of(definitions.header_data(record))
        while self._added < len(record.added):
            self._added += 1
            yield self._evaluation(record.added[self._added - 1], "added")
        while True:
            made = record.interventions
            if self._made < len(made) and made[self._made].after < self._steps:
                self._made += 1
                yield line_of(definitions.intervention_data(made[self._made - 1]))
                continue
            step = record.steps[self._steps] if self._steps < steps else None
            while self._evaluations < (step.evaluations if step else evaluations):
                self._evaluations += 1
                yield self._evaluation(record.tape[self._evaluations - 1])
            if step is None:
                break
            self._steps += 1
            yield self._step(step)
        while self._early < len(record.early):
            self._early += 1
            yield self._evaluation(record.early[self._early - 1], "early")
        while self._asked < len(record.asked):
            at, self._asked = record.asked[self._asked], self._asked + 1
            yield line_of({"type": "asked", "x": None if at is None else record.problem.shown(at)})
        if outcome and not self.ended:
            self.ended = True
            yield line_of(definitions.result_data(record, outcome))

    def _evaluation(self, point: Point, kind: str = "evaluation") -> str:
        data = {"type": kind, "n": point.number, "x": point.shown}
        data["f"] = spell(point.f)
        # A fit's parts follow from x and the header's data, and there may be thousands.
        parts = () if self._record.problem.fit else point.parts
        for name, values in (("parts", parts), ("ineq", point.ineq), ("eq", point.eq)):
            if values:
                data[name] = spell_all(values)
        if point.rank != (0.0, self._sign * point.f) and kind == "evaluation":
            data["rank"] = spell_all(point.rank)
        if isinstance(parts, ComplexParts):
            data["complex"] = True
        if point.failure is not None:
            data["failure"] = point.failure
        if point.source != "asked":
            data["source"] = point.source
        if point.asked is not None:
            data["asked"] = self._record.problem.shown(point.asked)
        return line_of(data)

    def _step(self, step: Step) -> str:
        form = (step.listing, step.move, tuple(step.facts))
        move = self._moves.get(form)
        lines = "" if move else self._define(*form)
        data: dict[str, Any] = {"type": "step", "index": step.index}
        data["move"] = move = move or self._moves[form]
        encoder, context = self._facts, self._context
        fresh = tuple(self._record.tape[context.get("evaluations", 0) : step.evaluations])
        if step.trials != fresh or not context:
            data["trials"] = list(map(encoder.point, step.trials))
        for name in ("evaluations", "iteration", "phase", "slot", "refiners", "best"):
            value = getattr(step, name)
            if context.get(name, _UNSET) != value:
                context[name] = value
                data[name] = encoder.point(value) if name == "best" else value
        held, changed = self._held[move.partition("/")[0]], {}
        for name, fact in step.facts.items():
            before = held.get(name, _UNSET)
            if fact is not before and not _same(fact, before):
                changed[name] = encoder.encode(fact, before)
                held[name] = fact
        if changed:
            data["facts"] = changed
        return lines + line_of(data)

    def _define(self, listing: Listing, move: Move, facts: tuple[str, ...]) -> str:
        lines = ""
        method = self._methods.get(listing)
        if method is None:
            method = _unused(listing.name.replace("/", " "), self._methods.values())
            self._methods[listing], self._held[method] = method, {}
            lines = line_of(definitions.listing_data(method, listing))
        label = _unused(f"{method}/{move.name}", self._moves.values())
        self._moves[listing, move, facts] = label
        return lines + line_of(definitions.move_data(label, method, move, facts))


def _unused(label: str, taken: Collection[str]) -> str:
    return f"{label}~{len(taken)}" if label in taken else label


def _same(fact: Any, before: Any) -> bool:
    kind = type(fact)
    if kind is not type(before):
        return False
    if kind is np.ndarray:
        return bool(fact.shape == before.shape and fact.tobytes() == before.tobytes())
    if kind is tuple:
        return len(fact) == len(before) and all(
            a is b or _same(a, b) for a, b in zip(fact, before, strict=True)
        )
    # Zero equals minus zero, but is not the same.
    return bool(fact == before) and (fact != 0 or repr(fact) == repr(before))
