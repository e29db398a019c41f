"""A Markdown table of steps."""

import re
from typing import TextIO

from hybrid_engine.observing import Record
from hybrid_tui.exports.escaping import markdown_text
from hybrid_tui.exports.rows import readable_steps, steps_of, title_of


def write_step_table(record: Record, steps: range | None, file: TextIO) -> None:
    problem = record.problem
    file.write(f"# {markdown_text(title_of(record))}, seed {record.settings.seed}\n\n")
    if problem.formula:
        first, *more = problem.formula.splitlines()
        lines = [f"{'Maximise' if problem.maximize else 'Minimise'} {first}", *more]
        # A fence longer than any run of backticks inside it cannot be closed early.
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", problem.formula))])
        file.write("\n".join([fence + "text", *lines, fence, "\n"]))
    heading, *rows = readable_steps(record, steps_of(record, steps))
    file.write(_row(heading) + "|" + " --- |" * len(heading) + "\n")
    file.writelines(map(_row, rows))


def _row(cells: list[str]) -> str:
    return f"| {' | '.join(map(markdown_text, cells))} |\n"
