"""Build a record from the lines of a log, checking each one."""

import base64
import json
import math
import zlib
from collections.abc import Callable
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn, get_args

from hybrid_engine.core.fact_shapes import fits, kinds_of
from hybrid_engine.core.point import Point, Rank, Source
from hybrid_engine.core.ranking import LAST
from hybrid_engine.core.record import Record
from hybrid_engine.core.slots import SLOTS
from hybrid_engine.core.step import Step
from hybrid_engine.listing import Kind, Listing, Move
from hybrid_engine.logs import definitions, fields
from hybrid_engine.logs.definitions import Data
from hybrid_engine.logs.facts import FactDecoder
from hybrid_engine.logs.fields import (
    Damaged,
    numbers,
    one_of,
    require,
    text,
    texts,
    typed,
    whole,
)
from hybrid_problems.returns import ComplexParts

# These keep the work of opening a log in proportion to its size. Real logs stay far below them.
MAX_COPIES_PER_BYTE = 200
MAX_UNPACKED_PER_BYTE = 100
UNPACKED_FREE = 5_000_000


def _refuse_constant(name: str) -> NoReturn:
    raise Damaged(f"{name} is not JSON")


parse: Callable[[str], Any] = json.JSONDecoder(parse_constant=_refuse_constant).decode


class _Method(NamedTuple):
    listing: Listing
    kinds: dict[str, set[Kind]]
    facts: dict[str, Any]
    """The latest value of each."""


class Decoder:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._n = record.translation.n
        self._facts = FactDecoder(record.tape)
        self._methods: dict[str, _Method] = {}
        self._moves: dict[str, tuple[_Method, Move, tuple[str, ...]]] = {}
        self._context: dict[str, Any] = {}
        self._outer: Step | None = None
        self._size = self._unpacked = 0
        self._readers: dict[str, Callable[[Data], None]] = {
            "evaluation": self._evaluation,
            "early": self._early,
            "added": self._added,
            "asked": self._asked,
            "step": self._step,
            "method": self._method,
            "move": self._move,
            "packed": self._packed,
            "intervention": self._intervention,
            "result": self._result,
        }

    def read(self, line: str) -> None:
        require(self.record.outcome is None, "it comes after the result")
        self._size += len(line)
        data = typed(parse(line), dict)
        self._readers[one_of(data["type"], self._readers)](data)

    def _evaluation(self, data: Data) -> None:
        problem, tape = self.record.problem, self.record.tape
        require(whole(data["n"]) == len(tape) + 1, "an evaluation is out of order")
        f = fields.number(data["f"])
        violation, cost = numbers(data["rank"]) if "rank" in data else (0.0, problem.sign * f)
        ranked = violation >= 0 and (math.isfinite(cost) or cost == violation == math.inf)
        require(ranked and (math.isfinite(f) or cost == math.inf), "an evaluation has no rank")
        tape.append(self._point(data, f, (violation, cost)))

    def _early(self, data: Data) -> None:
        self.record.early.append(self._point(data, fields.number(data["f"]), LAST))

    def _added(self, data: Data) -> None:
        point = self._point(data, fields.number(data["f"]), LAST)
        require(point.source == "given", "an added point is not a given one")
        self.record.added.append(point)

    def _asked(self, data: Data) -> None:
        x, problem = data["x"], self.record.problem
        self.record.asked.append(None if x is None else definitions.read_position(x, problem))

    def _point(self, data: Data, f: float, rank: Rank) -> Point:
        problem = self.record.problem
        at = definitions.read_position(data["x"], problem)
        parts, ineq, eq = (numbers(data[k]) if k in data else () for k in ("parts", "ineq", "eq"))
        if data.get("complex") is True and len(parts) % 2 == 0:
            parts = ComplexParts(parts)
        more = (problem.fit(at) if problem.fit else parts, ineq, eq)
        notes: dict[str, Any] = {}
        if "failure" in data:
            notes["failure"] = text(data["failure"])
        if "source" in data:
            notes["source"] = one_of(data["source"], get_args(Source))
        if "asked" in data:
            notes["asked"] = definitions.read_position(data["asked"], problem)
        return self.record.translation.point(whole(data["n"], 1), at, f, rank, *more, **notes)

    def _method(self, data: Data) -> None:
        listing = definitions.read_listing(data)
        self._methods[text(data["id"])] = _Method(listing, kinds_of(listing), {})

    def _move(self, data: Data) -> None:
        method, move = self._methods[data["method"]], definitions.read_move(data)
        self._moves[text(data["id"])] = method, move, texts(data["facts"])

    def _step(self, data: Data) -> None:
        steps, context = self.record.steps, self._context
        require(data.get("index", len(steps)) == len(steps), "a step is out of order")
        method, move, names = self._moves[data["move"]]
        trials = None
        if "trials" in data:
            trials = tuple(map(self._facts.point, typed(data["trials"], list)))
        before = context.get("evaluations", 0)
        self._read_context(data)
        if trials is None:
            trials = tuple(self.record.tape[before : context["evaluations"]])
        for name, encoded in typed(data.get("facts", {}), dict).items():
            fact = method.facts[name] = self._facts.decode(encoded, method.facts.get(name))
            for kind in method.kinds.get(name, ()):
                if not fits(fact, kind, self._n):
                    raise Damaged(f"the fact {name} is not of the kind {kind}")
        self._facts.copied += len(names)
        most = MAX_COPIES_PER_BYTE * (self._size + self._unpacked)
        require(self._facts.copied <= most, "its facts grow endlessly")
        step = Step(
            index=len(steps),
            listing=method.listing,
            move=move,
            facts=MappingProxyType({name: method.facts[name] for name in names}),
            trials=trials,
            outer=self._outer if context["slot"] else None,
            **context,
        )
        steps.append(step)
        if step.slot is None:
            self._outer = step

    def _read_context(self, data: Data) -> None:
        """What a step leaves out is as it was in the step before."""
        context = self._context
        if "evaluations" in data:
            least = context.get("evaluations", 1)
            context["evaluations"] = whole(data["evaluations"], least, len(self.record.tape))
        if "iteration" in data:
            context["iteration"] = whole(data["iteration"])
        if "phase" in data:
            context["phase"] = text(data["phase"])
        if "slot" in data:
            context["slot"] = one_of(data["slot"], (*SLOTS, None))
        if "refiners" in data:
            inner, final = texts(data["refiners"])
            context["refiners"] = inner, final
        if "best" in data:
            context["best"] = best = self._facts.point(data["best"])
            require(best.number <= context["evaluations"], "the best point is yet to come")

    def _packed(self, data: Data) -> None:
        """Compressed steps, which only logs of earlier releases have."""
        packed, unpacker = base64.b64decode(text(data["zlib"])), zlib.decompressobj()
        try:
            lines = unpacker.decompress(packed, fields.MAX_LINE_BYTES).decode().splitlines()
        except zlib.error:
            raise Damaged("its steps cannot be unpacked") from None
        require(unpacker.eof, "its steps cannot be unpacked")
        self._unpacked += sum(map(len, lines))
        most = UNPACKED_FREE + MAX_UNPACKED_PER_BYTE * self._size
        require(self._unpacked <= most, "its steps grow endlessly")
        for line in lines:
            inner = typed(parse(line), dict)
            self._readers[one_of(inner["type"], ("step", "move", "method"))](inner)

    def _intervention(self, data: Data) -> None:
        made = definitions.read_intervention(data, self.record.problem)
        require(made.after == len(self.record.steps) - 1, "an intervention is out of order")
        self.record.interventions.append(made)

    def _result(self, data: Data) -> None:
        record = self.record
        counts = (data["evaluations"], data["steps"])
        require(counts == (len(record.tape), len(record.steps)), "lines before it are missing")
        record.outcome = definitions.read_outcome(data, record)
