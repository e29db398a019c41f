"""One method over many seeds."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid_engine.observing import Point
from hybrid_problems.arrays import Matrix
from hybrid_tui.trials.trial import Checkpoint, Recipe, Trial, carry_on

SEEDS = 30
SPREAD = (0.1, 0.5, 0.9)
"""The band's edges and its middle, as shares of the seeds."""


@dataclass(frozen=True, eq=False)
class Cloud:
    trials: tuple[Trial, ...]
    solved: tuple[bool, ...]
    verdict: str

    def band(self, counts: Sequence[float], measure: Callable[[Point], float]) -> Matrix:
        """Rows for the better edge, the median and the worse edge, at these counts of evaluations.

        Each is the measure of one seed's best point, so a seed with nothing feasible still counts.
        """
        band = np.full((len(SPREAD), len(counts)), np.nan)
        for column, count in enumerate(counts):
            bests = sorted(filter(None, (trial.best_at(count) for trial in self.trials)))
            if bests:
                band[:, column] = [measure(bests[round(at * (len(bests) - 1))]) for at in SPREAD]
        return band


def clouds(
    recipe: Recipe, checkpoint: Checkpoint = carry_on, seeds: int = SEEDS
) -> Iterator[Cloud]:
    """The cloud after each seed, counting on from the recipe's own."""
    trials: list[Trial] = []
    for seed in range(recipe.settings.seed, recipe.settings.seed + seeds):
        trials.append(recipe.with_seed(seed).run(checkpoint))
        solved = recipe.solved(trials)
        yield Cloud(tuple(trials), tuple(solved), recipe.verdict(solved, "seeds"))
