"""The lines for an intervention, the result, a method and a move: each written, and read."""

import math
from dataclasses import asdict
from typing import Any, cast, get_args

import numpy as np

from hybrid_engine.core.endings import Ending
from hybrid_engine.core.outcome import Estimate, Minimum, Multistart, Outcome, Status
from hybrid_engine.core.point import Vector
from hybrid_engine.core.settings import BEFORE_START, SLOTS, Intervention
from hybrid_engine.evaluation.record import Record
from hybrid_engine.geometry import Draw, Instrument, Members
from hybrid_engine.listing import Emphasis, Event, Kind, Listing, Move, Question, Show
from hybrid_engine.logs import values
from hybrid_engine.logs.values import Data, number, one_of, require, text, texts, typed, whole
from hybrid_engine.parameters import Value
from hybrid_engine.running.settings import read_start
from hybrid_problems import Choice, Problem

MAX_ENTRIES = 100
"""Entries in any list of a method or a move, so that a log cannot make drawing endless."""


def intervention_data(intervention: Intervention) -> Data:
    return {**vars(intervention), "value": getattr(intervention.value, "shown", intervention.value)}


def read_intervention(data: Data, problem: Problem) -> Intervention:
    kind = one_of(data["kind"], ("swap", "set", "reheat", "start"))
    value, name = data["value"], None
    if kind == "swap":
        value, name = text(value), one_of(data["name"], (*SLOTS, None))
    elif kind == "set":
        value, name = read_option(value), text(data["name"])
    elif kind == "reheat":
        value = number(value)
        require(0 < value < math.inf, "a temperature is out of range")
    else:
        value = read_start(problem, value)
    return Intervention(whole(data["after"], BEFORE_START), kind, value, name)


def result_data(record: Record, outcome: Outcome) -> Data:
    best, mean = record.best, outcome.estimate
    noise = mean and {"f_error": values.json_number(mean.error), "samples": mean.samples}
    return {
        "type": "result",
        "reason": outcome.reason,
        **({} if outcome.status is None else {"status": int(outcome.status)}),
        "message": outcome.message,
        "reached_target": outcome.reached_target,
        "failed_at": None if outcome.failed_at is None else record.problem.shown(outcome.failed_at),
        "evaluations": len(record.tape),
        "abandoned": outcome.abandoned,
        **({"provisional": outcome.provisional} if outcome.provisional else {}),
        "steps": len(record.steps),
        "x": best and best.shown,
        "f": best and values.json_number(best.f),
        "feasible": best is not None and best.feasible,
        **(noise or {}),
        **(outcome.multistart.plain() if outcome.multistart else {}),
    }


def read_outcome(data: Data, record: Record) -> Outcome:
    problem = record.problem
    return Outcome(
        one_of(text(data["reason"]), get_args(Ending)),
        Status(typed(data["status"], int)) if "status" in data else None,
        text(data["message"]),
        typed(data["reached_target"], bool),
        None if data["failed_at"] is None else read_position(data["failed_at"], problem),
        Estimate(number(data["f_error"]), whole(data["samples"])) if "samples" in data else None,
        whole(data.get("abandoned", 0)),
        _read_multistart(data, record) if "starts" in data else None,
        whole(data.get("provisional", 0), 0, len(record.tape)),
    )


def _read_multistart(data: Data, record: Record) -> Multistart:
    minima = []
    for each in _list(data, "minima"):
        point = record.tape[whole(each["evaluation"], 1, len(record.tape)) - 1]
        f = number(each["f"])
        point = point.estimated(f, (0.0, record.problem.sign * f))
        minima.append(Minimum(point, whole(each["descents"])))
    return Multistart(whole(data["starts"]), tuple(minima))


def read_position(data: Any, problem: Problem) -> Vector:
    if problem.has_categories and len(typed(data, list)) == problem.dimension:
        data = list(map(_category_index, problem.kinds, data))
    at = values.vector(data)
    require(at.shape == problem.lower.shape, "a point has the wrong number of variables")
    require(((problem.lower <= at) & (at <= problem.upper)).all(), "a point is outside the box")
    require(not problem.open or np.isfinite(at).all(), "a point is at infinity")
    return at


def _category_index(kind: object, shown: Any) -> Any:
    if isinstance(kind, Choice) and not kind.ordered:
        return kind.labels.index(one_of(text(shown), kind.labels))
    return shown


def listing_data(label: str, listing: Listing) -> Data:
    return {"type": "method", "id": label, **asdict(listing)}


def read_listing(data: Data) -> Listing:
    shows = tuple(
        Show(
            text(show["fact"]),
            one_of(show["kind"], get_args(Kind)),
            text(show["label"]),
            one_of(show["emphasis"], get_args(Emphasis)),
        )
        for show in typed(data["shows"], list)
    )
    symbols = tuple((text(sign), text(meaning)) for sign, meaning in _list(data, "symbols"))
    name, title, code = text(data["name"]), text(data["title"]), text(data["code"])
    instruments = tuple(map(_read_instrument, _list(data, "instruments")))
    return Listing(name, title, code, shows, _read_draws(data), instruments, symbols)


def move_data(label: str, method: str, move: Move, facts: tuple[str, ...]) -> Data:
    return {"type": "move", "id": label, "method": method, **asdict(move), "facts": facts}


def read_move(data: Data) -> Move:
    question = None
    if (asked := data["question"]) is not None:
        words = text(asked["prompt"]), texts(asked["choices"]), text(asked["answer"])
        question = Question(*words, _read_draws(asked))
        one_of(question.answer, question.choices)
    events = tuple(one_of(event, get_args(Event)) for event in typed(data["events"], list))
    members = None
    if (each := data.get("members")) is not None:
        members = Members(texts(each["each"]), text(each["text"]), each.get("example") is True)
    name, line, sentence = text(data["name"]), text(data["line"]), text(data["text"])
    return Move(name, line, sentence, events, question, _read_draws(data), members)


def _list(data: Data, key: str) -> list[Any]:
    """The list under `key`, or an empty one: logs of version 1 lack the keys for drawing."""
    entries = typed(typed(data, dict).get(key, []), list)
    require(len(entries) <= MAX_ENTRIES, f"it declares over {MAX_ENTRIES} {key}")
    return entries


def _read_draws(data: Data) -> tuple[Draw, ...]:
    return tuple(
        Draw(
            draw["form"],
            draw["role"],
            **{key: text(draw[key]) for key in ("at", "legend", "to", "size", "label", "where")},
            share=text(draw["share"]) if isinstance(draw["share"], str) else number(draw["share"]),
            focus=typed(draw["focus"], bool),
            trail=whole(draw["trail"]),
            picked=typed(draw["picked"], bool),
        )
        for draw in _list(data, "draws")
    )


def _read_instrument(data: Data) -> Instrument:
    facts, labels = texts(data["facts"]), texts(data["labels"])
    return Instrument(data["kind"], text(data["title"]), facts, labels, typed(data["log"], bool))


def read_option(value: Any) -> Value:
    if isinstance(value, str):
        return text(value)
    require(isinstance(value, int | float) and math.isfinite(value), "a setting has no value")
    return cast(Value, value)
