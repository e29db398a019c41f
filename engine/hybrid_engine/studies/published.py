"""The result tables of the four texts, as printed, with a note wherever the print is doubtful."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib import resources

from hybrid_engine.core.wording import number_text

PAPERS = {
    "hsaps": "HSAPS paper",
    "hcsnm": "HCSNM paper",
    "hbds": "HBDS paper",
    "thesis": "Hedar's thesis",
}

# The papers' names that are not ours, as a study spells them. None is a method that we lack.
_SPELLINGS = {
    "hsaps-no-nm": "hsaps:final=none",
    "hbds-no-nm": "hbds:final=none",
    "pso-g": "pso",
    "pso-l": "pso:topology=ring",
    "bb": "branch-and-bound",
    "ff": "firefly",
    "gwo": "grey-wolf",
    "ps": "gps:search_step=off",
    "rwmpso-g": None,
    "rwmpso-l": None,
    "hps2": None,
    "upsom": None,
    "ga-coello": None,
    "simplex-ga": None,
}

# A phrase of a note, the caveat that it calls for, and whether it rules out any comparison.
_CAVEATS = (
    ("below the true optimum", "its goal lies below the true optimum", True),
    ("looser unstated test", "its test of success is looser, and unstated", True),
    ("unreliable", "the printed row is corrupt", True),
    ("probably a misprint", "the printed mean is probably a misprint", True),
    ("steps of 0.0625", "it solved a variant with stepped thicknesses", True),
    ("unstated", "it began at one point, which it does not state", True),
    ("(-40.1) is looser", "counted to the looser goal -40.1", False),
    ("(0.1) is looser", "counted to the looser goal 0.1", False),
    ("negate for the minimised", "printed as a maximum, and negated here", False),
    ("natural termination", "counted to the method's own end", False),
    ("exceeds the stated 20000", "quoted from a study with a larger budget", True),
    ("budget exhausted", "the budget ran out", False),
    ("without explanation", "the paper's tables disagree", False),
)


@dataclass(frozen=True)
class PublishedResult:
    """One row of a published table. Whatever the table does not print is None."""

    paper: str
    table: str
    algorithm: str
    """As the paper names it; see `ours`."""
    problem: str
    runs: int | None
    mean_evaluations: float | None
    sd_evaluations: float | None
    success_percent: float | None
    mean_error: float | None
    best_f: float | None
    """This and the next two have the sign of the catalogue's form, which is always minimised."""
    mean_f: float | None
    worst_f: float | None
    note: str

    @property
    def ours(self) -> str | None:
        """Our algorithm for this row, with its settings; None if we do not implement it."""
        return _SPELLINGS.get(self.algorithm, self.algorithm)

    @property
    def source(self) -> str:
        return f"{PAPERS[self.paper]}, table {self.table}"

    @property
    def caveat(self) -> str | None:
        """The first thing to know before setting a run beside this row."""
        return next((text for phrase, text, _ in _CAVEATS if phrase in self.note), None)

    @property
    def comparable(self) -> bool:
        return not any(fatal for phrase, _, fatal in _CAVEATS if phrase in self.note)

    @property
    def loosely_judged(self) -> bool:
        """Whether its successes passed a looser test than the stated one."""
        return "looser unstated test" in self.note

    @property
    def success_rate(self) -> float | None:
        return None if self.success_percent is None else self.success_percent / 100

    @property
    def never_solved(self) -> bool:
        """Whether its mean is only the budget, or its success rate nil."""
        return self.success_percent == 0 or "budget exhausted" in self.note

    def __str__(self) -> str:
        facts = []
        if self.mean_evaluations is not None:
            facts.append(f"mean {self.mean_evaluations:,.0f} evaluations")
        if self.success_percent is not None:
            facts.append(f"{self.success_percent:.0f}% success")
        if self.best_f is not None:
            facts.append(f"best f {number_text(self.best_f, 7)}")
        line = f"{self.source}: {', '.join(facts)}"
        if self.caveat is None:
            return line
        return f"{line} ({'' if self.comparable else 'not comparable: '}{self.caveat})"


@cache
def figures() -> tuple[PublishedResult, ...]:
    """Every published row, of other methods too, table by table."""
    text = resources.files(__package__).joinpath("published.csv").read_text(encoding="utf-8")
    return tuple(map(_figure, csv.DictReader(text.splitlines())))


def published_for(problem_name: str, algorithm_name: str) -> list[PublishedResult]:
    """The rows for an algorithm with its usual refiners; the most informative first."""
    pair = (problem_name.casefold(), algorithm_name.casefold())
    rows = [row for row in figures() if (row.problem.casefold(), row.ours) == pair]
    return sorted(
        rows,
        key=lambda row: (
            not row.comparable,
            row.mean_evaluations is None,
            row.success_percent is None,
            -(row.runs or 0),
        ),
    )


def _figure(row: dict[str, str]) -> PublishedResult:
    paper, table, algorithm, problem, runs, *numbers, note = row.values()
    mean, sd, success, error, best, mean_f, worst = (float(n) if n else None for n in numbers)
    if "negate for the minimised form" in note:
        best, mean_f, worst = (value and -value for value in (best, mean_f, worst))
    count = int(runs) if runs else None
    return PublishedResult(
        paper, table, algorithm, problem, count, mean, sd, success, error, best, mean_f, worst, note
    )
