"""The report of `reproduce`: our figures beside a paper's, with a verdict on each row."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from hybrid_engine import studies
from hybrid_engine.studies import AGREES, NOT_IMPLEMENTED, PaperTable, Row, Summary
from hybrid_tui.study import cells
from hybrid_tui.study.report import Report
from hybrid_tui.study.table import Table, TableColumn

VERDICT_RULES = (
    f"A row agrees if our evaluations are within a factor of {studies.COST_FACTOR:g} of the "
    f"paper's and our success within {studies.SUCCESS_MARGIN * 100:.0f} points; where final "
    f"values count, if our mean is within {studies.VALUE_MARGIN:.1%}."
)
LOOSE_TEST = (
    "Where the paper's test of success is looser than it states, compare errors: ours is the mean "
    "over our best runs, taking the same share of the runs as the paper counts as successes."
)
NO_SUCCESS_RATE = "The paper gives no success rate, so we ask the least that its mean allows."
_NAMES = (TableColumn("problem", numeric=False), TableColumn("algorithm", numeric=False))
_SUCCESS = tuple(TableColumn(head, 1) for head in ("evaluations", "paper", "success", "paper"))
_VERDICT = TableColumn("verdict", 1, numeric=False)
_VALUE_COLUMNS = (
    *_NAMES,
    *(TableColumn(head, 1) for head in ("mean f", "paper")),
    _VERDICT,
    *(TableColumn(head, 2) for head in ("best f", "paper", "worst f", "paper")),
    *(TableColumn(head, 3) for head in ("evaluations", "paper", "feasible")),
)
_PUBLISHED = (
    *("runs", "mean_evaluations", "sd_evaluations", "mean_error", "best_f", "mean_f", "worst_f"),
    "note",
)
# A caveat that the protocol meets needs no note of its own.
_MET_BY_PROTOCOL = ("counted to the method's own end",)


def reproduce_report(results: Mapping[PaperTable, Sequence[Row]], additions: bool) -> Report:
    tables = [paper_table(table, rows, additions) for table, rows in results.items()]
    return Report(tables, [_record(row) for rows in results.values() for row in rows])


def paper_table(table: PaperTable, rows: Sequence[Row], additions: bool) -> Table:
    made = [row.ours.runs for row in rows if row.ours]
    least, most = min(made, default=0), max(made, default=0)
    runs = f"{least}" if least == most else f"{least} to {most}"
    notes = [
        f"Rows: {tally_verdicts(rows)}.",
        f"Runs of each: {runs} (the paper: {table.runs}), with our additions "
        f"{'on' if additions else 'off'}. {table.protocol.text}",
        VERDICT_RULES,
        *caveats(rows),
    ]
    if table.protocol.judged_by == "values":
        return Table(table.title, _VALUE_COLUMNS, list(map(_value_cells, rows)), notes)
    columns = [*_NAMES, *_SUCCESS, _VERDICT]
    lines = list(map(_success_cells, rows))
    if any(row.published.mean_error or row.published.loosely_judged for row in rows):
        columns += [TableColumn("error", 2), TableColumn("paper", 2)]
        for line, row in zip(lines, rows, strict=True):
            line += [cells.value(row.mean_error, 2), cells.value(row.published.mean_error, 2)]
    notes.insert(2, "Evaluations are the mean of the successes.")
    if table.protocol.stop_at_target and all(row.published.success_rate is None for row in rows):
        notes.insert(4, NO_SUCCESS_RATE)
    if any(row.ours and row.published.loosely_judged for row in rows):
        notes.append(LOOSE_TEST)
    return Table(table.title, columns, lines, notes)


def tally_verdicts(rows: Sequence[Row]) -> str:
    counts = Counter(row.verdict for row in rows).most_common()
    return ", ".join(
        f"{n} {'agree' if verdict == AGREES and n > 1 else verdict}" for verdict, n in counts
    )


def caveats(rows: Sequence[Row]) -> Iterator[str]:
    if lacking := [r.published.algorithm for r in rows if r.verdict == NOT_IMPLEMENTED]:
        yield f"Quoted rivals that we do not implement: {', '.join(dict.fromkeys(lacking))}."
    ran = [row for row in rows if row.ours]
    groups: dict[tuple[bool, str], list[Row]] = defaultdict(list)
    for row in ran:
        if row.published.caveat and row.published.caveat not in _MET_BY_PROTOCOL:
            groups[row.published.comparable, row.published.caveat].append(row)
    for (comparable, caveat), some in sorted(groups.items(), key=lambda group: group[0][0]):
        yield f"{'Note on' if comparable else 'Not comparable:'} {_which(some, ran)}: {caveat}."
    for row in ran:
        if row.ours and row.ours.failed_runs:
            yield f"Failed runs of {_which([row], ran)}: {row.ours.failed_runs}."


def _which(some: Sequence[Row], among: Sequence[Row]) -> str:
    """The shortest way to name these rows: by problem, by algorithm or by both."""
    problems = list(dict.fromkeys(row.published.problem for row in some))
    algorithms = list(dict.fromkeys(row.published.algorithm for row in some))
    if len(some) == sum(row.published.algorithm in algorithms for row in among):
        return ", ".join(algorithms)
    if len(some) == sum(row.published.problem in problems for row in among):
        return ", ".join(problems)
    return "; ".join(
        f"{name} on {', '.join(r.published.problem for r in some if r.published.algorithm == name)}"
        for name in algorithms
    )


def _success_cells(row: Row) -> list[str]:
    theirs = row.published
    return [
        theirs.problem,
        theirs.algorithm,
        cells.count(row.evaluations),
        cells.count(theirs.mean_evaluations),
        cells.success(row.ours) if row.ours and not theirs.loosely_judged else cells.NOTHING,
        cells.percent(theirs.success_rate),
        row.verdict,
    ]


def _value_cells(row: Row) -> list[str]:
    theirs, ours = row.published, row.ours

    def both(name: str) -> list[str]:
        return [cells.value(getattr(each, name, None)) for each in (ours, theirs)]

    return [
        theirs.problem,
        theirs.algorithm,
        *both("mean_f"),
        row.verdict,
        *both("best_f"),
        *both("worst_f"),
        cells.count(row.evaluations),
        cells.count(theirs.mean_evaluations),
        cells.percent(ours.feasible_runs / ours.runs if ours else None),
    ]


def _record(row: Row) -> dict[str, Any]:
    theirs = row.published
    ours = asdict(row.ours) if row.ours else dict.fromkeys(each.name for each in fields(Summary))
    del ours["rank"], ours["within_noise_of"]
    return {
        "paper": theirs.paper,
        "table": theirs.table,
        **ours,
        "problem": theirs.problem,
        "mean_evaluations": row.evaluations,
        "mean_error": row.mean_error,
        "verdict": row.verdict,
        "caveat": theirs.caveat,
        "evaluations_ratio": row.ratio,
        "published_algorithm": theirs.algorithm,
        "published_success_rate": theirs.success_rate,
        **{f"published_{name}": getattr(theirs, name) for name in _PUBLISHED},
    }
