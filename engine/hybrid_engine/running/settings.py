"""The settings of a run, and the checks of what a user asked for."""

import math
import numbers
import reprlib
import secrets
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hybrid_engine.core.settings import BEFORE_START, NO_REFINER, SLOTS, Intervention, Settings
from hybrid_engine.registry import Methods, algorithms
from hybrid_engine.running.options import Options
from hybrid_problems import InputError, Problem, values
from hybrid_problems.errors import match_name
from hybrid_problems.kinds import is_open
from hybrid_problems.values import Position

Seed = int | np.integer[Any] | np.random.Generator | np.random.SeedSequence | None
MAX_EVALUATIONS = 10**9
MAX_BATCH, MAX_RETRIES = 10_000, 100
ON_ERROR = ("raise", "skip")


@dataclass(frozen=True)
class RunSettings(Settings):
    """The settings, with what belongs to this process and is not logged."""

    methods: Methods = field(default_factory=Methods, compare=False, repr=False)
    """What the methods' names stand for. A log never holds a user's own code."""
    max_time: float | None = field(default=None, compare=False)
    timeout: float | None = field(default=None, compare=False)
    workers: Any = field(default=None, compare=False, repr=False)

    def reloaded(self) -> "RunSettings":
        """With the user's files read again. A slot at its default takes the new default."""
        methods = self.methods.reloaded()
        old, new = (each.algorithm(self.algorithm) for each in (self.methods, methods))
        return replace(
            self,
            methods=methods,
            refiner=new.inner if self.refiner == old.inner else self.refiner,
            final_refiner=new.final if self.final_refiner == old.final else self.final_refiner,
        )

    @property
    def missing(self) -> list[str]:
        """The names that stand for nothing, as when a log was made with a user's own method."""
        swaps = (each.value for each in self.plan if each.kind == "swap")
        known = {*algorithms(), NO_REFINER, *(each.name for each in self.methods.own)}
        names = (self.algorithm, self.refiner, self.final_refiner, *swaps)
        return [name for name in names if isinstance(name, str) and name not in known]


def draw_seed() -> int:
    """Short enough to read off a projector and type again."""
    return secrets.randbelow(100_000)


def read_seed(rng: object) -> int:
    """A run is repeatable from a number, so a generator is asked for one."""
    if rng is None:
        return draw_seed()
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31))
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**53))
    if isinstance(rng, numbers.Integral) and int(rng) >= 0:
        return int(rng)
    raise InputError(f"The seed must be a whole number, 0 or more, not {reprlib.repr(rng)}.")


def read_budget(budget: Any) -> int:
    in_range = isinstance(budget, numbers.Real) and 1 <= float(budget) <= MAX_EVALUATIONS
    if in_range and (whole := int(float(budget))) == budget:
        return whole
    raise InputError(
        f"The budget must be a whole number of evaluations from 1 to {MAX_EVALUATIONS:,}, "
        f"not {reprlib.repr(budget)}."
    )


def read_count(count: object, what: str, least: int, most: int) -> int:
    if isinstance(count, numbers.Integral) and least <= int(count) <= most:
        return int(count)
    raise InputError(
        f"{what} must be a whole number from {least} to {most:,}, not {reprlib.repr(count)}."
    )


def read_batch(batch: object) -> int:
    return read_count(batch, "The batch size", 1, MAX_BATCH)


def read_retries(retries: object) -> int:
    return read_count(retries, "The number of retries", 0, MAX_RETRIES)


def read_on_error(choice: object) -> str:
    return match_name(str(choice), ON_ERROR, "way to handle an error")


def read_seconds(seconds: object, what: str) -> float | None:
    if seconds is None:
        return None
    if isinstance(seconds, numbers.Real) and float(seconds) > 0:
        return float(seconds)
    raise InputError(f"{what} must be seconds above 0, not {reprlib.repr(seconds)}.")


def read_target(target: object) -> float | None:
    if target is None:
        return None
    if isinstance(target, numbers.Real) and math.isfinite(target):
        return float(target)
    raise InputError(f"The target must be a finite number, not {reprlib.repr(target)}.")


def read_first_point(problem: Problem, x0: Any) -> Position | None:
    if x0 is not None:
        return read_start(problem, x0)
    if problem.x0 is None and problem.open:
        name = problem.variables[list(map(is_open, problem.kinds)).index(True)]
        raise InputError(
            f"{name} has an open bound, so the search needs a starting point: give x0."
        )
    return problem.x0


def read_start(problem: Problem, x0: Any) -> Position:
    return values.read_start(problem.variables, problem.kinds, x0)


def read_intervention(
    given: Intervention, problem: Problem, options: Options, methods: Methods
) -> Intervention:
    """The intervention with its names and value as a run uses them."""
    if given.after < BEFORE_START:
        raise InputError(f"There is no step {given.after} to intervene after.")
    match given.kind:
        case "swap":
            refiner = methods.refiner(given.value, problem)
            if refiner:
                options.of(refiner)
            slot = given.name and match_name(given.name, SLOTS, "slot")
            return replace(given, value=refiner.name if refiner else NO_REFINER, name=slot)
        case "set":
            read = options.read({str(given.name): given.value})
            if not all(options.declared[key].live for key in read):
                raise InputError(f"{given.name} cannot change once the run has begun.")
            return replace(given, value=next(iter(read.values())))
        case "reheat":
            if not (isinstance(given.value, int | float) and 0 < given.value < math.inf):
                raise InputError(f"A temperature must be above 0, not {given.value!r}.")
            return replace(given, value=float(given.value))
        case "start":
            if given.after != BEFORE_START:
                raise InputError("The starting point can only be set before the first step.")
            return replace(given, value=read_start(problem, given.value))
    raise InputError(f"There is no intervention called {given.kind!r}.")
