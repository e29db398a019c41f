"""What a study is to run: pairs of a problem and an algorithm, each over a range of seeds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hybrid_engine import registry
from hybrid_engine.run import Run
from hybrid_engine.running.settings import read_seed
from hybrid_engine.studies.entrant import Entrant
from hybrid_engine.studies.subject import Subject, read_subjects
from hybrid_problems import InputError, Problem
from hybrid_problems.shift import can_shift, shifted

MAX_RUNS_OF_A_PAIR = 100_000
MAX_RUNS = 10_000_000


@dataclass(frozen=True)
class Pair:
    """With a seed, this decides a run."""

    subject: Subject
    entrant: Entrant
    max_evaluations: int
    target: float | None
    """What counts as a success, in the problem's own sense."""
    maximize: bool = False
    stop_at_target: bool = True
    shift: bool = False

    @property
    def problem(self) -> str:
        return self.subject.name

    @property
    def algorithm(self) -> str:
        return str(self.entrant)

    def start(self, seed: int, **more: Any) -> Run:
        """The run of this seed, before its first step."""
        problem = self.subject.build()
        return Run(
            shifted(problem, seed) if self.shift else problem,
            rng=seed,
            max_evaluations=self.max_evaluations,
            target=self.target if self.stop_at_target else None,
            **self.entrant.arguments(),
            **more,
        )


@dataclass
class Plan:
    seeds: dict[Pair, range] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    """What was asked for and cannot be done."""


def plan_study(
    problems: Sequence[str],
    entrants: Sequence[Entrant],
    runs: int,
    *,
    first_seed: int = 1,
    max_evaluations: int | None = None,
    target: float | None = None,
    stop_at_target: bool = True,
    shift: bool = False,
) -> Plan:
    """Every entrant on every problem that it takes. Bad input is refused before anything runs."""
    seeds = seed_range(first_seed, runs)
    subjects = read_subjects(problems)
    if (total := len(subjects) * len(entrants) * runs) > MAX_RUNS:
        raise InputError(f"That is {total:,} runs, and a study holds at most {MAX_RUNS:,}.")
    plan, limits = Plan(), (max_evaluations, target, stop_at_target)
    refused: dict[tuple[Entrant, str], list[str]] = {}
    for subject, problem in subjects.items():
        for entrant in entrants:
            if reason := refusal(problem, entrant):
                refused.setdefault((entrant, reason), []).append(subject.name)
                continue
            plan.seeds[make_pair(subject, problem, entrant, *limits, shift)] = seeds
    for (entrant, reason), names in refused.items():
        plan.notices.append(f"{entrant} is left out on {_some(names)}. {reason}")
    if not plan.seeds:
        raise InputError(next(iter(refused))[1])
    if shift and (fixed := [s.name for s, problem in subjects.items() if not can_shift(problem)]):
        plan.notices.append(f"Not shifted, because the optimum might not survive: {_some(fixed)}.")
    return plan


def seed_range(first: int, runs: int) -> range:
    if not 1 <= runs <= MAX_RUNS_OF_A_PAIR:
        raise InputError(f"The runs must number from 1 to {MAX_RUNS_OF_A_PAIR:,}, not {runs}.")
    return range(read_seed(first), first + runs)


def refusal(problem: Problem, entrant: Entrant) -> str | None:
    """Why the entrant, or one of its refiners, cannot run on the problem."""
    known, (algorithm, inner, final) = registry.Methods(), entrant.methods()
    method = known.algorithm(algorithm)
    refiners = map(known.refiner, (inner or method.inner, final or method.final))
    return registry.refusal(problem, method, *refiners)


def make_pair(
    subject: Subject,
    problem: Problem,
    entrant: Entrant,
    max_evaluations: int | None,
    target: float | None,
    stop_at_target: bool,
    shift: bool = False,
) -> Pair:
    # A run that is never stepped checks the settings, and fills in the defaults.
    checked = Run(
        problem,
        rng=0,
        max_evaluations=max_evaluations,
        target="default" if target is None else target,
        **entrant.arguments(),
    ).settings
    limits = checked.max_evaluations, checked.target
    shift = shift and can_shift(problem)
    return Pair(subject, entrant, *limits, problem.maximize, stop_at_target, shift)


def _some(names: list[str]) -> str:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more
