"""A kind of variable as plain data, for run logs."""

import math
from typing import Any

from hybrid_problems.kinds import Choice, Integer, Kind, Real, is_number, is_plain
from hybrid_problems.records import StoredObject


def bound_data(bound: float) -> float | None:
    """Strict JSON has no infinity."""
    return bound if math.isfinite(bound) else None


def kind_data(kind: Kind) -> dict[str, Any] | None:
    """What its bounds and integrality do not say, if anything. A category's code is left out."""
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
