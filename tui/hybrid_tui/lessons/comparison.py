"""Several algorithms over many seeds, as a table that is small enough for a card."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from hybrid_engine import Run
from hybrid_engine.studies import Entrant, PaperTable, find_tables
from hybrid_problems import InputError, Problem
from hybrid_problems.files.toml_files import TomlTable
from hybrid_tui.background import Checkpoint, wait_for_frame
from hybrid_tui.lessons import reading
from hybrid_tui.playback.guide import Rows
from hybrid_tui.trials.trial import TrialSpec

KEYS = ("entrants", "problem", "seeds", "max_evaluations", "paper")
MAX_ENTRANTS = 5
DEFAULT_SEEDS, MAX_SEEDS = 20, 200


class Score(NamedTuple):
    runs: int = 0
    costs: tuple[int, ...] = ()
    """The evaluations of each run that met the target."""

    @property
    def solved(self) -> int:
        return len(self.costs)

    @property
    def mean(self) -> float:
        return fmean(self.costs)


class ComparisonEntry(NamedTuple):
    label: str
    new_run: Callable[..., Run]
    published: str = ""


@dataclass(frozen=True)
class Comparison:
    problem: Problem
    entries: tuple[ComparisonEntry, ...]
    seeds: int
    source: str = ""
    """The paper's table, if its figures stand beside ours."""

    def running(self, checkpoint: Checkpoint = wait_for_frame) -> Iterator[tuple[Score, ...]]:
        """The scores after each run. Seeds count from 1, and every start is the seed's own."""
        scores = [Score()] * len(self.entries)
        for seed in range(1, self.seeds + 1):
            for row, entry in enumerate(self.entries):
                settings = entry.new_run(rng=seed).settings
                spec = TrialSpec(self.problem, settings, settings.max_evaluations)
                trial = spec.run(checkpoint)
                (solved,) = spec.solved([trial])
                runs, costs = scores[row]
                scores[row] = Score(runs + 1, costs + (trial.evaluations,) * solved)
                yield tuple(scores)

    def table(self, scores: Sequence[Score] = ()) -> Rows:
        """The headings come first. The evaluations are the mean of the solved runs."""
        rows = [(f"On {self.problem.name}", "solved", "evaluations if solved", self.source)]
        for entry, score in zip(self.entries, scores or [Score()] * MAX_ENTRANTS, strict=False):
            mean = f"{score.mean:,.0f}" if score.solved else "–"
            rows.append((entry.label, f"{score.solved} of {score.runs}", mean, entry.published))
        return tuple(row if self.source else row[:-1] for row in rows)


def read_comparison(table: TomlTable, problem: Problem, folder: Path) -> Comparison:
    if "problem" in table.data:
        problem = reading.read_problem(table, folder)
    if problem.target is None:
        raise table.error(f"A comparison counts successes, so {problem.name} needs an optimum.")
    entrants = reading.read_texts_by_name(table, "entrants")
    if not 1 <= len(entrants) <= MAX_ENTRANTS:
        message = f'Give 1 to {MAX_ENTRANTS} `entrants`, as in {{ "swarm" = "pso" }}.'
        raise table.error(message, "entrants")
    budget = reading.read_count(table, "max_evaluations", reading.MAX_EVALUATIONS)
    cited = table.get("paper", str)
    paper = reading.checked(table, "paper", lambda: _paper(cited, problem)) if cited else None
    read = partial(_entry, problem, budget or reading.DEFAULT_EVALUATIONS, paper)
    entries = (
        reading.checked(table.table("entrants"), label, partial(read, label, text))
        for label, text in entrants.items()
    )
    seeds = reading.read_count(table, "seeds", MAX_SEEDS) or DEFAULT_SEEDS
    source = f"paper, table {paper.number}" if paper else ""
    return Comparison(problem, tuple(entries), seeds, source)


def _paper(cited: str, problem: Problem) -> PaperTable:
    name, _, number = cited.strip().partition(" ")
    if not number:
        raise InputError('Name the paper and its table, as in "hsaps 4".')
    (paper,) = find_tables(name, number)
    if not paper.protocol.stop_at_target:
        raise InputError("That table counts runs to their own end, and a lesson to the target.")
    if all(row.problem != problem.name for row in paper.rows):
        raise InputError(f"That table has no figure for {problem.name}.")
    return paper


def _entry(
    problem: Problem, budget: int, paper: PaperTable | None, label: str, text: str
) -> ComparisonEntry:
    if ".py" in text.lower():
        raise InputError("A lesson runs no code: name one of the algorithms that ship.")
    entrant = Entrant.parse(text)
    new_run = partial(Run, problem, max_evaluations=budget, **entrant.arguments())
    new_run(rng=0)
    # With our additions or without, it stands for the same method of the paper.
    named = replace(entrant, settings=tuple(s for s in entrant.settings if s[0] != "additions"))
    for row in paper.rows if paper else ():
        if (row.problem, row.ours) == (problem.name, str(named)) and row.mean_evaluations:
            figure = "never solved" if row.never_solved else f"{row.mean_evaluations:,.0f}"
            return ComparisonEntry(label, new_run, figure if row.comparable else "not comparable")
    return ComparisonEntry(label, new_run)
