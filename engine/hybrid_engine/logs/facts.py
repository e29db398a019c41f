"""A step's facts as JSON, and back. What the fact held last time is not written again.

| Fact                       | JSON                                                       |
|----------------------------|------------------------------------------------------------|
| finite number, string      | itself; a leading # is doubled                             |
| NaN, infinity              | "#nan", "#inf", "#-inf"                                    |
| evaluation 12              | "#12"                                                      |
| the same, moved or ranked  | {"of": 12, "x": […], "rank": […]}                          |
| the third last of those    | "#-3"                                                      |
| vector, matrix             | {"vector": […]}, {"rows": […], "columns": 2}               |
| tuple                      | […]                                                        |

In a tuple or among rows, {"keep": [i, j]} stands for the entries i to j − 1 of last time.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from hybrid_engine.core.point import Point, Rank, Vector, frozen
from hybrid_engine.logs import fields
from hybrid_engine.logs.fields import Damaged, require, spell_all, typed, whole

MAX_DEPTH = 4
_MOST_REMEMBERED = 50_000
# Packed steps, which are only read, give a position as `off`: tenths from its evaluation.
_TENTHS = 10


class FactEncoder:
    def __init__(self, tape: Sequence[Point]) -> None:
        self._tape = tape
        self._held: dict[tuple[int, bytes, Rank], int] = {}

    def encode(self, fact: Any, before: Any = None) -> Any:
        if isinstance(fact, Point):
            return self.point(fact)
        if isinstance(fact, float | np.floating):
            return float(fact) if math.isfinite(fact) else f"#{float(fact)!r}"
        if isinstance(fact, tuple | list):
            return self._tuple(fact, before if isinstance(before, tuple) else ())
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
        if key in self._held:
            return f"#{self._held[key] - len(self._held)}"
        change: dict[str, Any] = {}
        if key[1] != taped.x.tobytes():
            change["x"] = point.x.tolist()
        if point.rank != taped.rank:
            change["rank"] = spell_all(point.rank)
        if point.f != taped.f and math.isfinite(point.f):
            change["f"] = point.f
        if not change:
            return f"#{point.number}"
        if len(self._held) >= _MOST_REMEMBERED:
            self._held.clear()
        self._held[key] = len(self._held)
        return {"of": point.number, **change}

    def _tuple(self, items: Sequence[Any], before: Sequence[Any]) -> list[Any]:
        def fresh(i: int) -> Any:
            return self.encode(items[i], before[i] if i < len(before) else None)

        return _edits(list(map(_key, items)), list(map(_key, before)), fresh)


def _key(item: Any) -> Hashable:
    """Equal for entries that are the same. A plain value is as short as a reference to it."""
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
        return {"vector": spell_all(array.ravel().tolist())}
    old = before.astype(float, copy=False) if _is_matrix(before) else ()
    rows = _edits(
        [row.tobytes() for row in array],
        [row.tobytes() for row in old],
        lambda i: spell_all(array[i].tolist()),
    )
    return {"rows": rows, "columns": array.shape[1]}


def _is_matrix(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim == 2


def _edits(
    new: Sequence[Hashable], old: Sequence[Hashable], fresh: Callable[[int], Any]
) -> list[Any]:
    places = {key: place for place, key in enumerate(old)}
    edits: list[Any] = []
    run: list[int] = []
    for i, key in enumerate(new):
        place = places.pop(key, None)
        if place is None:
            edits.append(fresh(i))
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
        """Entries taken over from earlier values, which a small file could make endless."""
        self._tape = tape
        self._held: list[Point] = []

    def decode(self, data: Any, before: Any = None, depth: int = 0) -> Any:
        kind = type(data)
        if kind is float or kind is bool:
            return data
        if kind is str:
            return self._marked(data[1:]) if data[:1] == "#" else fields.text(data)
        if kind is int:
            return whole(data, -(2**63))
        if kind is list:
            require(depth < MAX_DEPTH, "a fact is nested too deeply")
            old = before if type(before) is tuple else ()

            def fresh(item: Any, i: int) -> Any:
                return self.decode(item, old[i] if i < len(old) else None, depth + 1)

            return tuple(self._edited(data, old, fresh))
        if "of" in typed(data, dict):
            return self._new_held(data)
        if "vector" in data:
            return fields.vector(data["vector"])
        old_rows = before if _is_matrix(before) else ()
        rows = self._edited(data["rows"], old_rows, lambda row, _: fields.numbers(row))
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
            return self._held[int(mark)]
        return fields.text(mark) if mark[:1] == "#" else fields.NOT_FINITE[mark]

    def _evaluation(self, number: Any) -> Point:
        return self._tape[whole(number, 1, len(self._tape)) - 1]

    def _new_held(self, data: dict[str, Any]) -> Point:
        point = self._evaluation(data["of"])
        if "x" in data or "off" in data:
            x = fields.vector(data.get("x", data.get("off")))
            require(x.shape == point.x.shape, "a point has the wrong number of variables")
            x = x if "x" in data else frozen(point.x + x / _TENTHS)
            require((abs(x - point.x) <= 1).all(), "a point is far from its evaluation")
            point = point.placed(x)
        if "rank" in data:
            violation, cost = fields.numbers(data["rank"])
            point = point.ranked((violation, cost))
        if "f" in data:
            point = point.estimated(fields.number(data["f"]), point.rank)
        self._held.append(point)
        return point

    def _edited(self, edits: Any, old: Any, fresh: Callable[[Any, int], Any]) -> list[Any]:
        items: list[Any] = []
        kept = 0
        for edit in typed(edits, list):
            if type(edit) is dict and "keep" in edit:
                start, stop = edit["keep"]
                kept += whole(stop, 0, len(old)) - whole(start, 0, stop)
                if kept > len(old):
                    raise Damaged("a fact keeps more than there was")
                items.extend(old[start:stop])
            else:
                items.append(fresh(edit, len(items)))
        self.copied += kept
        return items
