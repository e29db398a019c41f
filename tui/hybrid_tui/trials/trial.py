"""Trial runs, one at a time or over many seeds, and how a set of them is judged."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from hybrid_engine import Run
from hybrid_engine.observing import BEFORE_START, Intervention, Point, RunSettings, fault_text
from hybrid_engine.parameters import Value
from hybrid_problems import Problem
from hybrid_problems.values import Position, read_position
from hybrid_tui.background import Checkpoint, wait_for_frame
from hybrid_tui.scene.trial_results import Cloud, Trial

MAX_EVALUATIONS = 2000
"""Enough for the hybrids in two variables, and few enough for a path to follow the mouse."""
SEEDS = 30
GAP_LEFT = 1e-5
"""Without a target, a trial is solved if this fraction of the median start's gap is left."""


@dataclass(frozen=True)
class TrialSpec:
    """Everything that determines a trial run. Equal specs give equal trials."""

    problem: Problem
    settings: RunSettings
    max_evaluations: int = MAX_EVALUATIONS
    _own: object = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # RunSettings compare by names, and a reloaded method keeps its name.
        object.__setattr__(self, "_own", tuple(map(id, self.settings.methods.own)))

    @property
    def cap(self) -> int:
        return min(self.max_evaluations, self.settings.max_evaluations)

    @property
    def target(self) -> float | None:
        """A run that is told no target is still judged by the problem's."""
        return self.problem.target if self.settings.target is None else self.settings.target

    @property
    def has_start(self) -> bool:
        return self.settings.x0 is not None or self != self.starting_at(None)

    def starting_at(self, x: Sequence[float] | None) -> "TrialSpec":
        """`x` is in the user's numbers. None removes a start that was set in this way."""
        problem, plan = self.problem, [each for each in self.settings.plan if each.kind != "start"]
        if x is not None:
            at = read_position(problem.variables, problem.kinds, Position(x), "The start")
            plan.insert(0, Intervention(BEFORE_START, "start", at))
        return replace(self, settings=replace(self.settings, plan=tuple(plan)))

    def with_options(self, options: Mapping[str, Value]) -> "TrialSpec":
        merged = {**self.settings.options, **options}
        return replace(self, settings=replace(self.settings, options=merged))

    def run(self, checkpoint: Checkpoint = wait_for_frame, traced: bool = False) -> Trial:
        """The real run's first `cap` evaluations. The budget stays, as a method may plan by it."""
        run, error = Run.from_settings(self.problem, self.settings, keep_steps=traced), ""
        try:
            while not run.finished and run.evaluations <= self.cap:
                checkpoint()
                try:
                    next(run, None)
                except (Exception, SystemExit) as raised:  # It fails this trial only.
                    error = fault_text(raised)
            capped = run.evaluations > self.cap
        finally:
            run.stop()
        tape, bests = run.record.tape[: self.cap], list[Point]()
        for point in tape:
            if not bests or point < bests[-1]:
                bests.append(point)
        path = (step.focus for step in run.record.steps if step.evaluations <= self.cap)
        return Trial(tuple(bests), len(tape), capped, error, tuple(path))

    def solved(self, trials: Sequence[Trial]) -> list[bool]:
        """Which reached the target or, if there is none, the best value that any of them did."""
        ends = [t.end.cost if t.end and t.end.feasible else math.inf for t in trials]
        if self.target is not None:
            enough = self.problem.sign * self.target
        else:
            best = min(ends, default=math.inf)
            starts = [t.bests[0].cost for t in trials if t.bests and math.isfinite(t.bests[0].cost)]
            enough = best + GAP_LEFT * abs(sorted(starts or [best])[len(starts) // 2] - best)
        return [math.isfinite(end) and end <= enough for end in ends]

    def verdict(self, solved: Sequence[bool], noun: str) -> str:
        """Such as "62% of 81 starts solved". Only all is 100%, and only none is 0%."""
        outcome = "solved" if self.target is not None else "reach the best value seen"
        return f"{share_text(sum(solved), len(solved))} of {len(solved):,} {noun} {outcome}"


def clouds(
    spec: TrialSpec, checkpoint: Checkpoint = wait_for_frame, seeds: int = SEEDS
) -> Iterator[Cloud]:
    """The cloud after each seed, counting up from the spec's own."""
    trials: list[Trial] = []
    for seed in range(spec.settings.seed, spec.settings.seed + seeds):
        seeded = replace(spec, settings=replace(spec.settings, seed=seed))
        trials.append(seeded.run(checkpoint))
        solved = spec.solved(trials)
        yield Cloud(tuple(trials), tuple(solved), spec.verdict(solved, "seeds"))


def share_text(part: int, whole: int) -> str:
    percent = round(100 * part / max(whole, 1))
    return f"{min(max(percent, 1), 99) if 0 < part < whole else percent}%"


def why_no_trials(problem: Problem) -> str | None:
    if not problem.pure:
        return (
            "That takes many extra calls, and this objective may be slow or have side effects. "
            "If it is quick and has none, say so with Problem(..., pure=True)."
        )
    if not (problem.lower < problem.upper).any():
        return "Every variable is fixed, so every run is the same."
    return None
