"""Several runs on one problem, merged into one sequence of steps in order of evaluations."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from hybrid_engine import Run, Step
from hybrid_engine.observing import Point
from hybrid_problems import InputError
from hybrid_tui.playback.branch import Branch, letter_for

MIN_ENTRANTS, MAX_ENTRANTS = 2, 4


@dataclass(frozen=True)
class Standing:
    entrant: Branch
    best: Point | None
    evaluations: int
    ending: str | None
    """Why the entrant has stopped, if it has by now."""


class Race:
    """At any step, no entrant is shown further on than that step's count of evaluations."""

    def __init__(self, runs: Sequence[Run]) -> None:
        check_entrant_count(len(runs))
        self.problem = runs[0].problem
        self.entrants = [
            Branch(run.record, run, letter_for(index), _name(run, runs))
            for index, run in enumerate(runs)
        ]
        self.steps: list[Step] = []
        self.owners: list[Branch] = []
        """The entrant that made each step."""
        self._places: dict[Branch, list[int]] = {entrant: [] for entrant in self.entrants}

    @property
    def finished(self) -> bool:
        return all(entrant.finished and not self._waiting(entrant) for entrant in self.entrants)

    def before(self, index: int) -> Step | None:
        return self.owners[index].before(self.steps[index].index)

    def advance(self) -> None:
        # Each entrant is a step ahead of what is shown, to know whose step comes next.
        for entrant in self.entrants:
            if not self._waiting(entrant) and not entrant.finished:
                entrant.advance()
        ready = [(step, entrant) for entrant in self.entrants if (step := self._waiting(entrant))]
        if ready:
            step, entrant = min(ready, key=lambda each: each[0].evaluations)
            self._places[entrant].append(len(self.steps))
            self.owners.append(entrant)
            self.steps.append(step)

    def step_of(self, entrant: Branch, index: int) -> Step | None:
        """An entrant's latest step at a step of the race. Its first is shown from the outset."""
        count = bisect_right(self._places[entrant], index)
        return entrant.steps[max(count - 1, 0)] if entrant.steps else None

    def standings(self, index: int) -> list[Standing]:
        """Those at the target lead, soonest first. The others follow by their best point."""
        level = self.steps[index].evaluations

        def standing(entrant: Branch) -> Standing:
            outcome, spent = entrant.record.outcome, len(entrant.record.tape)
            ending = outcome.reason if outcome and spent <= level else None
            return Standing(entrant, entrant.history.bests.at(level), min(spent, level), ending)

        def place(each: Standing) -> tuple[float, ...]:
            rank = each.best.rank if each.best else (math.inf, math.inf)
            return (each.evaluations if each.ending == "target" else math.inf, *rank)

        return sorted(map(standing, self.entrants), key=place)

    def _waiting(self, entrant: Branch) -> Step | None:
        taken = len(self._places[entrant])
        return entrant.steps[taken] if taken < len(entrant.steps) else None


def check_entrant_count(entrants: int) -> None:
    if not MIN_ENTRANTS <= entrants <= MAX_ENTRANTS:
        raise InputError(f"A race needs {MIN_ENTRANTS} to {MAX_ENTRANTS} entrants, not {entrants}.")


def _name(run: Run, runs: Sequence[Run]) -> str:
    """The algorithm, and the settings that differ from its defaults or between its entrants."""
    peers = [other.settings for other in runs if other.algorithm.name == run.algorithm.name]
    own, usual = run.settings, run.algorithm
    extras = []
    if {each.refiner for each in peers} != {usual.inner}:
        extras.append(own.refiner)
    if {each.final_refiner for each in peers} != {usual.final}:
        extras.append(f"final {own.final_refiner}")
    extras += [
        f"{key}={value}"
        for key, value in own.options.items()
        if any(each.options.get(key) != value for each in peers)
    ]
    return " · ".join([usual.title, *extras])
