"""The two refiner slots, and where a swap goes."""

import numpy as np

from hybrid_engine.core.point import Vector
from hybrid_engine.core.settings import NO_REFINER
from hybrid_engine.core.step import Slot
from hybrid_engine.method import Refiner, State


class Slots:
    def __init__(self, inner: Refiner | None, final: Refiner | None) -> None:
        self.holds: dict[Slot, Refiner | None] = {"inner": inner, "final": final}
        self.running: Slot | None = None
        self.swaps: dict[Slot, int] = {"inner": 0, "final": 0}
        """How often the user has swapped each."""
        self.names = _names(inner, final)
        self._guessed = False
        """Whether the latest swap named no slot, and so went to the inner one."""

    @property
    def next(self) -> Slot:
        """The slot that is running, else the one expected to run next."""
        if self.running:
            return self.running
        return "final" if self.holds["final"] and not self.holds["inner"] else "inner"

    def swap(self, refiner: Refiner | None, slot: Slot | None = None) -> None:
        self._guessed = slot is None and self.running is None and self.next == "inner"
        self._fill(slot or self.next, refiner)

    def enter(self, slot: Slot, using: Refiner | None) -> Refiner | None:
        """The refiner that is about to run in a slot."""
        if self._guessed and slot == "final":
            # A swap that named no slot went to the inner one, which never ran again.
            self._fill("final", self.holds["inner"])
        self._guessed = False
        return using or self.holds[slot]

    def _fill(self, slot: Slot, refiner: Refiner | None) -> None:
        self.holds[slot] = refiner
        self.swaps[slot] += 1
        self.names = _names(*self.holds.values())


def _names(inner: Refiner | None, final: Refiner | None) -> tuple[str, str]:
    return inner.name if inner else NO_REFINER, final.name if final else NO_REFINER


def scale_after(state: State, before: Vector) -> Vector:
    """The scale from which the next refiner goes on."""
    scale = state.scale
    if scale is None:
        if not state.simplex:
            return before
        scale = np.ptp([vertex.x for vertex in state.simplex], axis=0)
    # A flattened simplex must not freeze an axis for whoever comes next.
    relative = np.divide(scale, before, out=np.zeros(len(before)), where=before > 0)
    if not relative.max() > 0:
        return before
    widened: Vector = np.maximum(scale, before * relative.max() / 10)
    return widened
