"""Whose turn it is: each strategy gets its share of the evaluations, and more if it gains."""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid_engine.algorithms.auto import tuning
from hybrid_engine.algorithms.auto.strategies import Strategies
from hybrid_engine.method import Shape, Steps


@dataclass
class Strategy:
    phase: str
    turn: Callable[[], Steps]
    share: float
    spent: float
    """In evaluations. A first value above 0 delays the strategy's first turn."""

    @property
    def spent_per_share(self) -> float:
        return self.spent / self.share


class Schedule:
    def __init__(self, strategies: Strategies, shape: Shape, separable: bool) -> None:
        mixed = 0 < shape.integers < shape.n
        axis_share = tuning.AXIS_SHARE_SEPARABLE if separable else tuning.AXIS_SHARE
        hop_share = tuning.HOP_SHARE_MIXED if mixed else tuning.HOP_SHARE
        restart = Strategy("restart", strategies.restart, tuning.RESTART_SHARE, 0)
        axes = Strategy("axis search", strategies.axes, axis_share, 0)
        hop = Strategy("hop", strategies.hop, hop_share, tuning.HOP_DELAY * shape.n)
        evolve = Strategy("CMA-ES", strategies.evolve, tuning.CMA_SHARE, tuning.CMA_DELAY)
        self._strategies, self._restart, self._axes = strategies, restart, axes
        self._resume = Strategy("longer descent", strategies.resume, tuning.RESUME_SHARE, 1)
        self._others = [axes, restart, hop, evolve] if separable else [restart, axes, hop, evolve]

    def next(self, confirming: bool) -> Strategy:
        """While `confirming`, only what the stopping rule waits for gets a turn."""
        if confirming and not self._strategies.unfinished:
            return self._restart if self._strategies.best_is_checked else self._axes
        other, resume = min(self._others, key=lambda each: each.spent_per_share), self._resume
        if not self._strategies.unfinished:
            # It must not save up turns while it has nothing to do.
            resume.spent = resume.share * other.spent_per_share
            return other
        return resume if resume.spent_per_share <= other.spent_per_share else other

    def charge(self, strategy: Strategy, cost: int, gained: bool) -> None:
        strategy.spent += cost
        # A slow descent always gains a little, and would crowd out everything else.
        if gained and strategy is not self._resume:
            strategy.spent *= tuning.SUCCESS_DISCOUNT
