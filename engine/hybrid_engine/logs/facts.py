"""A step's facts as JSON, and back. Only the changes to a fact's previous value are written.

| Fact                       | JSON                                                       |
|----------------------------|------------------------------------------------------------|
| finite number, string      | itself; a leading # is doubled                             |
| NaN, infinity              | "#nan", "#inf", "#-inf"                                    |
| evaluation 12              | "#12"                                                      |
| an altered copy of it      | {"of": 12, "x": […], "rank": […]}                          |
| the third last such copy   | "#-3"                                                      |
| vector, matrix             | {"vector": […]}, {"rows": […], "columns": 2}               |
| tuple                      | […]                                                        |

In a tuple or among rows, {"keep": [i, j]} stands for the entries i to j − 1 of the previous value.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Rank, Vector, frozen
from hybrid_engine.logs import values
from hybrid_engine.logs.values import json_numbers, require, typed, whole

MAX_DEPTH = 4
_MAX_COPIES = 50_000
# The "packed" lines of version 1 give a position as `off`: its offset in tenths from the tape's.
_TENTHS = 10


class FactEncoder:
    def __init__(self, tape: Sequence[Point]) -> None:
        self._tape = tape
        self._copies: dict[tuple[int, bytes, Rank], int] = {}

    def encode(self, fact: Any, before: Any = None) -> Any:
        if isinstance(fact, Point):
            return self.point(fact)
        if isinstance(fact, float | np.floating):
            return float(fact) if math.isfinite(fact) else f"#{float(fact)!r}"
        if isinstance(fact, tuple | list):
            old = before if isinstance(before, tuple) else ()

            def in_full(i: int) -> Any:
                return self.encode(fact[i], old[i] if i < len(old) else None)

            return _diff(list(map(_key, fact)), list(map(_key, old)), in_full)
        if isinstance(fact, np.ndarray) and fact.ndim:
            return _array(fact.astype(float, copy=False), before)
        if isinstance(fact, np.generic | np.ndarray):
            return self.encode(fact.item())
        if isinstance(fact, int) and abs(fact) < 2**63:
            return fact
        text = str(fact)
        return f"#{text}" if text.startswith("#") else text

    def point(self, point: Point) -> Any:
        taped = self._tape[point.number - 1]
        if point is taped:
            return f"#{point.number}"
        key = (point.number, point.x.tobytes(), point.rank)
        if key in self._copies:
            return f"#{self._copies[key] - len(self._copies)}"
        change: dict[str, Any] = {}
        if key[1] != taped.x.tobytes():
            change["x"] = point.x.tolist()
        if point.rank != taped.rank:
            change["rank"] = json_numbers(point.rank)
        if point.f != taped.f and math.isfinite(point.f):
            change["f"] = point.f
        if not change:
            return f"#{point.number}"
        if len(self._copies) >= _MAX_COPIES:
            self._copies.clear()
        self._copies[key] = len(self._copies)
        return {"of": point.number, **change}


def _key(item: Any) -> Hashable:
    """Equal for entries that can be kept. Numbers and strings never are: they are as short."""
    if type(item) is Point:
        return item
    if type(item) is tuple:
        try:
            hash(item)
        except TypeError:
            return id(item)
        return item
    return id(item) if isinstance(item, np.ndarray) else object()


def _array(array: Vector, before: Any) -> dict[str, Any]:
    if array.ndim != 2:
        return {"vector": json_numbers(array.ravel().tolist())}
    old = before.astype(float, copy=False) if _is_matrix(before) else ()
    rows = _diff(
        [row.tobytes() for row in array],
        [row.tobytes() for row in old],
        lambda i: json_numbers(array[i].tolist()),
    )
    return {"rows": rows, "columns": array.shape[1]}


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2


def _diff(
    new: Sequence[Hashable], old: Sequence[Hashable], in_full: Callable[[int], Any]
) -> list[Any]:
    places = {key: place for place, key in enumerate(old)}
    edits: list[Any] = []
    run: list[int] = []
    for i, key in enumerate(new):
        place = places.pop(key, None)
        if place is None:
            edits.append(in_full(i))
            run = []
        elif run and run[1] == place:
            run[1] += 1
        else:
            run = [place, place + 1]
            edits.append({"keep": run})
    return edits


class FactDecoder:
    def __init__(self, tape: Sequence[Point]) -> None:
        self.copied = 0
        """Entries kept from previous values. A small file could ask for any number of them."""
        self._tape = tape
        self._copies: list[Point] = []

    def decode(self, data: Any, before: Any = None, depth: int = 0) -> Any:
        kind = type(data)
        if kind is float or kind is bool:
            return data
        if kind is str:
            return self._marked(data[1:]) if data[:1] == "#" else values.text(data)
        if kind is int:
            return whole(data, -(2**63))
        if kind is list:
            require(depth < MAX_DEPTH, "a fact is nested too deeply")
            old = before if type(before) is tuple else ()

            def in_full(item: Any, i: int) -> Any:
                return self.decode(item, old[i] if i < len(old) else None, depth + 1)

            return tuple(self._patched(data, old, in_full))
        if "of" in typed(data, dict):
            return self._altered_copy(data)
        if "vector" in data:
            return values.vector(data["vector"])
        old_rows = before if _is_matrix(before) else ()
        rows = self._patched(data["rows"], old_rows, lambda row, _: values.numbers(row))
        matrix = np.array(rows, dtype=float).reshape(len(rows), whole(data["columns"], 0, 10**6))
        self.copied += matrix.size
        matrix.flags.writeable = False
        return matrix

    def point(self, data: Any) -> Point:
        return typed(self.decode(data), Point)

    def _marked(self, mark: str) -> Any:
        if mark.isdigit():
            return self._evaluation(int(mark))
        if mark[:1] == "-" and mark[1:].isdigit():
            return self._copies[int(mark)]
        return values.text(mark) if mark[:1] == "#" else values.NOT_FINITE[mark]

    def _evaluation(self, number: Any) -> Point:
        return self._tape[whole(number, 1, len(self._tape)) - 1]

    def _altered_copy(self, data: dict[str, Any]) -> Point:
        point = self._evaluation(data["of"])
        if "x" in data or "off" in data:
            x = values.vector(data.get("x", data.get("off")))
            require(x.shape == point.x.shape, "a point has the wrong number of variables")
            x = x if "x" in data else frozen(point.x + x / _TENTHS)
            require((abs(x - point.x) <= 1).all(), "a point is far from its evaluation")
            point = point.placed(x)
        if "rank" in data:
            violation, cost = values.numbers(data["rank"])
            point = point.ranked((violation, cost))
        if "f" in data:
            point = point.estimated(values.number(data["f"]), point.rank)
        self._copies.append(point)
        return point

    def _patched(self, edits: Any, old: Any, in_full: Callable[[Any, int], Any]) -> list[Any]:
        items: list[Any] = []
        kept = 0
        for edit in typed(edits, list):
            if type(edit) is dict and "keep" in edit:
                start, stop = edit["keep"]
                kept += whole(stop, 0, len(old)) - whole(start, 0, stop)
                require(kept <= len(old), "a fact keeps more than there was")
                items.extend(old[start:stop])
            else:
                items.append(in_full(edit, len(items)))
        self.copied += kept
        return items
