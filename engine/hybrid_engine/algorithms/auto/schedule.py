"""Whose turn it is: each tactic gets its share of the evaluations, and more while it pays."""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid_engine.algorithms.auto.tactics import Tactics
from hybrid_engine.algorithms.auto.tuning import (
    AXIS_SHARE,
    AXIS_SHARE_SEPARABLE,
    CMA_DELAY,
    CMA_SHARE,
    HOP_DELAY,
    HOP_SHARE,
    HOP_SHARE_MIXED,
    RESTART_SHARE,
    RESUME_SHARE,
    SUCCESS_DISCOUNT,
)
from hybrid_engine.method import Shape, Steps


@dataclass
class Tactic:
    phase: str
    turn: Callable[[], Steps]
    share: float
    spent: float
    """In evaluations. What it starts at delays the tactic's first turn."""

    @property
    def spent_per_share(self) -> float:
        return self.spent / self.share


class Schedule:
    def __init__(self, tactics: Tactics, shape: Shape, separable: bool) -> None:
        mixed = 0 < shape.integers < shape.n
        restart = Tactic("restart", tactics.restart, RESTART_SHARE, 0)
        axes = Tactic(
            "axis search", tactics.axes, AXIS_SHARE_SEPARABLE if separable else AXIS_SHARE, 0
        )
        self._tactics, self._restart, self._axes = tactics, restart, axes
        self._resume = Tactic("longer descent", tactics.resume, RESUME_SHARE, 1)
        self._others = [
            *([axes, restart] if separable else [restart, axes]),
            Tactic(
                "hop", tactics.hop, HOP_SHARE_MIXED if mixed else HOP_SHARE, HOP_DELAY * shape.n
            ),
            Tactic("CMA-ES", tactics.evolve, CMA_SHARE, CMA_DELAY),
        ]

    def next(self, confirming: bool) -> Tactic:
        """While `confirming`, only what the stopping rule waits for gets a turn."""
        if confirming and not self._tactics.unfinished:
            return self._restart if self._tactics.best_is_sound else self._axes
        other, resume = min(self._others, key=lambda tactic: tactic.spent_per_share), self._resume
        if not self._tactics.unfinished:
            # It must not save up turns while it has nothing to do.
            resume.spent = resume.share * other.spent_per_share
            return other
        return resume if resume.spent_per_share <= other.spent_per_share else other

    def charge(self, tactic: Tactic, cost: int, gained: bool) -> None:
        tactic.spent += cost
        # A slow descent always gains a little, and would crowd out everything else.
        if gained and tactic is not self._resume:
            tactic.spent *= SUCCESS_DISCOUNT
