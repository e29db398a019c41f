"""What a running algorithm holds: the space, a way to report steps, and its refiner slots."""

import copy
import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from hybrid_engine.core.outcome import Multistart
from hybrid_engine.core.point import Point, Vector
from hybrid_engine.core.step import DeferredStep, Slot, Step, read_only
from hybrid_engine.evaluation.estimates import FittedMinima
from hybrid_engine.evaluation.evaluator import Evaluator
from hybrid_engine.evaluation.parallel_starts import run_in_parallel
from hybrid_engine.evaluation.space import Space
from hybrid_engine.listing import Listing, Move
from hybrid_engine.method import Action, Describe, Handover, Refiner, Shape, State, Task
from hybrid_engine.running.options import Options
from hybrid_engine.running.slots import Slots, scale_after

FINAL_PHASE = "final refinement"
NO_STATE = State()
OUTGROWN = 16
"""A refiner that has gone so many half-widths of the working box begins again, at a new scale."""
T = TypeVar("T")


@dataclass(frozen=True)
class Refined:
    """What `Search.refine` returns."""

    point: Point
    """The best point that the refiner asked for, or the start if none was better."""
    scale: Vector
    """The scale that the refiner had come to."""
    simplex: tuple[Point, ...] = ()
    """The simplex that it left, if it has one."""


class Search(Space):
    """All that an algorithm is given. It cannot see the problem's name, optimum or target."""

    def __init__(
        self,
        shape: Shape,
        evaluator: Evaluator,
        seed: int,
        listing: Listing,
        slots: Slots,
        options: Options,
    ) -> None:
        super().__init__(evaluator, np.random.default_rng(seed))
        self._shape = shape
        self.slots = slots
        self.options = options
        self.phase = "start"
        self.temperature: float | None = None
        """An annealing method keeps its temperature here, so that a user can reheat it."""
        self.last: Step | None = None
        self.watched = True
        """Whether the steps are kept. If not, a fact that is costly to make may be left out."""
        self.ran_to_the_end: Refiner | None = None
        """The refiner that ran last, unless a swap or a limit may have cut it short."""
        self.state = NO_STATE
        """The state that came with the newest step."""
        self.listing = listing
        """The listing of the method that is running."""
        self.fitted = FittedMinima()
        """With noise, the answer is taken from these if there are any."""
        self.multistart: Multistart | None = None
        """A method that descends from many starts keeps this up to date, for the result."""
        self._iteration = 0
        self._index = 0
        self._outer: Step | None = None

    def begin_again(self, listing: Listing, seed: int) -> None:
        """The run calls this to start the algorithm afresh, from the best point on the tape."""
        self.listing, self.slots.running, self.phase = listing, None, "start"
        self.temperature = None
        self._trials.clear()
        # The plain seed would draw the very points that are on the tape already.
        self.rng = np.random.default_rng([seed, len(self.tape)])
        if math.isfinite(self.best.cost):
            self.x0 = self.best.x.copy()
            self._adapt()

    @property
    def shape(self) -> Shape:
        """Read it after the first evaluation, which may show that a program has constraints."""
        best = self._evaluator.best
        if not self._shape.constrained and best and best.constrained:
            self._shape = replace(self._shape, constrained=True)
        return self._shape

    def next_iteration(self) -> None:
        """Begin an iteration. A refiner's own iterations do not count inside the loop."""
        if self.slots.running != "inner":
            self._iteration += 1
        if self._box and self.slots.running is None:
            self._adapt()

    def step(self, move: Move, state: State = NO_STATE, /, **facts: Any) -> Step:
        """Report a decision; yield the result at once.

        A fact is a number, a string, a Point, an array or a tuple of these. It is kept, not
        copied: arrays become read-only, and what has not changed should be passed again as the
        same object, which costs no memory. Facts are only shown: a refiner hands on its `state`.
        """
        return self._make_step(Step, *read_only(move, facts), state)

    def as_step(self, action: Action, describe: Describe | None) -> Step:
        """The step for what a method has just yielded. The engine calls this."""
        if isinstance(action, Step):
            return action
        assert describe, "A method that yields named tuples must declare `describe`."
        state = getattr(action, "state", NO_STATE)
        if self.watched:
            return self._make_step(Step, *read_only(*describe(action, self)), state)
        return self._make_step(DeferredStep, None, partial(describe, action, self), state)

    def _make_step(self, kind: type[Step], move: Any, facts: Any, state: State) -> Step:
        slot, self.state = self.slots.running, state
        self.last = step = kind(
            self._index,
            len(self._evaluator.tape),
            self._iteration,
            self.phase,
            self.listing,
            move,
            facts,
            tuple(self._trials),
            self.best,
            self.slots.names,
            slot,
            self._outer if slot else None,
        )
        self._index += 1
        self._trials.clear()
        if slot is None:
            self._outer = step
        return step

    def last_step(self, move: Move, **facts: Any) -> Step:
        """The step that ends the run. It keeps the state of a method stopped in mid-move."""
        last = self.last
        if self.tape and (last is None or last.evaluations < len(self.tape)):
            newest = self.tape[-1]
            if all(trial.number != newest.number for trial in self._trials):
                self._trials.append(newest)
        if last is not None and last.slot == "inner" and last.listing is not self.listing:
            last = last.outer
        kept = {}
        if last is not None and last.listing is self.listing:
            shown = {show.fact for show in self.listing.shows}
            kept = {name: fact for name, fact in last.facts.items() if name in shown}
        return self.step(move, **kept | facts)

    def refine(
        self,
        slot: Slot,
        start: Point,
        scale: Vector,
        rounds: int | None = None,
        using: Refiner | None = None,
        handover: Handover | None = None,
        until: Callable[[Step], bool] | None = None,
    ) -> Generator[Step, None, Refined]:
        """Run a slot's refiner, or `using` in its place. An empty slot returns `start`.

        A swap takes effect at the next step: the new refiner goes on from the old one's best
        point, at its current scale, with a fresh allowance. `until` cuts the refinement short.
        """
        slots = self.slots
        refiner = slots.enter(slot, using)
        if refiner is None:
            return Refined(start, scale)
        if slot == "final":
            self.phase = "local search" if refiner.name == self.listing.name else FINAL_PHASE
        caller, best, simplex = self.listing, start, NO_STATE.simplex
        slots.running = slot
        while refiner is not None:
            self.listing, swaps = refiner.listing, slots.swaps[slot]
            task = Task(self.on_lattice(best), scale, rounds, handover)
            steps = refiner.refine(self, self.options.of(refiner), task)
            running, refiner, handover, state = refiner, None, None, NO_STATE
            self.ran_to_the_end = None
            for action in steps:
                step = self.as_step(action, running.describe)
                state = self.state
                for trial in step.trials:
                    if trial.rank < best.rank:
                        best = trial
                yield step
                if slots.swaps[slot] != swaps:
                    steps.close()
                    refiner = slots.holds[slot]
                    break
                if until and until(step):
                    steps.close()
                    break
                if self._box and self._outgrown(OUTGROWN):
                    steps.close()
                    refiner = running
                    break
            else:
                self.ran_to_the_end = running if rounds is None else None
            best = min([best, *self._trials])
            scale, simplex = scale_after(state, scale), state.simplex
            if self._box:
                # Only here: a running refiner may hold gradients and steps in units of the width.
                before = self.width
                self._adapt()
                grown = np.maximum(scale, (self.width - before) / 4)
                scale = np.minimum(grown, self.width) if refiner is running else scale
        # Not in a `finally`: a run stopped in mid-move must still know who was running.
        self.listing, slots.running = caller, None
        return Refined(best, scale, simplex)

    def in_parallel(
        self, jobs: Sequence[Callable[["Search"], Generator[Action, None, T]]]
    ) -> list[T]:
        """Run the jobs at once, sharing each batch, and give what each returns.

        Each gets a search of its own with empty slots, and its steps are not shown.
        """

        def alone(
            job: Callable[[Search], Generator[Action, None, T]], seed: int, proxy: Evaluator
        ) -> T:
            own = copy.copy(self)
            own._evaluator, own._trials, own._box, own.watched = proxy, [], None, False
            own.rng, own.slots = np.random.default_rng(seed), Slots(None, None)
            steps = job(own)
            while True:
                try:
                    next(steps)
                except StopIteration as end:
                    return cast(T, end.value)

        seeds, before = self.rng.integers(2**63, size=len(jobs)).tolist(), len(self.tape)
        try:
            bound = [partial(alone, *each) for each in zip(jobs, seeds, strict=True)]
            return run_in_parallel(self._evaluator, bound)
        finally:
            self._trials.extend(self.tape[before:])

    side_by_side = in_parallel  # Another name, which programs may use.

    def finish(self) -> Generator[Step, None, None]:
        """The usual ending: the final slot, from the best point, at a tenth of the box."""
        yield from self.refine("final", self.best, self.width / 10)
