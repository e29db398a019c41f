"""The report of `bench`: each pair's figures, and each algorithm's over all the problems."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean, geometric_mean

from hybrid_engine.studies import Summary
from hybrid_tui.study import cells
from hybrid_tui.study.report import Report
from hybrid_tui.study.table import Table, TableColumn

_UNSOLVED_BUDGETS = 10
_PAIR_COLUMNS = (
    TableColumn("problem", numeric=False),
    TableColumn("algorithm", numeric=False),
    TableColumn("success", 1),
    TableColumn("ERT", 1),
    TableColumn("95% interval", 1),
    TableColumn("standing", 1, numeric=False),
    *(TableColumn(head, 2) for head in ("min", "mean", "max", "SD")),
    *(TableColumn(head, 3) for head in ("best f", "mean f", "worst f")),
    *(TableColumn(head, 3) for head in ("runs", "feasible", "failed")),
)
_OVERALL_COLUMNS = (
    TableColumn("algorithm", numeric=False),
    *(TableColumn(head, 1) for head in ("mean success", "solved in 90% of runs", "ERT")),
)


def bench_report(summaries: Sequence[Summary]) -> Report:
    tables = [_pairs_table(summaries), *_overall_table(summaries)] if summaries else []
    return Report(tables, [asdict(summary) for summary in summaries])


def _grouped(summaries: Sequence[Summary], by: str) -> dict[str, list[Summary]]:
    groups = defaultdict(list)
    for summary in summaries:
        groups[getattr(summary, by)].append(summary)
    return groups


def _pairs_table(summaries: Sequence[Summary]) -> Table:
    by_problem, runs = _grouped(summaries, "problem"), {summary.runs for summary in summaries}
    needed = {
        "standing": any(len(rivals) > 1 for rivals in by_problem.values()),
        "runs": len(runs) > 1,
        "feasible": any(s.feasible_runs + s.failed_runs < s.runs for s in summaries),
        "failed": any(s.failed_runs for s in summaries),
    }
    columns = [column for column in _PAIR_COLUMNS if needed.get(column.head, True)]
    rows = [cells.of_pair(summary, by_problem[summary.problem]) for summary in summaries]
    budgets = " or ".join(map(cells.count, sorted({summary.budget for summary in summaries})))
    title = (
        f"{'Up to ' if len(runs) > 1 else ''}{max(runs):,} run{'s' * (max(runs) > 1)} of each pair "
        f"from seed {summaries[0].first_seed}, with a budget of {budgets}"
        f"{', optima shifted' if any(summary.shifted for summary in summaries) else ''}"
    )
    notes = [
        "ERT is the evaluations of all runs over the number of successes; "
        "min, mean, max and SD are the evaluations of the successes."
    ]
    if needed["standing"]:
        notes.append(
            "Within noise: chance alone could explain the gap to the best on that problem "
            "(a permutation test at 5%, on ERT, or on final values where neither succeeds)."
        )
        if min(runs) < 4:
            notes.append("It takes 4 runs of each to tell any gap from noise.")
    if needed["feasible"]:
        notes.append("Final values are of the runs that ended feasible.")
    if no_target := list(dict.fromkeys(s.problem for s in summaries if s.target is None)):
        notes.append(f"Without a target there is no success to count: {', '.join(no_target)}.")
    return Table(title, columns, [[row[column.head] for column in columns] for row in rows], notes)


def _overall_table(summaries: Sequence[Summary]) -> Iterator[Table]:
    """Each algorithm's averages over the problems that have a target, if several do."""
    with_target = [summary for summary in summaries if summary.target is not None]
    problems, by_algorithm = _grouped(with_target, "problem"), _grouped(with_target, "algorithm")
    if len(problems) < 2:
        return
    rows = [
        [
            name,
            cells.percent(fmean(s.success_rate for s in own)),
            f"{sum(s.success_rate >= 0.9 for s in own)} of {len(own)}",
            cells.count(geometric_mean(s.ert or _UNSOLVED_BUDGETS * s.budget for s in own)),
        ]
        for name, own in by_algorithm.items()
    ]
    notes = ["ERT is a geometric mean here; an unsolved problem counts as ten budgets."]
    if fewer := [name for name, own in by_algorithm.items() if len(own) < len(problems)]:
        notes.append(f"Ran on fewer problems, and so cannot be compared: {', '.join(fewer)}.")
    yield Table(f"Over the {len(problems)} problems", _OVERALL_COLUMNS, rows, notes)
