"""Turn a growing record into the lines of a log."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.record import Record
from hybrid_engine.listing import Listing, Move
from hybrid_engine.logs import lines
from hybrid_engine.logs.facts import FactEncoder
from hybrid_engine.logs.header import header_data
from hybrid_engine.logs.values import json_number, json_numbers, line_of
from hybrid_problems.returns import ComplexParts

_UNSET = object()


@dataclass(slots=True)
class EncodedCounts:
    """How much of a record has been put into lines."""

    header: bool = False
    evaluations: int = 0
    steps: int = 0
    interventions: int = 0
    result: bool = False
    early: int = 0
    added: int = 0
    asked: int = 0


class Encoder:
    """It can start in the middle of a log: it defines each method, move and fact again there."""

    def __init__(self, record: Record, start: EncodedCounts | None = None) -> None:
        self._record = record
        self.counts = replace(start) if start else EncodedCounts()
        self._sign = record.problem.sign
        self._facts = FactEncoder(record.tape)
        self._methods: dict[Listing, str] = {}
        self._moves: dict[tuple[Listing, Move, tuple[str, ...]], str] = {}
        self._last_facts: dict[str, dict[str, Any]] = {}
        self._context: dict[str, Any] = {}

    def new_lines(self) -> Iterator[str]:
        record, done = self._record, self.counts
        # Read in this order, a record that another thread is extending has no gaps.
        outcome, evaluations, steps = record.outcome, len(record.tape), len(record.steps)
        if not done.header:
            done.header = True
            yield line_of(header_data(record))
        for point in record.added[done.added :]:
            done.added += 1
            yield self._evaluation(point, "added")
        while True:
            for made in record.interventions[done.interventions :]:
                if made.after >= done.steps:
                    break
                done.interventions += 1
                yield line_of({"type": "intervention", **lines.intervention_data(made)})
            step = record.steps[done.steps] if done.steps < steps else None
            while done.evaluations < (step.evaluations if step else evaluations):
                done.evaluations += 1
                yield self._evaluation(record.tape[done.evaluations - 1])
            if step is None:
                break
            done.steps += 1
            yield self._step(step)
        for point in record.early[done.early :]:
            done.early += 1
            yield self._evaluation(point, "early")
        for at in record.asked[done.asked :]:
            done.asked += 1
            yield line_of({"type": "asked", "x": None if at is None else record.problem.shown(at)})
        if outcome and not done.result:
            done.result = True
            yield line_of(lines.result_data(record, outcome))

    def _evaluation(self, point: Point, kind: str = "evaluation") -> str:
        data = {"type": kind, "n": point.number, "x": point.shown, "f": json_number(point.f)}
        # A fit's parts follow from x and the header's data, and there may be thousands.
        parts = () if self._record.problem.fit else point.parts
        for name, values in (("parts", parts), ("ineq", point.ineq), ("eq", point.eq)):
            if values:
                data[name] = json_numbers(values)
        if point.rank != (0.0, self._sign * point.f) and kind == "evaluation":
            data["rank"] = json_numbers(point.rank)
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
        definitions = "" if move else self._define(*form)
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
        last, changed = self._last_facts[move.partition("/")[0]], {}
        for name, fact in step.facts.items():
            before = last.get(name, _UNSET)
            if fact is not before and not _same(fact, before):
                changed[name] = encoder.encode(fact, before)
                last[name] = fact
        if changed:
            data["facts"] = changed
        return definitions + line_of(data)

    def _define(self, listing: Listing, move: Move, facts: tuple[str, ...]) -> str:
        text = ""
        method = self._methods.get(listing)
        if method is None:
            method = _unused(listing.name.replace("/", " "), self._methods.values())
            self._methods[listing], self._last_facts[method] = method, {}
            text = line_of(lines.listing_data(method, listing))
        label = _unused(f"{method}/{move.name}", self._moves.values())
        self._moves[listing, move, facts] = label
        return text + line_of(lines.move_data(label, method, move, facts))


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
