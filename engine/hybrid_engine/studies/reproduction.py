"""Rerun published tables, and judge each row against ours."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid_engine.studies.entrant import Entrant
from hybrid_engine.studies.plan import Pair, Plan, make_pair, seed_range
from hybrid_engine.studies.protocols import PAPERS_BUDGET, PaperTable, goal_for, settings_for
from hybrid_engine.studies.published import PublishedResult
from hybrid_engine.studies.result import Tally
from hybrid_engine.studies.statistics import Summary, summarise
from hybrid_engine.studies.subject import Subject
from hybrid_problems import get_problem

COST_FACTOR, SUCCESS_MARGIN, VALUE_MARGIN = 1.5, 0.15, 1e-3
UNFITTED_BUDGET = 2_000_000
"""A safety limit for FSA on the thesis's own schedule: five times its largest published mean."""
AGREES, BETTER = "agrees", "better"
COSTLIER, LESS_RELIABLE, WORSE_VALUES = "costlier", "less reliable", "worse values"
NOT_COMPARABLE, NOT_IMPLEMENTED, NOT_RUN = "not comparable", "not implemented", "not run"


@dataclass(frozen=True)
class Row:
    published: PublishedResult
    verdict: str
    ours: Summary | None = None
    evaluations: float | None = None
    """Our mean, counted as the table counts: of the successes, or of all runs."""
    mean_error: float | None = None
    """How far from the optimum our successes ended.

    Where the paper's test is loose, our best runs count, in the share that it calls successes.
    """

    @property
    def ratio(self) -> float | None:
        """Our evaluations over theirs."""
        theirs = self.published.mean_evaluations
        if self.verdict == NOT_COMPARABLE or self.published.never_solved:
            return None
        return self.evaluations / theirs if self.evaluations and theirs else None


class Reproduction:
    """Tables that share a pair share its runs; each reads as many as its paper made.

    `only` names the algorithms to run, if not all.
    """

    def __init__(
        self,
        tables: Sequence[PaperTable],
        *,
        runs: int | None = None,
        first_seed: int = 1,
        additions: bool = True,
        only: Collection[str] = (),
    ) -> None:
        self.runs = {table: table.runs if runs is None else runs for table in tables}
        self.plan = Plan()
        self._pairs: dict[PublishedResult, Pair] = {}
        for table in tables:
            seeds = seed_range(first_seed, self.runs[table])
            for row in table.rows:
                if row.ours is None or (only and row.ours.partition(":")[0] not in only):
                    continue
                pair = self._pairs[row] = _pair_for(table, row, additions)
                self.plan.seeds[pair] = max(seeds, self.plan.seeds.get(pair, seeds), key=len)

    def pair_of(self, row: PublishedResult) -> Pair | None:
        return self._pairs.get(row)

    def rows(self, table: PaperTable, tallies: Mapping[Pair, Tally]) -> list[Row]:
        return [self._row(table, row, tallies) for row in table.rows]

    def _row(self, table: PaperTable, row: PublishedResult, tallies: Mapping[Pair, Tally]) -> Row:
        if (pair := self.pair_of(row)) is None:
            return Row(row, NOT_IMPLEMENTED if row.ours is None else NOT_RUN)
        tally = tallies[pair]
        runs = tally.finished(self.runs[table])
        if not len(runs):
            return Row(row, NOT_RUN)
        ours = summarise(tally, self.runs[table])
        if table.protocol.judged_by == "values":
            evaluations: float | None = float(runs["evaluations"].mean())
            verdict = judge_values(row, ours)
        else:
            evaluations, verdict = ours.mean_evaluations, judge_successes(row, ours)
        errors = abs(runs["f"] - get_problem(row.problem).optimum)
        counted = np.flatnonzero(runs["solved_at"] > 0)
        if row.loosely_judged and row.success_rate:
            counted = np.argsort(errors)[: max(round(row.success_rate * len(runs)), 1)]
            evaluations = float(runs["evaluations"][counted].mean())
        error = float(np.mean(errors[counted])) if len(counted) else None
        return Row(row, verdict if row.comparable else NOT_COMPARABLE, ours, evaluations, error)


def judge_successes(theirs: PublishedResult, ours: Summary) -> str:
    if theirs.never_solved:
        return BETTER if ours.success_rate > SUCCESS_MARGIN else AGREES
    if theirs.success_rate is None:
        gain = min(ours.success_rate - _least_success(theirs), 0.0)
    else:
        gain = round(ours.success_rate - theirs.success_rate, 9)
    if gain < -SUCCESS_MARGIN or (not ours.successes and theirs.mean_evaluations):
        return LESS_RELIABLE
    ratio = 1.0
    if ours.mean_evaluations and theirs.mean_evaluations:
        ratio = ours.mean_evaluations / theirs.mean_evaluations
    if ratio > COST_FACTOR:
        return COSTLIER
    return BETTER if gain > SUCCESS_MARGIN or ratio < 1 / COST_FACTOR else AGREES


def judge_values(theirs: PublishedResult, ours: Summary) -> str:
    if ours.mean_f is None or ours.feasible_runs < (1 - SUCCESS_MARGIN) * ours.runs:
        return LESS_RELIABLE
    if theirs.mean_f is None:
        return NOT_COMPARABLE
    loss = (ours.mean_f - theirs.mean_f) / abs(theirs.mean_f)
    if abs(loss) <= VALUE_MARGIN:
        return AGREES
    return WORSE_VALUES if loss > 0 else BETTER


def _least_success(theirs: PublishedResult) -> float:
    """What a mean implies, where no rate is printed: each failure would add a whole budget."""
    if "successful runs only" in theirs.note:
        return 0.0
    return 1 - (theirs.mean_evaluations or 0) / PAPERS_BUDGET


def _pair_for(table: PaperTable, row: PublishedResult, additions: bool) -> Pair:
    assert row.ours is not None
    problem, protocol = get_problem(row.problem), table.protocol
    entrant = Entrant.parse(row.ours).with_defaults(
        settings_for(row, problem) | {"additions": additions}
    )
    their_cost = round(row.mean_evaluations or 0)
    budget = protocol.max_evaluations or (their_cost if additions else UNFITTED_BUDGET)
    goal = goal_for(row, problem)
    return make_pair(Subject(problem.name), problem, entrant, budget, goal, protocol.stop_at_target)
