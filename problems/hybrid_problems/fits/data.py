"""The columns that a fit uses, as plain data. A run log holds them."""

from dataclasses import dataclass
from typing import Any

from hybrid_problems.errors import InputError
from hybrid_problems.records import StoredObject


@dataclass(frozen=True)
class Column:
    name: str
    """As the model writes it."""
    title: str
    """As the table does."""
    values: tuple[float, ...]


@dataclass(frozen=True)
class Data:
    file: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    """What the user should know of how the table and the model were read. They are not stored."""
    evaluations: int = 0
    """Those of the model that went into finding and checking the start."""

    def plain(self) -> dict[str, Any]:
        columns = [{**vars(each), "values": list(each.values)} for each in self.columns]
        return {"file": self.file, "columns": columns}

    @classmethod
    def read(cls, record: StoredObject) -> "Data":
        columns = tuple(
            Column(each.one("name", str), each.one("title", str), tuple(each.many("values", float)))
            for each in map(StoredObject, record.many("columns", dict))
        )
        if len({len(each.values) for each in columns}) != 1 or not columns[0].values:
            raise InputError("The stored problem is damaged: its columns are empty or uneven.")
        return cls(record.one("file", str), columns)
