"""Read type-checked fields from the JSON of a stored problem, and store kinds of variable."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from hybrid_problems.errors import InputError
from hybrid_problems.kinds import Choice, Integer, Kind, Real, is_number, is_plain

T = TypeVar("T")


class StoredObject:
    """A JSON object that is part of a stored problem."""

    def __init__(self, data: Any) -> None:
        if not isinstance(data, Mapping):
            raise InputError("The stored problem is damaged: it is not a table of fields.")
        self.data = data

    def one(self, key: str, kind: type[T]) -> T:
        return _checked(self.data.get(key), kind, key)

    def optional(self, key: str, kind: type[T]) -> T | None:
        return None if self.data.get(key) is None else self.one(key, kind)

    def many(self, key: str, kind: type[T], count: int | None = None) -> list[T]:
        return [_checked(value, kind, key) for value in self._list(key, count)]

    def many_or_none(self, key: str, kind: type[T], count: int | None = None) -> list[T | None]:
        return [None if v is None else _checked(v, kind, key) for v in self._list(key, count)]

    def _list(self, key: str, count: int | None) -> list[Any]:
        values = self.one(key, list)
        if count is not None and len(values) != count:
            raise InputError(f"The stored problem is damaged: `{key}` needs {count} entries.")
        return values


def _checked(value: Any, kind: type[T], key: str) -> T:
    if kind is float and type(value) is int and abs(value) < 1e308:
        value = float(value)
    if not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"The stored problem is damaged: `{key}` is missing or of the wrong kind.")
    return value


def bound_data(bound: float) -> float | None:
    """Strict JSON has no infinity."""
    return bound if math.isfinite(bound) else None


def kind_data(kind: Kind) -> dict[str, Any] | None:
    """A kind's step, scale or choices as JSON. A category's values are kept only if numeric."""
    if isinstance(kind, Choice):
        numbers = [float(v) for v in kind.values if is_number(v) and abs(v) < 1e308]
        data = {"values": numbers} if len(numbers) == len(kind.values) else {}
        return data if kind.ordered else {"names": list(kind.labels), **data}
    if is_plain(kind):
        return None
    return {"step": kind.step} if kind.step or isinstance(kind, Integer) else {"log": kind.log}


def read_kind(data: Any, lower: float | None, upper: float | None) -> Kind:
    """The kind that `kind_data` stored. Its integrality is given beside it."""
    record = StoredObject({} if data is None else data)
    if "names" in record.data:
        names = record.many("names", str)
        values = record.many("values", float, len(names)) if "values" in record.data else names
        return Choice(dict(zip(names, values, strict=True)))
    if "values" in record.data:
        return Choice(record.many("values", float))
    return Real(lower, upper, log=record.optional("log", bool), step=record.optional("step", float))
