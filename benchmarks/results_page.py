"""Write the figures of docs/evidence/results.md: the papers' methods beside their own results.

    python benchmarks/results_page.py [--out FILE] [--jobs N] [--full]

Only the text between the page's two markers is replaced.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from hybrid_engine.evaluation.workers.pool import Pool
from hybrid_engine.studies import reproduction as verdicts
from hybrid_engine.studies.plan import Plan
from hybrid_engine.studies.protocols import PaperTable, find_tables
from hybrid_engine.studies.reproduction import Reproduction, Row
from hybrid_engine.studies.store import Store
from hybrid_engine.studies.study import Study
from hybrid_tui.cli.run_study import progress
from hybrid_tui.study import cells
from hybrid_tui.study.reproduce_report import LOOSE_TEST, VERDICT_RULES, tally_verdicts
from hybrid_tui.study.table import Table, TableColumn

PAGE = Path(__file__).parents[1] / "docs/evidence/results.md"
BEGIN, END = "<!-- figures -->", "<!-- end of figures -->"
MARKS = {verdicts.AGREES: "", verdicts.BETTER: " ▲", verdicts.NOT_COMPARABLE: " †"}
SHORT = " ▼"


class Source(NamedTuple):
    section: str
    algorithm: str
    paper: str
    numbers: str
    runs: int
    """Fewer than the paper's where a run is slow."""

    @property
    def tables(self) -> list[PaperTable]:
        return [find_tables(self.paper, number)[0] for number in self.numbers.split(", ")]


INTEGER, MINIMAX = "Integer problems", "Minimax problems"
SIMPLEX, PATTERN = "Global problems: the simplex methods", "Global problems: the pattern methods"
ERRORS = "Global problems: errors of ssa"
CONSTRAINED = "Constrained problems: final values of fsa"
SOURCES = (
    Source(INTEGER, "hsaps", "hsaps", "5", 50),
    Source(INTEGER, "hcsnm", "hcsnm", "6", 50),
    Source(INTEGER, "hbds", "hbds", "6", 50),
    Source(MINIMAX, "hsaps", "hsaps", "10", 20),
    Source(MINIMAX, "hcsnm", "hcsnm", "12", 20),
    Source(SIMPLEX, "sds", "thesis", "2.1", 20),
    Source(ERRORS, "ssa", "thesis", "2.2", 5),
    Source(SIMPLEX, "dssa", "thesis", "2.2", 20),
    Source(SIMPLEX, "scga", "thesis", "3.1", 10),
    Source(PATTERN, "hps", "thesis", "4.2", 10),
    Source(PATTERN, "sahps", "thesis", "4.4", 50),
    Source(PATTERN, "dts-nms", "thesis", "5.3", 30),
    Source(PATTERN, "dts-aps", "thesis", "5.3", 30),
    Source(CONSTRAINED, "fsa", "thesis", "6.2, 6.4, 6.5, 6.6", 3),
)
HARD_FOR_FSA = ("G2", "G10", "pressure-vessel")
"""Its final values vary most on these, so they always get as many runs as the thesis made."""
# The additions to the others seldom bear on the thesis's problems. FSA without its additions has
# no budget to keep to, and so is not on equal terms.
WITH_ADDITIONS = ("hsaps", "hcsnm", "hbds", "scga")
Results = dict[Source, list[Row]]


def rerun(out: Path | None, jobs: int | None, full: bool) -> tuple[Results, Results]:
    """The rows with our additions, and without."""
    reruns = {
        (source, additions): Reproduction(
            source.tables, additions=additions, only=[source.algorithm]
        )
        for source in SOURCES
        for additions in (True, False)
        if additions or source.algorithm in WITH_ADDITIONS
    }
    plan = Plan()
    for (source, _), each in reruns.items():
        for pair, seeds in each.plan.seeds.items():
            every = full or pair.problem in HARD_FOR_FSA
            plan.seeds[pair] = seeds if every else seeds[: source.runs]
    with Pool(jobs) as pool, Store(out) if out else nullcontext() as store:
        study = Study(plan, store, lambda notice: print(notice, file=sys.stderr))
        with progress(study) as show:
            for _ in study.run(pool):
                show()
    if study.failed:
        sys.exit("Some runs failed, so the page is left as it was.")

    def rows(source: Source, additions: bool) -> list[Row]:
        if (each := reruns.get((source, additions))) is None:
            return []
        return [row for t in source.tables for row in each.rows(t, study.tallies) if row.ours]

    return {s: rows(s, True) for s in SOURCES}, {s: rows(s, False) for s in SOURCES}


def overview(added: Results) -> Table:
    columns = [
        *(TableColumn(head, numeric=False) for head in ("method", "paper and table")),
        *map(TableColumn, ("runs", "success", "published success", "cost")),
        TableColumn("problems", numeric=False),
    ]
    lines = [
        [
            source.algorithm,
            f"{source.paper} {source.numbers}",
            " or ".join(map(str, sorted({row.ours.runs for row in rows}))),
            mean_success(rows, ours=True),
            mean_success(rows, ours=False),
            cost(rows),
            tally_verdicts(rows),
        ]
        for source, rows in added.items()
    ]
    notes = [
        "Runs are for each problem. Success is the mean over the problems that can be compared. "
        "Cost is our evaluations divided by the paper's, as a geometric mean over those that we "
        "solve at least once.",
        VERDICT_RULES,
        "In the tables of problems, a cell reads ours / the paper's. Each is the mean evaluations "
        "of the successful runs, with the success rate where it is not 100%. ▲ is better, ▼ falls "
        "short, and † cannot be compared.",
    ]
    return Table("Overview", columns, lines, notes)


def without_additions(plain: Results) -> Table:
    columns = [
        *(TableColumn(head, numeric=False) for head in ("method", "paper and table")),
        *map(TableColumn, ("success", "cost")),
    ]
    lines = [
        [source.algorithm, f"{source.paper} {source.numbers}", mean_success(rows, True), cost(rows)]
        for source, rows in plain.items()
        if rows
    ]
    note = (
        "The runs of the overview, with `--no-additions`. Cost leaves out the problems that are "
        "never solved, so it may cover fewer than it does there."
    )
    return Table("Without our additions", columns, lines, [note])


def judged(rows: list[Row]) -> list[Row]:
    return [r for r in rows if r.published.comparable and r.published.success_rate is not None]


def mean_success(rows: list[Row], ours: bool) -> str:
    rates = [(row.ours if ours else row.published).success_rate for row in judged(rows)]
    return cells.percent(fmean(rates) if rates else None)


def cost(rows: list[Row]) -> str:
    ratios = [row.ratio for row in judged(rows) if row.ratio]
    return f"{geometric_mean(ratios):.2f}" if ratios else cells.NOTHING


def sections(added: Results) -> Iterator[Table]:
    grouped: dict[str, list[Source]] = defaultdict(list)
    for source in SOURCES:
        grouped[source.section].append(source)
    for title, sources in grouped.items():
        if special := {CONSTRAINED: values_table, ERRORS: errors_table}.get(title):
            yield special(title, added[sources[0]])
            continue
        grid = {(r.published.problem, s): cell(r) for s in sources for r in added[s]}
        problems = sorted({problem for problem, _ in grid}, key=natural_order)
        columns = [
            TableColumn("problem", numeric=False),
            *(TableColumn(s.algorithm) for s in sources),
        ]
        yield Table(
            title, columns, [[p, *(grid.get((p, s), "") for s in sources)] for p in problems]
        )


def natural_order(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def cell(row: Row) -> str:
    def half(evaluations: float | None, rate: float | None) -> str:
        if evaluations is None or row.published.mean_evaluations is None:
            return cells.percent(rate)
        return cells.count(evaluations) + ("" if rate in (1, None) else f" ({cells.percent(rate)})")

    theirs = row.published
    ours = half(row.evaluations, None if theirs.success_rate is None else row.ours.success_rate)
    mark = MARKS.get(row.verdict, SHORT)
    return f"{ours} / {half(theirs.mean_evaluations, theirs.success_rate)}{mark}"


def errors_table(title: str, rows: list[Row]) -> Table:
    heads = ("error", "published error", "evaluations", "published evaluations")
    lines = [
        [
            row.published.problem,
            *(cells.value(each.mean_error, 2) for each in (row, row.published)),
            *map(cells.count, (row.evaluations, row.published.mean_evaluations)),
        ]
        for row in sorted(rows, key=lambda row: natural_order(row.published.problem))
    ]
    columns = [TableColumn("problem", numeric=False), *map(TableColumn, heads)]
    return Table(title, columns, lines, [LOOSE_TEST])


def values_table(title: str, rows: list[Row]) -> Table:
    heads = ("runs", "best", "published best", "mean", "published mean", "evaluations", "budget")
    lines = [
        [
            row.published.problem,
            str(row.ours.runs),
            *map(cells.value, (row.ours.best_f, row.published.best_f)),
            cells.value(row.ours.mean_f) + MARKS.get(row.verdict, SHORT),
            cells.value(row.published.mean_f),
            *map(cells.count, (row.evaluations, row.ours.budget)),
        ]
        for row in rows
    ]
    feasible, runs = (sum(getattr(r.ours, n) for r in rows) for n in ("feasible_runs", "runs"))
    note = (
        f"The thesis made 30 runs of each, and its mean evaluations are our budget. {feasible} of "
        f"our {runs} runs end feasible."
    )
    return Table(
        title, [TableColumn("problem", numeric=False), *map(TableColumn, heads)], lines, [note]
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, help="keep the runs here, and resume from them")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--full", action="store_true", help="as many runs as the papers made")
    asked = parser.parse_args()
    added, plain = rerun(asked.out, asked.jobs, asked.full)
    tables = [overview(added), without_additions(plain), *sections(added)]
    figures = "\n\n".join(table.markdown() for table in tables)
    before, rest = PAGE.read_text(encoding="utf-8").split(BEGIN)
    PAGE.write_text(f"{before}{BEGIN}\n\n{figures}\n\n{END}{rest.split(END)[1]}", encoding="utf-8")
