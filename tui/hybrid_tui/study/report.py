"""A study's report: tables for people, and flat records for programs."""

import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hybrid_engine.logs import replacing
from hybrid_problems import InputError
from hybrid_tui.exports.escaping import write_csv
from hybrid_tui.study.table import Table


@dataclass(frozen=True)
class Report:
    tables: Sequence[Table]
    records: Sequence[dict[str, Any]]

    def text(self, width: int | None = None) -> str:
        return "\n\n".join(table.text(width) for table in self.tables)

    def save(self, path: Path) -> None:
        """Write the file in the format that its name asks for."""
        content = writer_for(path)(self)
        with replacing(path) as file:
            file.write(content)

    def json(self) -> str:
        return json.dumps(self.records, allow_nan=False, indent=1) + "\n"

    def csv(self) -> str:
        text = io.StringIO()
        rows = (
            [" ".join(cell) if isinstance(cell, tuple) else cell for cell in record.values()]
            for record in self.records
        )
        write_csv(text, self.records[0] if self.records else (), rows)
        return text.getvalue()

    def markdown(self) -> str:
        return "\n\n".join(table.markdown() for table in self.tables) + "\n"

    def latex(self) -> str:
        parts = [r"% Needs \usepackage{booktabs,longtable}", *(t.latex() for t in self.tables)]
        return "\n\n".join(parts) + "\n"


WRITERS: dict[str, Callable[[Report], str]] = {
    ".csv": Report.csv,
    ".json": Report.json,
    ".md": Report.markdown,
    ".tex": Report.latex,
}


def writer_for(path: Path) -> Callable[[Report], str]:
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"Cannot export to {path}: its name must end in {', '.join(WRITERS)}.")
    return WRITERS[path.suffix.lower()]
