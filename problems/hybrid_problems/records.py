"""Take typed fields out of stored data, which may be damaged."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from hybrid_problems.errors import InputError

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
