"""The JSON values of a log: how each is written, and how it is validated when read."""

import json
import math
import re
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

import numpy as np

from hybrid_engine.core.point import Vector

FORMAT = "hybrid-tui run log"
VERSION = 3
MAX_FILE_BYTES = 2**31
MAX_LINE_BYTES = 2**26

T = TypeVar("T")
Data = dict[str, Any]

# Strict JSON has no such numbers, so they are written as these strings.
NOT_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


class Damaged(ValueError):
    """A line is not what the format says."""


def line_of(data: Data) -> str:
    return _ENCODER.encode(data) + "\n"


def json_number(number: float) -> float | str:
    return float(number) if math.isfinite(number) else repr(float(number))


def json_numbers(numbers: Iterable[float]) -> list[float | str]:
    return [number if math.isfinite(number) else repr(float(number)) for number in numbers]


def require(holds: object, what: str) -> None:
    if not holds:
        raise Damaged(what)


def typed(value: Any, kind: type[T]) -> T:
    if type(value) is not kind:
        raise Damaged(f"a value is not of type {kind.__name__}")
    return value


def whole(value: Any, low: int = 0, high: int = 2**63) -> int:
    if type(value) is not int or not low <= value <= high:
        raise Damaged("a count or an index is out of range")
    return value


def number(value: Any) -> float:
    """A log's number as a float, be it finite or not. Raises `ValueError` for anything else."""
    if type(value) is float:
        return value
    if type(value) is int:
        return float(value)
    if type(value) is str and value in NOT_FINITE:
        return NOT_FINITE[value]
    raise Damaged("a value is not a number")


def numbers(values: Any) -> tuple[float, ...]:
    return tuple([each if type(each) is float else number(each) for each in typed(values, list)])


def vector(values: Any) -> Vector:
    """A read-only array."""
    return np.frombuffer(np.array(numbers(values), dtype=float).tobytes())


def text(value: Any) -> str:
    """A log's string, with the control characters that a terminal would obey replaced."""
    return _UNPRINTABLE.sub("\ufffd", typed(value, str))


def texts(values: Any) -> tuple[str, ...]:
    return tuple(map(text, typed(values, list)))


def one_of(value: Any, choices: Collection[Any]) -> Any:
    require(value in choices, "a word is not one that the format knows")
    return value


def printable(data: Any) -> Any:
    """JSON data with every string in it passed through `text`."""
    if isinstance(data, dict):
        return {text(key): printable(value) for key, value in data.items()}
    if isinstance(data, list):
        return list(map(printable, data))
    return text(data) if isinstance(data, str) else data
