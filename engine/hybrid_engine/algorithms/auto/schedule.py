"""Whose turn it is: each tactic gets its share of the evaluations, and more while it pays."""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid_engine.algorithms.auto.tactics import Tactics
from hybrid_engine.method import Shape, Steps

SEPARATE_SHARE = 5.0
"""That of the axis search, where the variables act separately."""


@dataclass
class Account:
    phase: str
    turn: Callable[[], Steps]
    share: float
    spent: float
    """In evaluations. It begins as a handicap: the dearer a first result, the later the start."""

    @property
    def due(self) -> float:
        return self.spent / self.share


class Schedule:
    def __init__(self, tactics: Tactics, shape: Shape, separate: bool) -> None:
        mixed = 0 < shape.integers < shape.n
        restart = Account("restart", tactics.restart, 1.0, 0)
        axes = Account("axis search", tactics.axes, SEPARATE_SHARE if separate else 0.4, 0)
        self._tactics = tactics
        self._resume = Account("longer descent", tactics.resume, 1.5, 1)
        self._others = [
            *([axes, restart] if separate else [restart, axes]),
            Account("hop", tactics.hop, 2.0 if mixed else 0.5, 5 * shape.n),
            Account("CMA-ES", tactics.evolve, 1.5, 600),
        ]

    def next(self) -> Account:
        other, resume = min(self._others, key=lambda account: account.due), self._resume
        if not self._tactics.unfinished:
            # It must not save up turns while it has nothing to do.
            resume.spent = resume.share * other.due
            return other
        return resume if resume.due <= other.due else other

    def charge(self, account: Account, cost: int, gained: bool) -> None:
        account.spent += cost
        # A slow descent always gains a little, and would crowd out everything else.
        if gained and account is not self._resume:
            account.spent /= 2
