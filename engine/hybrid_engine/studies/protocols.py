"""The published tables, and how their papers made the runs behind them."""

from dataclasses import dataclass
from typing import Literal

from hybrid_engine.studies.published import PAPERS, PublishedResult, figures
from hybrid_problems import InputError, Problem
from hybrid_problems.catalogue import PAPER_GOALS
from hybrid_problems.errors import match_name


@dataclass(frozen=True)
class Protocol:
    text: str
    max_evaluations: int | None
    """None gives each row the evaluations that it was published with."""
    stop_at_target: bool
    judged_by: Literal["successes", "values"] = "successes"


PAPERS_BUDGET = 20_000
_TO_TARGET = Protocol(
    "A run succeeds, and stops, within 1e-4 of the optimum or at the paper's looser goal. "
    "The budget is 20,000.",
    PAPERS_BUDGET,
    True,
)
# The thesis has no budget here. Ours is five times its largest mean, and only a safety limit.
_TO_OWN_END = Protocol(
    "A run goes on until the method stops, and succeeds within 1e-4·|f*| + 1e-6 of the optimum.",
    200_000,
    False,
)
_TO_FINE_MESH = Protocol(
    "A run goes on until its mesh is under 1e-4, or for 50,000 evaluations.",
    50_000,
    False,
    "values",
)
_TO_THEIR_COST = Protocol(
    "A run's budget is the published mean, and its final value is what counts. Without our "
    "additions FSA cannot fit itself to a budget, so it goes on until it stops by itself.",
    None,
    False,
    "values",
)


@dataclass(frozen=True)
class PaperTable:
    paper: str
    number: str
    subject: str
    runs: int
    protocol: Protocol = _TO_TARGET

    @property
    def title(self) -> str:
        return f"{PAPERS[self.paper]}, table {self.number}: {self.subject}"

    @property
    def rows(self) -> list[PublishedResult]:
        """Problem by problem, and otherwise as printed."""
        rows = [row for row in figures() if (row.paper, row.table) == (self.paper, self.number)]
        problems = [row.problem for row in rows]
        return sorted(rows, key=lambda row: problems.index(row.problem))


# Where an ablation states no number of runs, it gets that of the tables which share its means.
TABLES = (
    PaperTable("hsaps", "4", "HSAPS with and without Nelder-Mead, integer", 50),
    PaperTable("hsaps", "5", "HSAPS and particle swarms, integer", 50),
    PaperTable("hsaps", "6", "HSAPS and SAHPS, integer", 30),
    PaperTable("hsaps", "7", "HSAPS and branch and bound, integer", 30),
    PaperTable("hsaps", "9", "HSAPS with and without Nelder-Mead, minimax", 30),
    PaperTable("hsaps", "10", "HSAPS, HPS2 and particle swarms, minimax", 100),
    PaperTable("hsaps", "11", "HSAPS and SAHPS, minimax", 30),
    PaperTable("hsaps", "12", "HSAPS and SQP, minimax", 30),
    PaperTable("hcsnm", "5", "HCSNM and its two parts, integer", 50),
    PaperTable("hcsnm", "6", "HCSNM and particle swarms, integer", 50),
    PaperTable("hcsnm", "7", "HCSNM and other metaheuristics, integer", 50),
    PaperTable("hcsnm", "8", "HCSNM and branch and bound, integer", 30),
    PaperTable("hcsnm", "11", "HCSNM and its two parts, minimax", 100),
    PaperTable("hcsnm", "12", "HCSNM, HPS2 and particle swarms, minimax", 100),
    PaperTable("hcsnm", "13", "HCSNM and other metaheuristics, minimax", 100),
    PaperTable("hcsnm", "14", "HCSNM and SQP, minimax", 30),
    PaperTable("hbds", "5", "HBDS with and without Nelder-Mead, integer", 50),
    PaperTable("hbds", "6", "HBDS and particle swarms, integer", 50),
    PaperTable("hbds", "7", "HBDS and other metaheuristics, integer", 50),
    PaperTable("hbds", "8", "HBDS and branch and bound, integer", 30),
    PaperTable("thesis", "2.1", "success of SDS, SSA and DSSA", 100, _TO_OWN_END),
    PaperTable("thesis", "2.2", "SSA and DSSA", 100, _TO_OWN_END),
    PaperTable("thesis", "3.1", "SCGA", 100, _TO_OWN_END),
    PaperTable("thesis", "3.3", "SCGA and a simplex GA, Yang-Douglas", 100, _TO_OWN_END),
    PaperTable("thesis", "3.4", "SCGA and simplex GAs, foxholes", 100, _TO_OWN_END),
    PaperTable("thesis", "4.2", "plain and heuristic pattern search", 100, _TO_FINE_MESH),
    PaperTable("thesis", "4.4", "SAHPS", 100, _TO_OWN_END),
    PaperTable("thesis", "5.3", "the two directed tabu searches", 100, _TO_OWN_END),
    PaperTable("thesis", "6.2", "FSA, G1 to G13", 30, _TO_THEIR_COST),
    PaperTable("thesis", "6.4", "FSA and a GA, welded beam", 30, _TO_THEIR_COST),
    PaperTable("thesis", "6.5", "FSA and a GA, pressure vessel", 30, _TO_THEIR_COST),
    PaperTable("thesis", "6.6", "FSA and a GA, spring", 30, _TO_THEIR_COST),
)

_REPEATS = "repeats table {} beside figures quoted for methods that we do not implement"
_THESIS_TABLES_LEFT_OUT = {
    "2.3": "starts from points that the thesis does not print",
    "2.4": _REPEATS.format("2.2"),
    "2.5": _REPEATS.format("2.2"),
    "3.2": _REPEATS.format("3.1"),
    "4.1": "tests a single descent direction, not a search",
    "5.4": _REPEATS.format("5.3"),
    "5.5": _REPEATS.format("5.3"),
    "5.7": "gives only gaps averaged over 40 problems, which the largest values swamp",
    "6.3": _REPEATS.format("6.2"),
}


def find_tables(paper: str, number: str | None = None) -> list[PaperTable]:
    """One table, all of a paper's, or with `all` every one."""
    paper = match_name(paper, [*PAPERS, "all"], "paper")
    tables = [table for table in TABLES if paper in (table.paper, "all")]
    if number is None:
        return tables
    if paper == "all":
        raise InputError(f"Say which paper's table that is: {', '.join(PAPERS)}.")
    number = number.lower().removeprefix("table").strip()
    if found := [table for table in tables if table.number == number]:
        return found
    if paper == "thesis" and number in _THESIS_TABLES_LEFT_OUT:
        raise InputError(f"Table {number} is not rerun: it {_THESIS_TABLES_LEFT_OUT[number]}.")
    raise InputError(
        f"{paper} has no table of results numbered {number[:20]!r}. "
        f"Choose from {', '.join(table.number for table in tables)}."
    )


def goal_for(row: PublishedResult, problem: Problem) -> float | None:
    """The value that the paper counts as a success, where that is not our target."""
    assert problem.optimum is not None
    if "looser than the optimum" in row.note:
        return PAPER_GOALS[row.problem]
    if "tolerance relaxed to 1e-4" in row.note:
        return problem.optimum + 1e-4 * abs(problem.optimum) + 1e-4
    # HBDS table 6 asks for 1e-6, which on its integer problems is the same test as 1e-4.
    return None


def settings_for(row: PublishedResult, problem: Problem) -> dict[str, object]:
    """What the paper sets for this row that is not the algorithm's default."""
    family = row.problem.partition("-")[0]
    settings: dict[str, object] = {}
    if row.algorithm == "dssa" and family in ("shekel", "griewank", "shubert"):
        settings["cooling"] = 0.7
        if family != "shubert":
            settings["best_list"] = 2 * problem.dimension
    if row.algorithm == "scga" and family in ("easom", "shubert", "bohachevsky", "shekel"):
        # The thesis takes from 2 to 5, by the problem, and does not say which where.
        settings["per_axis"] = 3
    if row.algorithm == "ga":
        # Only the HBDS paper states it, but the HCSNM paper prints the same figures.
        settings["crossover"] = 0.8
    if row.table == "4.2":
        settings["first_mesh"] = 1
    if "equalities relaxed to 1e-6" in row.note:
        settings["eq_tolerance"] = 1e-6
    return settings
