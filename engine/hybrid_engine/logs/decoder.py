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
from hybrid_engine.core.settings import SLOTS
from hybrid_engine.core.step import Step
from hybrid_engine.evaluation.record import Record
from hybrid_engine.listing import Kind, Listing, Move
from hybrid_engine.logs import lines, values
from hybrid_engine.logs.facts import FactDecoder
from hybrid_engine.logs.values import Damaged, Data, numbers, one_of, require, text, typed, whole
from hybrid_problems.returns import ComplexParts

# These keep the work of opening a log in proportion to its size. Real logs stay far below them.
MAX_COPIES_PER_BYTE = 200
MAX_UNPACKED_PER_BYTE = 100
UNPACKED_FREE = 5_000_000
_SOURCES = get_args(Source)


def _refuse_constant(name: str) -> NoReturn:
    raise Damaged(f"{name} is not JSON")


parse: Callable[[str], Any] = json.JSONDecoder(parse_constant=_refuse_constant).decode


class _LoggedMethod(NamedTuple):
    listing: Listing
    kinds: dict[str, set[Kind]]
    facts: dict[str, Any]
    """The latest value of each."""


class Decoder:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._n = record.translation.n
        self._facts = FactDecoder(record.tape)
        self._methods: dict[str, _LoggedMethod] = {}
        self._moves: dict[str, tuple[_LoggedMethod, Move, tuple[str, ...]]] = {}
        self._context: dict[str, Any] = {}
        self._outer: Step | None = None
        self._size = self._unpacked = 0

    def read(self, line: str) -> None:
        require(self.record.outcome is None, "it comes after the result")
        self._size += len(line)
        self._read(typed(parse(line), dict))

    def _read(self, data: Data) -> None:
        record = self.record
        match data["type"]:
            case "evaluation":
                self._evaluation(data)
            case "step":
                self._step(data)
            case "packed":
                self._packed(data)
            case "early":
                record.early.append(self._point(data, LAST))
            case "added":
                require(data.get("source") == "given", "an added point is not a given one")
                record.added.append(self._point(data, LAST))
            case "asked":
                x = data["x"]
                record.asked.append(None if x is None else lines.read_position(x, record.problem))
            case "method":
                listing = lines.read_listing(data)
                self._methods[text(data["id"])] = _LoggedMethod(listing, kinds_of(listing), {})
            case "move":
                method, move = self._methods[data["method"]], lines.read_move(data)
                self._moves[text(data["id"])] = method, move, values.texts(data["facts"])
            case "intervention":
                made = lines.read_intervention(data, record.problem)
                require(made.after == len(record.steps) - 1, "an intervention is out of order")
                record.interventions.append(made)
            case "result":
                counts = data["evaluations"], data["steps"]
                complete = counts == (len(record.tape), len(record.steps))
                require(complete, "lines before it are missing")
                record.outcome = lines.read_outcome(data, record)
            case _:
                raise Damaged("a word is not one that the format knows")

    def _evaluation(self, data: Data) -> None:
        problem, tape = self.record.problem, self.record.tape
        require(whole(data["n"]) == len(tape) + 1, "an evaluation is out of order")
        f = values.number(data["f"])
        violation, cost = numbers(data["rank"]) if "rank" in data else (0.0, problem.sign * f)
        ranked = violation >= 0 and (math.isfinite(cost) or cost == violation == math.inf)
        require(ranked and (math.isfinite(f) or cost == math.inf), "an evaluation has no rank")
        tape.append(self._point(data, (violation, cost)))

    def _point(self, data: Data, rank: Rank) -> Point:
        problem, f = self.record.problem, values.number(data["f"])
        at = lines.read_position(data["x"], problem)
        parts, ineq, eq = (numbers(data[k]) if k in data else () for k in ("parts", "ineq", "eq"))
        if data.get("complex") is True and len(parts) % 2 == 0:
            parts = ComplexParts(parts)
        more = (problem.fit(at) if problem.fit else parts, ineq, eq)
        notes = {
            "failure": text(data["failure"]) if "failure" in data else None,
            "source": one_of(data.get("source", "asked"), _SOURCES),
            "asked": lines.read_position(data["asked"], problem) if "asked" in data else None,
        }
        return self.record.translation.point(whole(data["n"], 1), at, f, rank, *more, **notes)

    def _step(self, data: Data) -> None:
        steps, tape, context = self.record.steps, self.record.tape, self._context
        require(data.get("index", len(steps)) == len(steps), "a step is out of order")
        method, move, names = self._moves[data["move"]]
        before = context.get("evaluations", 0)
        # The trials are decoded first, as they were encoded: `best` may refer to one of them.
        listed = tuple(map(self._facts.point, typed(data.get("trials", []), list)))
        self._read_context(data)
        trials = listed if "trials" in data else tuple(tape[before : context["evaluations"]])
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
            inner, final = values.texts(data["refiners"])
            context["refiners"] = inner, final
        if "best" in data:
            context["best"] = best = self._facts.point(data["best"])
            require(best.number <= context["evaluations"], "the best point is yet to come")

    def _packed(self, data: Data) -> None:
        """Compressed steps, which only logs of earlier releases have."""
        packed, unpacker = base64.b64decode(text(data["zlib"])), zlib.decompressobj()
        try:
            unpacked = unpacker.decompress(packed, values.MAX_LINE_BYTES).decode().splitlines()
        except zlib.error:
            raise Damaged("its steps cannot be unpacked") from None
        require(unpacker.eof, "its steps cannot be unpacked")
        self._unpacked += sum(map(len, unpacked))
        most = UNPACKED_FREE + MAX_UNPACKED_PER_BYTE * self._size
        require(self._unpacked <= most, "its steps grow endlessly")
        for line in unpacked:
            inner = typed(parse(line), dict)
            one_of(inner["type"], ("step", "move", "method"))
            self._read(inner)
