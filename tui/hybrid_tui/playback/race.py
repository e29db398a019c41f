"""Several runs on one problem, merged into one sequence of steps in order of evaluations."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from hybrid_engine import Run, Step
from hybrid_engine.observing import Point
from hybrid_problems import InputError
from hybrid_tui.playback.branch import Branch, letter_for

FEWEST_LANES, MOST_LANES = 2, 4


@dataclass(frozen=True)
class Standing:
    lane: Branch
    best: Point | None
    evaluations: int
    ending: str | None
    """Why the lane has stopped, if it has by now."""


class Race:
    """At any step, no lane is shown further on than that step's count of evaluations."""

    def __init__(self, runs: Sequence[Run]) -> None:
        check_field(len(runs))
        self.problem = runs[0].problem
        self.lanes = [
            Branch(run.record, run, letter_for(index), _name(run, runs))
            for index, run in enumerate(runs)
        ]
        self.steps: list[Step] = []
        self._owners: list[Branch] = []
        self._places: dict[Branch, list[int]] = {lane: [] for lane in self.lanes}

    @property
    def finished(self) -> bool:
        return all(lane.finished and not self._waiting(lane) for lane in self.lanes)

    def owner(self, index: int) -> Branch:
        return self._owners[index]

    def before(self, index: int) -> Step | None:
        return self._owners[index].before(self.steps[index].index)

    def advance(self) -> None:
        # Each lane is a step ahead of what is shown, to know whose turn is next.
        for lane in self.lanes:
            if not self._waiting(lane) and not lane.finished:
                lane.advance()
        ready = [(step, lane) for lane in self.lanes if (step := self._waiting(lane))]
        if ready:
            step, lane = min(ready, key=lambda each: each[0].evaluations)
            self._places[lane].append(len(self.steps))
            self._owners.append(lane)
            self.steps.append(step)

    def step_of(self, lane: Branch, index: int) -> Step | None:
        """A lane's latest step at a step of the race. Its first is shown from the outset."""
        count = bisect_right(self._places[lane], index)
        return lane.steps[max(count - 1, 0)] if lane.steps else None

    def standings(self, index: int) -> list[Standing]:
        """Those at the target lead, soonest first. The others follow by their best point."""
        level = self.steps[index].evaluations

        def standing(lane: Branch) -> Standing:
            outcome, spent = lane.record.outcome, len(lane.record.tape)
            ending = outcome.reason if outcome and spent <= level else None
            return Standing(lane, lane.history.bests.at(level), min(spent, level), ending)

        def place(each: Standing) -> tuple[float, ...]:
            rank = each.best.rank if each.best else (math.inf, math.inf)
            return (each.evaluations if each.ending == "target" else math.inf, *rank)

        return sorted(map(standing, self.lanes), key=place)

    def _waiting(self, lane: Branch) -> Step | None:
        taken = len(self._places[lane])
        return lane.steps[taken] if taken < len(lane.steps) else None


def check_field(lanes: int) -> None:
    if not FEWEST_LANES <= lanes <= MOST_LANES:
        raise InputError(f"A race needs {FEWEST_LANES} to {MOST_LANES} lanes, not {lanes}.")


def _name(run: Run, field: Sequence[Run]) -> str:
    """The algorithm, with whatever sets this lane apart from its usual self or its twins."""
    twins = [other.settings for other in field if other.algorithm.name == run.algorithm.name]
    own, usual = run.settings, run.algorithm
    extras = []
    if {each.refiner for each in twins} != {usual.inner}:
        extras.append(own.refiner)
    if {each.final_refiner for each in twins} != {usual.final}:
        extras.append(f"final {own.final_refiner}")
    extras += [
        f"{key}={value}"
        for key, value in own.options.items()
        if any(each.options.get(key) != value for each in twins)
    ]
    return " · ".join([usual.title, *extras])
