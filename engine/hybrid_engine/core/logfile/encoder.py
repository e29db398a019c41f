"""Turn a growing record into the lines of a log."""

import base64
import zlib
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from hybrid_engine.core.logfile import definitions
from hybrid_engine.core.logfile.facts import FactEncoder
from hybrid_engine.core.logfile.fields import line_of, spell, spell_all
from hybrid_engine.core.point import Point
from hybrid_engine.core.record import Record
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Listing, Move

# A search among whole numbers may take ten steps on remembered points for each evaluation. Past
# this allowance its steps are packed, which holds a log of 10 variables under 1 kB an evaluation.
# Packing blurs positions that were never evaluated, so smaller problems are spared it.
PACKED_FROM_DIMENSION = 10
PLAIN_BYTES_PER_EVALUATION = 600
PLAIN_BYTES_AMONG_INTEGERS = 450
PLAIN_BYTES_FREE = 8_000
PACK_BYTES = 50_000

_UNSET = object()


class Position(NamedTuple):
    """How much of a record has been put into lines."""

    size: int = 0
    evaluations: int = 0
    steps: int = 0
    interventions: int = 0
    ended: bool = False


class Encoder:
    """One that starts at a position repeats what it needs, and so can carry on any log."""

    def __init__(self, record: Record, start: Position | None = None) -> None:
        self._record = record
        self._size, self._evaluations, self._steps, self._made, self.ended = start or Position()
        integers = record.problem.integrality.any()
        allowance = PLAIN_BYTES_AMONG_INTEGERS if integers else PLAIN_BYTES_PER_EVALUATION
        self._allowance = allowance * record.problem.dimension / 10
        self._may_pack = record.problem.dimension >= PACKED_FROM_DIMENSION
        self._sign = record.problem.sign
        self._facts = FactEncoder(record.tape)
        self._methods: dict[Listing, str] = {}
        self._moves: dict[tuple[Listing, Move, tuple[str, ...]], str] = {}
        self._held: dict[str, dict[str, Any]] = {}
        self._context: dict[str, Any] = {}
        self._pack = ""
        self._packed = 0

    @property
    def position(self) -> Position:
        steps = self._steps - self._packed
        return Position(self._size, self._evaluations, steps, self._made, self.ended)

    def lines(self, final: bool = False) -> Iterator[str]:
        """The lines for what is new. `final` also gives the steps that wait to be packed."""
        for line in self._new_lines(final):
            self._size += len(line)
            yield line

    def _new_lines(self, final: bool) -> Iterator[str]:
        record = self._record
        # Read in this order, a record that another thread is extending has no gaps.
        outcome, evaluations, steps = record.outcome, len(record.tape), len(record.steps)
        if not self._size:
            yield line_of(definitions.header_data(record))
        while True:
            made = record.interventions
            if self._made < len(made) and made[self._made].after < self._steps:
                yield from self._close_pack()
                self._made += 1
                yield line_of(definitions.intervention_data(made[self._made - 1]))
                continue
            step = record.steps[self._steps] if self._steps < steps else None
            while self._evaluations < (step.evaluations if step else evaluations):
                self._evaluations += 1
                yield self._evaluation(record.tape[self._evaluations - 1])
            if step is None:
                break
            yield from self._plain_or_packed(step)
        if final or outcome:
            yield from self._close_pack()
        if outcome and not self.ended:
            self.ended = True
            yield line_of(definitions.result_data(record, outcome))

    def _evaluation(self, point: Point) -> str:
        data = {"type": "evaluation", "n": point.number, "x": point.at.tolist()}
        data["f"] = spell(point.f)
        for name, values in (("parts", point.parts), ("ineq", point.ineq), ("eq", point.eq)):
            if values:
                data[name] = spell_all(values)
        if point.rank != (0.0, self._sign * point.f):
            data["rank"] = spell_all(point.rank)
        return line_of(data)

    def _plain_or_packed(self, step: Step) -> Iterator[str]:
        allowed = PLAIN_BYTES_FREE + self._allowance * step.evaluations
        plain = not self._may_pack or (not self._packed and self._size <= allowed)
        self._facts.exact = plain
        lines = self._step(step)
        self._steps += 1
        if plain:
            yield lines
            return
        self._pack += lines
        self._packed += 1
        if len(self._pack) >= PACK_BYTES:
            yield from self._close_pack()

    def _close_pack(self) -> Iterator[str]:
        if self._packed:
            packed = base64.b64encode(zlib.compress(self._pack.encode())).decode()
            line = line_of({"type": "packed", "steps": self._packed, "zlib": packed})
            self._pack, self._packed = "", 0
            yield line

    def _step(self, step: Step) -> str:
        form = (step.listing, step.move, tuple(step.facts))
        move = self._moves.get(form)
        lines = "" if move else self._define(*form)
        data: dict[str, Any] = {"type": "step"}
        if self._facts.exact:
            data["index"] = step.index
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
